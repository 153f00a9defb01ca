//! How a sweep spends its time.

use crate::data::Data;
use crate::model::Model;

/// How much of each optional move a sweep makes. The amounts never depend on the state, which
/// would bias the chain.
#[derive(Debug, Clone, Copy)]
pub struct Moves {
    /// The chance of redrawing every group's distribution with its rows' labels summed out.
    pub summed_out: f64,
    /// Groups whose distribution is redrawn given their rows' labels.
    pub reseats: usize,
    pub group_split_merges: usize,
    pub atom_split_merges: usize,
    pub stick_swaps: usize,
    /// The log of the share of the density under which an atom is not scored for every row.
    pub log_light_share: f64,
}

impl Moves {
    pub fn suited_to(data: &Data, model: &Model) -> Self {
        let (n_rows, n_groups) = (data.n_rows(), data.n_groups());
        // Summing out scores every atom for every row. That is worth it where the data are few,
        // or where the groups are small enough to change their distribution often.
        let mean_size = n_rows as f64 / n_groups as f64;
        let summed_out = 300.0 / n_rows as f64 + (30.0 / mean_size).powi(2);
        // A small cluster comes and goes row by row, and a large one is slow to divide.
        let atom_split_merges = (n_rows / 20).min(100_000 / (n_rows * data.dim()));
        Self {
            summed_out: summed_out.clamp(0.03, 1.0),
            reseats: n_groups.min(3),
            group_split_merges: 2,
            atom_split_merges: atom_split_merges.clamp(4, 40),
            stick_swaps: model.n_atoms(),
            // Rows lie further below their atom's highest density with each dimension.
            log_light_share: -4.0 - 0.9 * data.dim() as f64,
        }
    }
}
