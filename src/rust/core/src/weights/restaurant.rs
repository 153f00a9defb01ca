//! The Dirichlet process with the order of its sticks summed out, given counts of labels.

use statrs::function::gamma::ln_gamma;

use super::sticks;
use crate::numerics::normalise_logs;
use crate::random::{Stream, log_gamma_draw};

/// Ewens's formula for the probability of a partition.
pub fn log_evidence(counts: &[f64], concentration: f64) -> f64 {
    let tables = counts.iter().filter(|&&count| count > 0.0);
    let seating: f64 = tables.map(|&n| concentration.ln() + ln_gamma(n)).sum();
    seating + ln_gamma(concentration) - ln_gamma(concentration + counts.iter().sum::<f64>())
}

/// Given its partition, a Dirichlet process is Dirichlet over the clusters and a remainder. The
/// remainder is broken into sticks for the empty components.
pub fn draw_logs(counts: &[f64], concentration: f64, rng: &mut Stream, out: &mut [f64]) {
    let no_counts = vec![0.0; counts.iter().filter(|&&count| count == 0.0).count()];
    let mut shares = no_counts.clone();
    sticks::draw_logs(&no_counts, concentration, rng, &mut shares);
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
