//! Priors on a vector of mixture weights, one to a file. Both levels of every model use one, and
//! both engines know it only through the traits here.

mod dirichlet;
mod factor;
mod fixed_point;
mod hierarchical;
mod random_length;
mod restaurant;
mod sticks;
pub mod variation;

use std::fmt::Debug;

pub use factor::WeightFactor;
pub(crate) use hierarchical::Hierarchical;
pub(crate) use random_length::log_placements;

use crate::random::Stream;

/// The family that a caller knows as `name`.
pub fn weight_family(name: &str) -> Option<&'static dyn WeightFamily> {
    Some(match name {
        "dirichlet" => &dirichlet::Dirichlet,
        "hierarchical" => &hierarchical::HIERARCHICAL,
        "random" => &random_length::RandomLength,
        "sticks" => &sticks::Sticks,
        _ => return None,
    })
}

/// How labels are distributed, given the concentration. `counts` has an entry for each weight in play.
pub trait WeightFamily: Debug + Send + Sync {
    /// The log probability of a sequence of labels with these counts, the weights integrated out.
    fn log_evidence(&self, counts: &[f64], concentration: f64) -> f64;

    /// Draws the logs of the weights given the counts.
    fn draw_logs(&self, counts: &[f64], concentration: f64, rng: &mut Stream, out: &mut [f64]);

    /// What the prior adds to the count of an occupied component in predicting the next label.
    fn pseudo_count(&self, concentration: f64, length: usize) -> f64;

    /// The best variational factor for one or more vectors of counts, or that of the nearest prior
    /// that has one.
    fn factor(&self, prior: &WeightPrior, counts: &[f64]) -> WeightFactor;

    /// On the scale of `pseudo_count`, the weight of all the empty components together.
    fn vacant_weight(&self, concentration: f64, length: usize, n_vacant: usize) -> f64 {
        n_vacant as f64 * self.pseudo_count(concentration, length)
    }

    /// The change in `log_evidence` when `amount` labels move from one of `ends` to the other.
    fn log_transfer(
        &self,
        counts: &[f64],
        concentration: f64,
        ends: [usize; 2],
        amount: f64,
    ) -> f64 {
        let mut moved = counts.to_vec();
        moved[ends[0]] -= amount;
        moved[ends[1]] += amount;
        self.log_evidence(&moved, concentration) - self.log_evidence(counts, concentration)
    }

    /// Where the numbering of the components matters: the same prior with that summed out.
    fn unordered(&self) -> Option<&'static dyn WeightFamily> {
        None
    }

    /// Where the number of weights in play is random: its log prior, up to a constant.
    fn log_length_prior(&self, _length: usize) -> Option<f64> {
        None
    }

    /// How many of the weights the labels need, to compare with their limit.
    fn extent(&self, counts: &[f64]) -> usize {
        counts.len()
    }
}

/// A family whose posterior has moments in closed form, as variational inference needs.
pub trait Conjugate: WeightFamily {
    fn expected_logs(&self, counts: &[f64], concentration: f64, out: &mut [f64]);

    fn means(&self, counts: &[f64], concentration: f64, out: &mut [f64]);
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

#[derive(Debug, Clone, Copy)]
pub struct WeightPrior {
    pub family: &'static dyn WeightFamily,
    /// The number of weights, or its upper limit when it is random.
    pub size: usize,
    pub concentration: Concentration,
    /// Where the vectors lie around shared weights: the concentration of those sticks.
    pub parent_concentration: Option<Concentration>,
}

impl WeightPrior {
    pub fn parent(&self) -> Option<Self> {
        (self.parent_concentration).map(|concentration| Self {
            family: &sticks::Sticks,
            concentration,
            parent_concentration: None,
            ..*self
        })
    }

    /// `counts` holds one or more vectors of `size` counts, one after another.
    pub fn optimum(&self, counts: &[f64]) -> WeightFactor {
        self.family.factor(self, counts)
    }

    /// The part of the bound that belongs to these weights, their labels and their concentration.
    pub fn log_evidence(&self, counts: &[f64]) -> f64 {
        self.optimum(counts).bound(counts, self.size)
    }

    pub fn is_ordered(&self) -> bool {
        self.family.unordered().is_some() || self.parent_concentration.is_some()
    }
}

#[cfg(test)]
mod tests;
