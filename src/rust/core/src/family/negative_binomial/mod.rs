//! Overdispersed counts: each response is negative binomial, with an atom's rate times the row's
//! exposure for its mean, and a learned `size` that all atoms share.
//!
//! At an exposure of one, a count is the *events* before `size` *failures*, and the chance of an event
//! has a conjugate beta prior. A row of another exposure has the likelihood of such a row in which some
//! events went unseen, if its exposure is less, or some failures, if it is more. Their number is latent.
//!
//! The columns are the counts, the exposure over its mean, and, if rows have exposures, a latent
//! column for each count: zero, or in a sampler's rows one more than the unseen number.
//!
//! | Numbers | Layout, for each response in turn |
//! |---|---|
//! | Settings | the prior's `shape` and `mean`, the `size`, and the highest mean that is simulated |
//! | Statistics | see [`Sums`]; after all responses, the part of the log evidence that no atom changes |
//! | Posterior | the beta's two parameters |
//! | Atom | the mean |

mod kernels;

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;

use self::kernels::{Cells, Chances, Scores, Size, Totals};
use super::hyperprior::Slope;
use super::poisson::{SHAPE, draw_count, root_distance, score_cells};
use super::{
    CellDrawer, Family, LEAST_GAIN, Learned, Profile, Score, Statistics, Tally, count_ahead,
    with_remainder,
};
use crate::control::Control;
use crate::random::{Stream, log_gamma_draw};
use crate::simd::{Density, Tile};
use crate::special::{log_beta_ratio, log_negative_binomial};

/// Scores add terms as large as the size, which cancel.
const SIZES: (f64, f64) = (1e-3, 1e8);
/// Added to the curvature in the log of a size, so that it rests where the counts say little.
const DAMPING: f64 = 0.5;

/// One response's statistics. They hold for the size at which they were tallied, and so does their
/// evidence: a new size shows its gain only in the next tally.
#[derive(Clone, Copy, Default)]
struct Sums {
    events: f64,
    failures: f64,
    /// The failures over the size: the rows, if all exposures are equal.
    rows: f64,
    /// In the log of the size: the slope of the evidence but for its beta function, and the
    /// curvature of the log likelihood. Both are zero unless the tally was near an atom.
    slope: f64,
    curvature: f64,
}

impl Sums {
    const LEN: usize = 5;

    fn read(stats: &[f64], response: usize) -> Self {
        let own = &stats[Self::LEN * response..];
        Self {
            events: own[0],
            failures: own[1],
            rows: own[2],
            slope: own[3],
            curvature: own[4],
        }
    }

    fn add_to(self, stats: &mut [f64], response: usize) {
        let numbers = [
            self.events,
            self.failures,
            self.rows,
            self.slope,
            self.curvature,
        ];
        super::add_each(&mut stats[Self::LEN * response..], &numbers);
    }
}

#[derive(Debug, Clone, Copy)]
struct Prior {
    shape: f64,
    mean: f64,
    top_mean: f64,
}

impl Prior {
    /// The log of an atom's mean then has a variance near `1 / shape`, at any size. As the size
    /// grows, this becomes the Poisson's gamma prior.
    fn beta(self, size: f64) -> [f64; 2] {
        [self.mean / size, size / self.mean].map(|ratio| self.shape * (1.0 + ratio))
    }

    fn posterior(self, sums: Sums, size: f64) -> [f64; 2] {
        let [events, failures] = self.beta(size);
        [events + sums.events, failures + size * sums.rows]
    }

    fn evidence(self, sums: Sums) -> f64 {
        if sums.rows > 0.0 {
            let size = sums.failures / sums.rows;
            log_beta_ratio(self.beta(size), [sums.events, sums.failures])
        } else {
            0.0
        }
    }

    /// A cautious Newton step from the size that was tallied, and the curvature in its log.
    fn better_size(self, atoms: &[Sums]) -> Option<(f64, f64)> {
        let atoms = || atoms.iter().filter(|sums| sums.curvature != 0.0);
        let total = |part: fn(&Sums) -> f64| atoms().map(part).sum::<f64>();
        let size = total(|sums| sums.failures) / total(|sums| sums.rows);
        if !size.is_normal() {
            return None;
        }
        let (before, mut slope) = (Chances::expected(self.beta(size)), total(|sums| sums.slope));
        for &sums in atoms() {
            let after = Chances::expected(self.posterior(sums, size));
            slope += sums.failures * after.log_failure
                + self.shape * size / self.mean * (after.log_failure - before.log_failure)
                - self.shape * self.mean / size * (after.log_event - before.log_event);
        }
        let curvature =
            (total(|sums| sums.curvature) - slope).max(0.0) + 0.5 * slope.abs() + DAMPING;
        Some((
            Slope { slope, curvature }.moved(size, 1.0, SIZES),
            curvature,
        ))
    }
}

