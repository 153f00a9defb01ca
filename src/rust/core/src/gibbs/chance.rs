//! Random choices made on the log scale, where weights too small for an `f64` still compare.

use rand::Rng;
use rand_distr::{Exp1, Gamma};

use crate::numerics::largest;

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

/// An index drawn in proportion to `exp(log_weights)`, which are overwritten.
pub fn draw_index(log_weights: &mut [f64], rng: &mut impl Rng) -> usize {
    let top = largest(log_weights.iter().copied()).1;
    let mut total = 0.0;
    for weight in log_weights.iter_mut() {
        total += (*weight - top).exp();
        *weight = total;
    }
    let target = rng.random::<f64>() * total;
    let last = log_weights.len() - 1;
    log_weights[..last].partition_point(|&cumulative| cumulative <= target)
}

/// Two different indices below `n`, in random order.
pub fn draw_pair(n: usize, rng: &mut impl Rng) -> [usize; 2] {
    let first = rng.random_range(0..n);
    [first, (first + rng.random_range(1..n)) % n]
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;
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

    #[test]
    fn an_index_of_no_weight_is_never_drawn() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let never = f64::NEG_INFINITY;
        let mut seen = [0.0; 5];
        for _ in 0..20_000 {
            let mut log_weights = [never, -2000.0, never, -2000.0 + 3f64.ln(), never];
            seen[draw_index(&mut log_weights, &mut rng)] += 1.0 / 20_000.0;
        }
        assert_eq!([seen[0], seen[2], seen[4]], [0.0; 3]);
        assert!((seen[1] - 0.25f64).abs() < 0.01);
    }
}
