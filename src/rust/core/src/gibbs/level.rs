//! The weight prior at one level of the model, with the current values of what is random in it.

use rand::Rng;
use rand_distr::StandardNormal;
use statrs::function::gamma::ln_gamma;

use super::chance::{draw_index, log_gamma_draw, log_uniform};
use super::labels::{n_occupied, occupied};
use crate::numerics::{log_add, normalise_logs};
use crate::random::Stream;
use crate::weights::{
    Concentration, Family, WeightPrior, dirichlet_log_evidence, sticks_log_evidence,
};

/// A random concentration stays in this range, beyond which its log-gamma terms break down.
const CONCENTRATIONS: (f64, f64) = (1e-250, 1e12);
/// The acceptance rate at which a one-dimensional random walk mixes best.
const TARGET_ACCEPTANCE: f64 = 0.44;
const METROPOLIS_STEPS: usize = 3;

/// How labels are distributed once the weights are integrated out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Law {
    Dirichlet,
    RandomLength,
    Sticks,
    /// The partition of a Dirichlet process, with its clusters put in random components. Nothing
    /// tells one distribution from another a priori, so the order of their sticks can be summed out.
    Restaurant,
}

/// The normal proposal for a concentration, by its standard deviation.
#[derive(Debug, Clone, Copy)]
pub enum Step {
    /// On the log scale, and adapted during warm-up.
    Tuned(f64),
    Log(f64),
    Natural(f64),
}

/// First values for a level. What is `None`, or is not random in the model, takes a default.
#[derive(Debug, Clone, Copy, Default)]
pub struct LevelStart {
    pub concentration: Option<f64>,
    pub step: Option<Step>,
}

#[derive(Debug, Clone)]
pub struct Level {
    law: Law,
    prior: WeightPrior,
    /// The components in play are those before this.
    pub length: usize,
    pub concentration: f64,
    step: Step,
}

impl Level {
    pub fn over_atoms(prior: WeightPrior, start: LevelStart) -> Self {
        Self::new(prior, start, Law::Sticks)
    }

    pub fn over_groups(prior: WeightPrior, start: LevelStart) -> Self {
        Self::new(prior, start, Law::Restaurant)
    }

    fn new(prior: WeightPrior, start: LevelStart, sticks: Law) -> Self {
        let law = match prior.family {
            Family::Dirichlet => Law::Dirichlet,
            Family::Random => Law::RandomLength,
            Family::Sticks => sticks,
        };
        let concentration = match prior.concentration {
            Concentration::Fixed(value) => value,
            random => (start.concentration.unwrap_or(random.mean()))
                .clamp(CONCENTRATIONS.0, CONCENTRATIONS.1),
        };
        Self {
            law,
            prior,
            length: prior.size,
            concentration,
            step: start.step.unwrap_or(Step::Tuned(1.0)),
        }
    }

    /// Whether renumbering the components changes the probability of the labels.
    pub fn is_ordered(&self) -> bool {
        self.law == Law::Sticks
    }

    pub fn has_random_length(&self) -> bool {
        self.law == Law::RandomLength
    }

    /// What the prior adds to the count of an occupied component in predicting the next label.
    pub fn pseudo_count(&self) -> f64 {
        match self.law {
            Law::Dirichlet => self.concentration,
            Law::RandomLength => self.concentration / self.length as f64,
            Law::Sticks => 1.0,
            Law::Restaurant => 0.0,
        }
    }

    /// On the same scale, the weight of all the empty components of an unordered level together.
    pub fn vacant_weight(&self, n_vacant: usize) -> f64 {
        match self.law {
            Law::Restaurant => self.concentration,
            _ => n_vacant as f64 * self.pseudo_count(),
        }
    }

    /// How far towards its limit the level has gone: the length, or for sticks how many are needed.
    pub fn reach(&self, totals: &[f64]) -> usize {
        match self.law {
            Law::Dirichlet | Law::RandomLength => self.length,
            Law::Sticks => occupied(totals).next_back().map_or(0, |last| last + 1),
            Law::Restaurant => n_occupied(totals),
        }
    }

