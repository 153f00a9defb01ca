//! Sufficient statistics of weighted rows.

use nalgebra::{DMatrix, DVector, DVectorView};

use crate::kernel::moments_len;

/// The scatter is taken about the mean, so it keeps its digits in tight or distant clusters.
#[derive(Debug, Clone, PartialEq)]
pub struct Stats {
    pub count: f64,
    pub mean: DVector<f64>,
    pub scatter: DMatrix<f64>,
}

impl Stats {
    /// A count below this is rounding noise, and its mean would be too.
    const NEGLIGIBLE: f64 = 1e-30;

    pub fn empty(dim: usize) -> Self {
        Self {
            count: 0.0,
            mean: DVector::zeros(dim),
            scatter: DMatrix::zeros(dim, dim),
        }
    }

    /// From the packed sums about `centre` that `Tile::add_moments` fills.
    pub fn from_moments(centre: &[f64], moments: &[f64]) -> Self {
        let dim = centre.len();
        let count = moments[0];
        if count < Self::NEGLIGIBLE {
            return Self::empty(dim);
        }
        let sum = |a: usize, b: usize| moments[a.max(b) * (a.max(b) + 1) / 2 + a.min(b)];
        Self {
            count,
            mean: DVector::from_fn(dim, |a, _| centre[a] + sum(a + 1, 0) / count),
            scatter: DMatrix::from_fn(dim, dim, |a, b| {
                sum(a + 1, b + 1) - sum(a + 1, 0) * sum(b + 1, 0) / count
            }),
        }
    }

    pub fn dim(&self) -> usize {
        self.mean.len()
    }

    pub fn add_row(&mut self, row: &[f64], weight: f64) {
        self.add_mass(DVectorView::from_slice(row, row.len()), weight);
    }

    pub fn merge(&mut self, other: &Self) {
        self.add_mass(other.mean.as_view(), other.count);
        self.scatter += &other.scatter;
    }

    pub fn merge_each(totals: &mut [Self], parts: &[Self]) {
        for (total, part) in totals.iter_mut().zip(parts) {
            total.merge(part);
        }
    }

    pub fn merged(&self, other: &Self) -> Self {
        let mut merged = self.clone();
        merged.merge(other);
        merged
    }

    fn add_mass(&mut self, at: DVectorView<f64>, weight: f64) {
        if weight < Self::NEGLIGIBLE {
            return;
        }
        let share = weight / (self.count + weight);
        let shift = at - &self.mean;
        self.scatter.ger(self.count * share, &shift, &shift, 1.0);
        self.mean.axpy(share, &shift, 1.0);
        self.count += weight;
    }
}

/// Sums of rows about a nearby centre, on their way to becoming [`Stats`].
pub struct Moments<'a> {
    pub centre: &'a [f64],
    pub sums: Vec<f64>,
}

impl<'a> Moments<'a> {
    pub fn about(centre: &'a [f64]) -> Self {
        let sums = vec![0.0; moments_len(centre.len())];
        Self { centre, sums }
    }

    /// The moments of one row about itself.
    pub fn of_row(row: &'a [f64]) -> Self {
        let mut moments = Self::about(row);
        moments.sums[0] = 1.0;
        moments
    }

    pub fn stats(&self) -> Stats {
        Stats::from_moments(self.centre, &self.sums)
    }
}
