//! Each vector is Dirichlet around shared weights, which are stick-breaking. The concentration is
//! the sum of the Dirichlet parameters.

use std::sync::Arc;

use statrs::function::gamma::{digamma, ln_gamma};

use super::fixed_point::fixed_point;
use super::variation::{LEAST_PARAMETER, expected_tables};
use super::{Concentration, Conjugate, WeightFactor, WeightFamily, WeightPrior};
use crate::numerics::normalise_logs;
use crate::random::{Stream, log_gamma_draw};
use crate::special::{digamma_gap, log_dirichlet_multinomial};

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

    /// The tables determine the factors of the shared weights and the concentration, and those the
    /// tables. The unknowns are the logs of one more than each atom's tables, and of the concentration.
    fn factor(&self, prior: &WeightPrior, counts: &[f64]) -> WeightFactor {
        let parent = prior.parent().expect("the prior is hierarchical");
        let (vectors, totals): (Vec<_>, Vec<_>) = (counts.chunks_exact(prior.size))
            .map(|counts| (counts, counts.iter().sum::<f64>()))
            .filter(|&(_, total)| total > 0.0)
            .unzip();
        let unknowns = |tables: &dyn Fn(usize, f64) -> f64, concentration: Concentration| {
            let of_atom = |atom| {
                vectors
                    .iter()
                    .map(|counts| tables(atom, counts[atom]))
                    .sum()
            };
            let logs = (0..prior.size).map(of_atom).map(f64::ln_1p);
            logs.chain([concentration.mean().ln()]).collect()
        };
        let start = unknowns(&|_, count| count.min(1.0), prior.concentration);
        let (mut factor, tables) = fixed_point(start, |point| {
            let tables: Vec<_> = (point[..prior.size].iter())
                .map(|log| log.exp_m1().max(0.0))
                .collect();
            let (mut concentration, mut log_gap, mut divergence) = (prior.concentration, 0.0, 0.0);
            if let Concentration::Gamma { shape, rate } = concentration {
                let before = point[prior.size].exp();
                let added: f64 = totals.iter().map(|&n| digamma_gap(before, n)).sum();
                let (a, b) = (shape + tables.iter().sum::<f64>(), rate + added);
                concentration = Concentration::Gamma { shape: a, rate: b };
                log_gap = digamma(a) - a.ln();
                divergence = (a - shape) * digamma(a) - ln_gamma(a)
                    + ln_gamma(shape)
                    + shape * (b / rate).ln()
                    - a * added / b;
            }
            let mut logs = vec![0.0; prior.size];
            parent.optimum(&tables).expected_logs(&tables, &mut logs);
            let family = Self {
                shared: logs.iter().map(|log| (log + log_gap).exp()).collect(),
            };
            let parameters: Vec<_> = family.parameters(concentration.mean()).collect();
            let image = unknowns(
                &|atom, n| expected_tables(parameters[atom], n),
                concentration,
            );
            let expected: f64 = tables.iter().zip(&logs).map(|(n, log)| n * log).sum();
            let factor = WeightFactor {
                family: Arc::new(family),
                concentration,
                hyperprior_term: -expected - divergence,
            };
            (image, (factor, tables))
        });
        factor.hyperprior_term += parent.log_evidence(&tables);
        factor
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
