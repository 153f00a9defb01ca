//! Families of atoms. The engines know an atom only through the traits here.
//!
//! A value of a family is its conjugate prior. Statistics, posteriors and atoms are plain runs of
//! numbers that only their family can read, so they are stored and handed to R alike for all.

mod categorical;
pub mod gaussian;
mod hyperprior;
mod negative_binomial;
mod ordinal;
mod poisson;
mod product;
pub mod registry;
mod stats;
mod tallies;

use std::fmt::Debug;
use std::sync::Arc;

pub use hyperprior::{LEAST_GAIN, LogNormal};
pub use product::product;
pub use stats::Stats;
pub use tallies::{Tallies, tally_shares};

use crate::control::Control;
use crate::random::Stream;
use crate::simd::{Density, Tile, TileOf};

pub trait Family: Statistics + Debug + Send + Sync {
    fn profile(&self) -> Profile;

    /// The numbers from which the registry would make this prior.
    fn settings(&self) -> Vec<f64>;

    /// The log marginal likelihood of the rows behind `stats`.
    fn log_evidence(&self, stats: &[f64]) -> f64;

    fn posterior(&self, stats: &[f64]) -> Vec<f64>;

    /// A posterior's score of a row.
    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density>;

    /// An atom drawn from a posterior.
    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64>;

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density>;

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a>;

    /// A narrow density about one row, from which an atom starts.
    fn seed(&self, row: &[f64]) -> Arc<dyn Density>;

    /// How unlike two rows are: about one for each response in which they clearly differ.
    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64;

    /// One step to a prior with more evidence for these atoms' statistics, hyperprior included.
    /// A slow one gives up when `control` stops it.
    fn learn(&self, _atoms: &[&[f64]], _control: &Control) -> Option<Learned> {
        None
    }

    fn log_hyperprior(&self) -> f64 {
        0.0
    }
}

/// Draws the cells of a row that are NaN, and any latent ones, given the others and its group's key.
pub type CellDrawer<'a> = Box<dyn Fn(&mut [f64], u32, &mut Stream) + 'a>;

/// A better prior, and the nats that it gains.
pub type Learned = (Arc<dyn Family>, f64);

/// The sufficient statistics of weighted rows. Those of no rows are zeros. The defaults suit
/// statistics that are sums of positive terms.
pub trait Statistics {
    /// An empty tally. `near` are statistics like those to come, where any are known. Their atom
    /// gives missing and latent cells their expectations.
    fn tally<'a>(&'a self, near: Option<&'a [f64]>) -> Box<dyn Tally + 'a>;

    /// Two parts that could be clusters of their own, and the second's share of the rows.
    fn split(&self, stats: &[f64], halves: bool, rng: &mut Stream) -> ([Vec<f64>; 2], f64);

    fn merge(&self, stats: &mut [f64], other: &[f64]) {
        add_each(stats, other);
    }

    /// Goes on from `now` by `momentum` times the step that led there.
    fn extrapolate(&self, now: &mut [f64], before: &[f64], momentum: f64) {
        for (now, &before) in now.iter_mut().zip(before) {
            *now = count_ahead(*now, before, momentum);
        }
    }
}

/// Rows on their way to becoming statistics.
pub trait Tally: Send {
    /// Adds the rows of the tile, weighted by a slot in which padding weighs zero.
    fn add(&mut self, tile: &mut Tile, slot: usize);

    /// Whether `add_single` exists.
    fn suits_single(&self) -> bool {
        false
    }

    /// As `add`, for a tile in single precision.
    fn add_single(&mut self, _tile: &mut TileOf<f32>, _slot: usize) {
        unreachable!("only a tally that suits single precision is given it")
    }

    fn merge_into(&self, stats: &mut [f64]);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Score {
    /// The expectation of the log density.
    Expected,
    /// The log of the expected density.
    Predictive,
    /// The log density at the posterior means.
    PlugIn,
    /// Anything quick that is near the predictive, for proposals.
    Rough,
}

/// What the engines must know of a family to size and schedule their work.
#[derive(Debug, Clone, Copy)]
pub struct Profile {
    pub responses: usize,
    pub stats_len: usize,
    pub posterior_len: usize,
    pub atom_len: usize,
    /// The numbers that a tally holds.
    pub tally_len: usize,
    /// The fewest rows that an atom cannot fit perfectly.
    pub fewest_rows: usize,
    /// Rough nanoseconds to score and tally one row.
    pub row_cost: f64,
    /// Rough nanoseconds for one atom's posterior, evidence and density.
    pub atom_cost: f64,
    /// How far below [`Density::peak`] an atom's own rows score; infinite if there is no telling.
    pub depth: f64,
    /// Whether scores and statistics depend on the rows' groups.
    pub by_group: bool,
    /// Whether each row has latent numbers, given which the prior is conjugate. They have columns of
    /// their own, which are zero in the data and which a [`CellDrawer`] fills.
    pub latent: bool,
    /// Whether statistics improve when the rows are tallied again near them.
    pub iterative: bool,
}

impl Profile {
    /// Has no numbers and no cost, and asks nothing special.
    pub const PLAIN: Self = Self {
        responses: 0,
        stats_len: 0,
        posterior_len: 0,
        atom_len: 0,
        tally_len: 0,
        fewest_rows: 1,
        row_cost: 0.0,
        atom_cost: 0.0,
        depth: f64::INFINITY,
        by_group: false,
        latent: false,
        iterative: false,
    };
}

/// Extrapolates a count. None more than halves, since one that gets to zero never comes back.
pub fn count_ahead(now: f64, before: f64, momentum: f64) -> f64 {
    (now + momentum * (now - before)).max(0.5 * now)
}

fn add_each(totals: &mut [f64], terms: &[f64]) {
    totals.iter_mut().zip(terms).for_each(|(a, b)| *a += b);
}

/// Statistics that are plain sums, as `first` and the rest, for a `split` into halves.
fn with_remainder(stats: &[f64], first: Vec<f64>) -> ([Vec<f64>; 2], f64) {
    let second = (stats.iter().zip(&first))
        .map(|(all, first)| all - first)
        .collect();
    ([first, second], 0.5)
}

#[cfg(test)]
mod kernel_tests;
