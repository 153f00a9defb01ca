//! Random choices made on the log scale, where weights too small for an `f64` still compare.

use rand::Rng;

use crate::numerics::largest;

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

    use super::*;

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
