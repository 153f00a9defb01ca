//! A search among local optima. A move edits the state, a few sweeps follow, and the result is
//! kept only if its bound is higher.

mod atom_moves;
mod component_moves;
mod draft;
mod moves;
mod on_counts;
mod splits;

use std::collections::{HashMap, VecDeque};
use std::mem::discriminant;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::Rng;
use rayon::prelude::*;

pub(super) use self::on_counts::CountSearch;

pub use self::draft::OCCUPIED;
use self::draft::Reordering;
use self::moves::{Move, Places};
use super::ascent::{Ascent, Stop};
use super::engine::Engine;
use super::group_weights::group_weights;
use super::rows::Candidates;
use super::state::State;
use super::summary::Summary;
use crate::control::Interrupted;
use crate::random::Stream;

/// The search ends after this many rounds in a row without a gain.
const IDLE_ROUNDS: usize = 2;
/// A trial is dropped once this many more sweeps at its present pace would not close the gap.
const PATIENCE: f64 = 8.0;
/// Moves of a kind come best first. While rounds gain, a round leaves a kind after this many fail in a row.
const MISSES: usize = 3;
const TRIAL_SWEEPS: usize = 40;
/// The sweeps after a change, and before a round. Where atoms overlap, ascent creeps on for
/// hundreds, and moves gain more for the same work.
const SETTLING_SWEEPS: [usize; 2] = [10, 30];
/// Settling ends when a sweep gains less than this part of what the last move or round did.
const SETTLED: f64 = 0.08;
/// What pruning and the first round are expected to gain for each row, in place of a last gain.
const FIRST_GAINS: [f64; 2] = [0.04, 0.01];
/// The share of the budget for the atoms of pooled groups.
const POOLED_SHARE: f64 = 0.2;
/// The share of the budget that one search on counts may take.
const COUNTS_SHARE: f64 = 0.1;
/// The numbers that tasks under way together may hold: 1 GB. A failed allocation would abort R.
const MEMORY: usize = 1 << 27;

/// What a search may spend once it has pruned its start: the larger of some work and some sweeps.
#[derive(Debug, Clone, Copy, Default)]
pub struct Budget {
    pub work: f64,
    pub sweeps: f64,
}

impl Budget {
    pub fn times(self, factor: f64) -> Self {
        Self {
            work: factor * self.work,
            sweeps: factor * self.sweeps,
        }
    }
}

/// Improves `state` until nothing helps or `budget` is spent, showing each gain to `record`.
/// Also tells whether it was the budget that ended it. A state that `is_new` has too many atoms.
pub fn search(
    engine: &Engine,
    (state, is_new): (State, bool),
    budget: Budget,
    share: f64,
    rng: &mut Stream,
    mut record: impl FnMut(f64),
) -> Result<(State, bool), Interrupted> {
    let mut search = Search {
        engine,
        state,
        budget: f64::INFINITY,
        share,
        shown: 0.0,
        rounds: 0.0,
        thorough: false,
        pace: 0.0,
        record: &mut record,
    };
    if search.n_atoms() == 1 {
        // Within one atom all components are alike, and pruning would merge them.
        search.try_atoms(0, rng)?;
    }
    search.prune(is_new)?;
    let budget = budget
        .work
        .max(budget.sweeps * engine.sweep_cost(engine.data.n_rows() * search.n_atoms()));
    let pruned = engine.work();
    search.budget = pruned + budget;
    if search.is_pooled() {
        // The atoms come first: groups can be told apart only by their counts in the right ones.
        search.budget = pruned + POOLED_SHARE * budget;
        search.run_rounds(1, |search, round| search.try_atoms(round, rng))?;
        search.budget = pruned + budget;
        search.regroup_on_counts(true, rng)?;
    }
    // A short search may have one round only, and must not always try the same splits.
    let first = usize::from(rng.random::<bool>());
    search.run_rounds(IDLE_ROUNDS, |search, round| {
        if !group_weights(engine.model).pools_rows() {
            search.regroup_on_counts(round == 1, rng)?;
        }
        search.try_atoms(first + round, rng)?;
        search.try_components(rng)
    })?;
    engine.control.advance(share - search.shown);
    let spent = search.is_spent();
    Ok((search.state, spent))
}

struct Search<'a> {
    engine: &'a Engine<'a>,
    state: State,
    budget: f64,
    share: f64,
    /// The progress reported so far.
    shown: f64,
    rounds: f64,
    /// Whether the last round gained nothing, so that this one must try every move.
    thorough: bool,
    /// What the last sweep gained.
    pace: f64,
    record: &'a mut dyn FnMut(f64),
}

