//! The weight prior at one level of the model, with the current values of what is random in it.

use rand::Rng;
use rand_distr::StandardNormal;

use super::chance::draw_index;
use super::labels::{n_occupied, occupied};
use crate::random::{Stream, log_uniform};
use crate::weights::{Concentration, Family, WeightPrior, dirichlet, length, restaurant, sticks};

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
                dirichlet::log_evidence(counts, self.pseudo_count())
            }
            Law::Sticks => sticks::log_evidence(counts, self.concentration),
            Law::Restaurant => {
                restaurant::log_evidence(counts, self.concentration)
                    - length::log_placements(self.length, n_occupied(counts))
            }
        }
    }

    /// The change in `log_evidence` when `amount` labels move between two components.
    pub fn log_transfer(&self, counts: &[f64], from: usize, to: usize, amount: f64) -> f64 {
        if amount == 0.0 {
            return 0.0;
        }
        if matches!(self.law, Law::Dirichlet | Law::RandomLength) {
            return dirichlet::log_transfer(counts, self.pseudo_count(), [from, to], amount);
        }
        if self.law == Law::Sticks {
            let counts = &counts[..self.length];
            return sticks::log_transfer(counts, self.concentration, [from, to], amount);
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
            Law::Sticks => sticks::draw_logs(counts, self.concentration, rng, out),
            Law::Restaurant => restaurant::draw_logs(counts, self.concentration, rng, out),
            Law::Dirichlet | Law::RandomLength => {
                dirichlet::draw_logs(counts, self.pseudo_count(), rng, out)
            }
        }
    }

    /// The telescoping step: draws the length given the partition, whose `n_clusters` must be the
    /// first components. `vectors` holds the counts of each weight vector that has any.
    pub fn draw_length(&mut self, vectors: &[&[f64]], n_clusters: usize, rng: &mut Stream) {
        let mut log_posterior = Vec::new();
        for length in n_clusters..=self.prior.size {
            self.length = length;
            let log_prior = length::log_prior(length) + length::log_placements(length, n_clusters);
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
