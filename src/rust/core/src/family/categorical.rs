//! One response of categories, coded from one. An atom's probabilities have a Dirichlet prior around
//! fixed shares, whose concentration is learned.
//!
//! | Numbers | Layout |
//! |---|---|
//! | Settings | the concentration, then each category's share |
//! | Statistics, posterior | a count, or a Dirichlet parameter, for each category |
//! | Atom | the probability of each category |

use std::ops::Range;
use std::sync::Arc;

use pulp::Simd;
use rand::Rng;
use statrs::function::gamma::digamma;

use super::{CellDrawer, Family, Learned, LogNormal, Profile, Score, Statistics, Tally};
use crate::control::Control;
use crate::numerics::normalise_logs;
use crate::random::{Stream, log_gamma_draw, weighted_index};
use crate::simd::{Density, PACK, Tile, Vector, dispatch, registers};
use crate::special::log_dirichlet_multinomial;

/// The vector loops visit every category, so with more than this a plain lookup is faster.
const FEW: usize = 8;

#[derive(Debug, Clone)]
pub struct Categorical {
    column: usize,
    concentration: f64,
    shares: Vec<f64>,
}

impl Categorical {
    pub fn new(columns: Range<usize>, settings: &[f64]) -> Self {
        Self {
            column: columns.start,
            concentration: settings[0],
            shares: settings[1..].to_vec(),
        }
    }

    /// About one row for each category. Far more would say that all atoms are alike.
    fn hyperprior(&self) -> LogNormal {
        let median = self.shares.len() as f64;
        LogNormal {
            median,
            sd: 1.5,
            range: (0.05 * median, 50.0 * median),
        }
    }

    fn evidence(&self, concentration: f64, counts: &[f64]) -> f64 {
        let parameters = self.shares.iter().map(|share| concentration * share);
        log_dirichlet_multinomial(parameters.zip(counts.iter().copied()), concentration)
    }

    /// The density that gives the categories these scores.
    pub fn scores(&self, logs: impl Iterator<Item = f64>) -> Arc<dyn Density> {
        Arc::new(self.table(logs))
    }

    fn table(&self, values: impl Iterator<Item = f64>) -> Table {
        Table {
            column: self.column,
            values: values.collect(),
        }
    }
}

impl Family for Categorical {
    fn profile(&self) -> Profile {
        let n = self.shares.len();
        Profile {
            responses: 1,
            stats_len: n,
            posterior_len: n,
            atom_len: n,
            tally_len: n,
            row_cost: 0.25 * n.min(FEW) as f64,
            atom_cost: 300.0 * n as f64,
            ..Profile::PLAIN
        }
    }

    fn settings(&self) -> Vec<f64> {
        [&[self.concentration], &self.shares[..]].concat()
    }

    fn log_evidence(&self, stats: &[f64]) -> f64 {
        self.evidence(self.concentration, stats)
    }

    fn posterior(&self, stats: &[f64]) -> Vec<f64> {
        (self.shares.iter().zip(stats))
            .map(|(share, count)| self.concentration * share + count)
            .collect()
    }

    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density> {
        let log = match score {
            Score::Expected => digamma,
            Score::Predictive | Score::PlugIn | Score::Rough => f64::ln,
        };
        let total = log(posterior.iter().sum());
        self.scores(posterior.iter().map(|&own| log(own) - total))
    }

    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        let mut logs: Vec<_> = posterior
            .iter()
            .map(|&own| log_gamma_draw(own, rng))
            .collect();
        normalise_logs(&mut logs);
        logs.iter().map(|log| log.exp().max(1e-300)).collect()
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        self.density(atom, Score::PlugIn)
    }

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        Box::new(move |row, _, rng| {
            if row[self.column].is_nan() {
                row[self.column] = 1.0 + weighted_index(atom, rng).expect("they sum to one") as f64;
            }
        })
    }

    fn seed(&self, row: &[f64]) -> Arc<dyn Density> {
        let pulled =
            |(code, share): (u32, &f64)| share + f64::from(f64::from(code) == row[self.column]);
        self.atom_density(&(1..).zip(&self.shares).map(pulled).collect::<Vec<_>>())
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        f64::from((a[self.column] - b[self.column]).abs() > 0.0)
    }

    fn learn(&self, atoms: &[&[f64]], _: &Control) -> Option<Learned> {
        let mut concentration = self.concentration;
        let evidence = |value| {
            atoms
                .iter()
                .map(|counts| self.evidence(value, counts))
                .sum()
        };
        let gain = self.hyperprior().climb(&mut concentration, evidence);
        (gain > 0.0).then(|| {
            (
                Arc::new(Self {
                    concentration,
                    ..self.clone()
                }) as _,
                gain,
            )
        })
    }

    fn log_hyperprior(&self) -> f64 {
        self.hyperprior().log_density(self.concentration)
    }
}

