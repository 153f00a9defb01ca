//! What the stages after the search ask of the state that it found.

use ndarray::Array2;

use super::allocation::allocate;
use super::engine::Engine;
use super::groups::GroupLabels;
use super::rows::{Candidates, RowPass};
use super::state::{RowLabels, State};
use super::summary::Factors;
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::numerics::argmax;

impl State {
    /// The model under the priors that were learned.
    pub fn learned_model(&self, model: &Model) -> Model {
        Model {
            atom: self.summary.prior.clone(),
            variables: self.summary.variables_prior.clone(),
            ..model.clone()
        }
    }

    /// The likeliest component of each group.
    pub fn group_labels(&self) -> Vec<u32> {
        let likeliest = |probs: ndarray::ArrayView1<f64>| argmax(probs.iter().copied()) as u32;
        self.group_probs.outer_iter().map(likeliest).collect()
    }

    /// The likeliest atom of each row.
    pub fn row_labels(
        &self,
        data: &Data,
        model: &Model,
        control: &Control,
    ) -> Result<Vec<u32>, Interrupted> {
        let factors = self.summary.factors(model, &self.group_probs, control)?;
        Ok(allocate(data, &factors, &self.group_probs, false, control)?.atoms)
    }

    /// The rows of each group in each atom.
    pub fn row_counts(&self) -> &Array2<f64> {
        match self.summary.own_counts.is_empty() {
            true => &self.group_counts,
            false => &self.summary.own_counts,
        }
    }

    /// A sweep on from these atoms, with other labels and counts of the groups.
    pub fn regrouped(
        &self,
        data: &Data,
        model: &Model,
        (labels, group_counts): (Vec<u32>, Array2<f64>),
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let engine = Engine::new(data, model, control);
        let labels: Vec<_> = labels.into_iter().map(|label| label as usize).collect();
        let rows = RowLabels {
            atoms: self.summary.atoms.clone(),
            group_counts,
            entropy: 0.0,
        };
        let groups = GroupLabels::certain(&labels, model.n_components());
        let state = engine.state_given(&self.summary, rows, groups)?;
        engine.sweep(&state.summary, &state.group_probs, Candidates::Used)
    }

    /// The weights that suit these `probs` of the groups with the atoms held, as far as passes of
    /// about this much `work` find them. Nothing else in the state is of use.
    pub fn with_weights_for(
        &self,
        data: &Data,
        model: &Model,
        probs: &Array2<f64>,
        work: f64,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        /// Enough to part the weights of overlapping atoms.
        const MOST_PASSES: usize = 30;
        let (engine, family) = (Engine::new(data, model, control), &*self.summary.prior);
        let given = |before: &Self, group_counts| {
            let rows = RowLabels {
                atoms: Vec::new(),
                group_counts,
                entropy: 0.0,
            };
            // A resting prior stays as it was learned.
            let mut summary = before.summary.with_atoms(Vec::new());
            summary.rest = u8::MAX;
            engine.state_given(&summary, rows, GroupLabels::from_probs(probs.clone()))
        };
        let log_densities = self.summary.log_densities(control)?;
        let mut state = given(self, self.row_counts().clone())?;
        for _ in (0..MOST_PASSES).take_while(|_| engine.work() < work) {
            let factors = &Factors {
                log_densities: log_densities.clone(),
                ..state.summary.factors(model, probs, control)?
            };
            let pass = RowPass {
                data,
                family,
                near: Some(&self.summary.atoms),
                factors,
                group_probs: probs,
                candidates: Candidates::Used,
            };
            let sums = pass.run(&engine.chunks, control)?;
            engine.charge(engine.sweep_cost(sums.pairs));
            let rows = RowLabels::from_sums(data, family, &[sums], control)?;
            state = given(&state, rows.group_counts)?;
        }
        Ok(state)
    }
}
