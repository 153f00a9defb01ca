//! A nested model: two priors on weights and one on the atoms.

use std::sync::Arc;

use crate::family::Family;
use crate::weights::WeightPrior;

#[derive(Debug, Clone)]
pub struct Model {
    /// The weights of the K distributional components.
    pub group: WeightPrior,
    /// The weights that each distributional component gives to the L atoms.
    pub observation: WeightPrior,
    /// The family of the atoms, and their prior.
    pub atom: Arc<dyn Family>,
    /// Whether each group has weights of its own, around its component's.
    pub weights_vary: bool,
    /// Whether the atoms are dealt out equally among the components, as in the nested Dirichlet
    /// process. Only the Gibbs sampler honours it.
    pub nested: bool,
    /// The family and prior of each component's distribution of the groups' own variables.
    pub variables: Option<Arc<dyn Family>>,
}

impl Model {
    /// The paper's kind of model.
    pub fn new(group: WeightPrior, observation: WeightPrior, atom: Arc<dyn Family>) -> Self {
        Self {
            group,
            observation,
            atom,
            weights_vary: false,
            nested: false,
            variables: None,
        }
    }

    pub fn n_atoms(&self) -> usize {
        self.observation.size
    }

    /// Where the model is nested, the number that each component has to itself.
    pub fn n_own_atoms(&self) -> Option<usize> {
        self.nested.then(|| self.n_atoms() / self.n_components())
    }

    /// The nearest model that is not nested: its components share as many atoms as each had.
    pub fn with_shared_atoms(&self) -> Self {
        let mut shared = self.clone();
        shared.observation.size = self.n_own_atoms().unwrap_or(self.n_atoms());
        shared.nested = false;
        shared
    }

    pub fn n_components(&self) -> usize {
        self.group.size
    }
}
