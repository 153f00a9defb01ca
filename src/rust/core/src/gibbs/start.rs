//! Where a chain starts.

use super::chain::FirstState;
use super::level::LevelStart;
use crate::atoms::Gaussian;
use crate::control::{Control, Interrupted};
use crate::data::{Data, from_source_order};
use crate::model::Model;
use crate::numerics::argmax;
use crate::random::stream;
use crate::vi::{self, GivenLabels, Settings};
use crate::weights::{Concentration, WeightPrior};

/// Labels are in the caller's order. Those not given come from a quick variational fit.
#[derive(Debug, Clone, Default)]
pub struct Start {
    pub observation: Option<Vec<u32>>,
    pub group: Option<Vec<u32>>,
    /// All L atoms. The rows' labels are redrawn given them before the first sweep.
    pub atoms: Option<Vec<Gaussian>>,
    pub over_groups: LevelStart,
    pub over_atoms: LevelStart,
}

impl Start {
    pub(super) fn first_state(
        &self,
        data: &Data,
        model: &Model,
        seed: u64,
        chain: u64,
        control: &Control,
    ) -> Result<FirstState, Interrupted> {
        let laid_out = |labels: &Option<Vec<u32>>, sources| {
            (labels.as_ref()).map(|labels| from_source_order(labels, sources))
        };
        let observation = laid_out(&self.observation, data.source_rows());
        let group = laid_out(&self.group, data.source_groups());
        let (observation, group) = match (observation, group) {
            (Some(observation), Some(group)) => (observation, group),
            (observation, group) => {
                let (of_rows, of_groups) = quick_labels(data, model, seed, chain, control)?;
                (observation.unwrap_or(of_rows), group.unwrap_or(of_groups))
            }
        };
        Ok(FirstState {
            observation: observation.iter().map(|&label| label as u8).collect(),
            group: group.iter().map(|&label| label as usize).collect(),
            over_groups: self.over_groups,
            over_atoms: self.over_atoms,
        })
    }
}

/// The labels of the rows and of the groups after a short variational search.
fn quick_labels(
    data: &Data,
    model: &Model,
    seed: u64,
    chain: u64,
    control: &Control,
) -> Result<(Vec<u32>, Vec<u32>), Interrupted> {
    let settings = Settings {
        max_sweeps: 10,
        sweep_limit: None,
        tolerance: 1e-5,
        effort: 0.1,
        batches: None,
        share: 0.0,
    };
    let model = &variational_stand_in(model);
    // The complement keeps this stream apart from the chain's own.
    let rng = &mut stream(!seed, chain);
    let state = vi::fit(data, model, &GivenLabels::default(), settings, rng, control)?.state;
    let factors = state.summary.factors(model, control)?;
    let rows = vi::allocate(data, &factors, &state.group_probs, false, control)?;
    let groups = (state.group_probs.outer_iter()).map(|probs| argmax(probs.iter().copied()) as u32);
    Ok((rows.atoms, groups.collect()))
}

/// The nearest model that the variational engine fits, with concentrations in the range it allows.
fn variational_stand_in(model: &Model) -> Model {
    let stand_in = |prior: WeightPrior| {
        let mut prior = prior.conjugate();
        if let Concentration::Fixed(value) = &mut prior.concentration {
            *value = value.clamp(1e-12, 1e12);
        }
        prior
    };
    Model {
        group: stand_in(model.group),
        observation: stand_in(model.observation),
        atom: model.atom.clone(),
    }
}