#[derive(Debug, Clone)]
pub struct NegativeBinomial {
    cells: Arc<Cells>,
    priors: Vec<Prior>,
}

impl NegativeBinomial {
    pub fn new(columns: Range<usize>, settings: &[f64]) -> Self {
        let read = |own: &[f64]| {
            let prior = Prior {
                shape: own[0],
                mean: own[1],
                top_mean: own[3],
            };
            (prior, Size::new(own[2], prior.mean))
        };
        let (priors, sizes): (Vec<_>, _) = settings.chunks(4).map(read).unzip();
        let counts = columns.start..columns.start + priors.len();
        let latent = columns.end > counts.end + 1;
        Self {
            cells: Cells::new(counts, latent, sizes),
            priors,
        }
    }

    fn sizes(&self) -> impl Iterator<Item = f64> {
        self.cells.sizes.iter().map(|size| size.value)
    }

    fn scores(&self, chances: impl Iterator<Item = Chances>) -> Arc<dyn Density> {
        Arc::new(Scores {
            cells: self.cells.clone(),
            chances: chances.collect(),
        })
    }
}

impl Family for NegativeBinomial {
    fn profile(&self) -> Profile {
        let (n, latent) = (self.priors.len(), self.cells.latent);
        Profile {
            responses: n,
            stats_len: Sums::LEN * n + 1,
            posterior_len: 2 * n,
            atom_len: n,
            tally_len: Sums::LEN * n + 1,
            row_cost: if latent { 1.5 } else { 0.6 } * n as f64,
            atom_cost: 900.0 * n as f64,
            latent,
            iterative: true,
            ..Profile::PLAIN
        }
    }

    fn settings(&self) -> Vec<f64> {
        (self.priors.iter().zip(self.sizes()))
            .flat_map(|(prior, size)| [prior.shape, prior.mean, size, prior.top_mean])
            .collect()
    }

    fn log_evidence(&self, stats: &[f64]) -> f64 {
        let each = (self.priors.iter().enumerate())
            .map(|(response, prior)| prior.evidence(Sums::read(stats, response)));
        each.sum::<f64>() + stats[stats.len() - 1]
    }

    fn posterior(&self, stats: &[f64]) -> Vec<f64> {
        (self.priors.iter().zip(self.sizes()).enumerate())
            .flat_map(|(response, (prior, size))| {
                prior.posterior(Sums::read(stats, response), size)
            })
            .collect()
    }

    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density> {
        let betas = posterior.chunks(2).map(|beta| [beta[0], beta[1]]);
        match score {
            Score::Expected => self.scores(betas.map(Chances::expected)),
            Score::PlugIn | Score::Rough => self.scores(betas.map(Chances::in_ratio)),
            Score::Predictive => Arc::new(Predictive {
                counts: self.cells.counts.clone(),
                laws: betas.zip(self.sizes()).map(Predictive::law).collect(),
            }),
        }
    }

    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        let mean = |(beta, size): (&[f64], f64)| {
            let log_odds = log_gamma_draw(beta[0], rng) - log_gamma_draw(beta[1], rng);
            (size * log_odds.exp()).clamp(1e-150, 1e150)
        };
        posterior.chunks(2).zip(self.sizes()).map(mean).collect()
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        let chances = |(&mean, size)| Chances::in_ratio([mean, size]);
        self.scores(atom.iter().zip(self.sizes()).map(chances))
    }

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        let counts = &self.cells.counts;
        Box::new(move |row, _, rng| {
            let exposure = row[counts.end];
            for (response, (&mean, size)) in atom.iter().zip(self.sizes()).enumerate() {
                let mut draw = |size: f64, odds: f64| draw_events(size, odds, rng);
                let count = &mut row[counts.start + response];
                if count.is_nan() {
                    // The prior's tail is so long that an empty atom would give absurd counts.
                    *count = draw(
                        size,
                        exposure * mean.min(self.priors[response].top_mean) / size,
                    );
                }
                if self.cells.latent {
                    let unseen = (mean * (1.0 - exposure)).max(size * (exposure - 1.0));
                    row[counts.end + 1 + response] =
                        1.0 + draw(size + *count, unseen / (size + mean * exposure));
                }
            }
        })
    }

    fn seed(&self, row: &[f64]) -> Arc<dyn Density> {
        let (counts, exposure) = (&row[self.cells.counts.clone()], row[self.cells.counts.end]);
        let mean = |(count, prior): (&f64, &Prior)| match count.is_nan() {
            true => prior.mean,
            false => (prior.shape + count) / (prior.shape / prior.mean + exposure),
        };
        self.atom_density(
            &counts
                .iter()
                .zip(&self.priors)
                .map(mean)
                .collect::<Vec<_>>(),
        )
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let means = self.priors.iter().map(|prior| prior.mean);
        root_distance(a, b, &self.cells.counts, means)
    }

    fn learn(&self, atoms: &[&[f64]], _: &Control) -> Option<Learned> {
        let (mut priors, mut sizes, mut gain) =
            (self.priors.clone(), self.cells.sizes.clone(), 0.0);
        for (response, (prior, size)) in priors.iter_mut().zip(&mut sizes).enumerate() {
            let atoms: Vec<_> = atoms.iter().map(|own| Sums::read(own, response)).collect();
            let before = *prior;
            gain += SHAPE.climb(&mut prior.shape, |shape| {
                let prior = Prior { shape, ..before };
                atoms.iter().map(|&sums| prior.evidence(sums)).sum()
            });
            if let Some((better, curvature)) = prior.better_size(&atoms) {
                let expected_gain = 0.5 * curvature * (better / size.value).ln().powi(2);
                if expected_gain > LEAST_GAIN {
                    (*size, gain) = (Size::new(better, prior.mean), gain + expected_gain);
                }
            }
        }
        let cells = Cells::new(self.cells.counts.clone(), self.cells.latent, sizes);
        (gain > 0.0).then(|| (Arc::new(Self { cells, priors }) as _, gain))
    }

    fn log_hyperprior(&self) -> f64 {
        (self.priors.iter())
            .map(|prior| SHAPE.log_density(prior.shape))
            .sum()
    }
}

