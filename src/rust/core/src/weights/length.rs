//! The number of weights in play, and the ways to place clusters among them.

use statrs::function::gamma::ln_gamma;

/// Up to a constant, the beta-negative-binomial(1, 4, 3) log probability of `length - 1`.
pub fn log_prior(length: usize) -> f64 {
    ln_gamma(length as f64 + 2.0) - ln_gamma(length as f64 + 7.0)
}

/// The log of the number of ways to give `n_clusters` a component each.
pub fn log_placements(length: usize, n_clusters: usize) -> f64 {
    ln_gamma(length as f64 + 1.0) - ln_gamma((length - n_clusters) as f64 + 1.0)
}
