//! Weights that are Dirichlet around other weights: a group's around its component's, and in the
//! HHDP a component's around those of all. With the lower weights integrated out, the upper ones are
//! informed by the tables of a Chinese restaurant in place of the rows.

use std::sync::LazyLock;

use rand::Rng;

use crate::numerics::normalise_logs;
use crate::random::{Stream, log_gamma_draw};
use crate::special::digamma_gap;
pub use crate::special::log_rising;

/// A smaller Dirichlet parameter would break the log-gamma terms, and means the same: never.
pub const LEAST_PARAMETER: f64 = 1e-250;

/// How closely a component's groups follow its weights: tau, the sum of their Dirichlet parameters.
/// It lies on a grid, so that one value of it is a proper variational factor with a finite cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Precision(i32);

impl Precision {
    /// The grid has four steps to each doubling, from 1/4 to 2^24.
    const STEPS: std::ops::RangeInclusive<i32> = -8..=96;
    /// 64: loose enough for groups to find their kind before it is learned.
    pub const FIRST: Self = Self(24);

    pub fn all() -> impl Iterator<Item = Self> {
        Self::STEPS.map(Self)
    }

    pub fn value(self) -> f64 {
        (f64::from(self.0) / 4.0).exp2()
    }

    /// `None` beyond the grid.
    pub fn stepped(self, steps: i32) -> Option<Self> {
        Self::STEPS
            .contains(&(self.0 + steps))
            .then_some(Self(self.0 + steps))
    }

    pub fn steps_from(self, other: Self) -> i32 {
        self.0 - other.0
    }

    /// log tau is normal with mean 5 and standard deviation 2.
    pub fn log_prior(self) -> f64 {
        static LOGS: LazyLock<Vec<f64>> = LazyLock::new(|| {
            let log = |tau: Precision| -0.5 * ((tau.value().ln() - 5.0) / 2.0).powi(2);
            let mut logs: Vec<_> = Precision::all().map(log).collect();
            normalise_logs(&mut logs);
            logs
        });
        LOGS[(self.0 - Self::STEPS.start()) as usize]
    }

    pub fn draw(rng: &mut impl Rng) -> Self {
        let mut left: f64 = rng.random();
        let found = Self::all().find(|tau| {
            left -= tau.log_prior().exp();
            left < 0.0
        });
        found.unwrap_or(Self::FIRST)
    }

    /// The Dirichlet parameter of an atom with this log weight.
    pub fn parameter(self, log_weight: f64) -> f64 {
        (self.value() * log_weight.exp()).max(LEAST_PARAMETER)
    }
}

/// The slope of `log_rising` in the log of the parameter.
pub fn expected_tables(parameter: f64, count: f64) -> f64 {
    parameter * digamma_gap(parameter, count)
}

/// Draws a group's log weights given its counts and its component's precision and log weights.
pub fn draw_own_logs(
    tau: f64,
    log_omega: &[f64],
    counts: &[f64],
    rng: &mut Stream,
    out: &mut [f64],
) {
    for ((out, log), count) in out.iter_mut().zip(log_omega).zip(counts) {
        *out = log_gamma_draw((tau * log.exp()).max(LEAST_PARAMETER) + count, rng);
    }
    normalise_logs(out);
}

/// Past the first thousand rows, the chance of opening a table changes so slowly that a block of rows
/// can share its mean.
pub fn draw_tables(parameter: f64, count: f64, rng: &mut Stream) -> f64 {
    let (rows, mut seated) = (count.floor(), count.floor().min(1000.0));
    let opens = |&seated: &u64| rng.random::<f64>() * (parameter + seated as f64) < parameter;
    let mut tables = count.min(1.0) + (1..seated as u64).filter(opens).count() as f64;
    while seated < rows {
        let block = (rows - seated).min((seated / 4.0).floor());
        let chance = parameter * (block / (parameter + seated - 0.5)).ln_1p() / block;
        let opened = rand_distr::Binomial::new(block as u64, chance.min(1.0));
        tables += opened.map_or(0, |opened| rng.sample(opened)) as f64;
        seated += block;
    }
    tables
}
