//! A point of the variational family, and its bound.

use std::sync::Arc;

use ndarray::Array2;

use super::engine::Engine;
use super::group_weights::{Groups, Pooled, group_weights};
use super::groups::GroupLabels;
use super::summary::Summary;
use crate::control::{Control, Interrupted};
use crate::family::{Family, Stats};

/// The prior is stepped again within a sweep while a step gains this many nats, as after a move.
const LARGE_GAIN: f64 = 0.5;
const MOST_PRIOR_STEPS: usize = 20;
/// After a smaller gain than this, the search leaves the prior alone for a few sweeps.
const SMALL_GAIN: f64 = 0.05;
const RESTING_SWEEPS: u8 = 5;

#[derive(Debug, Clone)]
pub struct State {
    pub summary: Summary,
    /// What each group adds to its component's counts, J by L: rows, or tables where weights vary.
    pub group_counts: Array2<f64>,
    /// J by K.
    pub group_probs: Array2<f64>,
    /// For the standardised data, and with the hyperpriors of whatever is learned.
    pub bound: f64,
}

/// What the probabilities of the rows' labels leave behind; they are never stored.
pub struct RowLabels {
    pub atoms: Vec<Stats>,
    pub group_counts: Array2<f64>,
    pub entropy: f64,
}

impl Engine<'_> {
    /// The state with these labels at both levels. `before` has the priors and precisions so far.
    pub fn state_given(
        &self,
        before: &Summary,
        rows: RowLabels,
        groups: GroupLabels,
    ) -> Result<State, Interrupted> {
        self.state(before, rows, Groups::Given(groups))
    }

    /// Labels the groups, and takes every other factor and the priors that are learned towards
    /// their optima.
    pub fn state(
        &self,
        before: &Summary,
        rows: RowLabels,
        groups: Groups,
    ) -> Result<State, Interrupted> {
        let Self { model, control, .. } = *self;
        let mut summary = before.with_atoms(rows.atoms);
        let Pooled {
            groups,
            group_counts,
            term,
        } = group_weights(model).pool(self, &mut summary, rows.group_counts, groups)?;
        let mut terms = rows.entropy + groups.entropy + term;
        let steps = if summary.rest == 0 {
            MOST_PRIOR_STEPS
        } else {
            0
        };
        let mut gain = 0.0;
        if let Some(prior) = &mut summary.variables_prior {
            let stats = self.variable_stats(&**prior, &groups.probs)?;
            terms += learned_evidence(prior, &stats, (steps, &mut gain), control)?;
        }
        let atoms = &summary.atoms;
        terms += learned_evidence(&mut summary.prior, atoms, (steps, &mut gain), control)?;
        summary.rest = match summary.rest {
            0 if gain < SMALL_GAIN => RESTING_SWEEPS,
            left => left.saturating_sub(1),
        };
        let bound = model.group.log_evidence(&summary.sizes) + terms;
        Ok(State {
            summary,
            group_counts,
            group_probs: groups.probs,
            bound,
        })
    }
}

/// Improves `prior`, and returns the clusters' log evidence under it, hyperprior included.
fn learned_evidence(
    prior: &mut Arc<dyn Family>,
    clusters: &[Stats],
    (steps, total_gain): (usize, &mut f64),
    control: &Control,
) -> Result<f64, Interrupted> {
    let occupied: Vec<_> = (clusters.iter().filter(|stats| stats.count > 0.0))
        .map(|stats| &stats[..])
        .collect();
    for _ in (0..steps).take_while(|_| !occupied.is_empty()) {
        control.check()?;
        let Some((better, gain)) = prior.learn(&occupied, control) else {
            break;
        };
        (*prior, *total_gain) = (better, *total_gain + gain);
        if gain < LARGE_GAIN {
            break;
        }
    }
    let evidences = control.map(occupied, |stats| prior.log_evidence(stats))?;
    Ok(evidences.iter().sum::<f64>() + prior.log_hyperprior())
}
