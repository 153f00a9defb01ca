//! Random streams. Each start, chain or chunk has its own, so no result depends on threads.

use rand::{Rng, RngCore, SeedableRng};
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
