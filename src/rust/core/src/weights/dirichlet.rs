//! The symmetric Dirichlet prior, given counts of labels.

use statrs::function::gamma::{digamma, ln_gamma};

use crate::numerics::normalise_logs;
use crate::random::{Stream, log_gamma_draw};

/// The log probability of a sequence of labels with these counts, the weights integrated out.
pub fn log_evidence(counts: &[f64], parameter: f64) -> f64 {
    let prior_total = parameter * counts.len() as f64;
    let empty = ln_gamma(parameter);
    let used = counts.iter().filter(|&&count| count > 0.0);
    used.map(|count| ln_gamma(parameter + count) - empty)
        .sum::<f64>()
        + ln_gamma(prior_total)
        - ln_gamma(prior_total + counts.iter().sum::<f64>())
}

pub fn expected_logs(counts: &[f64], parameter: f64, out: &mut [f64]) {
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

pub fn means(counts: &[f64], parameter: f64, out: &mut [f64]) {
    let total = posterior_total(counts, parameter);
    for (out, count) in out.iter_mut().zip(counts) {
        *out = (parameter + count) / total;
    }
}

/// The change in `log_evidence` when `amount` labels move from the first of `ends` to the second.
pub fn log_transfer(counts: &[f64], parameter: f64, ends: [usize; 2], amount: f64) -> f64 {
    let [from, to] = ends.map(|end| counts[end]);
    let term = |count: f64| ln_gamma(parameter + count);
    term(from - amount) + term(to + amount) - (term(from) + term(to))
}

pub fn draw_logs(counts: &[f64], parameter: f64, rng: &mut Stream, out: &mut [f64]) {
    for (out, count) in out.iter_mut().zip(counts) {
        *out = log_gamma_draw(parameter + count, rng);
    }
    normalise_logs(out);
}

fn posterior_total(counts: &[f64], parameter: f64) -> f64 {
    counts.iter().map(|count| parameter + count).sum()
}
