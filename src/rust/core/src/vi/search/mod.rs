//! A search among local optima. A move edits the state, a few sweeps follow, and the result is
//! kept only if its bound is higher.

mod atom_moves;
mod component_moves;
mod draft;
mod moves;

use self::draft::Draft;
use self::moves::{Move, Places};
use super::ascent::{Ascent, Stop};
use super::engine::Engine;
use super::rows::Reach;
use super::state::State;
use crate::control::Interrupted;
use crate::random::Stream;

/// The search ends after this many rounds in a row without a gain.
const IDLE_ROUNDS: usize = 2;
/// A trial is dropped once this many more sweeps at its present pace would not close the gap.
const PATIENCE: f64 = 8.0;
const TRIAL_SWEEPS: usize = 40;
const SETTLING_SWEEPS: usize = 100;

/// Improves `state` until nothing helps or `budget` is spent, showing each gain to `record`.
pub fn search(
    engine: &Engine,
    state: State,
    budget: f64,
    share: f64,
    rng: &mut Stream,
    record: impl FnMut(f64),
) -> Result<State, Interrupted> {
    let mut search = Search {
        engine,
        state,
        budget,
        share,
        shown: 0.0,
        record,
    };
    search.settle()?;
    let mut idle = 0;
    for round in 0.. {
        if idle >= IDLE_ROUNDS || search.is_spent() {
            break;
        }
        let before = search.state.bound;
        search.try_all(vec![Move::Sort])?;
        search.try_all(component_moves::propose(engine, &search.state, rng))?;
        search.try_all(atom_moves::propose(engine, &search.state, round, rng)?)?;
        idle = if search.state.bound > before + 10.0 * search.least_gain() {
            0
        } else {
            idle + 1
        };
    }
    engine.control.advance(share - search.shown);
    Ok(search.state)
}

struct Search<'a, Record> {
    engine: &'a Engine<'a>,
    state: State,
    budget: f64,
    share: f64,
    /// The progress reported so far.
    shown: f64,
    record: Record,
}

impl<Record: FnMut(f64)> Search<'_, Record> {
    fn is_spent(&self) -> bool {
        // Half of a limit on the sweeps is kept for the final ascent.
        self.engine.work() >= self.budget || self.engine.sweeps() >= self.engine.sweep_limit / 2
    }

    /// A smaller gain may be no more than the tail of an unfinished ascent.
    fn least_gain(&self) -> f64 {
        (5e-6 * self.engine.data.n_rows() as f64).max(0.02)
    }

    fn settle(&mut self) -> Result<(), Interrupted> {
        let stop = Stop {
            max_sweeps: SETTLING_SWEEPS,
            gain: 0.2 * self.least_gain(),
        };
        let mut ascent = Ascent::accelerated(self.engine, self.state.clone(), Reach::Used);
        ascent.run(stop, &mut self.record)?;
        self.state = ascent.state;
        Ok(())
    }

    /// The moves were proposed together, so those that an accepted one outdates are passed over.
    fn try_all(&mut self, moves: Vec<Move>) -> Result<(), Interrupted> {
        let mut places = Places::new(self.engine.model);
        for proposal in moves {
            if self.is_spent() {
                break;
            }
            let Some(mut draft) = proposal.draft(self.engine, &self.state, &places)? else {
                continue;
            };
            let reordering = draft.sort_sticks(self.engine.model);
            let (w0, b0) = (self.engine.work(), self.state.bound);
            if let Some(state) = self.trial(&draft)? {
                self.state = state;
                (self.record)(self.state.bound);
                self.settle()?;
                places.retire(&proposal);
                places.reorder(&reordering);
            }
            if std::env::var("LOG").is_ok() {
                eprintln!(
                    "{} {} {} {}",
                    proposal.name(),
                    self.engine.work() - w0,
                    self.state.bound - b0,
                    self.state.bound
                );
            }
            let shown = self.share * (self.engine.work() / self.budget).min(1.0);
            self.engine
                .control
                .advance(shown - std::mem::replace(&mut self.shown, shown));
        }
        Ok(())
    }

    /// The first state of an ascent from `draft` that beats the present one.
    fn trial(&self, draft: &Draft) -> Result<Option<State>, Interrupted> {
        let target = self.state.bound + self.least_gain();
        let first = self
            .engine
            .sweep(&draft.summary, &draft.group_probs, Reach::Used)?;
        let mut ascent = Ascent::accelerated(self.engine, first, Reach::Used);
        for _ in 0..TRIAL_SWEEPS {
            if ascent.state.bound > target {
                break;
            }
            let gain = ascent.step()?;
            if ascent.state.bound + PATIENCE * gain < target {
                break;
            }
        }
        Ok(Some(ascent.state).filter(|state| state.bound > target))
    }
}
