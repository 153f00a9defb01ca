//! Priors on a vector of mixture weights. Both levels of every model use one of these.

pub(crate) mod dirichlet;
pub(crate) mod length;
mod optimum;
pub(crate) mod restaurant;
pub(crate) mod sticks;

pub use optimum::WeightFactor;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// Symmetric Dirichlet; the concentration is each entry's parameter.
    Dirichlet,
    /// Stick-breaking, with the last stick taking all that is left.
    Sticks,
    /// Symmetric Dirichlet of random length; the concentration is the sum of the parameters.
    Random,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Concentration {
    Fixed(f64),
    Gamma { shape: f64, rate: f64 },
}

impl Concentration {
    pub fn mean(self) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Gamma { shape, rate } => shape / rate,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WeightPrior {
    pub family: Family,
    /// The number of weights, or its upper limit when it is random.
    pub size: usize,
    pub concentration: Concentration,
}

#[cfg(test)]
mod tests;
