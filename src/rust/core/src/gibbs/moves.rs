//! How a sweep spends its time.

use super::group_weights::group_weights;
use crate::data::Data;
use crate::model::Model;

/// The empty components that a group is offered with its rows' labels summed out. Weights from a sparse
/// prior seldom suit it, so with only one the number of components changes slowly.
pub const EMPTY_SEATS: usize = 8;

/// How much of each optional move a sweep makes. The amounts never depend on the state, which
/// would bias the chain.
#[derive(Debug, Clone, Copy)]
pub struct Moves {
    /// The chance of redrawing every group's component with its rows' labels summed out.
    pub summed_out: f64,
    /// Groups whose component is redrawn given their rows' labels.
    pub reseats: usize,
    pub group_split_merges: usize,
    pub atom_split_merges: usize,
    pub stick_swaps: usize,
    /// The log of the share of the density under which an atom is not scored for every row.
    pub log_light_share: f64,
}

/// All that the cost of a sweep takes from the data.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    pub n_rows: usize,
    pub n_groups: usize,
    pub has_holes: bool,
}

/// That of a sweep in rough nanoseconds, where `n_used` components have groups. The constants are
/// fitted to timings with AVX2.
pub fn sweep_cost(shape: Shape, model: &Model, n_used: usize) -> f64 {
    let (moves, profile) = (Moves::for_shape(shape, model), model.atom.profile());
    let [rows, groups, atoms, used] =
        [shape.n_rows, shape.n_groups, model.n_atoms(), n_used + 1].map(|n| n as f64);
    // Each group fills whole registers, and holes are drawn one by one.
    let pairs = (rows + 4.0 * groups) * atoms * if shape.has_holes { 4.0 } else { 1.0 };
    let seats = used + EMPTY_SEATS as f64;
    let of_groups = if !group_weights(model).reads_rows() {
        groups * atoms * (120.0 + 5.0 * used)
    } else {
        moves.summed_out * (pairs * (1.5 + profile.row_cost + 0.06 * seats) + 20.0 * groups * seats)
    };
    let of_moves = 1e5 + 2000.0 * moves.atom_split_merges as f64 + 60.0 * atoms * used;
    let of_latent = f64::from(profile.latent) * rows * (30.0 + 30.0 * profile.row_cost);
    let of_rows = pairs * (1.5 + profile.row_cost) + of_latent;
    of_rows + 2.0 * atoms * profile.atom_cost + of_groups + of_moves
}

impl Moves {
    pub fn suited_to(data: &Data, model: &Model) -> Self {
        Self::for_shape(
            Shape {
                n_rows: data.n_rows(),
                n_groups: data.n_groups(),
                has_holes: data.has_holes(),
            },
            model,
        )
    }

    fn for_shape(
        Shape {
            n_rows,
            n_groups,
            has_holes,
        }: Shape,
        model: &Model,
    ) -> Self {
        let profile = model.atom.profile();
        // Summing out scores every atom for every row, which costs several ordinary sweeps. That is
        // nothing beside the other moves up to 300 rows. It pays where groups have up to 30 rows,
        // and the chance that a larger one changes its component falls fast.
        let mean_size = n_rows as f64 / n_groups as f64;
        let summed_out = 300.0 / n_rows as f64 + (30.0 / mean_size).powi(2);
        // Clusters of under 20 rows come and go row by row, and need no proposal. A split reads its
        // cluster, so the proposals of large data are held to about 100,000 cells.
        let atom_split_merges = (n_rows / 20).min(100_000 / (n_rows * profile.responses));
        // A group that keeps its rows' labels can change component only where atoms are shared.
        let shared = usize::from(!model.nested);
        Self {
            // The floor frees a stuck group within about 30 sweeps, for a tenth of their time.
            summed_out: if group_weights(model).reads_rows() {
                summed_out.clamp(0.03, 1.0)
            } else {
                1.0
            },
            // Each costs K evidences or more; these few keep them below the cost of the rows.
            reseats: n_groups.min(3) * shared,
            group_split_merges: 2 * shared,
            // One in ten is a split, so these give one every few sweeps, or four in each.
            atom_split_merges: atom_split_merges.clamp(4, 40),
            stick_swaps: model.n_atoms(),
            // Then under 2% of the rows, exp(-4), need the slow draw among the atoms left out.
            // No peak bounds the density of a row with holes.
            log_light_share: if has_holes {
                f64::NEG_INFINITY
            } else {
                -4.0 - profile.depth
            },
        }
    }
}