impl Search<'_> {
    fn is_spent(&self) -> bool {
        self.engine.work() >= self.budget
    }

    fn n_atoms(&self) -> usize {
        let atoms = self.state.summary.atoms.iter();
        atoms.filter(|atom| atom.count > OCCUPIED).count()
    }

    fn is_pooled(&self) -> bool {
        let occupied = self
            .state
            .summary
            .sizes
            .iter()
            .filter(|&&size| size > OCCUPIED);
        !group_weights(self.engine.model).pools_rows() && occupied.count() == 1
    }

    /// Repeats `round` until that many in a row gain nothing.
    fn run_rounds(
        &mut self,
        idle_rounds: usize,
        mut round: impl FnMut(&mut Self, usize) -> Result<(), Interrupted>,
    ) -> Result<(), Interrupted> {
        let (mut idle, mut index, mut gain) = (0, 0, FIRST_GAINS[1] * self.engine.mass);
        while idle < idle_rounds && !self.is_spent() {
            self.settle(SETTLING_SWEEPS[1], gain)?;
            let before = self.state.bound;
            self.thorough = idle > 0;
            round(self, index)?;
            gain = self.state.bound - before;
            let gained = gain > 10.0 * least_gain(self.engine);
            (idle, index) = (if gained { 0 } else { idle + 1 }, index + 1);
        }
        Ok(())
    }

    /// A start has far too many clusters. While merges gain at once, it takes many together.
    fn prune(&mut self, atoms_too: bool) -> Result<(), Interrupted> {
        self.settle(SETTLING_SWEEPS[1], FIRST_GAINS[0] * self.engine.mass)?;
        loop {
            let before = self.state.bound;
            if atoms_too {
                self.try_all(atom_moves::propose_together(self.engine, &self.state)?)?;
            }
            self.try_all(component_moves::propose_together(self.engine, &self.state)?)?;
            if self.state.bound == before || self.is_spent() {
                return Ok(());
            }
        }
    }

    /// Searches on the groups' counts from the present components and, if `afresh`, from seeds too.
    fn regroup_on_counts(&mut self, afresh: bool, rng: &mut Stream) -> Result<(), Interrupted> {
        let (engine, state) = (self.engine, &self.state);
        let mut search = CountSearch::new(engine, state, &state.summary.own_counts)?;
        if afresh {
            search.try_seeds(rng)?;
        }
        search.try_moves(engine.work() + COUNTS_SHARE * self.budget, rng)?;
        let best = search.into_best();
        let summary = best.summary.with_atoms(self.state.summary.atoms.clone());
        let next = engine.sweep(&summary, &best.group_probs, Candidates::Used)?;
        if next.bound > self.state.bound {
            self.accept(next)?;
        }
        Ok(())
    }

    fn try_components(&mut self, rng: &mut Stream) -> Result<(), Interrupted> {
        if self.is_spent() {
            return Ok(());
        }
        self.try_all(component_moves::propose(self.engine, &self.state, rng)?)
    }

    fn try_atoms(&mut self, round: usize, rng: &mut Stream) -> Result<(), Interrupted> {
        if self.is_spent() {
            return Ok(());
        }
        self.try_all(atom_moves::propose(self.engine, &self.state, round, rng)?)
    }

    /// Ascends while a sweep gains more than a small part of what a move has lately `gained`.
    fn settle(&mut self, max_sweeps: usize, gained: f64) -> Result<(), Interrupted> {
        let stop = Stop {
            max_sweeps,
            gain: (0.2 * least_gain(self.engine)).max(SETTLED * gained),
        };
        let mut ascent = Ascent::accelerated(self.engine, self.state.clone(), Candidates::Used);
        let mut last = self.state.bound;
        ascent.run(stop, |bound| {
            (self.pace, last) = (bound - last, bound);
            (self.record)(bound);
        })?;
        self.state = ascent.state;
        Ok(())
    }

    fn accept(&mut self, state: State) -> Result<(), Interrupted> {
        (self.record)(state.bound);
        let gained = state.bound - self.state.bound;
        self.state = state;
        self.settle(SETTLING_SWEEPS[0], gained)
    }

    /// The moves were proposed together, so those that an accepted one outdates are passed over.
    ///
    /// Most moves fail, so several are tried at once. What comes after the first success is
    /// forgotten, cost and all, which makes the search the same on any number of threads.
    fn try_all(&mut self, moves: Vec<Move>) -> Result<(), Interrupted> {
        let at_once = trials_at_once(&self.state, rayon::current_num_threads());
        let mut places = Places::new(self.engine.model);
        let mut waiting: VecDeque<_> = moves.iter().collect();
        let mut misses = HashMap::new();
        while !waiting.is_empty() && !self.is_spent() {
            let target = (
                self.state.bound + least_gain(self.engine),
                self.pace.max(0.0),
            );
            let (engine, state) = (self.engine, &self.state);
            let first_success = AtomicUsize::new(usize::MAX);
            let attempt = |(index, &proposal)| {
                let fork = engine.fork();
                if first_success.load(Relaxed) < index {
                    return Ok((fork, None));
                }
                let outcome = trial(&fork, state, proposal, &places, target)?;
                if outcome.is_some() {
                    first_success.fetch_min(index, Relaxed);
                }
                Ok((fork, outcome))
            };
            let batch = waiting.par_iter().enumerate().take(at_once).with_max_len(1);
            for (fork, outcome) in batch.map(attempt).collect::<Result<Vec<_>, _>>()? {
                let proposal = waiting.pop_front().expect("the batch is of those waiting");
                let missed = misses.entry(discriminant(proposal)).or_insert(0);
                self.engine.absorb(&fork);
                if let Some((state, reordering)) = outcome {
                    self.accept(state)?;
                    *missed = 0;
                    places.retire(proposal);
                    places.reorder(&reordering);
                    break;
                }
                // A move that no longer applies does no work.
                *missed += usize::from(fork.work() > 0.0);
                if *missed >= MISSES && !self.thorough {
                    waiting.retain(|&other| discriminant(other) != discriminant(proposal));
                    break;
                }
                if self.is_spent() {
                    break;
                }
            }
            self.show_progress(0.5 * (1.0 - waiting.len() as f64 / moves.len() as f64));
        }
        self.rounds += 0.5;
        Ok(())
    }

    /// The search ends with its budget, or after a number of rounds that is seldom much above ten.
    fn show_progress(&mut self, part_of_round: f64) {
        let by_rounds = 1.0 - (-(self.rounds + part_of_round) / 5.0).exp();
        let shown = self.share * (self.engine.work() / self.budget).clamp(by_rounds, 1.0);
        self.engine.control.advance(shown - self.shown);
        self.shown = shown;
    }
}

