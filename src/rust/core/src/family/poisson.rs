//! Counts: each response is Poisson, with an atom's rate times the row's exposure. Rates have gamma
//! priors, whose shapes are learned.
//!
//! The columns are the counts, the exposure, and the part of the row's log probability that no rate
//! changes.
//!
//! | Numbers | Layout |
//! |---|---|
//! | Settings | `shape` and `mean` of each response |
//! | Statistics | total count and exposure of each response, then the total of the last column |
//! | Posterior | `shape` and `rate` of each response |
//! | Atom | the rate of each response |

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;
use statrs::function::gamma::{digamma, ln_gamma};

use super::{
    CellDrawer, Family, Learned, LogNormal, Profile, Score, Statistics, Tally, count_ahead,
};
use crate::control::Control;
use crate::random::{Stream, log_gamma_draw};
use crate::simd::{Density, Tile, Vector, dispatch, registers};

/// A shape above the limit would say that all atoms have one rate, and none could then part.
const SHAPE: LogNormal = LogNormal {
    median: 1.0,
    sd: 1.5,
    range: (0.01, 100.0),
};

#[derive(Debug, Clone)]
pub struct Poisson {
    counts: Range<usize>,
    shapes: Vec<f64>,
    means: Vec<f64>,
}

impl Poisson {
    pub fn new(columns: Range<usize>, settings: &[f64]) -> Self {
        let (shapes, means) = settings.chunks(2).map(|pair| (pair[0], pair[1])).unzip();
        Self {
            counts: columns.start..columns.end - 2,
            shapes,
            means,
        }
    }

    /// That of one response's total count and exposure.
    fn evidence(&self, response: usize, shape: f64, stats: &[f64]) -> f64 {
        let (count, exposure) = (stats[2 * response], stats[2 * response + 1]);
        let rate = shape / self.means[response];
        ln_gamma(shape + count)
            - ln_gamma(shape)
            - shape * (exposure / rate).ln_1p()
            - count * (rate + exposure).ln()
    }

    fn linear(&self, terms: impl Iterator<Item = [f64; 2]>) -> Arc<dyn Density> {
        Arc::new(Linear {
            counts: self.counts.clone(),
            terms: terms.collect(),
        })
    }
}

impl Family for Poisson {
    fn profile(&self) -> Profile {
        let n = self.counts.len();
        Profile {
            responses: n,
            stats_len: 2 * n + 1,
            posterior_len: 2 * n,
            atom_len: n,
            tally_len: 2 * n + 1,
            row_cost: 0.4 * n as f64,
            atom_cost: 500.0 * n as f64,
            ..Profile::PLAIN
        }
    }

    fn settings(&self) -> Vec<f64> {
        (self.shapes.iter().zip(&self.means))
            .flat_map(|(&shape, &mean)| [shape, mean])
            .collect()
    }

    fn log_evidence(&self, stats: &[f64]) -> f64 {
        let each = (self.shapes.iter().enumerate())
            .map(|(response, &shape)| self.evidence(response, shape, stats));
        each.sum::<f64>() + stats[stats.len() - 1]
    }

    fn posterior(&self, stats: &[f64]) -> Vec<f64> {
        let priors = self
            .shapes
            .iter()
            .zip(&self.means)
            .flat_map(|(&shape, mean)| [shape, shape / mean]);
        priors
            .zip(stats)
            .map(|(prior, total)| prior + total)
            .collect()
    }

    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density> {
        let log = match score {
            Score::Predictive => {
                return Arc::new(NegativeBinomial {
                    counts: self.counts.clone(),
                    posterior: posterior.to_vec(),
                });
            }
            Score::Expected => digamma,
            Score::PlugIn | Score::Rough => f64::ln,
        };
        self.linear(
            posterior
                .chunks(2)
                .map(|gamma| [log(gamma[0]) - gamma[1].ln(), gamma[0] / gamma[1]]),
        )
    }

    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        let rate = |gamma: &[f64]| (log_gamma_draw(gamma[0], rng).exp() / gamma[1]).max(1e-300);
        posterior.chunks(2).map(rate).collect()
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        self.linear(atom.iter().map(|&rate| [rate.ln(), rate]))
    }

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        Box::new(move |row, _, rng| {
            let exposure = row[self.counts.end];
            for (count, rate) in row[self.counts.clone()].iter_mut().zip(atom) {
                if count.is_nan() {
                    // Only a mean of zero, or one far beyond whole numbers, has no distribution.
                    let mean = rate * exposure;
                    *count =
                        rand_distr::Poisson::new(mean).map_or(mean.round(), |law| rng.sample(law));
                }
            }
        })
    }

    fn seed(&self, row: &[f64]) -> Arc<dyn Density> {
        let totals = |&count: &f64| {
            if count.is_nan() {
                [0.0; 2]
            } else {
                [count, row[self.counts.end]]
            }
        };
        let stats: Vec<_> = row[self.counts.clone()].iter().flat_map(totals).collect();
        self.density(&self.posterior(&stats), Score::PlugIn)
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let root = |row: &[f64], column: usize| (row[column] / row[self.counts.end]).sqrt();
        let each = (self.counts.clone().zip(&self.means))
            .map(|(column, mean)| 4.0 * (root(a, column) - root(b, column)).powi(2) / mean);
        each.filter(|distance| distance.is_finite()).sum()
    }

    fn learn(&self, atoms: &[&[f64]], _: &Control) -> Option<Learned> {
        let (mut next, mut gain) = (self.clone(), 0.0);
        for (response, shape) in next.shapes.iter_mut().enumerate() {
            gain += SHAPE.climb(shape, |shape| {
                atoms
                    .iter()
                    .map(|stats| self.evidence(response, shape, stats))
                    .sum()
            });
        }
        (gain > 0.0).then(|| (Arc::new(next) as _, gain))
    }

    fn log_hyperprior(&self) -> f64 {
        self.shapes
            .iter()
            .map(|&shape| SHAPE.log_density(shape))
            .sum()
    }
}

