//! The variational factor of weights, given expected counts of labels.

use std::sync::Arc;

use super::{Concentration, Conjugate};
use crate::random::Stream;

/// Weight vectors that share a prior, with a random concentration at its optimum.
#[derive(Debug, Clone)]
pub struct WeightFactor {
    pub(super) family: Arc<dyn Conjugate>,
    pub concentration: Concentration,
    /// The concentration's own part of the bound.
    pub(super) hyperprior_term: f64,
}

impl WeightFactor {
    /// Outside this range of concentrations, the log-gamma terms of the bound lose their digits.
    pub(super) fn fixed(family: impl Conjugate + 'static, concentration: f64) -> Self {
        Self {
            family: Arc::new(family),
            concentration: Concentration::Fixed(concentration.clamp(1e-12, 1e12)),
            hyperprior_term: 0.0,
        }
    }

    /// One vector's part of the bound.
    pub fn log_evidence(&self, counts: &[f64]) -> f64 {
        self.family.log_evidence(counts, self.concentration.mean())
    }

    /// That of all the vectors of `size` counts that it was fitted to, and of their concentration.
    pub fn bound(&self, counts: &[f64], size: usize) -> f64 {
        let each = counts
            .chunks_exact(size)
            .map(|counts| self.log_evidence(counts));
        self.hyperprior_term + each.sum::<f64>()
    }

    pub fn expected_logs(&self, counts: &[f64], out: &mut [f64]) {
        self.family
            .expected_logs(counts, self.concentration.mean(), out);
    }

    pub fn draw_logs(&self, counts: &[f64], rng: &mut Stream, out: &mut [f64]) {
        self.family
            .draw_logs(counts, self.concentration.mean(), rng, out);
    }

    pub fn means(&self, counts: &[f64], out: &mut [f64]) {
        self.family.means(counts, self.concentration.mean(), out);
    }
}
