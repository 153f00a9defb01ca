//! Random streams. Each start, chain or chunk has its own, so no result depends on threads.

use rand::{Rng, RngCore, SeedableRng};
use rand_distr::{Exp1, Gamma};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub type Stream = Xoshiro256PlusPlus;

/// Stream number `index` of a seed.
pub fn stream(seed: u64, index: u64) -> Stream {
    let key = SplitMix64::seed_from_u64(seed).next_u64();
    Stream::seed_from_u64(SplitMix64::seed_from_u64(key ^ index).next_u64())
}

/// Draws an index with probability proportional to its weight, or `None` if all weights are zero.
pub fn weighted_index(weights: &[f64], rng: &mut Stream) -> Option<usize> {
    let mut remaining = rng.random::<f64>() * weights.iter().sum::<f64>();
    weights
        .iter()
        .position(|weight| {
            remaining -= weight;
            remaining < 0.0
        })
        .or_else(|| weights.iter().rposition(|&weight| weight > 0.0))
}

/// The log of a uniform draw: a Metropolis step accepts when its log ratio is above this.
pub fn log_uniform(rng: &mut impl Rng) -> f64 {
    -rng.sample::<f64, _>(Exp1)
}

/// The log of a Gamma(`shape`, 1) draw, finite even where the draw itself would underflow.
pub fn log_gamma_draw(shape: f64, rng: &mut impl Rng) -> f64 {
    if shape < 1.0 {
        return log_gamma_draw(shape + 1.0, rng) + log_uniform(rng) / shape;
    }
    let gamma = Gamma::new(shape, 1.0).expect("the shape is at least 1");
    rng.sample(gamma).ln()
}

#[cfg(test)]
mod tests {
    use statrs::function::gamma::digamma;

    use super::*;

    #[test]
    fn log_gamma_draws_have_the_digamma_mean_for_any_shape() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let n = 40_000;
        for shape in [1e-9, 0.05, 1.0, 30.0] {
            let mean = (0..n).map(|_| log_gamma_draw(shape, &mut rng)).sum::<f64>() / n as f64;
            let error = ((1.0 / shape + 1.0 / (shape * shape)) / n as f64).sqrt();
            assert!((mean - digamma(shape)).abs() < 4.0 * error, "shape {shape}");
        }
    }
}
