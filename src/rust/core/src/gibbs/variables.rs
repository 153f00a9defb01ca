//! The variables of the groups themselves. Each component has an atom for them, which is drawn
//! for a step that needs it and integrated out otherwise.

use ndarray::Array2;

use super::chain::Chain;
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::family::{Family, Stats, Tallies};
use crate::model::Model;
use crate::random::Stream;
use crate::simd::{NEW_GROUP, Tile, score_rows};

/// The log density of each group's variables in each component.
pub struct VariableScores(Option<Array2<f64>>);

impl VariableScores {
    pub fn at(&self, group: usize, component: usize) -> f64 {
        (self.0.as_ref()).map_or(0.0, |scores| scores[[group, component]])
    }
}

/// Those of each group alone; none if the model has no variables.
pub fn variable_stats(
    data: &Data,
    model: &Model,
    control: &Control,
) -> Result<Vec<Stats>, Interrupted> {
    match (&model.variables, &data.variables) {
        (Some(family), Some(variables)) => stats_by_group(&**family, variables, control),
        _ => Ok(Vec::new()),
    }
}

fn stats_by_group(
    family: &dyn Family,
    variables: &Data,
    control: &Control,
) -> Result<Vec<Stats>, Interrupted> {
    let mut tile = Tile::default();
    control.map(0..variables.n_rows(), |group| {
        let mut tallies = Tallies::new(family, 1, None);
        tile.load(variables, group..group + 1);
        let count = tile.weigh(|_| 1.0, |_, _| ());
        tallies.add(0, &mut tile, 0, count);
        tallies.stats().remove(0)
    })
}

impl Chain<'_> {
    /// One for each component; none if the model has no variables.
    pub fn draw_variable_atoms(&self, rng: &mut Stream) -> Result<Vec<Vec<f64>>, Interrupted> {
        let Some(family) = &self.model.variables else {
            return Ok(Vec::new());
        };
        let mut stats = vec![Stats::empty(&**family); self.model.n_components()];
        for (own, &component) in self.variable_stats.iter().zip(&self.labels.group) {
            stats[component].merge(own, &**family);
        }
        self.control
            .map(&stats, |stats| family.draw(&family.posterior(stats), rng))
    }

    /// The scores sum out any latent cells, so `draw_latent_variables` must follow their use.
    pub fn draw_variable_scores(&mut self) -> Result<VariableScores, Interrupted> {
        let (Some(family), Some(variables)) = (&self.model.variables, &self.data.variables) else {
            return Ok(VariableScores(None));
        };
        let mut rng = self.rng.clone();
        let atoms = self.draw_variable_atoms(&mut rng)?;
        self.rng = rng;
        let densities = self.control.map(&atoms, |atom| family.atom_density(atom))?;
        self.variable_atoms = atoms;
        Ok(VariableScores(Some(score_rows(variables, &densities))))
    }

    /// Draws the latent cells of each group's variables, given the atoms that last scored them.
    pub fn draw_latent_variables(&mut self) -> Result<(), Interrupted> {
        let family = (self.model.variables.as_ref()).filter(|family| family.profile().latent);
        let (Some(family), Some(variables)) = (family, &self.data.variables) else {
            return Ok(());
        };
        let mut completed = variables.clone();
        let atoms = self.variable_atoms.iter();
        let drawers: Vec<_> = atoms.map(|atom| family.cell_drawer(atom)).collect();
        for (group, &component) in self.labels.group.iter().enumerate() {
            drawers[component](completed.row_mut(group), NEW_GROUP, &mut self.rng);
        }
        self.variable_stats = stats_by_group(&**family, &completed, self.control)?;
        Ok(())
    }
}
