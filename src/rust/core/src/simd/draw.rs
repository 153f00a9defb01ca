//! Categorical draws of the rows' labels, and the tiles that the sampler fills by hand.

use pulp::Simd;
use rand::Rng;

use super::softmax::{NEGLIGIBLE_LOG, exponentiate_line};
use super::tile::{Line, Tile};
use super::vector::{Vector, dispatch, registers};
use crate::random::Stream;

impl Tile {
    /// After `shift`, adds a last slot that scores `score(segment)`.
    pub fn add_flat_slot(&mut self, score: impl Fn(usize) -> f64) {
        self.reserve_slot(self.n_slots);
        self.scores[self.n_slots][..self.width].fill(0.0);
        self.shift_slot(self.n_slots, score, NEGLIGIBLE_LOG);
        self.n_slots += 1;
    }

    /// After `shift`, draws a slot for each row in proportion to its exponentiated scores, which
    /// are used up. `names` has a label for each slot, and `drawn` gets them by lane.
    pub fn draw(&mut self, names: impl Iterator<Item = u8>, rng: &mut Stream, drawn: &mut Vec<u8>) {
        // Only rows consume random numbers, so the draws do not depend on the padding. A copy of
        // the stream can stay in registers.
        let mut copy = rng.clone();
        for segment in &self.segments {
            let uniforms = &mut self.total[segment.lanes.start..][..segment.rows.len()];
            uniforms.fill_with(|| copy.random());
        }
        *rng = copy;
        drawn.resize(self.width, 0);
        // The lowest bits of this number count in ones.
        const COUNTER: f64 = (1u64 << 52) as f64;
        let names: Vec<f64> = names.map(|name| COUNTER + f64::from(name)).collect();
        dispatch!(self.arch, |simd| self.draw_with(simd, &names, drawn))
    }

    /// Each lane takes the first slot whose cumulative weight is above its uniform number's share.
    #[inline(always)]
    fn draw_with<S: Simd>(&mut self, simd: S, names: &[f64], drawn: &mut [u8]) {
        let (lines, width) = (&mut self.scores[..self.n_slots], self.width);
        let picks = &mut self.total[..width];
        let mut totals = &Line::ZEROS;
        for line in lines.iter_mut() {
            exponentiate_line(
                simd,
                line,
                &self.peak,
                width,
                NEGLIGIBLE_LOG,
                #[inline(always)]
                |at, _, weight| Vector::load(simd, totals, at) + weight,
            );
            totals = line;
        }
        let (totals, earlier) = lines.split_last().expect("there is a slot to draw");
        for at in registers(simd, 0..width) {
            let target = Vector::load(simd, picks, at) * Vector::load(simd, totals, at);
            let mut pick = Vector::splat(simd, names[earlier.len()]);
            for (line, &name) in earlier.iter().zip(names).rev() {
                let name = Vector::splat(simd, name);
                pick = Vector::load(simd, line, at).if_above(target, name, pick);
            }
            pick.store(picks, at);
        }
        for (label, pick) in drawn.iter_mut().zip(picks) {
            *label = pick.to_bits() as u8;
        }
    }

    /// Fills the first slot with ones for the rows whose label, by lane, is `wanted`, and zeros
    /// elsewhere, ready for a tally. Passes the number of those rows in each segment to
    /// `count(group, number)`, and returns their total.
    pub fn select(&mut self, labels: &[u8], wanted: u8, mut count: impl FnMut(usize, f64)) -> f64 {
        let line = &mut self.scores[0];
        let mut total = 0.0;
        dispatch!(self.arch, |simd| {
            for ((mark, &label), &real) in line.iter_mut().zip(labels).zip(self.real.iter()) {
                *mark = if label == wanted { real } else { 0.0 };
            }
            for segment in &self.segments {
                let mut sum = Vector::splat(simd, 0.0);
                for at in registers(simd, segment.lanes.clone()) {
                    sum = sum + Vector::load(simd, line, at);
                }
                let number = sum.sum();
                count(segment.group, number);
                total += number;
            }
        });
        total
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::random::{stream, weighted_index};
    use crate::simd::tile_ranges;
    use crate::testing::{available_archs, clustered_data, round_density};

    #[test]
    fn draws_match_a_plain_loop_on_every_instruction_set() {
        let data = clustered_data(&[700, 33, 5, 1], 2, 3.0, &mut stream(1, 0));
        let atoms = [0.0, 3.0, 50.0, 6.0, 4.0].map(|centre| round_density(&[centre; 2], 1.0));
        let log_weights = [-1.0, 0.0, 0.0, -2.0, f64::NEG_INFINITY];
        for arch in available_archs() {
            let (mut tile, mut picks) = (Tile::with_arch(arch), Vec::new());
            let (mut rng, mut plain_rng) = (stream(2, 0), stream(2, 0));
            for rows in tile_ranges(&data) {
                tile.load(&data, rows);
                let offset = |_, atom: usize| log_weights[atom];
                tile.score_contenders(&atoms, &mut (0..5).collect(), offset, NEGLIGIBLE_LOG);
                let mut log_likelihood = tile.exponentiate(NEGLIGIBLE_LOG).log_likelihood;
                tile.score(&atoms);
                tile.shift(|_, slot| log_weights[slot]);
                tile.draw(0..5, &mut rng, &mut picks);
                let mut counts = [0.0; 4];
                for (row, lane) in tile.rows_and_lanes() {
                    let weight = |l: usize| (atoms[l].at(data.row(row)) + log_weights[l]).exp();
                    let weights: [f64; 5] = std::array::from_fn(weight);
                    let expected = weighted_index(&weights, &mut plain_rng).unwrap();
                    assert_eq!(usize::from(picks[lane]), expected);
                    log_likelihood -= weights.iter().sum::<f64>().ln();
                    counts[data.group_of(row)] += f64::from(expected == 1);
                }
                tile.select(&picks, 1, |group, number| counts[group] -= number);
                assert_eq!(counts, [0.0; 4]);
                assert!(log_likelihood.abs() < 1e-7);
            }
        }
    }
}
