//! The sums over `(df - i) / 2`, for `i` below the dimension, that a Wishart needs.
//!
//! The duplication formula turns each pair of terms into one at a whole step from the next, and the
//! recurrence leads from one to the next, so the special functions are called only twice.

use std::f64::consts::LN_2;

use statrs::function::gamma::digamma;

use crate::special::log_rising;

/// The sum of `digamma((df - i) / 2)`.
pub fn multi_digamma(df: f64, dim: usize) -> f64 {
    let (mut sum, mut start) = (0.0, df - (dim - 1) as f64);
    if dim % 2 == 1 {
        (sum, start) = (digamma(0.5 * start), start + 1.0);
    }
    let mut pair = if dim > 1 { digamma(start) - LN_2 } else { 0.0 };
    for _ in 0..dim / 2 {
        sum += 2.0 * pair;
        pair += start.recip() + (start + 1.0).recip();
        start += 2.0;
    }
    sum
}

/// The sum of `log_rising((df - i) / 2, rows / 2)`.
pub fn multi_log_rising(df: f64, rows: f64, dim: usize) -> f64 {
    let (mut sum, mut start) = (0.0, df - (dim - 1) as f64);
    if dim % 2 == 1 {
        (sum, start) = (log_rising(0.5 * start, 0.5 * rows), start + 1.0);
    }
    let mut pair = if dim > 1 {
        log_rising(start, rows) - rows * LN_2
    } else {
        0.0
    };
    for left in (0..dim / 2).rev() {
        sum += pair;
        if left > 0 {
            let (first, second) = (rows / start, rows / (start + 1.0));
            pair += (first + second + first * second).ln_1p();
            start += 2.0;
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sums_match_their_terms() {
        for dim in [1, 2, 3, 4, 7, 30] {
            for spare in [0.01, 1.0, 40.5, 1e9] {
                let df = dim as f64 - 1.0 + spare;
                let halves = (0..dim).map(|i| 0.5 * (df - i as f64));
                let close =
                    |a: f64, b: f64| assert!((a - b).abs() < 1e-11 * (1.0 + b.abs()), "{a} vs {b}");
                close(multi_digamma(df, dim), halves.clone().map(digamma).sum());
                for rows in [0.0, 1e-8, 3.0, 777.7, 1e12] {
                    let terms = halves.clone().map(|half| log_rising(half, 0.5 * rows));
                    close(multi_log_rising(df, rows, dim), terms.sum());
                }
            }
        }
    }
}
