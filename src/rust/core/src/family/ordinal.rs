//! One response of ordered categories, coded from one. In an atom, the log odds of each category
//! against the one below are the atom's *location* less a threshold. Locations are normal about
//! zero; their spread and the thresholds, which all atoms share, are learned.
//!
//! | Numbers | Layout |
//! |---|---|
//! | Settings | the spread, then the thresholds |
//! | Statistics, atom | those of the categorical family |
//! | Posterior | the rows and their total steps above the first category; the location's mean and SD; each category's mean probability; and its mean log probability |

use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rand::Rng;

use super::categorical::Categorical;
use super::hyperprior::Slope;
use super::{
    CellDrawer, Family, LEAST_GAIN, Learned, LogNormal, Profile, Score, Statistics, Tally,
    with_remainder,
};
use crate::control::Control;
use crate::numerics::largest;
use crate::random::{Stream, log_uniform, weighted_index};
use crate::simd::Density;

/// A spread below the limit would say that all atoms are alike, and none could then part.
const SPREAD: LogNormal = LogNormal {
    median: 1.0,
    sd: 1.5,
    range: (0.05, 10.0),
};
/// That of the normal hyperprior of each threshold.
const THRESHOLD_SD: f64 = 3.0;
/// The numbers of a posterior that come before its probabilities.
const HEAD: usize = 4;

#[derive(Debug, Clone)]
pub struct Ordinal {
    column: usize,
    /// Scores, tallies and draws the categories.
    unordered: Categorical,
    spread: f64,
    thresholds: Vec<f64>,
}

/// The probabilities of the categories at one location.
struct Law {
    probs: Vec<f64>,
    logs: Vec<f64>,
    /// The likeliest category. Steps are counted from it, which keeps their sums from cancelling.
    origin: f64,
}

impl Law {
    /// The mean and variance of the steps from the origin.
    fn moments(&self) -> (f64, f64) {
        let (mut mean, mut square) = (0.0, 0.0);
        for (prob, step) in self.probs.iter().zip(self.steps()) {
            (mean, square) = (mean + prob * step, square + prob * step * step);
        }
        (mean, square - mean * mean)
    }

    fn steps(&self) -> impl Iterator<Item = f64> + use<> {
        let origin = self.origin;
        (0..self.probs.len()).map(move |category| category as f64 - origin)
    }
}

/// The top of a location's posterior, whose log is concave.
struct Mode {
    location: f64,
    /// That of the normal with the same curvature.
    sd: f64,
    law: Law,
    rows: f64,
    /// The rows' total steps from the law's origin.
    steps: f64,
}

/// A location's posterior, by quadrature.
struct Integral {
    log_evidence: f64,
    mean: f64,
    variance: f64,
    probs: Vec<f64>,
    mean_logs: Vec<f64>,
}

/// The rows, and their total steps above the first category.
fn totals(counts: &[f64]) -> [f64; 2] {
    let steps = counts.iter().zip(0..).map(|(n, c)| n * f64::from(c));
    [counts.iter().sum(), steps.sum()]
}

impl Ordinal {
    pub fn new(columns: Range<usize>, settings: &[f64]) -> Self {
        Self {
            column: columns.start,
            unordered: Categorical::new(columns, &vec![1.0; settings.len() + 1]),
            spread: settings[0],
            thresholds: settings[1..].to_vec(),
        }
    }

    fn n_categories(&self) -> usize {
        self.thresholds.len() + 1
    }

    fn law(&self, location: f64) -> Law {
        let mut logs = vec![0.0; self.n_categories()];
        for (below, threshold) in self.thresholds.iter().enumerate() {
            logs[below + 1] = logs[below] + location - threshold;
        }
        let (origin, top) = largest(logs.iter().copied());
        let mut probs: Vec<_> = logs.iter().map(|log| (log - top).exp()).collect();
        probs[origin] = 0.0;
        let others: f64 = probs.iter().sum();
        probs[origin] = 1.0;
        let log_total = others.ln_1p();
        for (prob, log) in probs.iter_mut().zip(&mut logs) {
            (*prob, *log) = ((*prob / (1.0 + others)).max(1e-300), *log - top - log_total);
        }
        let origin = origin as f64;
        Law {
            probs,
            logs,
            origin,
        }
    }

    /// By Newton's steps, which give way to halving if they leave the known bounds.
    fn mode(&self, [rows, steps]: [f64; 2]) -> Mode {
        const MOST_STEPS: usize = 200;
        let (mut location, mut bounds) = (0.0, [f64::NEG_INFINITY, f64::INFINITY]);
        let precision = self.spread.powi(-2);
        for tries in 1.. {
            let law = self.law(location);
            let ((mean, variance), steps) = (law.moments(), steps - rows * law.origin);
            let curvature = rows * variance + precision;
            let (step, sd) = (
                (steps - rows * mean - location * precision) / curvature,
                curvature.powf(-0.5),
            );
            if step.abs() < 1e-5 * sd || tries == MOST_STEPS {
                return Mode {
                    location,
                    sd,
                    law,
                    rows,
                    steps,
                };
            }
            bounds[usize::from(step < 0.0)] = location;
            location += step.clamp(-2.0, 2.0);
            if location <= bounds[0] || location >= bounds[1] {
                location = 0.5 * (bounds[0] + bounds[1]);
            }
        }
        unreachable!("the last try returns")
    }

