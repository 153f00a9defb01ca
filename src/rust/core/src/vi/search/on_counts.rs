//! A search among the components with the rows' labels held. It needs only the groups' counts, so
//! it can try far more than a search that reads the rows.

use ndarray::Array2;

use super::moves::{Move, Places};
use super::{MISSES, PATIENCE, TRIAL_SWEEPS, component_moves, least_gain};
use crate::control::Interrupted;
use crate::random::Stream;
use crate::vi::engine::Engine;
use crate::vi::group_weights::Groups;
use crate::vi::groups::GroupLabels;
use crate::vi::start::seed_components;
use crate::vi::state::{RowLabels, State};
use crate::vi::summary::Summary;

/// Its states have no atoms, and their bounds leave out the terms of the rows.
pub struct CountSearch<'a> {
    engine: &'a Engine<'a>,
    /// The rows of each group in each atom.
    counts: &'a Array2<f64>,
    best: State,
}

impl<'a> CountSearch<'a> {
    pub fn new(
        engine: &'a Engine,
        state: &State,
        counts: &'a Array2<f64>,
    ) -> Result<Self, Interrupted> {
        let groups = Groups::After(&state.group_probs, None);
        let best = step(engine, counts, &state.summary, groups)?;
        Ok(Self {
            engine,
            counts,
            best,
        })
    }

    /// Starts afresh from 2, 3, 4, 6, 9... scattered groups. Three kinds of group may be far better
    /// than one where two are worse, and splits would then never find them.
    pub fn try_seeds(&mut self, rng: &mut Stream) -> Result<(), Interrupted> {
        let (engine, size) = (self.engine, self.engine.model.n_components());
        let blank = Summary {
            precisions: Summary::blank(engine.model).precisions,
            ..self.best.summary.clone()
        };
        let ladder = std::iter::successors(Some(2), |n| Some(n + n / 2));
        for n_seeds in ladder.take_while(|&n| n <= size.min(engine.data.n_groups())) {
            let labels = seed_components(engine, self.counts, n_seeds, rng)?;
            self.try_from(&blank, Groups::Given(GroupLabels::certain(&labels, size)))?;
        }
        Ok(())
    }

    /// Merges and splits components until none gains, or the engine's work has reached `budget`.
    pub fn try_moves(&mut self, budget: f64, rng: &mut Stream) -> Result<(), Interrupted> {
        let (engine, places) = (self.engine, Places::new(self.engine.model));
        'gained: while engine.work() < budget {
            let mut merges = component_moves::propose_together(engine, &self.best)?;
            let mut splits = Vec::new();
            for proposal in component_moves::propose(engine, &self.best, rng)? {
                match proposal {
                    Move::MergeComponents(_) => merges.push(proposal),
                    Move::SplitComponent { .. } => splits.push(proposal),
                    _ => (),
                }
            }
            for proposal in merges.iter().take(2 * MISSES).chain(&splits) {
                if let Some(mut draft) = proposal.edit(engine.model, &self.best, &places) {
                    draft.sort_sticks(engine);
                    let groups = GroupLabels::from_probs(draft.group_probs);
                    if self.try_from(&draft.summary, Groups::Given(groups))? {
                        continue 'gained;
                    }
                }
            }
            break;
        }
        Ok(())
    }

    /// Ascends while that may beat the best state, and tells whether it did.
    fn try_from(&mut self, summary: &Summary, groups: Groups) -> Result<bool, Interrupted> {
        let (engine, least) = (self.engine, least_gain(self.engine));
        let (mut state, target) = (
            step(engine, self.counts, summary, groups)?,
            self.best.bound + least,
        );
        for _ in 0..TRIAL_SWEEPS {
            let groups = Groups::After(&state.group_probs, None);
            let next = step(engine, self.counts, &state.summary, groups)?;
            let gain = next.bound - state.bound;
            state = next;
            if gain < least || state.bound + PATIENCE * gain < target {
                break;
            }
        }
        let gained = state.bound > target;
        if gained {
            self.best = state;
        }
        Ok(gained)
    }

    pub fn into_best(self) -> State {
        self.best
    }
}

fn step(
    engine: &Engine,
    counts: &Array2<f64>,
    summary: &Summary,
    groups: Groups,
) -> Result<State, Interrupted> {
    let rows = RowLabels {
        atoms: Vec::new(),
        group_counts: counts.clone(),
        entropy: 0.0,
    };
    engine.charge(engine.weights_cost());
    engine.state(summary, rows, groups)
}