/// A smaller gain may be no more than the tail of an unfinished ascent.
fn least_gain(engine: &Engine) -> f64 {
    (5e-6 * engine.mass).max(0.02)
}

/// A trial holds about three states.
fn trials_at_once(state: &State, threads: usize) -> usize {
    let Summary { atoms, counts, .. } = &state.summary;
    let numbers = state.group_counts.len()
        + state.group_probs.len()
        + counts.len()
        + state.summary.own_counts.len()
        + atoms.len() * atoms[0].len();
    (MEMORY / (3 * numbers)).clamp(1, 2 * threads.min(8) - 1)
}

/// The first state above `target` in an ascent from the move, and how the move reordered things.
/// The target rises at the `pace` of the ascent without the move, or any move would pass on a slope.
fn trial(
    engine: &Engine,
    state: &State,
    proposal: &Move,
    places: &Places,
    (mut target, pace): (f64, f64),
) -> Result<Option<(State, Reordering)>, Interrupted> {
    engine.control.check()?;
    let Some(mut draft) = proposal.draft(engine, state, places)? else {
        return Ok(None);
    };
    engine.control.check()?;
    let reordering = draft.sort_sticks(engine);
    let first = engine.sweep(&draft.summary, &draft.group_probs, Candidates::Used)?;
    drop(draft);
    let mut ascent = Ascent::accelerated(engine, first, Candidates::Used);
    target += pace;
    for _ in 0..TRIAL_SWEEPS {
        if ascent.state.bound > target {
            break;
        }
        let gain = ascent.step()?;
        target += pace;
        if ascent.state.bound + PATIENCE * (gain - pace) < target {
            break;
        }
    }
    Ok((ascent.state.bound > target).then_some((ascent.state, reordering)))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use ndarray::Array2;

    use super::*;
    use crate::family::Stats;
    use crate::model::Model;
    use crate::testing::{Weights, gaussian, standard_prior};
    use crate::weights::Concentration;

    #[test]
    fn large_states_are_tried_one_at_a_time() {
        let weights = Weights::Dirichlet.prior(200, Concentration::Fixed(1.0));
        let model = Model::new(weights, weights, Arc::new(gaussian(&standard_prior(1))));
        let state = |n_groups| State {
            summary: Summary::blank(&model).with_atoms(vec![Stats::empty(&*model.atom); 200]),
            group_counts: Array2::zeros((n_groups, 200)),
            group_probs: Array2::zeros((n_groups, 200)),
            bound: 0.0,
        };
        assert_eq!(trials_at_once(&state(100), 8), 15);
        assert_eq!(trials_at_once(&state(100_000), 8), 1);
    }
}