    /// The log probability of a sequence of labels with these counts.
    pub fn log_evidence(&self, counts: &[f64]) -> f64 {
        let counts = &counts[..self.length];
        match self.law {
            Law::Dirichlet | Law::RandomLength => {
                dirichlet_log_evidence(counts, self.pseudo_count())
            }
            Law::Sticks => sticks_log_evidence(counts, self.concentration),
            Law::Restaurant => {
                restaurant_log_evidence(counts, self.concentration)
                    - log_placements(self.length, n_occupied(counts))
            }
        }
    }

    /// The change in `log_evidence` when `amount` labels move between two components.
    pub fn log_transfer(&self, counts: &[f64], from: usize, to: usize, amount: f64) -> f64 {
        if amount == 0.0 {
            return 0.0;
        }
        if matches!(self.law, Law::Dirichlet | Law::RandomLength) {
            let term = |count: f64| ln_gamma(self.pseudo_count() + count);
            let before = term(counts[from]) + term(counts[to]);
            return term(counts[from] - amount) + term(counts[to] + amount) - before;
        }
        if self.law == Law::Sticks {
            let counts = &counts[..self.length];
            return sticks_log_transfer(counts, self.concentration, [from, to], amount);
        }
        let mut moved = counts.to_vec();
        moved[from] -= amount;
        moved[to] += amount;
        self.log_evidence(&moved) - self.log_evidence(counts)
    }

    /// Draws the log weights given the counts. Those past the length are minus infinity.
    pub fn draw_log_weights(&self, counts: &[f64], rng: &mut Stream, out: &mut [f64]) {
        out[self.length..].fill(f64::NEG_INFINITY);
        let (counts, out) = (&counts[..self.length], &mut out[..self.length]);
        match self.law {
            Law::Sticks => break_sticks(counts, self.concentration, rng, out),
            Law::Restaurant => draw_process_weights(counts, self.concentration, rng, out),
            Law::Dirichlet | Law::RandomLength => {
                for (out, count) in out.iter_mut().zip(counts) {
                    *out = log_gamma_draw(self.pseudo_count() + count, rng);
                }
                normalise_logs(out);
            }
        }
    }

    /// The telescoping step: draws the length given the partition, whose `n_clusters` must be the
    /// first components. `vectors` holds the counts of each weight vector that has any.
    pub fn draw_length(&mut self, vectors: &[&[f64]], n_clusters: usize, rng: &mut Stream) {
        let mut log_posterior = Vec::new();
        for length in n_clusters..=self.prior.size {
            self.length = length;
            let log_prior = log_length_prior(length) + log_placements(length, n_clusters);
            log_posterior.push(log_prior + self.total_log_evidence(vectors));
        }
        self.length = n_clusters + draw_index(&mut log_posterior, rng);
    }

    /// Random-walk Metropolis steps on the concentration. Each moves the size of a tuned step by
    /// `tuning`, which must be zero after warm-up.
    pub fn draw_concentration(&mut self, vectors: &[&[f64]], tuning: f64, rng: &mut Stream) {
        let Concentration::Gamma { shape, rate } = self.prior.concentration else {
            return;
        };
        // On the log scale, the Jacobian adds one to the power.
        let power = shape - f64::from(matches!(self.step, Step::Natural(_)));
        let log_target = |level: &Self| {
            let value = level.concentration;
            if !(CONCENTRATIONS.0..=CONCENTRATIONS.1).contains(&value) {
                return f64::NEG_INFINITY;
            }
            power * value.ln() - rate * value + level.total_log_evidence(vectors)
        };
        let mut current = log_target(self);
        for _ in 0..METROPOLIS_STEPS {
            let previous = self.concentration;
            let noise: f64 = rng.sample(StandardNormal);
            self.concentration = match self.step {
                Step::Tuned(sd) | Step::Log(sd) => previous * (sd * noise).exp(),
                Step::Natural(sd) => previous + sd * noise,
            };
            let proposed = log_target(self);
            let accepted = log_uniform(rng) < proposed - current;
            if accepted {
                current = proposed;
            } else {
                self.concentration = previous;
            }
            if let Step::Tuned(sd) = &mut self.step {
                *sd *= (tuning * (f64::from(accepted) - TARGET_ACCEPTANCE)).exp();
            }
        }
    }

