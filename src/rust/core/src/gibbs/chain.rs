//! The state of one chain, and the sweep that advances it.

use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, SeedableRng};

use super::Start;
use super::group_weights::group_weights;
use super::labels::{Labels, vacant};
use super::level::Level;
use super::moves::Moves;
use super::variables::variable_stats;

use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::family::Stats;
use crate::model::Model;
use crate::random::Stream;
use crate::simd::{Density, Tile, tile_ranges};

/// Rounds in which the first tables, precisions and shared weights come to suit the first labels.
/// A move under ill-suited ones could merge clusters that are slow to part again.
const SETTLING_ROUNDS: usize = 20;

/// Between sweeps, the fields together are one draw from the posterior, except for the weights
/// that a sweep has no use for. Those wait for `draw_idle_weights`.
pub struct Chain<'a> {
    pub data: &'a Data,
    pub model: &'a Model,
    pub control: &'a Control,
    pub rng: Stream,
    /// For the idle weights, so that storing a draw does not change the course of the chain.
    pub idle_rng: Stream,
    pub over_groups: Level,
    pub over_atoms: Level,
    pub labels: Labels,
    pub atoms: Vec<Vec<f64>>,
    /// The log densities of the atoms in play.
    pub densities: Vec<Arc<dyn Density>>,
    /// The log weights that each component gives to the atoms.
    pub log_omega: Vec<Vec<f64>>,
    pub log_pi: Vec<f64>,
    /// Where weights vary, those of each group.
    pub own_log_weights: Vec<Vec<f64>>,
    /// Where the data have holes, a copy with those drawn. The statistics are of this.
    pub completed: Option<Data>,
    /// Those of each group's own variables.
    pub variable_stats: Vec<Stats>,
    /// The components' atoms that last scored those variables.
    pub variable_atoms: Vec<Vec<f64>>,
    pub tile: Tile,
    pub tile_ranges: Vec<Range<usize>>,
}

impl<'a> Chain<'a> {
    pub fn new(
        data: &'a Data,
        model: &'a Model,
        start: &Start,
        rng: Stream,
        control: &'a Control,
    ) -> Result<Self, Interrupted> {
        let mut chain = Self::unsettled(data, model, start, rng, control)?;
        chain.settle()?;
        Ok(chain)
    }

    /// Has only placeholders for what `start` does not give.
    pub fn unsettled(
        data: &'a Data,
        model: &'a Model,
        start: &Start,
        mut rng: Stream,
        control: &'a Control,
    ) -> Result<Self, Interrupted> {
        let (n_atoms, n_components) = (model.n_atoms(), model.n_components());
        let mut chain = Self {
            data,
            model,
            control,
            idle_rng: Stream::from_rng(&mut rng),
            rng,
            over_groups: Level::over_groups(model.group, start.over_groups),
            over_atoms: Level::over_atoms(model, start.over_atoms),
            labels: Labels::new(data, model, &start.observation, &start.group, control)?,
            atoms: Vec::new(),
            densities: Vec::new(),
            log_omega: vec![vec![0.0; n_atoms]; n_components],
            log_pi: vec![0.0; n_components],
            own_log_weights: Vec::new(),
            completed: None,
            variable_stats: variable_stats(data, model, control)?,
            variable_atoms: Vec::new(),
            tile: Tile::default(),
            tile_ranges: tile_ranges(data),
        };
        group_weights(model).prepare(&mut chain);
        Ok(chain)
    }

    pub fn settle(&mut self) -> Result<(), Interrupted> {
        if self.data.has_holes() || self.model.atom.profile().latent {
            self.draw_atoms()?;
            self.complete_rows()?;
        }
        for _ in 0..SETTLING_ROUNDS {
            self.draw_parent(0, 0.0);
            group_weights(self.model).settle(self)?;
        }
        Ok(())
    }

    /// The log weights that a group gives to the atoms.
    pub fn log_weights_of(&self, group: usize) -> &[f64] {
        (self.own_log_weights.get(group)).unwrap_or(&self.log_omega[self.labels.group[group]])
    }

    /// Redraws the rows' labels given these atoms.
    pub fn start_from_atoms(&mut self, atoms: &[Vec<f64>]) -> Result<(), Interrupted> {
        self.set_atoms(atoms.to_vec())?;
        self.draw_omega(false);
        self.draw_own_weights()?;
        self.draw_observation_labels(f64::NEG_INFINITY)
    }

