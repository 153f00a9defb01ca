//! The Gibbs sampler. One sweep serves every pairing of weight priors.
//!
//! Sticks over the atoms are cut off at L, the last taking all that is left. Sticks over the
//! groups are not cut off: the target is the Dirichlet process's posterior given at most K
//! clusters. A random length is likewise conditioned on not exceeding its limit.

mod atom_moves;
mod cells;
mod chain;
mod chance;
mod draws;
mod group_moves;
mod group_weights;
mod groups_only;
mod held;
mod holes;
mod labels;
mod level;
mod moves;
mod passes;
mod row_split;
mod shortlist;
mod variables;
mod variation;

pub use cells::Cells;
pub use draws::Draws;
pub use groups_only::{GroupChain, GroupDraws, sample_groups};
pub use level::{LevelStart, Step};
pub use moves::{Shape, sweep_cost};

use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::random::Stream;
use chain::Chain;
use moves::Moves;

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    /// Warm-up included.
    pub sweeps: usize,
    pub warmup: usize,
    pub thin: usize,
}

impl Schedule {
    fn stores(self, sweep: usize) -> bool {
        sweep > self.warmup && (sweep - self.warmup) % self.thin == 0
    }
}

/// Any power from 0.5 to 1 lets the Metropolis steps settle; a low one keeps them quick to adapt.
fn tuning_at(sweep: usize, schedule: Schedule) -> f64 {
    if sweep <= schedule.warmup {
        (sweep as f64).powf(-0.6)
    } else {
        0.0
    }
}

/// Where a chain starts. Labels are in the order of the data's layout.
#[derive(Debug, Clone, Default)]
pub struct Start {
    pub observation: Vec<u32>,
    pub group: Vec<u32>,
    /// All L atoms. The rows' labels are redrawn given them before the first sweep.
    pub atoms: Option<Vec<Vec<f64>>>,
    pub over_groups: LevelStart,
    pub over_atoms: LevelStart,
}

/// Runs one chain, which is `share` of the whole computation. The model may have at most 256
/// components at each level.
pub fn sample(
    data: &Data,
    model: &Model,
    (schedule, share): (Schedule, f64),
    start: &Start,
    rng: Stream,
    control: &Control,
) -> Result<Draws, Interrupted> {
    assert!(model.n_atoms().max(model.n_components()) <= 256);
    let mut chain = Chain::new(data, model, start, rng, control)?;
    if let Some(atoms) = &start.atoms {
        chain.start_from_atoms(atoms)?;
    }
    run_chain(&mut chain, schedule, &Moves::suited_to(data, model), share)
}

fn run_chain(
    chain: &mut Chain,
    schedule: Schedule,
    moves: &Moves,
    share: f64,
) -> Result<Draws, Interrupted> {
    let mut draws = Draws::default();
    for sweep in 1..=schedule.sweeps {
        chain.sweep(moves, tuning_at(sweep, schedule))?;
        if schedule.stores(sweep) {
            draws.record(chain)?;
        }
        chain.control.advance(share / schedule.sweeps as f64);
    }
    Ok(draws)
}

#[cfg(test)]
mod tests;
