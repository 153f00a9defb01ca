//! The HHDP's prior: each vector is Dirichlet around shared weights, which are stick-breaking. The
//! concentration is the sum of the Dirichlet parameters.

use std::sync::Arc;

use statrs::function::gamma::{digamma, ln_gamma};

use super::variation::{LEAST_PARAMETER, expected_tables};
use super::{Concentration, Conjugate, WeightFactor, WeightFamily, WeightPrior};
use crate::numerics::normalise_logs;
use crate::random::{Stream, log_gamma_draw};
use crate::special::log_dirichlet_multinomial;

/// The bound is flat at the fixed point, so an error of 1e-6 in the tables is far below rounding.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 300;

#[derive(Debug, Clone)]
pub struct Hierarchical {
    /// The shared weights. A prior has none, and its factors and levels have their own.
    pub shared: Vec<f64>,
}

pub static HIERARCHICAL: Hierarchical = Hierarchical { shared: Vec::new() };

impl Hierarchical {
    pub fn parameters(&self, total: f64) -> impl Iterator<Item = f64> {
        (self.shared.iter()).map(move |share| (total * share).max(LEAST_PARAMETER))
    }
}

impl WeightFamily for Hierarchical {
    fn log_evidence(&self, counts: &[f64], total: f64) -> f64 {
        log_dirichlet_multinomial(self.parameters(total).zip(counts.iter().copied()), total)
    }

    fn draw_logs(&self, counts: &[f64], total: f64, rng: &mut Stream, out: &mut [f64]) {
        for ((out, own), count) in out.iter_mut().zip(self.parameters(total)).zip(counts) {
            *out = log_gamma_draw(own + count, rng);
        }
        normalise_logs(out);
    }

    fn pseudo_count(&self, total: f64, length: usize) -> f64 {
        total / length as f64
    }

    /// Alternates between the tables, and the factors of the shared weights and the concentration.
    fn factor(&self, prior: &WeightPrior, counts: &[f64]) -> WeightFactor {
        let parent = prior.parent().expect("the prior is hierarchical");
        let vectors = || counts.chunks_exact(prior.size);
        let totals: Vec<f64> = vectors()
            .map(|counts| counts.iter().sum())
            .filter(|&n| n > 0.0)
            .collect();
        let tables_given = |of: &dyn Fn(usize, f64) -> f64| -> Vec<f64> {
            (0..prior.size)
                .map(|atom| vectors().map(|counts| of(atom, counts[atom])).sum())
                .collect()
        };
        let mut tables = tables_given(&|_, count| count.min(1.0));
        let (mut concentration, mut logs) = (prior.concentration, vec![0.0; prior.size]);
        let (mut stride, mut changes) = (1.0_f64, vec![0.0; prior.size]);
        for step in 1.. {
            let (mut log_gap, mut divergence) = (0.0, 0.0);
            if let Concentration::Gamma { shape, rate } = prior.concentration {
                let before = concentration.mean();
                let added: f64 = totals
                    .iter()
                    .map(|&n| expected_tables(before, n) / before)
                    .sum();
                let (a, b) = (shape + tables.iter().sum::<f64>(), rate + added);
                concentration = Concentration::Gamma { shape: a, rate: b };
                log_gap = digamma(a) - a.ln();
                divergence = (a - shape) * digamma(a) - ln_gamma(a)
                    + ln_gamma(shape)
                    + shape * (b / rate).ln()
                    - a * added / b;
            }
            parent.optimum(&tables).expected_logs(&tables, &mut logs);
            let family = Self {
                shared: logs.iter().map(|log| (log + log_gap).exp()).collect(),
            };
            let parameters: Vec<_> = family.parameters(concentration.mean()).collect();
            let next = tables_given(&|atom, count| expected_tables(parameters[atom], count));
            if step == MOST_STEPS
                || next
                    .iter()
                    .zip(&tables)
                    .all(|(a, b)| (a - b).abs() < TOLERANCE)
            {
                let expected: f64 = tables
                    .iter()
                    .zip(&logs)
                    .map(|(count, log)| count * log)
                    .sum();
                return WeightFactor {
                    family: Arc::new(family),
                    concentration,
                    hyperprior_term: parent.log_evidence(&tables) - expected - divergence,
                };
            }
            // Counts below one can make the tables swing for ever, so a turn shortens the stride.
            let before = changes;
            changes = next.iter().zip(&tables).map(|(a, b)| a - b).collect();
            if changes.iter().zip(before).map(|(a, b)| a * b).sum::<f64>() < 0.0 {
                stride = (0.7 * stride).max(0.1);
            }
            (tables.iter_mut().zip(&changes)).for_each(|(count, change)| *count += stride * change);
        }
        unreachable!("the last step returns")
    }
}

impl Conjugate for Hierarchical {
    fn expected_logs(&self, counts: &[f64], total: f64, out: &mut [f64]) {
        let all = digamma(total + counts.iter().sum::<f64>());
        for ((out, own), count) in out.iter_mut().zip(self.parameters(total)).zip(counts) {
            *out = (digamma(own + count) - all).max(-1e100);
        }
    }

    fn means(&self, counts: &[f64], total: f64, out: &mut [f64]) {
        let all = self
            .parameters(total)
            .chain(counts.iter().copied())
            .sum::<f64>();
        for ((out, own), count) in out.iter_mut().zip(self.parameters(total)).zip(counts) {
            *out = (own + count) / all;
        }
    }
}
