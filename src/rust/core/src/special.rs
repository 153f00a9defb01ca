//! Differences of log-gammas and digammas, and the probabilities of counts that are made of them.
//!
//! Subtracting two log-gammas of large arguments leaves few digits. Each function here cancels
//! the leading terms of Stirling's series by hand, so its error is small beside its own value.

use std::f64::consts::TAU;

// Several times as quick as that of statrs.
pub use libm::lgamma as ln_gamma;
use statrs::function::gamma::digamma;

/// From here on, five terms of Stirling's series are exact in doubles.
const SERIES_START: f64 = 15.0;

/// The value at `x` of the polynomial whose coefficients rise from the constant.
fn polynomial(x: f64, coefficients: [f64; 5]) -> f64 {
    (coefficients.iter().rev()).fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// `ln_gamma(x)` less Stirling's approximation to it.
fn stirling_error(x: f64) -> f64 {
    if x < SERIES_START {
        return ln_gamma(x) - (x - 0.5) * x.ln() + x - 0.5 * TAU.ln();
    }
    let series = [12.0, -360.0, 1260.0, -1680.0, 1188.0].map(f64::recip);
    polynomial(x.powi(-2), series) / x
}

/// `ln(x) - digamma(x) - 1 / (2 x)`, from `SERIES_START` on.
fn digamma_tail(x: f64) -> f64 {
    let series = [12.0, -120.0, 252.0, -240.0, 132.0].map(f64::recip);
    polynomial(x.powi(-2), series) / (x * x)
}

/// `digamma(x) - ln(x)`: a gamma variable's mean log, less the log of its mean.
pub fn digamma_less_log(x: f64) -> f64 {
    if x < SERIES_START {
        digamma(x) - x.ln()
    } else {
        -0.5 / x - digamma_tail(x)
    }
}

/// The second derivative of `ln_gamma`.
pub fn trigamma(x: f64) -> f64 {
    if x < SERIES_START {
        return x.powi(-2) + trigamma(x + 1.0);
    }
    let series = [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0];
    (1.0 + (0.5 + polynomial(x.powi(-2), series) / x) / x) / x
}

/// `ln_gamma(start + count) - ln_gamma(start)`: for a whole count, the log of
/// `start (start + 1) ... (start + count - 1)`. A count below zero is taken for rounding noise.
pub fn log_rising(start: f64, count: f64) -> f64 {
    /// Up to here one log of a product is quicker, and cannot overflow.
    const FEW: (u8, f64) = (20, 1e15);
    let (whole, end) = (count as u8, start + count);
    if count <= 0.0 {
        0.0
    } else if whole <= FEW.0 && f64::from(whole) == count && start < FEW.1 {
        (1..whole)
            .fold(start, |product, before| {
                product * (start + f64::from(before))
            })
            .ln()
    } else if start < SERIES_START {
        ln_gamma(end) - ln_gamma(start)
    } else {
        (start - 0.5) * (count / start).ln_1p()
            + count * (end.ln() - 1.0)
            + (stirling_error(end) - stirling_error(start))
    }
}

/// `ln_gamma(start + step) - ln_gamma(start)` for a step of either sign.
pub fn log_gamma_step(start: f64, step: f64) -> f64 {
    log_rising(start, step) - log_rising(start + step, -step)
}

/// The same step from `prior + count`. The counts are added first, so that a tiny prior survives a
/// step to zero.
pub fn log_count_step(prior: f64, count: f64, step: f64) -> f64 {
    log_rising(prior + (count + step.min(0.0)), step.abs()) * step.signum()
}

/// `digamma(start + count) - digamma(start)`, the slope of `log_rising` in its start.
pub fn digamma_gap(start: f64, count: f64) -> f64 {
    let end = start + count;
    if count <= 0.0 {
        0.0
    } else if start < SERIES_START {
        digamma(end) - digamma(start)
    } else {
        (count / start).ln_1p()
            + 0.5 * count / start / end
            + (digamma_tail(start) - digamma_tail(end))
    }
}

/// The log of `B(a + more_a, b + more_b) / B(a, b)`, for the beta function `B`.
pub fn log_beta_ratio([a, b]: [f64; 2], [more_a, more_b]: [f64; 2]) -> f64 {
    log_dirichlet_multinomial([(a, more_a), (b, more_b)].into_iter(), a + b)
}

/// The log probability of a sequence of labels, given each kind's Dirichlet parameter and count.
/// `total` stands for the sum of the parameters.
pub fn log_dirichlet_multinomial(kinds: impl Iterator<Item = (f64, f64)>, total: f64) -> f64 {
    // The commonest kind can have nearly all the labels. Its term then cancels that of the total.
    let (mut commonest, mut others, mut log) = ((total, 0.0), 0.0, 0.0);
    for mut kind in kinds {
        if kind.1 > commonest.1 {
            std::mem::swap(&mut kind, &mut commonest);
        }
        log += log_rising(kind.0, kind.1);
        others += kind.1;
    }
    let (own, count) = commonest;
    let (least, gap) = (own.min(total), (total - own).abs());
    let (few, many) = (count.min(gap), count.max(gap));
    let cancelled = log_rising(least, few) - log_rising(least + many, few);
    log + cancelled * (total - own).signum() - log_rising(total + count, others)
}

/// `count ln(count / mean) + mean - count`: how much less likely a Poisson count is at this mean
/// than at a mean of itself. The series near zero is that of Loader's saddle-point method.
pub fn half_deviance(count: f64, mean: f64) -> f64 {
    if count <= 0.0 {
        return mean;
    }
    let gap = (count - mean) / (count + mean);
    if gap.abs() > 0.03 {
        return count * (count.ln() - mean.max(f64::MIN_POSITIVE).ln()) + mean - count;
    }
    let series = polynomial(gap * gap, [3.0, 5.0, 7.0, 9.0, 11.0].map(f64::recip));
    gap * (count - mean + 2.0 * count * gap * gap * series)
}

/// The log probability of a Poisson count whose mean is that count.
fn log_poisson_peak(count: f64) -> f64 {
    if count > 0.0 {
        -stirling_error(count) - 0.5 * (TAU * count).ln()
    } else {
        0.0
    }
}

pub fn log_poisson(count: f64, mean: f64) -> f64 {
    log_poisson_peak(count) - half_deviance(count, mean)
}

/// What a Poisson count loses in log probability if its mean is not the count itself, but gamma
/// with this `shape` and `mean`.
pub fn gamma_mixing_loss(count: f64, shape: f64, mean: f64) -> f64 {
    if count <= 0.0 {
        return shape * (mean / shape).ln_1p();
    }
    let (sum, whole) = (shape + count, shape + mean);
    half_deviance(shape, sum * (shape / whole))
        + half_deviance(count, sum * (mean / whole))
        + 0.5 * (count / shape).ln_1p()
        + (stirling_error(shape) - stirling_error(sum))
}

/// The variance is `mean + mean^2 / size`.
pub fn log_negative_binomial(count: f64, size: f64, mean: f64) -> f64 {
    log_poisson_peak(count) - gamma_mixing_loss(count, size, mean)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, NegativeBinomial, Poisson};

    use super::*;

    const SIZES: [f64; 8] = [1e-8, 0.3, 14.5, 15.0, 700.0, 1e7, 1e12, 1e22];

    fn assert_close(actual: f64, expected: f64) {
        let error = (actual - expected).abs();
        assert!(
            error < 1e-12 * (1.0 + expected.abs()),
            "{actual} vs {expected}"
        );
    }

    #[test]
    fn rising_factorials_and_their_slopes_are_their_sums_at_any_start() {
        for start in SIZES {
            for count in [1, 7, 21, 300] {
                let factors = || (0..count).map(|before| start + f64::from(before));
                let count = f64::from(count);
                assert_close(log_rising(start, count), factors().map(f64::ln).sum());
                let slope: f64 = factors().map(f64::recip).sum();
                assert_close(digamma_gap(start, count) / slope, 1.0);
            }
            let step = trigamma(start) - trigamma(start + 1.0);
            assert_close((step - start.powi(-2)) / trigamma(start), 0.0);
            // Two halves make a whole step.
            let halves = log_rising(start, 0.5) - log_gamma_step(start + 1.0, -0.5);
            assert_close(halves, start.ln());
        }
    }

    #[test]
    fn labels_have_the_probability_of_their_urn_at_any_size() {
        for (a, b) in SIZES.into_iter().zip(SIZES).chain([(40.0, 0.5)]) {
            let urn = |own: f64, before: f64, count: u32| -> f64 {
                let draw = |n| ((own + f64::from(n)) / (a + b + before + f64::from(n))).ln();
                (0..count).map(draw).sum()
            };
            let error = log_beta_ratio([a, b], [30.0, 4.0]) - urn(a, 0.0, 30) - urn(b, 30.0, 4);
            assert!(error.abs() < 1e-11, "{a}, {b}: {error}");
        }
        // Under a uniform prior, n labels of one kind and one of the other have 1 / (n + 1)(n + 2).
        for n in SIZES {
            let expected = -n.ln_1p() - (n + 2.0).ln();
            assert_close(log_beta_ratio([1.0, 1.0], [1.0, n]), expected);
        }
    }

    #[test]
    fn counts_have_their_textbook_probabilities() {
        for count in [0, 1, 14, 15, 61] {
            for mean in [1e-5, 0.7, 14.2, 60.0] {
                let (poisson, at) = (Poisson::new(mean).unwrap().ln_pmf(count), count as f64);
                assert_close(log_poisson(at, mean), poisson);
                assert_close(log_negative_binomial(at, 1e20, mean), poisson);
                let law = NegativeBinomial::new(2.5, 2.5 / (2.5 + mean)).unwrap();
                let error = log_negative_binomial(at, 2.5, mean) - law.ln_pmf(count);
                assert!(error.abs() < 1e-8, "{count}, {mean}: {error}");
            }
        }
    }

    #[test]
    fn huge_counts_are_normal() {
        let normal =
            |gap: f64, variance: f64| -0.5 * (gap * gap / variance + (TAU * variance).ln());
        for gap in [0.0, -1e7, 3e7] {
            assert!((log_poisson(1e14 + gap, 1e14) - normal(gap, 1e14)).abs() < 1e-6);
            let mixed = log_negative_binomial(1e14 + gap, 1e14, 1e14);
            assert!((mixed - normal(gap, 2e14)).abs() < 1e-6);
        }
    }
}
