//! The symmetric Dirichlet prior. The concentration is each entry's parameter.

use statrs::function::gamma::digamma;

use super::{Conjugate, WeightFactor, WeightFamily, WeightPrior};
use crate::numerics::normalise_logs;
use crate::random::{Stream, log_gamma_draw};
use crate::special::{log_count_step, log_dirichlet_multinomial};

#[derive(Debug)]
pub struct Dirichlet;

impl WeightFamily for Dirichlet {
    fn log_evidence(&self, counts: &[f64], parameter: f64) -> f64 {
        let kinds = counts.iter().map(|&count| (parameter, count));
        log_dirichlet_multinomial(kinds, parameter * counts.len() as f64)
    }

    fn draw_logs(&self, counts: &[f64], parameter: f64, rng: &mut Stream, out: &mut [f64]) {
        for (out, count) in out.iter_mut().zip(counts) {
            *out = log_gamma_draw(parameter + count, rng);
        }
        normalise_logs(out);
    }

    fn log_transfer(&self, counts: &[f64], parameter: f64, ends: [usize; 2], amount: f64) -> f64 {
        let [from, to] = ends.map(|end| counts[end]);
        log_count_step(parameter, to, amount) + log_count_step(parameter, from, -amount)
    }

    fn pseudo_count(&self, parameter: f64, _: usize) -> f64 {
        parameter
    }

    fn factor(&self, prior: &WeightPrior, _: &[f64]) -> WeightFactor {
        WeightFactor::fixed(Self, prior.concentration.mean())
    }
}

impl Conjugate for Dirichlet {
    fn expected_logs(&self, counts: &[f64], parameter: f64, out: &mut [f64]) {
        let total = digamma(posterior_total(counts, parameter));
        let empty = digamma(parameter);
        for (out, &count) in out.iter_mut().zip(counts) {
            *out = if count > 0.0 {
                digamma(parameter + count)
            } else {
                empty
            } - total;
        }
    }

    fn means(&self, counts: &[f64], parameter: f64, out: &mut [f64]) {
        let total = posterior_total(counts, parameter);
        for (out, count) in out.iter_mut().zip(counts) {
            *out = (parameter + count) / total;
        }
    }
}

fn posterior_total(counts: &[f64], parameter: f64) -> f64 {
    counts.iter().map(|count| parameter + count).sum()
}
