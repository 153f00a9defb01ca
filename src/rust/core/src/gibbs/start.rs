//! Where a chain starts.

use super::chain::FirstState;
use super::level::LevelStart;
use crate::atoms::Gaussian;
use crate::control::{Control, Interrupted};
use crate::data::{Data, from_source_order};
use crate::model::Model;
use crate::vi::quick_labels;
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
                let fitted =
                    quick_labels(data, &variational_stand_in(model), seed, chain, control)?;
                let observation = observation.unwrap_or(fitted.observation);
                (observation, group.unwrap_or(fitted.group))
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
