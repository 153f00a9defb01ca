//! The conjugate prior of a Gaussian atom, which is also its posterior.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::{ChiSquared, StandardNormal};

use super::multigamma::{multi_digamma, multi_log_rising};
use super::shifts::Pooled;
use super::triangle::{grown_root, invert_lower, log_det};
use crate::random::Stream;
use crate::special::half_deviance;

/// The evidence has `df` times a difference of log determinants. Above this `df`, the rounding errors of
/// that difference would show.
const LARGE_DF: f64 = 1e6;

#[derive(Debug, Clone, PartialEq)]
pub struct Normal {
    pub mean: DVector<f64>,
    /// The lower Cholesky factor of the covariance.
    pub root: DMatrix<f64>,
}

impl Normal {
    pub fn read(numbers: &[f64], dim: usize) -> Self {
        Self {
            mean: DVector::from_column_slice(&numbers[..dim]),
            root: DMatrix::from_column_slice(dim, dim, &numbers[dim..][..dim * dim]),
        }
    }
}

/// The precision is Wishart with `df` degrees of freedom, and the mean is normal about `mean`
/// with `kappa` times that precision.
#[derive(Debug, Clone, PartialEq)]
pub struct NormalWishart {
    pub mean: DVector<f64>,
    pub kappa: f64,
    pub df: f64,
    /// The lower Cholesky factor of the inverse of the Wishart's scale matrix.
    pub root: DMatrix<f64>,
}

impl NormalWishart {
    pub fn read(numbers: &[f64], dim: usize) -> Self {
        let Normal { mean, root } = Normal::read(&numbers[2..], dim);
        let (kappa, df) = (numbers[0], numbers[1]);
        Self {
            mean,
            kappa,
            df,
            root,
        }
    }

    pub fn numbers(&self) -> Vec<f64> {
        [
            &[self.kappa, self.df],
            self.mean.as_slice(),
            self.root.as_slice(),
        ]
        .concat()
    }

    pub fn dim(&self) -> usize {
        self.mean.len()
    }

    /// That of the inverse scale.
    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.root.row_iter().map(|row| row.norm_squared())
    }

    pub fn posterior(&self, pooled: &Pooled) -> Self {
        let (stats, weight) = (pooled.moments(), pooled.weight);
        if pooled.rows == 0.0 {
            return self.clone();
        }
        let kappa = self.kappa + weight;
        let shift = stats.mean - &self.mean;
        let pull = &shift * (self.kappa * weight / kappa).sqrt();
        let root = grown_root(&self.root, stats.scatter, pull.as_slice());
        Self {
            mean: &self.mean + shift * (weight / kappa),
            kappa,
            df: self.df + pooled.rows,
            root,
        }
    }

    /// The log marginal likelihood of the rows that turned `self` into `posterior`.
    pub fn log_evidence(&self, pooled: &Pooled, posterior: &Self) -> f64 {
        let (rows, half_dim) = (pooled.rows, 0.5 * self.dim() as f64);
        multi_log_rising(self.df, rows, self.dim())
            - half_dim * ((pooled.weight / self.kappa).ln_1p() + rows * PI.ln())
            - rows * log_det(&self.root)
            - posterior.df * self.growth(pooled, posterior)
            + pooled.log_factor
    }

    pub fn draw(&self, rng: &mut Stream) -> Normal {
        // Bartlett's factor with its rows reversed, so that the covariance's root comes out lower.
        let dim = self.dim();
        let factor = DMatrix::from_fn(dim, dim, |a, b| {
            if a == b {
                let df = self.df - (dim - 1 - a) as f64;
                let chi_squared = ChiSquared::new(df).expect("df is above dim - 1");
                rng.sample(chi_squared).max(1e-100).sqrt()
            } else if a > b {
                rng.sample(StandardNormal)
            } else {
                0.0
            }
        });
        let root = &self.root * invert_lower(&factor);
        let noise = DVector::from_fn(dim, |_, _| rng.sample::<f64, _>(StandardNormal));
        let mean = &self.mean + &root * noise / self.kappa.sqrt();
        Normal { mean, root }
    }

    /// Widens the inverse of the expected precision as [`raise_root`] does. Returns the divergence
    /// from what this was before.
    pub fn raise_to(&mut self, least_sds: &[f64]) -> f64 {
        0.5 * self.df * raise_root(&mut self.root, least_sds, self.df)
    }

    pub fn digammas(&self) -> f64 {
        multi_digamma(self.df, self.dim())
    }

    pub fn half_dfs(&self) -> impl Iterator<Item = f64> {
        (0..self.dim()).map(|i| 0.5 * (self.df - i as f64))
    }

    /// The log determinant of the posterior's root, less that of the prior's.
    fn growth(&self, pooled: &Pooled, posterior: &Self) -> f64 {
        let growth = log_det(&posterior.root) - log_det(&self.root);
        if self.df < LARGE_DF || growth > 0.01 {
            return growth;
        }
        let (stats, whitening) = (pooled.moments(), invert_lower(&self.root));
        let shift = stats.mean - &self.mean;
        let pull = self.kappa * pooled.weight / posterior.kappa;
        let scatter = stats.scatter + &shift * shift.transpose() * pull;
        // Eliminates in the identity plus this matrix, whose small entries are never added to one.
        let mut excess = &whitening * scatter * whitening.transpose();
        let eliminate = |a: usize| {
            let (column, own) = (excess.column(a).into_owned(), excess[(a, a)]);
            excess.ger(-1.0 / (1.0 + own), &column, &column, 1.0);
            0.5 * own.ln_1p()
        };
        (0..self.dim()).map(eliminate).sum()
    }
}

/// Widens the matrix of a lower Cholesky factor as little as it can, until it exceeds `multiple` times
/// the squared `least_sds` in every direction. Returns the sum of `ln(f) + 1 / f - 1` over the factors
/// `f` by which its directions grew.
pub fn raise_root(root: &mut DMatrix<f64>, least_sds: &[f64], multiple: f64) -> f64 {
    if least_sds.is_empty() {
        return 0.0;
    }
    let mut floor = invert_lower(root);
    for (mut column, sd) in floor.column_iter_mut().zip(least_sds) {
        column *= sd * multiple.sqrt();
    }
    let identity = DMatrix::identity(root.nrows(), root.nrows());
    let floor = &floor * floor.transpose();
    if (identity - &floor).cholesky().is_some() {
        return 0.0;
    }
    let (directions, mut divergence) = (floor.symmetric_eigen(), 0.0);
    let mut added = DMatrix::zeros(root.nrows(), root.nrows());
    for (direction, &factor) in directions
        .eigenvectors
        .column_iter()
        .zip(&directions.eigenvalues)
    {
        if factor > 1.0 {
            let widened = &*root * direction;
            added.ger(factor - 1.0, &widened, &widened, 1.0);
            divergence += half_deviance(1.0, factor.recip());
        }
    }
    *root = grown_root(root, added.as_view(), &vec![0.0; least_sds.len()]);
    divergence
}
