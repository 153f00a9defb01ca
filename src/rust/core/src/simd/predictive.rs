//! What prediction adds to a pass: Student's t atoms, and sums over the slots for each row.

use std::f64::consts::{LN_2, SQRT_2};

use pulp::Simd;

use super::tile::Tile;
use super::vector::{Vector, dispatch, registers};

impl Tile {
    /// The lanes in use, padding included.
    pub fn width(&self) -> usize {
        self.width
    }

    /// After `score`, replaces each value `-x` of a slot by `peak - power * ln(1 + x)`.
    pub fn fatten_tails(&mut self, slot: usize, peak: f64, power: f64) {
        let line = &mut self.scores[slot];
        dispatch!(self.arch, |simd| {
            let [zero, peak, power] = [
                Vector::splat(simd, 0.0),
                Vector::splat(simd, peak),
                Vector::splat(simd, power),
            ];
            for at in registers(simd, 0..self.width) {
                let log = ln_1p(simd, zero - Vector::load(simd, line, at));
                peak.sub_product(power, log).store(line, at);
            }
        })
    }

    /// Each lane's weighted sum of the slots.
    pub fn weighted_sum(&self, weights: &[f64], out: &mut [f64]) {
        dispatch!(self.arch, |simd| {
            for at in registers(simd, 0..self.width) {
                self.sum_at(simd, weights, at).store(out, at);
            }
        })
    }

    /// Each lane's largest score, as `shift` found it.
    pub fn peaks(&self) -> &[f64] {
        &self.peak[..self.width]
    }

    /// After `exponentiate`, adds `share` times the probability of each slot, under the mixture
    /// that weighs the slots by `weights`, for one segment. `out` holds `width` lanes per slot.
    pub fn add_probabilities(&self, segment: usize, weights: &[f64], share: f64, out: &mut [f64]) {
        let lanes = self.segments[segment].lanes.clone();
        dispatch!(self.arch, |simd| {
            let smallest = Vector::splat(simd, f64::MIN_POSITIVE);
            for at in registers(simd, lanes) {
                let total = self.sum_at(simd, weights, at).max(smallest);
                let scale = Vector::splat(simd, share) / total;
                for (slot, (line, &weight)) in self.scores.iter().zip(weights).enumerate() {
                    let term = Vector::splat(simd, weight) * Vector::load(simd, line, at);
                    let place = slot * self.width + at;
                    (term.mul_add(scale, Vector::load(simd, out, place))).store(out, place);
                }
            }
        })
    }

    #[inline(always)]
    fn sum_at<S: Simd>(&self, simd: S, weights: &[f64], at: usize) -> Vector<S> {
        let mut sum = Vector::splat(simd, 0.0);
        for (line, &weight) in self.scores.iter().zip(weights) {
            sum = Vector::splat(simd, weight).mul_add(Vector::load(simd, line, at), sum);
        }
        sum
    }
}

/// `ln(1 + x)` for lanes above -1, to about 1e-15 of its value.
#[inline(always)]
pub(crate) fn ln_1p<S: Simd>(simd: S, x: Vector<S>) -> Vector<S> {
    let (one, two) = (Vector::splat(simd, 1.0), Vector::splat(simd, 2.0));
    let (half, root_two) = (Vector::splat(simd, 0.5), Vector::splat(simd, SQRT_2));
    let (mantissa, exponent) = (one + x).split_exponent();
    let exponent = mantissa.if_above(root_two, exponent + one, exponent);
    let mantissa = mantissa.if_above(root_two, mantissa * half, mantissa);
    // A small x has digits that 1 + x has lost.
    let excess = (exponent * exponent).if_above(half, mantissa - one, x);
    // The log of the mantissa is 2 atanh(ratio), and the ratio is within 0.172 of zero.
    let ratio = excess / (two + excess);
    let square = ratio * ratio;
    let mut series = Vector::splat(simd, 2.0 / 17.0);
    for odd in [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series.mul_add(square, Vector::splat(simd, 2.0 / odd));
    }
    exponent.mul_add(Vector::splat(simd, LN_2), series * ratio)
}