impl Statistics for Poisson {
    fn tally<'a>(&'a self, _: Option<&'a [f64]>) -> Box<dyn Tally + 'a> {
        Box::new(Totals {
            counts: self.counts.clone(),
            sums: vec![0.0; self.profile().stats_len],
        })
    }

    /// Halves whose rates differ by a third: all one way for `halves`, else each its own way.
    fn split(&self, stats: &[f64], halves: bool, rng: &mut Stream) -> ([Vec<f64>; 2], f64) {
        let mut first: Vec<_> = stats.iter().map(|total| 0.5 * total).collect();
        for totals in first.chunks_exact_mut(2) {
            totals[0] *= if halves || rng.random() { 0.85 } else { 1.15 };
        }
        super::with_remainder(stats, first)
    }

    /// The last total has either sign, and no part in the posterior.
    fn extrapolate(&self, now: &mut [f64], before: &[f64], momentum: f64) {
        for (now, &before) in now.iter_mut().zip(&before[..before.len() - 1]) {
            *now = count_ahead(*now, before, momentum);
        }
    }
}

/// Each count times its first term, less the exposure times its second.
struct Linear {
    counts: Range<usize>,
    terms: Vec<[f64; 2]>,
}

impl Density for Linear {
    fn score(&self, tile: &mut Tile, slot: usize) {
        let (counts, rest) = tile.columns[self.counts.start..].split_at(self.terms.len());
        let out = &mut tile.scores[slot];
        dispatch!(tile.arch, |simd| {
            let below_zero = Vector::splat(simd, -1.0);
            for at in registers(simd, 0..tile.width) {
                let (exposure, mut score) = (
                    Vector::load(simd, &rest[0], at),
                    Vector::load(simd, &rest[1], at),
                );
                for (column, &[log_rate, rate]) in counts.iter().zip(&self.terms) {
                    let count = Vector::load(simd, column, at);
                    let added = count
                        .mul_add(Vector::splat(simd, log_rate), score)
                        .sub_product(exposure, Vector::splat(simd, rate));
                    // A hole is NaN, which is above nothing.
                    score = count.if_above(below_zero, added, score);
                }
                score.store(out, at);
            }
        })
    }
}

struct NegativeBinomial {
    counts: Range<usize>,
    posterior: Vec<f64>,
}

impl Density for NegativeBinomial {
    fn score(&self, tile: &mut Tile, slot: usize) {
        let (counts, rest) = tile.columns[self.counts.start..].split_at(self.counts.len());
        let out = &mut tile.scores[slot][..tile.width];
        out.copy_from_slice(&rest[1][..tile.width]);
        for (column, gamma) in counts.iter().zip(self.posterior.chunks(2)) {
            let (shape, rate, own) = (gamma[0], gamma[1], ln_gamma(gamma[0]));
            for ((out, count), exposure) in out.iter_mut().zip(column.iter()).zip(rest[0].iter()) {
                if !count.is_nan() {
                    *out += ln_gamma(shape + count)
                        - own
                        - shape * (exposure / rate).ln_1p()
                        - count * (rate + exposure).ln();
                }
            }
        }
    }
}

struct Totals {
    counts: Range<usize>,
    sums: Vec<f64>,
}

impl Tally for Totals {
    fn add(&mut self, tile: &mut Tile, slot: usize) {
        let (counts, rest) = tile.columns[self.counts.start..].split_at(self.counts.len());
        dispatch!(tile.arch, |simd| {
            let (zero, below_zero) = (Vector::splat(simd, 0.0), Vector::splat(simd, -1.0));
            for (column, sums) in counts.iter().zip(self.sums.chunks_exact_mut(2)) {
                let (mut total, mut exposure) = (zero, zero);
                for at in registers(simd, 0..tile.width) {
                    let (count, weight) = (
                        Vector::load(simd, column, at),
                        Vector::load(simd, &tile.scores[slot], at),
                    );
                    total = total + count.if_above(below_zero, weight * count, zero);
                    exposure = count
                        .if_above(below_zero, weight, zero)
                        .mul_add(Vector::load(simd, &rest[0], at), exposure);
                }
                sums[0] += total.sum();
                sums[1] += exposure.sum();
            }
        });
        let (mut totals, column) = ([0.0; 2], self.counts.end + 1);
        tile.add_weighted_totals(slot, column..column + 1, &(0..tile.width), &mut totals);
        self.sums[2 * self.counts.len()] += totals[1];
    }

    fn merge_into(&self, stats: &mut [f64]) {
        stats
            .iter_mut()
            .zip(&self.sums)
            .for_each(|(total, sum)| *total += sum);
    }
}
