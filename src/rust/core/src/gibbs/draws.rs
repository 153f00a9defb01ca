//! The stored draws of one chain.

use super::chain::Chain;
use super::labels::n_occupied;
use crate::control::Interrupted;
use crate::data::to_source_order;

/// Each field holds one draw after another. Rows and groups are in the caller's order, and
/// atoms are on the standardised scale.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Draws {
    pub observation: Vec<u8>,
    pub group: Vec<u8>,
    pub atoms: Vec<f64>,
    pub omega: Vec<f64>,
    pub pi: Vec<f64>,
    /// Where weights vary: those of each group, and each component's precision.
    pub own_weights: Vec<f64>,
    pub precisions: Vec<f64>,
    /// Each component's atom for the groups' variables.
    pub variables: Vec<f64>,
    /// In a hierarchy, that of the shared weights.
    pub parent_concentration: Vec<f64>,
    /// For the data in their own units.
    pub log_likelihood: Vec<f64>,
    pub over_groups: LevelDraws,
    pub over_atoms: LevelDraws,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct LevelDraws {
    pub n_clusters: Vec<usize>,
    pub concentration: Vec<f64>,
    /// The number of weights in play; for sticks, the number that the labels need.
    pub extent: Vec<usize>,
}

impl Chain<'_> {
    /// In the caller's order.
    pub fn row_labels(&self) -> Vec<u8> {
        to_source_order(&self.labels.observation, self.data.source_rows())
    }

    pub fn group_labels(&self) -> Vec<u8> {
        let labels: Vec<_> = self.labels.group.iter().map(|&label| label as u8).collect();
        to_source_order(&labels, self.data.source_groups())
    }
}

impl Draws {
    pub(super) fn record(&mut self, chain: &mut Chain) -> Result<(), Interrupted> {
        chain.draw_idle_weights();
        let log_likelihood = chain.log_likelihood()?;
        let mut rng = chain.idle_rng.clone();
        self.variables
            .extend(chain.draw_variable_atoms(&mut rng)?.iter().flatten());
        chain.idle_rng = rng;
        let (data, labels) = (chain.data, &chain.labels);
        self.observation.extend(chain.row_labels());
        self.group.extend(chain.group_labels());
        self.atoms.extend(chain.atoms.iter().flatten());
        (self.omega).extend(chain.log_omega.iter().flatten().map(|log| log.exp()));
        self.pi.extend(chain.log_pi.iter().map(|log| log.exp()));
        let own: Vec<_> = chain.own_log_weights.iter().map(Vec::as_slice).collect();
        let own = to_source_order(&own, data.source_groups());
        self.own_weights
            .extend(own.into_iter().flatten().map(|log| log.exp()));
        self.precisions
            .extend(labels.precisions.iter().map(|tau| tau.value()));
        self.parent_concentration.extend(
            chain
                .over_atoms
                .parent
                .iter()
                .map(|parent| parent.0.concentration),
        );
        self.log_likelihood
            .push(log_likelihood + data.total_log_jacobian());
        for (draws, level, totals) in [
            (&mut self.over_groups, &chain.over_groups, &labels.members),
            (
                &mut self.over_atoms,
                &chain.over_atoms,
                &labels.atom_totals(),
            ),
        ] {
            draws.n_clusters.push(n_occupied(totals));
            draws.concentration.push(level.concentration);
            draws.extent.push(level.extent(totals));
        }
        Ok(())
    }
}