    fn total_log_evidence(&self, vectors: &[&[f64]]) -> f64 {
        vectors.iter().map(|counts| self.log_evidence(counts)).sum()
    }
}

/// Up to a constant, the beta-negative-binomial(1, 4, 3) log probability of `length - 1`.
fn log_length_prior(length: usize) -> f64 {
    ln_gamma(length as f64 + 2.0) - ln_gamma(length as f64 + 7.0)
}

/// The log of the number of ways to give `n_clusters` a component each.
fn log_placements(length: usize, n_clusters: usize) -> f64 {
    ln_gamma(length as f64 + 1.0) - ln_gamma((length - n_clusters) as f64 + 1.0)
}

/// Ewens's formula for the probability of a partition.
fn restaurant_log_evidence(counts: &[f64], concentration: f64) -> f64 {
    let tables = counts.iter().filter(|&&count| count > 0.0);
    let seating: f64 = tables.map(|&n| concentration.ln() + ln_gamma(n)).sum();
    seating + ln_gamma(concentration) - ln_gamma(concentration + counts.iter().sum::<f64>())
}

/// Only the two sticks' own terms change, and the number of labels that reach each stick between.
fn sticks_log_transfer(counts: &[f64], concentration: f64, ends: [usize; 2], amount: f64) -> f64 {
    let [from, to] = ends;
    let (early, late) = (from.min(to), from.max(to));
    let late_gain = if to == late { amount } else { -amount };
    let last = counts.len() - 1;
    let own = |stick: usize, gain: f64| {
        let prior = if stick == last { concentration } else { 1.0 };
        ln_gamma(counts[stick] + gain + prior) - ln_gamma(counts[stick] + prior)
    };
    let mut log_odds = own(early, -late_gain) + own(late, late_gain);
    let mut reaching: f64 = counts[late + 1..].iter().sum();
    for stick in (early + 1..=late).rev() {
        reaching += counts[stick];
        if stick < last {
            log_odds -= ((reaching + late_gain + concentration) / (reaching + concentration)).ln();
        }
    }
    log_odds
}

fn break_sticks(counts: &[f64], concentration: f64, rng: &mut Stream, out: &mut [f64]) {
    let Some((last, others)) = out.split_last_mut() else {
        return;
    };
    let mut later: f64 = counts.iter().sum();
    let mut log_left = 0.0;
    for (out, own) in others.iter_mut().zip(counts) {
        later -= own;
        let taken = log_gamma_draw(1.0 + own, rng);
        let spared = log_gamma_draw(concentration + later, rng);
        let whole = log_add(taken, spared);
        *out = log_left + taken - whole;
        log_left += spared - whole;
    }
    *last = log_left;
}

/// Given its partition, a Dirichlet process is Dirichlet over the clusters and a remainder. The
/// remainder is broken into sticks for the empty components.
fn draw_process_weights(counts: &[f64], concentration: f64, rng: &mut Stream, out: &mut [f64]) {
    let no_counts = vec![0.0; counts.len() - n_occupied(counts)];
    let mut shares = no_counts.clone();
    break_sticks(&no_counts, concentration, rng, &mut shares);
    let remainder = log_gamma_draw(concentration, rng);
    let mut shares = shares.into_iter();
    for (out, &count) in out.iter_mut().zip(counts) {
        *out = if count > 0.0 {
            log_gamma_draw(count, rng)
        } else {
            remainder + shares.next().expect("each empty component has a share")
        };
    }
    normalise_logs(out);
}
