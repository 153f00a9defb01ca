//! The sweep: one update of every factor. It serves all models.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ndarray::Array2;

use super::group_weights::Groups;
use super::rows::{Candidates, Chunk, RowPass, chunks};
use super::state::{RowLabels, State};
use super::summary::Summary;
use crate::control::{Control, Interrupted};
use crate::data::Data;

use crate::model::Model;

/// A model and the rows that it is being fitted to.
pub struct Engine<'a> {
    pub data: &'a Data,
    pub model: &'a Model,
    pub control: &'a Control,
    pub chunks: Arc<[Chunk]>,
    /// The total weight of the rows.
    pub mass: f64,
    sweeps: AtomicU64,
    work: AtomicU64,
}

impl<'a> Engine<'a> {
    pub fn new(data: &'a Data, model: &'a Model, control: &'a Control) -> Self {
        // A chunk must be long enough to outweigh the sums that it hands back, and the 10 µs or so
        // of handing it to a thread. 256 of them keep any likely number of threads evenly loaded.
        let shortest = (8 * model.atom.profile().tally_len).max(2048);
        let chunks = chunks(data, (data.n_rows() / shortest).min(256));
        Self {
            data,
            model,
            control,
            chunks: chunks.into(),
            mass: data.mass(),
            sweeps: 0.into(),
            work: 0.into(),
        }
    }

    /// A copy with its own count of sweeps and work, for trials that may never be needed.
    pub fn fork(&self) -> Self {
        Self {
            chunks: self.chunks.clone(),
            sweeps: 0.into(),
            work: 0.into(),
            ..*self
        }
    }

    /// Takes on the sweeps and work of a fork.
    pub fn absorb(&self, fork: &Self) {
        self.sweeps.fetch_add(fork.sweeps() as u64, Relaxed);
        self.charge(fork.work());
    }

    /// Sets the atoms and weights from `summary`, then updates the rows' labels and the groups'.
    pub fn sweep(
        &self,
        summary: &Summary,
        group_probs: &Array2<f64>,
        candidates: Candidates,
    ) -> Result<State, Interrupted> {
        let Self { data, model, .. } = *self;
        let factors = &summary.factors(model, group_probs, self.control)?;
        let sums = RowPass {
            data,
            family: &*summary.prior,
            near: Some(&summary.atoms),
            factors,
            group_probs,
            candidates,
        }
        .run(&self.chunks, self.control)?;
        self.sweeps.fetch_add(1, Relaxed);
        self.charge(self.sweep_cost(sums.pairs));
        let rows = RowLabels::from_sums(data, &*model.atom, &[sums], self.control)?;
        // An ascent ends on full updates, and must not end with the priors left behind.
        let eager = (candidates != Candidates::Used && summary.rest > 0).then(|| Summary {
            rest: 0,
            ..summary.with_atoms(Vec::new())
        });
        let groups = Groups::After(group_probs, Some(factors));
        self.state(eager.as_ref().unwrap_or(summary), rows, groups)
    }

    pub fn sweeps(&self) -> usize {
        self.sweeps.load(Relaxed) as usize
    }

    /// The effort so far, in rough nanoseconds of one core. It is counted, never timed, so a
    /// search does the same however fast the machine.
    pub fn work(&self) -> f64 {
        self.work.load(Relaxed) as f64
    }

    pub fn charge(&self, work: f64) {
        self.work.fetch_add(work as u64, Relaxed);
    }

    /// For the updates of varying weights, which visit each knot about ten times.
    pub fn charge_variation(&self, summary: &Summary, n_knots: usize) {
        let live = summary.sizes.iter().filter(|&&size| size > 0.0).count();
        self.charge((summary.own_counts.len() * (10 + live) + 60 * n_knots * live) as f64);
    }

    /// That of one row and one atom: their softmax, score and tally.
    pub fn pair_cost(&self) -> f64 {
        1.5 + self.model.atom.profile().row_cost
    }

    /// The constants are nanoseconds, fitted to timings of sweeps with AVX2.
    pub fn sweep_cost(&self, pairs: usize) -> f64 {
        let of_atoms = self.model.n_atoms() as f64 * self.model.atom.profile().atom_cost;
        pairs as f64 * self.pair_cost() + of_atoms + self.weights_cost()
    }

    /// The part of that which does not depend on the rows.
    pub fn weights_cost(&self) -> f64 {
        /// A group's softmax and bookkeeping, and one entry of its products with the weights.
        const GROUP: [f64; 2] = [300.0, 0.1];
        /// The digammas and log-gammas of one weight.
        const WEIGHT: f64 = 30.0;
        let model = self.model;
        let [groups, atoms, components] =
            [self.data.n_groups(), model.n_atoms(), model.n_components()].map(|n| n as f64);
        groups * (GROUP[0] + GROUP[1] * atoms * components) + WEIGHT * atoms * components
    }
}
