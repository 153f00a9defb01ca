//! The families that a caller can name.

use std::ops::Range;
use std::sync::Arc;

use super::Family;
use super::categorical::Categorical;
use super::gaussian::{Gaussian, Student};
use super::negative_binomial::NegativeBinomial;
use super::ordinal::Ordinal;
use super::poisson::Poisson;

/// The family called `name`, over some `columns` of the data. Its file says what its `settings` are.
pub fn family(name: &str, columns: Range<usize>, settings: &[f64]) -> Option<Arc<dyn Family>> {
    Some(match name {
        "gaussian" => Arc::new(Gaussian::new(columns, settings)),
        "student" => Arc::new(Student::new(columns, settings)),
        "poisson" => Arc::new(Poisson::new(columns, settings)),
        "negative_binomial" => Arc::new(NegativeBinomial::new(columns, settings)),
        "categorical" => Arc::new(Categorical::new(columns, settings)),
        "ordinal" => Arc::new(Ordinal::new(columns, settings)),
        _ => return None,
    })
}
