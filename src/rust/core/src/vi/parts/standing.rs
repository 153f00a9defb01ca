//! Where a pass over the parts starts, what it finds in each, and where it leads.

use ndarray::{Array2, Axis};

use super::labelling::Labelling;
use super::pool::{Labelled, Pool};
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::random::Stream;
use crate::vi::ascent::{Ascent, Stop};
use crate::vi::engine::Engine;
use crate::vi::fit::carry_over;
use crate::vi::groups::GroupLabels;
use crate::vi::rows::Candidates;
use crate::vi::search::CountSearch;
use crate::vi::start::{GivenLabels, initial_state};
use crate::vi::state::{RowLabels, State};
use crate::vi::summary::Summary;

/// Enough sweeps to take the hard labels of an optimum back to it.
const RESTORING: Stop = Stop {
    max_sweeps: 30,
    gain: 0.5,
};
/// The work of the search among the components after each pass, in rough nanoseconds.
const COUNT_BUDGET: f64 = 2e9;

/// All that a pass over the parts starts from.
pub struct Standing {
    pub summary: Summary,
    pub group_probs: Array2<f64>,
}

pub struct PartSums {
    /// Those of the rows that were not spared.
    pub rows: RowLabels,
    /// The spared rows, in order.
    pub spared: Vec<usize>,
    /// How many rows have each atom as their likeliest.
    pub labelled: Vec<usize>,
    /// The probabilities of the part's groups, under which its rows were labelled.
    pub group_probs: Array2<f64>,
}

pub struct Update {
    pub state: State,
    /// The rows of each group in each atom.
    pub counts: Array2<f64>,
    /// The number of new atoms.
    pub born: usize,
}

impl Standing {
    /// From the labels that a search gave to a `sample` with every group.
    pub fn of_sample(
        sample: &Data,
        model: &Model,
        labels: &GivenLabels,
        rng: &mut Stream,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let engine = &Engine::new(sample, model, control);
        let state = initial_state(engine, labels, false, rng)?;
        let mut ascent = Ascent::accelerated(engine, state, Candidates::All);
        ascent.run(RESTORING, |_| ())?;
        Ok(Self::after(&ascent.state, true))
    }

    /// If `state` has atoms that most rows have not met, each component gets a chance to use them.
    pub fn after(state: &State, has_new_atoms: bool) -> Self {
        let mut summary = state.summary.clone();
        if has_new_atoms {
            (0..summary.sizes.len()).for_each(|component| summary.revive(component, 0.5));
        }
        Self {
            summary,
            group_probs: state.group_probs.clone(),
        }
    }

    /// Labels a `part`, whose keys are the places of its groups among all, and sums all its rows but
    /// the `n_spared` that their atoms explain worst. If it `regroups`, the groups are first placed
    /// by all their rows, since a sample may have misplaced them.
    pub fn sum_part(
        &self,
        (part, model): (&Data, &Model),
        n_spared: usize,
        regroups: bool,
        control: &Control,
    ) -> Result<PartSums, Interrupted> {
        let groups: Vec<_> = (0..part.n_groups()).map(|j| part.key(j) as usize).collect();
        let mut summary = self.summary.clone();
        let group_probs;
        if regroups {
            (summary, group_probs) = carry_over(&Engine::new(part, model, control), summary)?;
        } else {
            group_probs = self.group_probs.select(Axis(0), &groups);
            if !summary.own_counts.is_empty() {
                summary.own_counts = summary.own_counts.select(Axis(0), &groups);
            }
        }
        let labelling = Labelling::new(model, &summary, &group_probs);
        let (surprises, labelled) = labelling.surprises(part, control)?;
        let (kept, spared) = split_off_greatest(&surprises, n_spared);
        Ok(PartSums {
            rows: labelling.sum_rows(part, &kept, control)?,
            spared,
            labelled,
            group_probs,
        })
    }

    /// The next state, from the sums of a pass and the rows that it `spared`. Both those rows and
    /// the `sample` have every group. New atoms are sought only if it `seeks` them.
    pub fn update(
        &self,
        (sample, model): (&Data, &Model),
        (held, spared): (&RowLabels, &Data),
        seeks: bool,
        rng: &mut Stream,
        control: &Control,
    ) -> Result<Update, Interrupted> {
        let engine = &Engine::new(sample, model, control);
        let pool = Pool {
            engine,
            rows: spared,
            held,
        };
        let mut best = pool.settle(&self.summary, &self.group_probs)?;
        let born = match seeks {
            true => pool.add_atoms(&mut best, rng)?,
            false => 0,
        };
        let Labelled {
            state,
            counts,
            entropy,
        } = best;

        // All rows tell groups apart that their samples could not.
        let mut search = CountSearch::new(engine, &state, &counts)?;
        search.try_moves(engine.work() + COUNT_BUDGET, rng)?;
        if seeks {
            search.try_seeds(rng)?;
            search.try_moves(engine.work() + COUNT_BUDGET, rng)?;
        }
        let regrouped = search.into_best();
        let rows = RowLabels {
            atoms: state.summary.atoms,
            group_counts: counts.clone(),
            entropy,
        };
        let groups = GroupLabels::from_probs(regrouped.group_probs);
        Ok(Update {
            state: engine.state_given(&regrouped.summary, rows, groups)?,
            counts,
            born,
        })
    }
}

/// The places of all but the `n` greatest values, and of those, each in order.
fn split_off_greatest(values: &[f64], n: usize) -> (Vec<usize>, Vec<usize>) {
    let (mut places, n_least) = (
        Vec::from_iter(0..values.len()),
        values.len().saturating_sub(n),
    );
    if n_least < values.len() {
        let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]).then(a.cmp(b));
        places.select_nth_unstable_by(n_least, by_value);
    }
    let mut greatest = places.split_off(n_least);
    places.sort_unstable();
    greatest.sort_unstable();
    (places, greatest)
}
