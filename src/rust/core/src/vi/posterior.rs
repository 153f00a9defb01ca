//! What a fit reports: the factors that its state implies.

use ndarray::Array2;

use super::engine::Engine;
use super::fit::Fit;
use super::group_weights::group_weights;
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::weights::Concentration;

pub struct Posterior {
    pub fit: Fit,
    /// On the standardised scale.
    pub atoms: Vec<Vec<f64>>,
    /// The expected weights of the atoms, K by L.
    pub omega: Array2<f64>,
    pub log_omega: Array2<f64>,
    pub pi: Vec<f64>,
    pub log_pi: Vec<f64>,
    /// Where weights vary: each group's own, and what its rows add to their scores. Both are J by L.
    pub own_weights: Option<[Array2<f64>; 2]>,
    /// Those of the components' atoms for the groups' variables.
    pub variables: Vec<Vec<f64>>,
    pub group_concentration: Concentration,
    pub observation_concentration: Concentration,
    /// The bound under the priors that were learned, for the data in their own units.
    pub elbo: f64,
    /// What the search raised: the bound with the hyperpriors.
    pub objective: f64,
    pub trace: Vec<f64>,
}

impl Posterior {
    pub fn new(
        fit: Fit,
        data: &Data,
        model: &Model,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let summary = &fit.state.summary;
        let over_groups = model.group.optimum(&summary.sizes);
        let mut pi = vec![0.0; summary.sizes.len()];
        over_groups.means(&summary.sizes, &mut pi);
        let of_variables = data
            .variables
            .as_ref()
            .map_or(0.0, |own| own.total_log_jacobian());
        let log_jacobian = data.total_log_jacobian() + of_variables;
        let in_own_units = |bound: &f64| bound + log_jacobian;
        let (omega, log_omega, probs) = (
            summary.mean_omega(model),
            summary.log_omega(model),
            &fit.state.group_probs,
        );
        let (own, mut variables) = (group_weights(model), Vec::new());
        if let Some(prior) = &summary.variables_prior {
            let stats = Engine::new(data, model, control).variable_stats(&**prior, probs)?;
            variables = control.map(&stats, |stats| prior.posterior(stats))?;
        }
        Ok(Self {
            atoms: control.map(&summary.atoms, |stats| summary.prior.posterior(stats))?,
            own_weights: own
                .own_means(summary, &omega, probs)
                .zip(own.own_logs(summary, &log_omega, probs))
                .map(Into::into),
            variables,
            omega,
            log_omega,
            pi,
            log_pi: summary.log_pi(model),
            group_concentration: over_groups.concentration,
            observation_concentration: model
                .observation
                .optimum(summary.flat_counts())
                .concentration,
            elbo: in_own_units(&fit.state.bound) - summary.log_hyperprior(),
            objective: in_own_units(&fit.state.bound),
            trace: fit.trace.iter().map(in_own_units).collect(),
            fit,
        })
    }
}