impl Statistics for Categorical {
    fn tally<'a>(&'a self, _: Option<&'a [f64]>) -> Box<dyn Tally + 'a> {
        Box::new(self.table(self.shares.iter().map(|_| 0.0)))
    }

    /// Each category leans to one part, at random and in turn.
    fn split(&self, stats: &[f64], _: bool, rng: &mut Stream) -> ([Vec<f64>; 2], f64) {
        let leanings = [0.25, 0.75, 0.25]
            .into_iter()
            .skip(rng.random_range(0..2))
            .take(2)
            .cycle();
        let first: Vec<_> = stats
            .iter()
            .zip(leanings)
            .map(|(count, share)| count * share)
            .collect();
        super::with_remainder(stats, first)
    }
}

/// A number for each category: its score, or its total weight. A hole is NaN, which is above nothing.
struct Table {
    column: usize,
    values: Vec<f64>,
}

impl Density for Table {
    fn score(&self, tile: &mut Tile, slot: usize) {
        let (codes, out) = (
            &tile.columns[self.column],
            &mut tile.scores[slot][..tile.width],
        );
        if self.values.len() > FEW {
            for (out, &code) in out.iter_mut().zip(codes.iter()) {
                *out = if code > 0.0 {
                    self.values[code as usize - 1]
                } else {
                    0.0
                };
            }
            return;
        }
        dispatch!(tile.arch, |simd| match &self.values[..] {
            // A length that the compiler knows lets it keep the values in registers.
            &[first, second] => look_up(simd, &[first, second], codes, out),
            values => look_up(simd, values, codes, out),
        })
    }
}

#[inline(always)]
fn look_up<S: Simd>(simd: S, values: &[f64], codes: &[f64], out: &mut [f64]) {
    for (codes, out) in codes.chunks_exact(PACK).zip(out.chunks_exact_mut(PACK)) {
        for at in registers(simd, 0..PACK) {
            let (codes, mut found) = (Vector::load(simd, codes, at), Vector::splat(simd, 0.0));
            for (before, &value) in (0..).zip(values) {
                found = codes.if_above(
                    Vector::splat(simd, f64::from(before)),
                    Vector::splat(simd, value),
                    found,
                );
            }
            found.store(out, at);
        }
    }
}

impl Tally for Table {
    fn add(&mut self, tile: &mut Tile, slot: usize) {
        let (codes, weights) = (tile.column(self.column), tile.slot(slot));
        if self.values.len() > FEW {
            for (&code, weight) in codes.iter().zip(weights).filter(|(code, _)| **code > 0.0) {
                self.values[code as usize - 1] += weight;
            }
            return;
        }
        dispatch!(tile.arch, |simd| {
            let (zero, half) = (Vector::splat(simd, 0.0), Vector::splat(simd, 0.5));
            for (own, total) in (1..).zip(&mut self.values) {
                let (own, mut sum) = (Vector::splat(simd, f64::from(own)), zero);
                for (codes, weights) in codes
                    .chunks_exact(2 * PACK)
                    .zip(weights.chunks_exact(2 * PACK))
                {
                    // Summed apart, so that these lanes wait for the running sum only once.
                    let mut in_packs = Vector::splat(simd, -0.0);
                    for at in registers(simd, 0..2 * PACK) {
                        let gap = Vector::load(simd, codes, at) - own;
                        in_packs = in_packs
                            + half.if_above(gap * gap, Vector::load(simd, weights, at), zero);
                    }
                    sum = sum + in_packs;
                }
                *total += sum.sum();
            }
        })
    }

    fn merge_into(&self, stats: &mut [f64]) {
        super::add_each(stats, &self.values);
    }
}
