//! Repeated sweeps, plain or with momentum.

use super::engine::Engine;
use super::rows::{Candidates, FEWEST_SINGLE_ROWS};
use super::state::State;
use super::summary::Summary;
use crate::control::Interrupted;

/// When an ascent ends.
#[derive(Debug, Clone, Copy)]
pub struct Stop {
    pub max_sweeps: usize,
    /// It has converged once a sweep changes the bound by less.
    pub gain: f64,
}

/// An ascent in progress. Its bound never falls, beyond rounding.
pub struct Ascent<'a> {
    engine: &'a Engine<'a>,
    candidates: Candidates,
    accelerated: bool,
    pub state: State,
    previous: Option<Summary>,
    /// The steps since momentum last overshot.
    streak: usize,
}

impl<'a> Ascent<'a> {
    /// The paper's coordinate ascent.
    pub fn plain(engine: &'a Engine, state: State) -> Self {
        let candidates = if engine.data.n_rows() < FEWEST_SINGLE_ROWS {
            Candidates::All
        } else {
            Candidates::Noticeable
        };
        Self {
            accelerated: false,
            ..Self::accelerated(engine, state, candidates)
        }
    }

    pub fn accelerated(engine: &'a Engine, state: State, candidates: Candidates) -> Self {
        Self {
            engine,
            candidates,
            accelerated: true,
            state,
            previous: None,
            streak: 0,
        }
    }

    /// Returns the gain of one step. With momentum that is Nesterov's, restarted on overshooting.
    pub fn step(&mut self) -> Result<f64, Interrupted> {
        let State {
            summary,
            group_probs,
            bound,
            ..
        } = &self.state;
        let mut next = None;
        if let Some(previous) = &self.previous {
            let momentum = (self.streak as f64 + 1.0) / (self.streak as f64 + 3.0);
            let ahead = summary.extrapolated(previous, momentum, self.engine.control)?;
            next = Some(self.engine.sweep(&ahead, group_probs, self.candidates)?)
                .filter(|next| next.bound > *bound);
            self.streak = if next.is_some() { self.streak + 1 } else { 0 };
        }
        let next = match next {
            Some(next) => next,
            None => self.engine.sweep(summary, group_probs, self.candidates)?,
        };
        let gain = next.bound - bound;
        if gain < 0.0 && self.candidates != Candidates::All {
            // Leaving atoms out, or rounding, cost more than the sweep gained.
            return Ok(0.0);
        }
        let before = std::mem::replace(&mut self.state, next);
        self.previous = self.accelerated.then_some(before.summary);
        Ok(gain)
    }

    /// Steps until `stop`, showing each bound to `record`. Returns whether it converged.
    pub fn run(&mut self, stop: Stop, mut record: impl FnMut(f64)) -> Result<bool, Interrupted> {
        for left in (1..=stop.max_sweeps).rev() {
            // The bound that is reported must come from a full update.
            if self.candidates == Candidates::Noticeable && left == 1 {
                self.candidates = Candidates::All;
            }
            let gain = self.step()?;
            record(self.state.bound);
            if self.candidates == Candidates::Noticeable && gain <= stop.gain {
                self.candidates = Candidates::All;
            } else if gain.abs() < stop.gain {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
