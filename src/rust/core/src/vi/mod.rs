//! Variational inference: coordinate ascent on the evidence lower bound, and a search among its
//! local optima.
//!
//! A [`State`] holds the expected counts and statistics of the labels. Every other factor is taken
//! at its optimum given those, so the bound is a sum of conjugate evidences and two entropies.

mod allocation;
mod ascent;
mod engine;
mod fit;
mod group_weights;
mod groups;
mod minibatch;
mod optimum;
pub mod parts;
mod posterior;
mod record;
mod regroup;
mod rows;
mod sample;
mod search;
mod start;
mod state;
mod summary;
mod variables;
mod variation;

pub use allocation::{Allocation, allocate};
pub use fit::{Fit, Settings, fit, start};
pub use posterior::Posterior;
pub use record::{PriorMaker, Priors, Record};
pub use sample::is_large;
pub use search::Budget;
pub use start::{GivenLabels, state_from_probs};
pub use state::{RowLabels, State};
pub use summary::{Factors, Summary};

use ndarray::Array2;

/// A matrix as a slice, row after row.
fn flat(matrix: &Array2<f64>) -> &[f64] {
    matrix.as_slice().expect("rows are contiguous")
}

/// One row of a matrix as a slice.
fn row(matrix: &Array2<f64>, index: usize) -> &[f64] {
    matrix.row(index).to_slice().expect("rows are contiguous")
}

fn row_mut(matrix: &mut Array2<f64>, index: usize) -> &mut [f64] {
    matrix
        .row_mut(index)
        .into_slice()
        .expect("rows are contiguous")
}

/// One term of an entropy.
fn entropy_term(probability: f64) -> f64 {
    if probability > 0.0 {
        -probability * probability.ln()
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests;
