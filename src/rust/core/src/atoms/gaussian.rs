//! One Gaussian atom.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use super::{invert_lower, log_det};
use crate::kernel::Quadratic;

#[derive(Debug, Clone, PartialEq)]
pub struct Gaussian {
    pub mean: DVector<f64>,
    /// The lower Cholesky factor of the covariance.
    pub root: DMatrix<f64>,
}

impl Gaussian {
    pub fn log_density(&self) -> Quadratic {
        let peak = -0.5 * self.mean.len() as f64 * TAU.ln() - log_det(&self.root);
        Quadratic::new(peak, &invert_lower(&self.root), self.mean.as_slice())
    }
}
