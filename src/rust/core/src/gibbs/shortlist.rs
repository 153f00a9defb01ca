//! The atoms worth scoring for the rows of each component.
//!
//! A component gives most atoms almost no weight. Their weighted densities are replaced by one
//! constant that is at least their sum, the envelope. The few rows that draw the envelope are
//! settled by rejection sampling, so the labels' law is exact whichever atoms are left out.

use std::sync::Arc;

use super::chance::draw_index;
use crate::data::Data;
use crate::numerics::log_sum;
use crate::random::{Stream, log_uniform, weighted_index};
use crate::simd::{Density, NEGLIGIBLE_LOG, Tile};

/// Raising a ceiling to this keeps it a bound, and keeps the envelope from underflowing.
const LOWEST_LOG_CEILING: f64 = -30.0;

/// For one component.
pub struct Shortlist<'a> {
    densities: &'a [Arc<dyn Density>],
    log_weights: &'a [f64],
    log_cutoff: f64,
    /// A bound on each atom's weighted density, over the cutoff. Those under one are left out.
    ceilings: Vec<f64>,
}

impl<'a> Shortlist<'a> {
    /// The cutoff is `exp(log_share)` times the weighted density at the centre of a typical row's
    /// cluster. `counts` tell which clusters there are.
    pub fn new(
        densities: &'a [Arc<dyn Density>],
        log_weights: &'a [f64],
        counts: &[f64],
        log_share: f64,
    ) -> Self {
        let peak = |density: &Arc<dyn Density>| density.ceiling([f64::NEG_INFINITY, f64::INFINITY]);
        let used = densities.iter().zip(counts).filter(|(_, n)| **n > 0.0);
        let log_cutoff = log_share - log_sum(used.map(|(density, _)| -peak(density)));
        let ceiling = |(density, log_weight): (&Arc<dyn Density>, &f64)| {
            let log = peak(density) + log_weight - log_cutoff;
            // Without a peak there is no ceiling.
            if log.is_nan() {
                f64::INFINITY
            } else {
                log.max(LOWEST_LOG_CEILING).exp()
            }
        };
        Self {
            densities,
            log_weights,
            log_cutoff,
            ceilings: densities.iter().zip(log_weights).map(ceiling).collect(),
        }
    }

    fn log_envelope(&self, left_out: &[usize]) -> f64 {
        let total: f64 = left_out.iter().map(|&atom| self.ceilings[atom]).sum();
        self.log_cutoff + total.ln()
    }

    /// The atom of a row that drew the envelope of `left_out`.
    fn settle(&self, row: &[f64], left_out: &[usize], rng: &mut Stream) -> usize {
        let score = |atom: usize| self.densities[atom].at(row) + self.log_weights[atom];
        let mut weights = Vec::with_capacity(self.densities.len());
        weights.extend(left_out.iter().map(|&atom| self.ceilings[atom]));
        let proposed = left_out[weighted_index(&weights, rng).expect("ceilings are positive")];
        if log_uniform(rng) < score(proposed) - self.log_cutoff - self.ceilings[proposed].ln() {
            return proposed;
        }
        // Starting again would end in a draw from the full conditional, so that is made at once.
        weights.clear();
        weights.extend((0..self.densities.len()).map(score));
        draw_index(&mut weights, rng)
    }
}

/// Draws the atoms of the rows of one tile after another.
#[derive(Default)]
pub struct RowDrawer {
    /// The atom of each lane.
    pub atoms: Vec<u8>,
    /// Every atom drawn is among these.
    pub candidates: Vec<usize>,
    left_out: Vec<usize>,
}

impl RowDrawer {
    /// The tile considers every atom that any of its groups has on its shortlist.
    pub fn draw<'a>(
        &mut self,
        tile: &mut Tile,
        data: &Data,
        shortlist_of: impl Fn(usize) -> &'a Shortlist<'a>,
        rng: &mut Stream,
    ) {
        let groups = tile.segments().iter().map(|segment| segment.group);
        let lists: Vec<_> = groups.map(shortlist_of).collect();
        let densities = lists[0].densities;
        let (scored, left_out) = (&mut self.candidates, &mut self.left_out);
        scored.clear();
        left_out.clear();
        for atom in 0..densities.len() {
            if lists.iter().all(|list| list.ceilings[atom] < 1.0) {
                left_out.push(atom);
            } else {
                scored.push(atom);
            }
        }
        let log_weight = |segment: usize, atom: usize| lists[segment].log_weights[atom];
        tile.score_contenders(densities, scored, log_weight, NEGLIGIBLE_LOG);
        // The envelope goes under the number of the first atom that it covers.
        let envelope = left_out.first().map(|&atom| atom as u8);
        if envelope.is_some() {
            tile.add_flat_slot(|segment| lists[segment].log_envelope(left_out));
        }
        let names = scored.iter().map(|&atom| atom as u8).chain(envelope);
        tile.draw(names, rng, &mut self.atoms);

        let Some(envelope) = envelope else { return };
        for (segment, list) in tile.segments().iter().zip(lists) {
            let drawn = &mut self.atoms[segment.lanes.start..][..segment.rows.len()];
            if !drawn.contains(&envelope) {
                continue;
            }
            let rows = segment.rows.clone().zip(drawn);
            for (row, drawn) in rows.filter(|(_, drawn)| **drawn == envelope) {
                let atom = list.settle(data.row(row), left_out, rng);
                *drawn = atom as u8;
                if !scored.contains(&atom) {
                    scored.push(atom);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {

    use ndarray::Array2;

    use super::*;
    use crate::random::stream;
    use crate::testing::{data_from, round_density};

    #[test]
    fn labels_follow_the_full_conditional_whatever_is_left_out() {
        let (values, copies, rounds) = ([0.0, 1.5, 60.0], 80, 300);
        let y = Array2::from_shape_fn((3 * copies, 1), |(row, _)| values[row / copies]);
        let data = data_from(&y, &vec![0; y.len()]);
        let densities = [(0.0, 1.0), (1.0, 0.4), (3.0, 1.6), (60.0, 1.0)]
            .map(|(centre, sd)| round_density(&[centre], sd));
        // The last atom has next to no weight, but it alone explains the outlier.
        let log_weights = [-0.3, -2.5, -2.0, -900.0];
        for log_share in [f64::NEG_INFINITY, -4.0, -1.0, 3.0] {
            let list = Shortlist::new(&densities, &log_weights, &[1.0, 0.0, 0.0, 0.0], log_share);
            let (mut tile, mut drawer) = (Tile::default(), RowDrawer::default());
            let mut rng = stream(1, 0);
            let mut seen = [[0.0; 4]; 3];
            tile.load(&data, 0..data.n_rows());
            for _ in 0..rounds {
                drawer.draw(&mut tile, &data, |_| &list, &mut rng);
                for (row, lane) in tile.rows_and_lanes() {
                    let atom = usize::from(drawer.atoms[lane]);
                    assert!(drawer.candidates.contains(&atom));
                    seen[row / copies][atom] += 1.0;
                }
            }
            let n = (copies * rounds) as f64;
            for (value, seen) in values.iter().zip(seen) {
                let logs = [0, 1, 2, 3].map(|l| densities[l].at(&[*value]) + log_weights[l]);
                for (log, seen) in logs.iter().zip(seen) {
                    let chance = (log - log_sum(logs.into_iter())).exp();
                    let error = (chance * (1.0 - chance) / n).sqrt();
                    assert!((seen / n - chance).abs() <= 4.0 * error + 1e-12);
                }
            }
        }
    }
}
