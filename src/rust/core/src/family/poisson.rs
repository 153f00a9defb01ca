//! Counts: each response is Poisson, with an atom's rate times the row's exposure. Rates have gamma
//! priors, whose shapes are learned.
//!
//! The columns are the counts, the exposure, and the part of the row's log probability that no rate
//! changes.
//!
//! | Numbers | Layout |
//! |---|---|
//! | Settings | `shape` and `mean` of each response |
//! | Statistics | total count and exposure of each response, then the rows' log likelihood at the rates that those give |
//! | Posterior | `shape` and `rate` of each response |
//! | Atom | the rate of each response |

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;

use super::{
    CellDrawer, Family, Learned, LogNormal, Profile, Score, Statistics, Tally, add_each,
    count_ahead,
};
use crate::control::Control;
use crate::random::{Stream, log_gamma_draw};
use crate::simd::{Density, Tile, Vector, dispatch, registers};
use crate::special::{
    digamma_less_log, gamma_mixing_loss, half_deviance, log_negative_binomial, log_poisson,
};

/// A shape above the limit would say that all atoms have one rate, and none could then part.
pub const SHAPE: LogNormal = LogNormal {
    median: 1.0,
    sd: 1.5,
    range: (0.01, 100.0),
};

/// The vector loops add terms as large as a count times its log, which cancel. Above this count
/// that would cost a row more than 1e-8 nats, so slower loops take over.
const LARGE_COUNT: f64 = 4e6;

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

    /// That of one response, less its log likelihood at the rate that its totals give.
    fn evidence(&self, response: usize, shape: f64, stats: &[f64]) -> f64 {
        let (count, exposure) = (stats[2 * response], stats[2 * response + 1]);
        -gamma_mixing_loss(count, shape, exposure * self.means[response])
    }

    /// From each response's mean rate, and its mean log rate less the log of that.
    fn linear(&self, rates: impl Iterator<Item = (f64, f64)>) -> Arc<dyn Density> {
        let term = |(rate, doubt): (f64, f64)| [rate.ln() + doubt, rate, doubt];
        let terms: Vec<_> = rates.map(term).collect();
        Arc::new(Linear {
            counts: self.counts.clone(),
            top_rate: terms.iter().fold(0.0, |top, term| term[1].max(top)),
            terms,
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
        let doubt = match score {
            Score::Predictive => {
                return Arc::new(NegativeBinomial {
                    counts: self.counts.clone(),
                    posterior: posterior.to_vec(),
                });
            }
            Score::Expected => digamma_less_log,
            Score::PlugIn | Score::Rough => |_| 0.0,
        };
        self.linear(
            posterior
                .chunks(2)
                .map(|gamma| (gamma[0] / gamma[1], doubt(gamma[0]))),
        )
    }

    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        let rate = |gamma: &[f64]| (log_gamma_draw(gamma[0], rng).exp() / gamma[1]).max(1e-300);
        posterior.chunks(2).map(rate).collect()
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        self.linear(atom.iter().map(|&rate| (rate, 0.0)))
    }

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        Box::new(move |row, _, rng| {
            let exposure = row[self.counts.end];
            for (count, rate) in row[self.counts.clone()].iter_mut().zip(atom) {
                if count.is_nan() {
                    *count = draw_count(rate * exposure, rng);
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
        root_distance(a, b, &self.counts, self.means.iter().copied())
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
        let zeros = vec![0.0; self.profile().stats_len];
        Box::new(Totals {
            family: self,
            in_tile: zeros.clone(),
            sums: zeros,
            large: None,
        })
    }

    /// The log likelihood loses what each part gained by having rates of its own.
    fn merge(&self, stats: &mut [f64], other: &[f64]) {
        let mut log_likelihood = other[other.len() - 1];
        for (own, other) in stats.chunks_exact_mut(2).zip(other.chunks_exact(2)) {
            if own[1] > 0.0 && other[1] > 0.0 {
                let rate = (own[0] + other[0]) / (own[1] + other[1]);
                log_likelihood -=
                    half_deviance(own[0], own[1] * rate) + half_deviance(other[0], other[1] * rate);
            }
            (own[0], own[1]) = (own[0] + other[0], own[1] + other[1]);
        }
        stats[stats.len() - 1] += log_likelihood;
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

pub fn draw_count(mean: f64, rng: &mut Stream) -> f64 {
    // Only a mean of zero, or one far beyond whole numbers, has no distribution.
    rand_distr::Poisson::new(mean).map_or(mean.round(), |law| rng.sample(law))
}

/// Compares the square roots of two rows' rates, against those of the responses' `means`.
pub fn root_distance(
    a: &[f64],
    b: &[f64],
    counts: &Range<usize>,
    means: impl Iterator<Item = f64>,
) -> f64 {
    let root = |row: &[f64], column: usize| (row[column] / row[counts.end]).sqrt();
    let each = (counts.clone().zip(means))
        .map(|(column, mean)| 4.0 * (root(a, column) - root(b, column)).powi(2) / mean);
    each.filter(|distance| distance.is_finite()).sum()
}

/// Each count times its first term, less the exposure times its second. The third is the part of the
/// first that is due to doubt about the rate.
struct Linear {
    counts: Range<usize>,
    terms: Vec<[f64; 3]>,
    top_rate: f64,
}

impl Density for Linear {
    fn score(&self, tile: &mut Tile, slot: usize) {
        let (counts, rest) = tile.columns[self.counts.start..].split_at(self.terms.len());
        let out = &mut tile.scores[slot];
        let top_exposure = dispatch!(tile.arch, |simd| {
            let below_zero = Vector::splat(simd, -1.0);
            let mut top_exposure = below_zero;
            for at in registers(simd, 0..tile.width) {
                let (exposure, mut score) = (
                    Vector::load(simd, &rest[0], at),
                    Vector::load(simd, &rest[1], at),
                );
                for (column, &[log_rate, rate, _]) in counts.iter().zip(&self.terms) {
                    let count = Vector::load(simd, column, at);
                    let added = count
                        .mul_add(Vector::splat(simd, log_rate), score)
                        .sub_product(exposure, Vector::splat(simd, rate));
                    // A hole is NaN, which is above nothing.
                    score = count.if_above(below_zero, added, score);
                }
                score.store(out, at);
                top_exposure = top_exposure.max(exposure);
            }
            top_exposure.greatest()
        });
        if top_exposure * self.top_rate > LARGE_COUNT {
            score_cells(tile, &self.counts, slot, |response, count, exposure| {
                let [_, rate, doubt] = self.terms[response];
                log_poisson(count, exposure * rate) + count * doubt
            });
        }
    }
}

struct NegativeBinomial {
    counts: Range<usize>,
    posterior: Vec<f64>,
}

impl Density for NegativeBinomial {
    fn score(&self, tile: &mut Tile, slot: usize) {
        score_cells(tile, &self.counts, slot, |response, count, exposure| {
            let (shape, rate) = (
                self.posterior[2 * response],
                self.posterior[2 * response + 1],
            );
            log_negative_binomial(count, shape, exposure * shape / rate)
        });
    }
}

/// Fills a slot with each row's sum of `score(response, count, exposure)` over the counts that it
/// has. The exposure is the column after them.
pub fn score_cells(
    tile: &mut Tile,
    counts: &Range<usize>,
    slot: usize,
    score: impl Fn(usize, f64, f64) -> f64,
) {
    let (out, exposures) = (
        &mut tile.scores[slot][..tile.width],
        &tile.columns[counts.end],
    );
    out.fill(0.0);
    for (response, column) in tile.columns[counts.clone()].iter().enumerate() {
        for ((out, &count), &exposure) in out.iter_mut().zip(column.iter()).zip(exposures.iter()) {
            if !count.is_nan() {
                *out += score(response, count, exposure);
            }
        }
    }
}

struct Totals<'a> {
    family: &'a Poisson,
    /// Laid out like statistics, but ending in the total of the last column.
    sums: Vec<f64>,
    in_tile: Vec<f64>,
    /// The statistics of the tiles with large counts.
    large: Option<Vec<f64>>,
}

impl Totals<'_> {
    /// That of the tile's rows, at the rates that `in_tile` gives.
    fn log_likelihood(&self, tile: &Tile, slot: usize) -> f64 {
        let counts = &self.family.counts;
        let mut total = 0.0;
        for (column, totals) in counts.clone().zip(self.in_tile.chunks_exact(2)) {
            let cells = tile.column(column).iter().zip(tile.column(counts.end));
            for ((&count, exposure), &weight) in cells.zip(tile.slot(slot)) {
                if weight > 0.0 && count > -1.0 && totals[1] > 0.0 {
                    total += weight * log_poisson(count, exposure * (totals[0] / totals[1]));
                }
            }
        }
        total
    }
}

impl Tally for Totals<'_> {
    fn add(&mut self, tile: &mut Tile, slot: usize) {
        let own = &self.family.counts;
        let (counts, rest) = tile.columns[own.start..].split_at(own.len());
        dispatch!(tile.arch, |simd| {
            let (zero, below_zero) = (Vector::splat(simd, 0.0), Vector::splat(simd, -1.0));
            for (column, sums) in counts.iter().zip(self.in_tile.chunks_exact_mut(2)) {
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
                sums[0] = total.sum();
                sums[1] = exposure.sum();
            }
        });
        let (mut totals, column, last) = ([0.0; 2], own.end + 1, 2 * own.len());
        tile.add_weighted_totals(slot, column..column + 1, &(0..tile.width), &mut totals);
        let is_large = |sums: &[f64]| sums[0] > LARGE_COUNT * totals[0];
        if self.in_tile.chunks_exact(2).any(is_large) {
            self.in_tile[last] = self.log_likelihood(tile, slot);
            let large = self.large.get_or_insert_with(|| vec![0.0; last + 1]);
            self.family.merge(large, &self.in_tile);
        } else {
            self.in_tile[last] = totals[1];
            add_each(&mut self.sums, &self.in_tile);
        }
    }

    fn merge_into(&self, stats: &mut [f64]) {
        let at_own_rates = (self
            .sums
            .chunks_exact(2)
            .filter(|sums| sums[0] > 0.0 && sums[1] > 0.0))
        .map(|sums| sums[0] * (sums[0].ln() - sums[1].ln() - 1.0));
        self.family.merge(stats, &self.sums);
        stats[stats.len() - 1] += at_own_rates.sum::<f64>();
        if let Some(large) = &self.large {
            self.family.merge(stats, large);
        }
    }
}
