//! A whole variational fit, from its starts to the doubt about its groups. [`Driver::fit`] lists
//! the stages, and `tuning.rs` says what each may spend.

mod doubt;
mod jobs;
mod optima;
#[cfg(test)]
mod tests;
mod tuning;

pub use doubt::Doubt;
pub use jobs::{Halt, Jobs, Round};

use crate::control::Control;
use crate::data::Data;
use crate::model::Model;
use crate::vi::{GivenLabels, Posterior, Priors};

/// What the user chooses.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// `None` leaves their number to the driver.
    pub starts: Option<usize>,
    /// The search's budget, relative to the ordinary one. Zero is plain ascent.
    pub effort: f64,
    /// The same for the chains. Zero leaves them out.
    pub doubt: f64,
    /// Of the final ascent: its most sweeps, and the gain per row at which it has converged.
    pub max_sweeps: usize,
    pub tolerance: f64,
    /// The minibatches of the final ascent, if it has any.
    pub batches: Option<usize>,
    pub seed: u64,
}

pub struct Driver<'a> {
    pub data: &'a Data,
    pub model: &'a Model,
    pub priors: &'a Priors<'a>,
    pub given: &'a GivenLabels,
    pub settings: Settings,
    pub control: &'a Control,
}

pub struct Answer {
    /// The best optimum.
    pub factors: Posterior,
    /// The start that led to it, and how many starts reached it.
    pub best: usize,
    pub reached: usize,
    /// The course of each start's bound, on the engine's scale.
    pub traces: Vec<Vec<f64>>,
    pub doubt: Option<Doubt>,
}

impl Driver<'_> {
    pub fn fit(&self, jobs: &mut Jobs) -> Result<Answer, Halt> {
        // 1. Independent starts, each with a short search.
        let mut starts = self.first_starts(jobs)?;

        // 2. Where they end close together, more of them until the best optimum has come again.
        while self.wants_more(&starts) {
            starts.extend(self.more_starts(jobs)?);
        }

        // 3. The best start searches on, and ascends to convergence.
        let ranks = optima::ranks(&starts);
        let best = ranks[0];
        starts[best] = self.perfect(&starts, best, jobs)?;

        // 4. Chains over the groups, from the best optimum and from the next best.
        let optima: Vec<_> = ranks.iter().map(|&start| &starts[start].state).collect();
        let chains = self.run_chains(&optima, jobs)?;

        // 5. The clusters at the centre of their draws, and the weights that suit those.
        let doubt = self.summarise(optima[0], &chains)?;

        Ok(Answer {
            best,
            reached: self.n_reaching(&starts, best),
            traces: starts.iter().map(|start| start.trace.clone()).collect(),
            factors: self.posterior(starts.swap_remove(best))?,
            doubt,
        })
    }
}
