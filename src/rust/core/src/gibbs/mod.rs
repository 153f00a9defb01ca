//! The Gibbs sampler. One sweep serves every pairing of weight priors.
//!
//! Sticks over the atoms are cut off at L, the last taking all that is left. Sticks over the
//! groups are not cut off: the target is the Dirichlet process's posterior given at most K
//! clusters. A random length is likewise conditioned on not exceeding its limit.

mod atom_moves;
mod chain;
mod chance;
mod division;
mod draws;
mod group_moves;
mod labels;
mod level;
mod moves;
mod passes;
mod shortlist;
mod start;

use rayon::prelude::*;

pub use draws::Draws;
pub use level::{LevelStart, Step};
pub use start::Start;

use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::random::stream;
use chain::Chain;
use moves::Moves;

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    /// Warm-up included.
    pub sweeps: usize,
    pub warmup: usize,
    pub thin: usize,
}

/// Runs the chains with the given numbers in parallel. A chain's draws depend only on the seed and
/// its number. The model may have at most 256 components at each level.
pub fn sample(
    data: &Data,
    model: &Model,
    schedule: Schedule,
    start: &Start,
    seed: u64,
    chains: &[u64],
    control: &Control,
) -> Result<Vec<Draws>, Interrupted> {
    assert!(model.n_atoms().max(model.n_components()) <= 256);
    let run = |&index: &u64| {
        let first = start.first_state(data, model, seed, index, control)?;
        let mut chain = Chain::new(data, model, first, stream(seed, index), control)?;
        if let Some(atoms) = &start.atoms {
            chain.start_from_atoms(atoms)?;
        }
        let share = 1.0 / chains.len() as f64;
        run_chain(&mut chain, schedule, &Moves::suited_to(data, model), share)
    };
    chains.par_iter().with_max_len(1).map(run).collect()
}

/// `share` is this chain's part of the whole computation.
fn run_chain(
    chain: &mut Chain,
    schedule: Schedule,
    moves: &Moves,
    share: f64,
) -> Result<Draws, Interrupted> {
    let mut draws = Draws::default();
    for sweep in 1..=schedule.sweeps {
        let warming = sweep <= schedule.warmup;
        let tuning = if warming {
            (sweep as f64).powf(-0.6)
        } else {
            0.0
        };
        chain.sweep(moves, tuning)?;
        if !warming && (sweep - schedule.warmup) % schedule.thin == 0 {
            draws.record(chain)?;
        }
        chain.control.advance(share / schedule.sweeps as f64);
    }
    Ok(draws)
}

#[cfg(test)]
mod tests;
