//! Searches among the components with the rows' labels held. They need only the groups' counts, so
//! they can try far more than a search that reads the rows.

use super::Search;
use crate::control::Interrupted;
use crate::family::Stats;
use crate::random::Stream;
use crate::vi::engine::Engine;
use crate::vi::groups::GroupLabels;
use crate::vi::rows::Candidates;
use crate::vi::start::seed_components;
use crate::vi::state::{RowLabels, State};
use crate::vi::summary::Summary;

/// Splits find a few kinds of group from one, and merges find many from this many seeds.
const SEEDS: usize = 20;
/// The share of a search's budget that one search on counts may take.
const BUDGET_SHARE: f64 = 0.1;

/// Seeds that are left unpruned lose to anything, so pruning has a budget of its own.
const PRUNING_WORK: f64 = 3e8;

impl Search<'_> {
    /// Searches from the present components and, if `afresh`, from seeds too.
    pub(super) fn regroup_on_counts(
        &mut self,
        afresh: bool,
        rng: &mut Stream,
    ) -> Result<(), Interrupted> {
        let (engine, summary) = (self.engine, &self.state.summary);
        let own = GroupLabels::from_probs(self.state.group_probs.clone());
        let mut best = search_counts(
            engine,
            summary,
            own,
            afresh,
            BUDGET_SHARE * self.budget,
            rng,
        )?;
        best.summary.atoms.clone_from(&summary.atoms);
        let next = engine.sweep(&best.summary, &best.group_probs, Candidates::Used)?;
        if next.bound > self.state.bound {
            self.accept(next)?;
        }
        Ok(())
    }
}

fn search_counts(
    engine: &Engine,
    summary: &Summary,
    own: GroupLabels,
    afresh: bool,
    budget: f64,
    rng: &mut Stream,
) -> Result<State, Interrupted> {
    let (model, counts) = (engine.model, &summary.own_counts);
    let mut starts = vec![(summary.with_atoms(Vec::new()), own)];
    if afresh {
        let labels = seed_components(engine, counts, SEEDS.min(model.n_components()), rng)?;
        let blank = Summary {
            precisions: Summary::blank(model).precisions,
            ..summary.with_atoms(Vec::new())
        };
        starts.push((blank, GroupLabels::certain(&labels, model.n_components())));
    }
    let mut best: Option<State> = None;
    for (before, groups) in starts {
        let mut fixed = engine.fork();
        fixed.rows_fixed = true;
        let count_alone = |count: f64| Stats {
            count,
            values: Vec::new(),
        };
        let atoms = counts
            .columns()
            .into_iter()
            .map(|counts| count_alone(counts.sum()));
        let rows = RowLabels {
            atoms: atoms.collect(),
            group_counts: counts.clone(),
            entropy: 0.0,
        };
        let (state, mut ignore) = (fixed.state_given(&before, rows, groups)?, |_| ());
        let mut search = Search::new(&fixed, state, (PRUNING_WORK, 0.0), &mut ignore);
        search.prune()?;
        search.budget = fixed.work() + budget;
        search.run_rounds(1, |search, _| search.try_components(rng))?;
        engine.charge(fixed.work());
        if best
            .as_ref()
            .is_none_or(|best| search.state.bound > best.bound)
        {
            best = Some(search.state);
        }
    }
    Ok(best.expect("there is a start"))
}