    /// The log posterior at `offset` from the mode, less that at the mode. `log_growth` is that
    /// of the sum of the categories' odds against the origin.
    fn drop_from(&self, mode: &Mode, offset: f64, log_growth: f64) -> f64 {
        offset * (mode.steps - (mode.location + 0.5 * offset) / self.spread.powi(2))
            - mode.rows * log_growth
    }

    fn integrate(&self, counts: &[f64]) -> Integral {
        /// Halving the spacing at least squares the error of the trapezoid rule.
        const COARSE_ERROR: f64 = 2e-5;
        let mode = self.mode(totals(counts));
        let mut spacing = (0.6 * mode.sd).min(0.4);
        loop {
            let (integral, coarse_error) = self.trapezoid(counts, &mode, spacing);
            if coarse_error < COARSE_ERROR || spacing < 0.01 * mode.sd {
                return integral;
            }
            spacing *= 0.5;
        }
    }

    /// Walks out from the mode on both sides. Also returns the relative error at twice the spacing.
    fn trapezoid(&self, counts: &[f64], mode: &Mode, spacing: f64) -> (Integral, f64) {
        const LEAST_LOG: f64 = -25.0;
        let law = &mode.law;
        // Sums over the even and the odd nodes, and of offsets, their squares, and log growths.
        let (mut masses, mut sums, mut probs) = ([1.0, 0.0], [0.0; 3], law.probs.clone());
        for stride in [-spacing, spacing] {
            let gains: Vec<_> = law.steps().map(|step| (step * stride).exp_m1()).collect();
            let (mut here, mut log_growth) = (law.probs.clone(), 0.0);
            for node in 1.. {
                let growth: f64 = here
                    .iter()
                    .zip(&gains)
                    .map(|(prob, gain)| prob * gain)
                    .sum();
                log_growth += growth.ln_1p();
                let offset = node as f64 * stride;
                let log = self.drop_from(mode, offset, log_growth);
                if log < LEAST_LOG || !log.is_finite() {
                    break;
                }
                let (mass, shrink) = (log.exp(), (1.0 + growth).recip());
                masses[node % 2] += mass;
                for (sum, value) in sums.iter_mut().zip([offset, offset * offset, log_growth]) {
                    *sum += mass * value;
                }
                for ((prob, gain), sum) in here.iter_mut().zip(&gains).zip(&mut probs) {
                    *prob *= (1.0 + gain) * shrink;
                    *sum += mass * *prob;
                }
            }
        }
        let mass = masses[0] + masses[1];
        let [offset, square, log_growth] = sums.map(|sum| sum / mass);
        let at_mode: f64 = counts.iter().zip(&law.logs).map(|(n, log)| n * log).sum();
        let width = mass * spacing / (self.spread * std::f64::consts::TAU.sqrt());
        let mean_log = |(log, step): (&f64, f64)| log + step * offset - log_growth;
        let integral = Integral {
            log_evidence: at_mode - 0.5 * (mode.location / self.spread).powi(2) + width.ln(),
            mean: mode.location + offset,
            variance: square - offset * offset,
            probs: probs.iter().map(|sum| sum / mass).collect(),
            mean_logs: law.logs.iter().zip(law.steps()).map(mean_log).collect(),
        };
        (integral, (masses[0] - masses[1]).abs() / mass)
    }

    /// The evidence of the atoms with the hyperprior, its slopes, and their curvatures if each
    /// location's posterior were normal.
    fn slopes(&self, atoms: &[&[f64]]) -> (f64, Slope, DVector<f64>, DMatrix<f64>) {
        let (n, variance) = (self.thresholds.len(), self.spread.powi(2));
        let (mut objective, mut spread) = (self.log_hyperprior(), Slope::default());
        let mut slopes = -DVector::from_column_slice(&self.thresholds) / THRESHOLD_SD.powi(2);
        let mut curvature = DMatrix::identity(n, n) / THRESHOLD_SD.powi(2);
        let above = |values: &[f64]| DVector::from_fn(n, |h, _| values[h + 1..].iter().sum());
        for counts in atoms {
            let (own, rows) = (self.integrate(counts), totals(counts)[0]);
            objective += own.log_evidence;
            spread.slope += (own.mean.powi(2) + own.variance) / variance - 1.0;
            spread.curvature += 2.0 * (1.0 - own.variance / variance).powi(2);
            let passing: DVector<f64> = above(&own.probs);
            slopes += &passing * rows - above(counts);
            let given_location = DMatrix::from_fn(n, n, |h, k| {
                rows * passing[h.max(k)] * (1.0 - passing[h.min(k)])
            });
            let with_location = given_location.column_sum();
            let doubt = (with_location.sum() + variance.recip()).recip();
            curvature += given_location;
            curvature.ger(-doubt, &with_location, &with_location, 1.0);
        }
        spread.add_hyperprior(SPREAD, self.spread);
        (objective, spread, slopes, curvature)
    }
}

