//! The weights that a group gives to the atoms: its component's, or its own (`variation.rs`).

use ndarray::Array2;

use super::engine::Engine;
use super::groups::{GroupLabels, tally};
use super::summary::{Factors, Summary};
use super::variation::AroundComponent;
use crate::control::Interrupted;
use crate::model::Model;

/// The labels of the groups that a state is to have.
pub enum Groups<'a> {
    Given(GroupLabels),
    /// One update on from these probabilities, with the factors of the summary if they are at hand.
    After(&'a Array2<f64>, Option<&'a Factors>),
}

pub struct Pooled {
    pub groups: GroupLabels,
    /// What each group adds to its component's counts, J by L.
    pub group_counts: Array2<f64>,
    /// The part of the bound that belongs to the atoms' weights.
    pub term: f64,
}

pub trait GroupWeights {
    /// Labels the groups, whose rows in each atom are `counts`, and renews what `summary` says of
    /// the components.
    fn pool(
        &self,
        engine: &Engine,
        summary: &mut Summary,
        counts: Array2<f64>,
        groups: Groups,
    ) -> Result<Pooled, Interrupted>;

    /// Whether a component's counts are the sum of its groups' rows.
    fn pools_rows(&self) -> bool;

    /// What the rows add to their scores in place of their component's expected log weights, J by L.
    fn own_logs(&self, _: &Summary, _log_omega: &Array2<f64>, _probs: &Array2<f64>) -> Own {
        None
    }

    /// The posterior means of the groups' own weights, J by L.
    fn own_means(&self, _: &Summary, _omega: &Array2<f64>, _probs: &Array2<f64>) -> Own {
        None
    }
}

pub type Own = Option<Array2<f64>>;

pub fn group_weights(model: &Model) -> &'static dyn GroupWeights {
    match model.weights_vary {
        true => &AroundComponent,
        false => &OfComponent,
    }
}

struct OfComponent;

impl GroupWeights for OfComponent {
    fn pool(
        &self,
        engine: &Engine,
        summary: &mut Summary,
        counts: Array2<f64>,
        groups: Groups,
    ) -> Result<Pooled, Interrupted> {
        let Engine { model, control, .. } = *engine;
        let groups = match groups {
            Groups::Given(groups) => groups,
            Groups::After(probs, factors) => {
                let scores = engine.variable_scores(summary, probs)?;
                let logs = match factors {
                    Some(factors) => (&factors.log_omega, &factors.log_pi[..]),
                    None => (&summary.log_omega(model), &summary.log_pi(model)[..]),
                };
                GroupLabels::from_counts(logs, &counts, scores, control)?
            }
        };
        (summary.counts, summary.sizes) = tally(&groups.probs, (0, &counts), control)?;
        Ok(Pooled {
            groups,
            group_counts: counts,
            term: model.observation.log_evidence(summary.flat_counts()),
        })
    }

    fn pools_rows(&self) -> bool {
        true
    }
}
