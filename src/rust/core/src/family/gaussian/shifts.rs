//! Means that vary between groups: group j sees an atom at a draw from N(mean, covariance / r).
//!
//! A group's *cell* in an atom is the count of its rows there, followed by their mean.

use std::borrow::Cow;

use super::Gaussian;
use super::moments::{Moments, NEGLIGIBLE};

#[derive(Debug, Clone, Copy)]
pub struct Shifts {
    /// r: the rows that a group needs to pull an atom half way to its own mean.
    pub precision: f64,
    pub n_groups: usize,
}

/// An atom's statistics with the groups' own means integrated out.
pub struct Pooled<'a> {
    dim: usize,
    stats: Cow<'a, [f64]>,
    /// The rows that the covariance is worth.
    pub rows: f64,
    /// The rows that the mean is worth.
    pub weight: f64,
    /// What the shifts and the holes add to the log evidence.
    pub log_factor: f64,
    pub cells: &'a [f64],
}

impl Pooled<'_> {
    pub fn moments(&self) -> Moments<'_> {
        Moments::read(&self.stats, self.dim)
    }
}

impl Gaussian {
    /// Where the cells begin in the statistics. The entropy of the holes comes just before.
    pub(super) fn cells_start(&self) -> usize {
        2 + self.dim() * (self.dim() + 1)
    }

    pub(super) fn pooled<'a>(&self, stats: &'a [f64]) -> Pooled<'a> {
        let dim = self.dim();
        let (own, cells) = stats.split_at(self.cells_start());
        let mut pooled = Pooled {
            dim,
            stats: own.into(),
            rows: own[0],
            weight: own[0],
            log_factor: own[own.len() - 1],
            cells,
        };
        let Some(Shifts { precision, .. }) = self.shifts.filter(|_| own[0] > 0.0) else {
            return pooled;
        };
        // A cell of n rows counts for r n / (r + n) of them at its mean, and loses the rest.
        let (mean, scatter) = pooled.stats.to_mut()[1..].split_at_mut(dim);
        let (mut pull, mut offset, mut weight) = (vec![0.0; dim], vec![0.0; dim], 0.0);
        for cell in cells.chunks_exact(1 + dim).filter(|cell| cell[0] > 0.0) {
            let lost = cell[0] * cell[0] / (precision + cell[0]);
            weight += cell[0] * precision / (precision + cell[0]);
            pooled.log_factor -= 0.5 * dim as f64 * (cell[0] / precision).ln_1p();
            if lost > 1e-14 {
                for a in 0..dim {
                    offset[a] = cell[1 + a] - mean[a];
                    pull[a] += lost * offset[a];
                }
                subtract_square(scatter, &offset, lost);
            }
        }
        pooled.weight = weight.max(NEGLIGIBLE);
        subtract_square(scatter, &pull, pooled.weight.recip());
        mean.iter_mut()
            .zip(pull)
            .for_each(|(mean, pull)| *mean -= pull / pooled.weight);
        pooled
    }
}

fn subtract_square(matrix: &mut [f64], vector: &[f64], weight: f64) {
    for (column, across) in matrix.chunks_exact_mut(vector.len()).zip(vector) {
        for (entry, down) in column.iter_mut().zip(vector) {
            *entry -= weight * across * down;
        }
    }
}

/// Adds `count` rows with the given mean to a cell.
pub fn add_to_cell(cell: &mut [f64], count: f64, mean: impl Fn(usize) -> f64) {
    if count >= NEGLIGIBLE {
        cell[0] += count;
        let share = count / cell[0];
        for (a, own) in cell[1..].iter_mut().enumerate() {
            *own += share * (mean(a) - *own);
        }
    }
}

/// Where each group sees one atom.
#[derive(Clone)]
pub struct GroupMeans {
    pub precision: f64,
    /// The doubt about the atom's own mean, as a share of its covariance.
    pub doubt: f64,
    /// An infinite count makes a cell's mean the group's own.
    pub cells: Vec<f64>,
}

impl GroupMeans {
    /// Fills in how far a group's expected mean lies from the atom's, and returns the doubt about it
    /// as a share of the covariance. A `key` with no cell is a group never seen.
    pub fn offset(&self, key: u32, mean: &[f64], out: &mut [f64]) -> f64 {
        let cell = self.cells.chunks_exact(1 + mean.len()).nth(key as usize);
        let count = cell.map_or(0.0, |cell| cell[0]);
        let kept = self.precision / (self.precision + count);
        for (a, out) in out.iter_mut().enumerate() {
            *out = cell.map_or(0.0, |cell| (1.0 - kept) * (cell[1 + a] - mean[a]));
        }
        kept / self.precision + kept * kept * self.doubt
    }
}
