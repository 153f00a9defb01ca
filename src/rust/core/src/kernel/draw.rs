//! Categorical draws of the rows' labels.

use pulp::Simd;
use rand::Rng;

use super::softmax::{LogSum, NEGLIGIBLE_LOG};
use super::tile::{Line, Tile};
use super::vector::{Vector, dispatch, registers};
use crate::random::Stream;

/// The slot that each lane of a tile drew.
#[derive(Default)]
pub struct Picks(Line);

impl Picks {
    pub fn slot(&self, lane: usize) -> u8 {
        self.0[lane] as u8
    }
}

impl Tile {
    /// After `shift`, draws a slot for each row in proportion to its exponentiated scores, which
    /// are used up. Returns the sum over the rows of the log of their totals.
    pub fn draw(&mut self, rng: &mut Stream, picks: &mut Picks) -> f64 {
        // Only rows consume random numbers, so the draws do not depend on the padding.
        for segment in &self.segments {
            let uniforms = &mut picks.0[segment.lanes.start..][..segment.rows.len()];
            uniforms.fill_with(|| rng.random());
        }
        dispatch!(self.arch, |simd| self.draw_with(simd, &mut picks.0))
    }

    /// Turns each lane's uniform number into the count of cumulative weights that it has passed.
    #[inline(always)]
    fn draw_with<S: Simd>(&mut self, simd: S, uniforms: &mut Line) -> f64 {
        let (zero, one) = (Vector::splat(simd, 0.0), Vector::splat(simd, 1.0));
        let floor = Vector::splat(simd, NEGLIGIBLE_LOG);
        let mut log_totals = LogSum::new(simd);
        let mut peaks = zero;
        for at in registers(simd, 0..self.width) {
            let peak = Vector::load(simd, &self.peak, at);
            let mut total = zero;
            for line in &mut self.scores[..self.n_slots] {
                let log = (Vector::load(simd, line, at) - peak).max(floor);
                total = total + log.if_above(floor, log.exp(), zero);
                total.store(line, at);
            }
            let target = Vector::load(simd, uniforms, at) * total;
            let mut passed = zero;
            for line in &self.scores[..self.n_slots - 1] {
                passed = passed + Vector::load(simd, line, at).if_above(target, zero, one);
            }
            passed.store(uniforms, at);
            let real = Vector::load(simd, &self.real, at);
            log_totals.add(real.if_above(zero, total, one));
            peaks = real.mul_add(peak, peaks);
        }
        log_totals.finish() + peaks.sum()
    }

    /// Fills `slot` with ones for the rows that picked it and zeros elsewhere, ready for
    /// `add_moments`. Passes the number of those rows in each segment to `count(group, number)`.
    pub fn select(&mut self, picks: &Picks, slot: usize, mut count: impl FnMut(usize, f64)) {
        let line = &mut self.scores[slot];
        dispatch!(self.arch, |simd| {
            let (zero, wanted) = (Vector::splat(simd, 0.0), Vector::splat(simd, slot as f64));
            for segment in &self.segments {
                let mut sum = zero;
                for at in registers(simd, segment.lanes.clone()) {
                    let gap = Vector::load(simd, &picks.0, at) - wanted;
                    let real = Vector::load(simd, &self.real, at);
                    let picked = (gap * gap).if_above(zero, zero, real);
                    picked.store(line, at);
                    sum = sum + picked;
                }
                count(segment.group, sum.sum());
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::kernel::tests::available_archs;
    use crate::kernel::{Quadratic, tile_ranges};
    use crate::random::{stream, weighted_index};
    use crate::testing::clustered_data;

    #[test]
    fn draws_match_a_plain_loop_on_every_instruction_set() {
        let data = clustered_data(&[700, 33, 5, 1], 2, 3.0, &mut stream(1, 0));
        let atoms = [0.0, 3.0, 50.0, 6.0, 4.0]
            .map(|centre| Quadratic::new(0.0, &DMatrix::identity(2, 2), &[centre; 2]));
        let log_weights = [-1.0, 0.0, 0.0, -2.0, f64::NEG_INFINITY];
        for arch in available_archs() {
            let (mut tile, mut picks) = (Tile::with_arch(arch), Picks::default());
            let (mut rng, mut plain_rng) = (stream(2, 0), stream(2, 0));
            for rows in tile_ranges(&data) {
                tile.load(&data, rows);
                tile.score(&atoms);
                tile.shift(|_, slot| log_weights[slot]);
                let mut log_likelihood = tile.draw(&mut rng, &mut picks);
                let mut counts = [0.0; 4];
                for (row, lane) in tile.rows_and_lanes() {
                    let weight = |l: usize| (atoms[l].at(data.row(row)) + log_weights[l]).exp();
                    let weights: [f64; 5] = std::array::from_fn(weight);
                    let expected = weighted_index(&weights, &mut plain_rng).unwrap();
                    assert_eq!(usize::from(picks.slot(lane)), expected);
                    log_likelihood -= weights.iter().sum::<f64>().ln();
                    counts[data.group_of(row)] += f64::from(expected == 1);
                }
                tile.select(&picks, 1, |group, number| counts[group] -= number);
                assert_eq!(counts, [0.0; 4]);
                assert!(log_likelihood.abs() < 1e-9);
            }
        }
    }
}
