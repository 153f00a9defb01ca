//! The weight prior at one level of the model, with the current values of what is random in it.

use std::ops::Range;

use rand::Rng;
use rand_distr::StandardNormal;

use super::chance::draw_index;
use super::labels::occupied;
use crate::model::Model;
use crate::random::{Stream, log_uniform};
use crate::weights::variation::draw_tables;
use crate::weights::{Concentration, Hierarchical, WeightFamily, WeightPrior, log_placements};

/// A random concentration stays in this range, beyond which its log-gamma terms break down.
const CONCENTRATIONS: (f64, f64) = (1e-250, 1e12);
/// The acceptance rate at which a one-dimensional random walk mixes best.
const TARGET_ACCEPTANCE: f64 = 0.44;
const METROPOLIS_STEPS: usize = 3;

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
    prior: WeightPrior,
    /// The components in play are those before this.
    pub length: usize,
    /// In a nested model, each vector of weights covers only a block of this many components.
    block: Option<usize>,
    pub concentration: f64,
    step: Step,
    /// In a hierarchy, the level of the weights that the vectors share, and those weights.
    pub parent: Option<Box<(Level, Hierarchical)>>,
}

impl Level {
    /// Nothing tells one component of the groups from another a priori, so their order is summed out.
    pub fn over_groups(prior: WeightPrior, start: LevelStart) -> Self {
        let family = prior.family.unordered().unwrap_or(prior.family);
        Self::new(WeightPrior { family, ..prior }, start)
    }

    pub fn over_atoms(model: &Model, start: LevelStart) -> Self {
        Self {
            block: model.n_own_atoms(),
            ..Self::new(model.observation, start)
        }
    }

    pub fn new(prior: WeightPrior, start: LevelStart) -> Self {
        let concentration = match prior.concentration {
            Concentration::Fixed(value) => value,
            random => (start.concentration.unwrap_or(random.mean()))
                .clamp(CONCENTRATIONS.0, CONCENTRATIONS.1),
        };
        Self {
            prior,
            length: prior.size,
            block: None,
            concentration,
            step: start.step.unwrap_or(Step::Tuned(1.0)),
            parent: prior.parent().map(|parent| {
                let shared = vec![1.0 / prior.size as f64; prior.size];
                Box::new((
                    Self::new(parent, LevelStart::default()),
                    Hierarchical { shared },
                ))
            }),
        }
    }

    /// The components that can share a vector of weights with this one.
    pub fn peers(&self, component: usize) -> Range<usize> {
        let block = |size: usize| component / size * size..(component / size + 1) * size;
        self.block.map_or(0..self.length, block)
    }

    fn family(&self) -> &dyn WeightFamily {
        (self.parent.as_ref()).map_or(self.prior.family, |parent| &parent.1)
    }

    /// In a hierarchy, the tables that all `vectors` have in each component.
    pub fn draw_parent_tables<'a>(
        &self,
        vectors: impl Iterator<Item = &'a [f64]>,
        rng: &mut Stream,
    ) -> Option<Vec<f64>> {
        let shared = &self.parent.as_ref()?.1;
        let mut tables = vec![0.0; self.length];
        for counts in vectors {
            for ((tables, parameter), &count) in
                (tables.iter_mut().zip(shared.parameters(self.concentration))).zip(counts)
            {
                *tables += draw_tables(parameter, count, rng);
            }
        }
        Some(tables)
    }

    pub fn draw_shared_weights(&mut self, tables: &[f64], tuning: f64, rng: &mut Stream) {
        if let Some((parent, Hierarchical { shared })) = self.parent.as_deref_mut() {
            parent.draw_concentration(&[tables], tuning, rng);
            parent.draw_log_weights((0, tables), rng, shared);
            shared.iter_mut().for_each(|weight| *weight = weight.exp());
        }
    }

    /// Whether renumbering the components changes the probability of the labels.
    pub fn is_ordered(&self) -> bool {
        self.prior.is_ordered()
    }

    pub fn has_random_length(&self) -> bool {
        self.prior.family.log_length_prior(1).is_some()
    }

    pub fn pseudo_count(&self) -> f64 {
        self.family().pseudo_count(self.concentration, self.length)
    }

    pub fn vacant_weight(&self, n_vacant: usize) -> f64 {
        self.family()
            .vacant_weight(self.concentration, self.length, n_vacant)
    }

    /// With blocks, the size at which every block would be as long as the longest in use.
    pub fn extent(&self, totals: &[f64]) -> usize {
        if let Some(size) = self.block {
            let each = totals.chunks(size).map(|own| self.prior.family.extent(own));
            return each.len() * each.max().unwrap_or(0);
        }
        match &self.parent {
            Some(parent) => parent.0.extent(totals),
            None => self.prior.family.extent(&totals[..self.length]),
        }
    }

    pub fn log_evidence(&self, counts: &[f64]) -> f64 {
        let first = occupied(counts).next().unwrap_or(0);
        self.family()
            .log_evidence(&counts[self.peers(first)], self.concentration)
    }

    pub fn log_transfer(&self, counts: &[f64], from: usize, to: usize, amount: f64) -> f64 {
        if amount == 0.0 {
            return 0.0;
        }
        let peers = self.peers(from);
        let ends = [from, to].map(|end| end - peers.start);
        self.family()
            .log_transfer(&counts[peers], self.concentration, ends, amount)
    }

    /// Draws the log weights of one of the level's vectors given its counts. Those that it does not
    /// cover are minus infinity.
    pub fn draw_log_weights(
        &self,
        (vector, counts): (usize, &[f64]),
        rng: &mut Stream,
        out: &mut [f64],
    ) {
        out.fill(f64::NEG_INFINITY);
        let covered = self.peers(vector * self.block.unwrap_or(0));
        let (counts, out) = (&counts[covered.clone()], &mut out[covered]);
        self.family()
            .draw_logs(counts, self.concentration, rng, out);
    }

    /// The telescoping step: draws the length given the partition, whose `n_clusters` must be the
    /// first components. `vectors` holds the counts of each weight vector that has any.
    pub fn draw_length(&mut self, vectors: &[&[f64]], n_clusters: usize, rng: &mut Stream) {
        let mut log_posterior = Vec::new();
        for length in n_clusters..=self.prior.size {
            self.length = length;
            let log_prior = self
                .prior
                .family
                .log_length_prior(length)
                .expect("the length is random")
                + log_placements(length, n_clusters);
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
