//! The partition of least expected variation of information.
//!
//! Several searches explore a small sample of the items and draws. The best of their results are
//! extended to all items and searched again. Effort is counted in labels read, so the result
//! depends on neither the clock nor the threads.

use std::cmp::Reverse;

use rand::Rng;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::candidate::{Candidate, MAX_DRAWS};
use super::labels::{LabelDraws, N_LABELS, cluster_sizes};
use super::loss::expected_loss;
use super::sample::Sample;
use super::search::Search;
use crate::control::{Control, Interrupted};
use crate::random::stream;

/// The draws are already random, so the search can have one seed for good.
const SEED: u64 = 0;

/// The draws are thinned so that a candidate's tables have no more entries than this.
const MAX_TABLE: usize = 1 << 24;

const MIN_DRAWS: usize = 100;

/// The size of a stage of the search.
struct Stage {
    max_items: usize,
    /// The draws are thinned to this many labels, but not below `MIN_DRAWS`.
    max_labels: usize,
    /// The labels that one search may read.
    effort: u64,
}

const EXPLORE: Stage = Stage {
    max_items: 6000,
    max_labels: 1 << 16,
    effort: 1 << 26,
};

const FINISH: Stage = Stage {
    max_items: usize::MAX,
    max_labels: 1 << 28,
    effort: 1 << 30,
};

/// Small problems get more starts: they are cheap, and their loss is more rugged.
const MIN_STARTS: usize = 12;
const MAX_STARTS: usize = 60;
const LABELS_OVER_STARTS: usize = 1 << 22;
const STARTS_PER_FINALIST: usize = 6;

/// Roughly the share of the time that goes on exploring.
const EXPLORE_SHARE: f64 = 0.4;

impl Stage {
    fn sample(
        &self,
        draws: LabelDraws,
        items: &[usize],
        width: usize,
        control: &Control,
    ) -> Result<Sample, Interrupted> {
        let items = &items[..items.len().min(self.max_items)];
        let n_draws = (self.max_labels / items.len())
            .min(MAX_TABLE / (width * width))
            .clamp(MIN_DRAWS, MAX_DRAWS)
            .min(draws.n_draws());
        Sample::new(draws, items, n_draws, width, control)
    }

    fn max_visits(&self, sample: &Sample) -> usize {
        (self.effort / sample.n_draws as u64) as usize
    }
}

pub struct Estimate {
    /// The cluster of each item, 0 being the largest.
    pub labels: Vec<u8>,
    /// The expected variation of information over all the draws, in bits.
    pub loss: f64,
}

/// Searches the partitions that have no more clusters than the fullest draw. Reordering the items
/// reorders the result and changes nothing else.
pub fn estimate(draws: LabelDraws, control: &Control) -> Result<Estimate, Interrupted> {
    let (items, width) = survey(draws, control)?;
    let finalists = explore(&EXPLORE.sample(draws, &items, width, control)?, control)?;
    let sample = FINISH.sample(draws, &items, width, control)?;
    let share = (1.0 - EXPLORE_SHARE) / finalists.len() as f64;
    let finished = finalists.into_par_iter().enumerate().map(|(index, start)| {
        let rng = stream(SEED, (MAX_STARTS + index) as u64);
        let mut search = Search::new(Candidate::new(&sample), rng, control);
        search.adopt(start)?;
        search.descend(FINISH.max_visits(&sample))?;
        let mut labels = vec![0; items.len()];
        for (&item, label) in items.iter().zip(number_by_size(&search.candidate.labels())) {
            labels[item] = label;
        }
        let loss = expected_loss(draws, &labels, control)?;
        control.advance(share);
        Ok(Estimate { labels, loss })
    });
    let finished: Vec<_> = finished.collect::<Result<_, _>>()?;
    let best = finished
        .into_iter()
        .min_by(|a, b| a.loss.total_cmp(&b.loss));
    Ok(best.expect("exploration leaves a finalist"))
}

/// The items in a random order that follows from their labels, not their positions; and the
/// number of clusters in the fullest draw.
fn survey(draws: LabelDraws, control: &Control) -> Result<(Vec<usize>, usize), Interrupted> {
    const FNV_PRIME: u64 = 0x0100_0000_01b3;
    let mut hashes = vec![0_u64; draws.n_items()];
    let mut width = 1;
    for draw in draws.iter() {
        control.check()?;
        let mut seen = [false; N_LABELS];
        for (hash, &label) in hashes.iter_mut().zip(draw) {
            *hash = (*hash ^ u64::from(label)).wrapping_mul(FNV_PRIME);
            seen[usize::from(label)] = true;
        }
        width = width.max(seen.iter().filter(|&&seen| seen).count());
    }
    let mut items: Vec<_> = (0..draws.n_items()).collect();
    items.sort_by_key(|&item| hashes[item]);
    items.shuffle(&mut stream(SEED, u64::MAX));
    Ok((items, width))
}

/// The best distinct local optima. One search starts with all items together, and the others in
/// turn from a draw and from items seated one by one.
fn explore(sample: &Sample, control: &Control) -> Result<Vec<Vec<u8>>, Interrupted> {
    let affordable = LABELS_OVER_STARTS / (sample.n_items * sample.n_draws);
    let n_starts = affordable
        .min(2 * sample.n_items)
        .clamp(MIN_STARTS, MAX_STARTS);
    let optima = (0..n_starts).into_par_iter().map(|start| {
        let mut rng = stream(SEED, start as u64);
        let draw = rng.random_range(0..sample.n_draws);
        let mut items: Vec<_> = (0..sample.n_items).collect();
        items.shuffle(&mut rng);
        let mut search = Search::new(Candidate::new(sample), rng, control);
        if start == 0 {
            search.adopt(vec![0; sample.n_items])?;
        } else if start % 2 == 1 {
            search.adopt((0..sample.n_items).map(|item| sample.labels(item)[draw]))?;
        } else {
            search.allocate(&items, true)?;
        }
        search.descend(EXPLORE.max_visits(sample))?;
        control.advance(EXPLORE_SHARE / n_starts as f64);
        Ok((
            search.candidate.loss(),
            number_by_size(&search.candidate.labels()),
        ))
    });
    let mut optima: Vec<_> = optima.collect::<Result<_, _>>()?;
    optima.sort_unstable();
    optima.dedup_by_key(|(loss, _)| *loss);
    Ok(optima
        .into_iter()
        .take(n_starts / STARTS_PER_FINALIST)
        .map(|(_, labels)| labels)
        .collect())
}

fn number_by_size(labels: &[u8]) -> Vec<u8> {
    let sizes = cluster_sizes(labels);
    let mut by_size: Vec<_> = (0..N_LABELS).collect();
    by_size.sort_by_key(|&label| Reverse(sizes[label]));
    let mut numbers = [0; N_LABELS];
    for (label, number) in by_size.into_iter().zip(0..=u8::MAX) {
        numbers[label] = number;
    }
    labels
        .iter()
        .map(|&label| numbers[usize::from(label)])
        .collect()
}