    /// `tuning` is how fast the Metropolis steps adapt; the sweep is exact when it is zero.
    pub fn sweep(&mut self, moves: &Moves, tuning: f64) -> Result<(), Interrupted> {
        self.move_labels(moves)?;
        self.draw_hyperparameters(tuning);
        self.draw_parent(moves.stick_swaps, tuning);
        // Those steps integrate out the atoms and weights, so these are drawn before any is used.
        self.draw_atoms()?;
        let summed_out = self.rng.random_bool(moves.summed_out);
        self.draw_omega(summed_out);
        self.draw_precisions()?;
        if summed_out {
            group_weights(self.model).draw_groups(self)?;
            self.draw_latent_variables()?;
        }
        self.draw_own_weights()?;
        self.draw_observation_labels(moves.log_light_share)
    }

    /// Draws the weights of the components, and those within the empty ones.
    pub fn draw_idle_weights(&mut self) {
        let (labels, rng) = (&self.labels, &mut self.idle_rng);
        (self.over_groups).draw_log_weights((0, &labels.members), rng, &mut self.log_pi);
        for empty in vacant(&labels.members) {
            let (counts, log_weights) = (&labels.counts[empty], &mut self.log_omega[empty]);
            self.over_atoms
                .draw_log_weights((empty, counts), rng, log_weights);
        }
    }

    pub fn move_labels(&mut self, moves: &Moves) -> Result<(), Interrupted> {
        for _ in 0..moves.atom_split_merges {
            self.control.check()?;
            self.split_or_merge_atoms()?;
        }
        if self.over_atoms.is_ordered() && self.over_atoms.parent.is_none() {
            for _ in 0..moves.stick_swaps {
                self.swap_sticks(None);
            }
        }
        for _ in 0..moves.group_split_merges {
            self.split_or_merge_groups()?;
        }
        let variable_scores = self.draw_variable_scores()?;
        for _ in 0..moves.reseats {
            self.reseat_group(&variable_scores);
        }
        self.draw_latent_variables()
    }

    pub fn draw_hyperparameters(&mut self, tuning: f64) {
        let (labels, rng) = (&mut self.labels, &mut self.rng);
        if self.over_groups.has_random_length() {
            let n_clusters = labels.compact_components();
            (self.over_groups).draw_length(&[&labels.members], n_clusters, rng);
        }
        (self.over_groups).draw_concentration(&[&labels.members], tuning, rng);

        let n_clusters = (self.over_atoms.has_random_length()).then(|| labels.compact_atoms());
        let vectors: Vec<_> = labels.occupied_counts().collect();
        if let Some(n_clusters) = n_clusters {
            self.over_atoms.draw_length(&vectors, n_clusters, rng);
        }
        self.over_atoms.draw_concentration(&vectors, tuning, rng);
    }

    /// In a hierarchy: draws the tables, swaps sticks given those, and draws the shared weights.
    pub fn draw_parent(&mut self, stick_swaps: usize, tuning: f64) {
        let vectors = self.labels.occupied_counts();
        if let Some(mut tables) = self.over_atoms.draw_parent_tables(vectors, &mut self.rng) {
            (0..stick_swaps).for_each(|_| self.swap_sticks(Some(&mut tables)));
            self.over_atoms
                .draw_shared_weights(&tables, tuning, &mut self.rng);
        }
    }

    fn draw_atoms(&mut self) -> Result<(), Interrupted> {
        let mut atoms = Vec::with_capacity(self.labels.stats.len());
        for stats in &self.labels.stats {
            self.control.check()?;
            let posterior = self.model.atom.posterior(stats);
            atoms.push(self.model.atom.draw(&posterior, &mut self.rng));
        }
        self.set_atoms(atoms)
    }

    pub fn draw_omega(&mut self, empty_too: bool) {
        let (labels, rng) = (&self.labels, &mut self.rng);
        for (component, log_weights) in self.log_omega.iter_mut().enumerate() {
            if empty_too || labels.members[component] > 0.0 {
                (self.over_atoms).draw_log_weights(
                    (component, &labels.counts[component]),
                    rng,
                    log_weights,
                );
            }
        }
    }

    fn set_atoms(&mut self, atoms: Vec<Vec<f64>>) -> Result<(), Interrupted> {
        let in_play = &atoms[..self.over_atoms.length];
        self.densities = self
            .control
            .map(in_play, |atom| self.model.atom.atom_density(atom))?;
        self.atoms = atoms;
        Ok(())
    }
}