impl Statistics for NegativeBinomial {
    fn tally<'a>(&'a self, near: Option<&'a [f64]>) -> Box<dyn Tally + 'a> {
        Box::new(Totals::new(self, near))
    }

    /// Halves whose means differ by about a count's SD: all one way for `halves`, else each its own.
    fn split(&self, stats: &[f64], halves: bool, rng: &mut Stream) -> ([Vec<f64>; 2], f64) {
        let mut first: Vec<_> = stats.iter().map(|total| 0.5 * total).collect();
        for (sums, size) in first.chunks_exact_mut(Sums::LEN).zip(self.sizes()) {
            let gap = (0.5 / size.sqrt()).clamp(0.15, 0.5);
            sums[0] *= if halves || rng.random() {
                1.0 - gap
            } else {
                1.0 + gap
            };
        }
        with_remainder(stats, first)
    }

    /// Only the events and the rows have a part in the posterior.
    fn extrapolate(&self, now: &mut [f64], before: &[f64], momentum: f64) {
        for (now, before) in (now.chunks_exact_mut(Sums::LEN)).zip(before.chunks(Sums::LEN)) {
            for at in [0, 2] {
                now[at] = count_ahead(now[at], before[at], momentum);
            }
        }
    }
}

/// The events before `size` failures, at these odds of an event.
fn draw_events(size: f64, odds: f64, rng: &mut Stream) -> f64 {
    /// Up to this mean, walking up the distribution is quicker than a gamma and a Poisson draw.
    const FEW: f64 = 20.0;
    if size.max(1.0) * odds > FEW {
        return draw_count(odds * log_gamma_draw(size, rng).exp(), rng);
    }
    let (event, mut mass) = (odds / (1.0 + odds), (-size * odds.ln_1p()).exp());
    let (mut left, mut count) = (rng.random::<f64>() - mass, 0.0);
    while left > 0.0 && mass > 1e-20 {
        mass *= event * (size + count) / (count + 1.0);
        (left, count) = (left - mass, count + 1.0);
    }
    count
}

/// Negative binomials whose dispersion takes in the doubt about the atom's means.
struct Predictive {
    counts: Range<usize>,
    /// The size and mean of each response.
    laws: Vec<[f64; 2]>,
}

impl Predictive {
    fn law(([events, failures], size): ([f64; 2], f64)) -> [f64; 2] {
        let doubt = events.recip() + failures.recip();
        [
            size / (1.0 + doubt * (1.0 + size)),
            size * events / failures,
        ]
    }
}

impl Density for Predictive {
    fn score(&self, tile: &mut Tile, slot: usize) {
        score_cells(tile, &self.counts, slot, |response, count, exposure| {
            let [size, mean] = self.laws[response];
            log_negative_binomial(count, size, exposure * mean)
        });
    }
}
