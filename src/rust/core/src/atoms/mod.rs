//! Gaussian atoms under a normal-Wishart prior. The univariate case is dimension one.

mod gaussian;
mod normal_wishart;
mod stats;

pub use gaussian::Gaussian;
pub use normal_wishart::NormalWishart;
pub use stats::{Moments, Stats};

use nalgebra::DMatrix;

/// The log determinant of a triangular matrix with a positive diagonal.
pub(crate) fn log_det(triangle: &DMatrix<f64>) -> f64 {
    (0..triangle.nrows()).map(|i| triangle[(i, i)].ln()).sum()
}

/// The inverse of a lower triangular matrix with a positive diagonal.
pub(crate) fn invert_lower(lower: &DMatrix<f64>) -> DMatrix<f64> {
    let mut inverse = DMatrix::identity(lower.nrows(), lower.nrows());
    lower.solve_lower_triangular_unchecked_mut(&mut inverse);
    inverse
}

#[cfg(test)]
mod tests;
