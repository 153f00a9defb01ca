//! The best variational factor of weights, given expected counts of labels.

use statrs::function::gamma::ln_gamma;

use super::{Concentration, Family, WeightPrior, dirichlet, sticks};
use crate::random::Stream;

/// Weight vectors that share a prior, with a random concentration at its optimum.
#[derive(Debug, Clone, Copy)]
pub struct WeightFactor {
    sticks: bool,
    pub concentration: Concentration,
    /// The concentration's own part of the bound.
    hyperprior_term: f64,
}

impl WeightPrior {
    /// The closest prior that has a conjugate variational factor; most are their own.
    pub fn conjugate(self) -> Self {
        let mean = self.concentration.mean();
        let parameter = match self.family {
            Family::Sticks => return self,
            Family::Dirichlet => mean,
            Family::Random => mean / self.size as f64,
        };
        Self {
            family: Family::Dirichlet,
            concentration: Concentration::Fixed(parameter),
            ..self
        }
    }

    /// `counts` holds one or more vectors of `size` counts, one after another.
    pub fn optimum(self, counts: &[f64]) -> WeightFactor {
        let prior = self.conjugate();
        let mut factor = WeightFactor {
            sticks: prior.family == Family::Sticks,
            concentration: prior.concentration,
            hyperprior_term: 0.0,
        };
        if let Concentration::Gamma { shape, rate } = prior.concentration {
            let vectors = || counts.chunks_exact(self.size);
            let mean = decreasing_root((shape / rate).ln(), |log_mean| {
                let mean = log_mean.exp();
                let slopes = vectors().map(|counts| sticks::log_evidence_slope(counts, mean));
                shape - rate * mean + slopes.sum::<f64>()
            })
            .exp();
            let posterior_shape = shape + (vectors().len() * (self.size - 1)) as f64;
            factor.concentration = Concentration::Gamma {
                shape: posterior_shape,
                rate: posterior_shape / mean,
            };
            factor.hyperprior_term = shape * (rate * mean).ln() - rate * mean - ln_gamma(shape)
                + ln_gamma(posterior_shape)
                - posterior_shape * (posterior_shape.ln() - 1.0);
        }
        factor
    }

    /// The part of the bound that belongs to these weights, their labels and their concentration.
    pub fn log_evidence(self, counts: &[f64]) -> f64 {
        let factor = self.optimum(counts);
        let evidences = counts
            .chunks_exact(self.size)
            .map(|counts| factor.log_evidence(counts));
        factor.hyperprior_term + evidences.sum::<f64>()
    }
}

impl WeightFactor {
    /// One vector's part of the bound.
    pub fn log_evidence(&self, counts: &[f64]) -> f64 {
        let evidence = if self.sticks {
            sticks::log_evidence
        } else {
            dirichlet::log_evidence
        };
        evidence(counts, self.concentration.mean())
    }

    pub fn expected_logs(&self, counts: &[f64], out: &mut [f64]) {
        let fill = if self.sticks {
            sticks::expected_logs
        } else {
            dirichlet::expected_logs
        };
        fill(counts, self.concentration.mean(), out);
    }

    /// Draws the log weights of one vector.
    pub fn draw_logs(&self, counts: &[f64], rng: &mut Stream, out: &mut [f64]) {
        let draw = if self.sticks {
            sticks::draw_logs
        } else {
            dirichlet::draw_logs
        };
        draw(counts, self.concentration.mean(), rng, out);
    }

    pub fn means(&self, counts: &[f64], out: &mut [f64]) {
        let fill = if self.sticks {
            sticks::means
        } else {
            dirichlet::means
        };
        fill(counts, self.concentration.mean(), out);
    }
}

/// Where `function` falls through zero: brackets from `guess`, then applies the Illinois rule.
fn decreasing_root(guess: f64, function: impl Fn(f64) -> f64) -> f64 {
    let (mut old, mut old_value) = (guess, function(guess));
    let step = 1f64.copysign(old_value);
    let (mut new, mut new_value) = (guess + step, function(guess + step));
    for _ in 0..200 {
        if new_value == 0.0 || (new - old).abs() < 1e-11 {
            break;
        }
        let bracketed = new_value * old_value <= 0.0;
        let next = if bracketed {
            new - new_value * (new - old) / (new_value - old_value)
        } else {
            new + step
        };
        let next_value = function(next);
        if bracketed && next_value * new_value > 0.0 {
            old_value /= 2.0;
        } else {
            (old, old_value) = (new, new_value);
        }
        (new, new_value) = (next, next_value);
    }
    new
}