impl Family for Ordinal {
    fn profile(&self) -> Profile {
        Profile {
            posterior_len: HEAD + 2 * self.n_categories(),
            atom_cost: 2500.0 + 300.0 * self.n_categories() as f64,
            ..self.unordered.profile()
        }
    }

    fn settings(&self) -> Vec<f64> {
        [&[self.spread], &self.thresholds[..]].concat()
    }

    fn log_evidence(&self, stats: &[f64]) -> f64 {
        if stats.iter().all(|&count| count == 0.0) {
            return 0.0;
        }
        self.integrate(stats).log_evidence
    }

    fn posterior(&self, stats: &[f64]) -> Vec<f64> {
        let own = self.integrate(stats);
        let location = [own.mean, own.variance.sqrt()];
        [&totals(stats), &location, &own.probs[..], &own.mean_logs].concat()
    }

    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density> {
        let (probs, mean_logs) = posterior[HEAD..].split_at(self.n_categories());
        match score {
            Score::Expected => self.unordered.scores(mean_logs.iter().copied()),
            Score::Predictive | Score::PlugIn | Score::Rough => self.atom_density(probs),
        }
    }

    /// By rejection. The log posterior lies under a flat top, and beyond that under its chords.
    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        let mode = self.mode([posterior[0], posterior[1]]);
        let origin = mode.law.origin as usize;
        let at = |offset: f64| {
            let law = self.law(mode.location + offset);
            let log_growth = mode.law.logs[origin] - law.logs[origin];
            (self.drop_from(&mode, offset, log_growth), law)
        };
        let edges = [-1.2 * mode.sd, 1.2 * mode.sd];
        let drops = edges.map(|edge| -at(edge).0);
        let tail = |side: usize| (-drops[side]).exp() / drops[side];
        loop {
            let (offset, envelope) = match weighted_index(&[tail(0), tail(1), 2.0], rng) {
                Some(side @ 0..2) => {
                    let envelope = log_uniform(rng) - drops[side];
                    (-envelope / drops[side] * edges[side], envelope)
                }
                _ => (rng.random_range(edges[0]..edges[1]), 0.0),
            };
            let (log, law) = at(offset);
            if log_uniform(rng) < log - envelope {
                return law.probs;
            }
        }
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        self.unordered.atom_density(atom)
    }

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        self.unordered.cell_drawer(atom)
    }

    fn seed(&self, row: &[f64]) -> Arc<dyn Density> {
        let own = |code: u32| f64::from(f64::from(code) == row[self.column]);
        let counts: Vec<_> = (1..).take(self.n_categories()).map(own).collect();
        self.atom_density(&self.mode(totals(&counts)).law.probs)
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let gap = 2.0 * (a[self.column] - b[self.column]) / self.n_categories() as f64;
        (gap * gap).max(0.0)
    }

    fn learn(&self, atoms: &[&[f64]], _: &Control) -> Option<Learned> {
        let (objective, spread, slopes, curvature) = self.slopes(atoms);
        let steps = curvature.cholesky()?.solve(&slopes);
        let expected_gain = spread.gain() + 0.5 * steps.dot(&slopes);
        let longest = steps.iter().fold(1.0, |top, step| step.abs().max(top));
        let stepped = |length: f64| {
            let mut next = self.clone();
            next.spread = spread.moved(self.spread, length, SPREAD.range);
            for (threshold, step) in next.thresholds.iter_mut().zip(&steps) {
                *threshold += length * step / longest;
            }
            let evidence: f64 = atoms.iter().map(|counts| next.log_evidence(counts)).sum();
            let gain = evidence + next.log_hyperprior() - objective;
            (gain > 0.0).then(|| (Arc::new(next) as _, gain))
        };
        ([1.0, 0.3].into_iter())
            .filter(|length| length * expected_gain > LEAST_GAIN)
            .find_map(stepped)
    }

    fn log_hyperprior(&self) -> f64 {
        let squares: f64 = self.thresholds.iter().map(|own| own * own).sum();
        SPREAD.log_density(self.spread) - 0.5 * squares / THRESHOLD_SD.powi(2)
    }
}

impl Statistics for Ordinal {
    fn tally<'a>(&'a self, near: Option<&'a [f64]>) -> Box<dyn Tally + 'a> {
        self.unordered.tally(near)
    }

    /// The categories on either side of the mean lean to different parts.
    fn split(&self, stats: &[f64], _: bool, rng: &mut Stream) -> ([Vec<f64>; 2], f64) {
        let ([rows, steps], low_first) = (totals(stats), rng.random::<bool>());
        let lean = |(count, category): (&f64, u32)| {
            let is_low = f64::from(category) * rows < steps;
            count * if is_low == low_first { 0.75 } else { 0.25 }
        };
        with_remainder(stats, stats.iter().zip(0..).map(lean).collect())
    }
}
