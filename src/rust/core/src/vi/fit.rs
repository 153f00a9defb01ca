//! One start: a search from its seeds, and an ascent to a fixed point on all the rows.

use ndarray::Array2;

use super::ascent::{Ascent, Stop};
use super::engine::Engine;
use super::group_weights::group_weights;
use super::minibatch::memoised_ascent;
use super::rows::Candidates;
use super::sample::{sample_sizes, subsample};
use super::search::{Budget, search};
use super::start::{GivenLabels, initial_state};
use super::state::State;
use super::summary::Summary;
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::random::Stream;

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// What the search may spend; `None` for no search.
    pub budget: Option<Budget>,
    /// Of the final ascent: its most sweeps, and the gain per row at which it has converged.
    pub max_sweeps: usize,
    pub tolerance: f64,
    /// Finish by memoised ascent over this many minibatches instead of by whole sweeps.
    pub batches: Option<usize>,
    /// This start's part of the progress of the whole job.
    pub share: f64,
}

impl Settings {
    /// A short search and little ascent: enough to start a chain from.
    pub const QUICK: Self = Self {
        budget: Some(Budget {
            work: 3e8,
            sweeps: 100.0,
        }),
        max_sweeps: 10,
        tolerance: 1e-5,
        batches: None,
        share: 0.0,
    };

    fn stop(self, engine: &Engine) -> Stop {
        Stop {
            max_sweeps: self.max_sweeps,
            gain: self.tolerance * engine.mass,
        }
    }
}

#[derive(Clone)]
pub struct Fit {
    pub state: State,
    /// The bound on all rows after each step that was kept.
    pub trace: Vec<f64>,
    /// Whether the final ascent has been made, and whether it converged.
    pub finished: bool,
    pub converged: bool,
    /// Whether the search ran out of budget before it ran out of gains.
    pub cut_short: bool,
    /// Passes over all rows, those of rejected moves included, and their work.
    pub sweeps: usize,
    pub work: f64,
}

/// One start to its end.
pub fn fit(
    data: &Data,
    model: &Model,
    given: &GivenLabels,
    settings: Settings,
    rng: &mut Stream,
    control: &Control,
) -> Result<Fit, Interrupted> {
    let fit = start(data, model, given, settings, rng, control)?;
    let share = 0.0;
    fit.finish(data, model, Settings { share, ..settings }, control)
}

/// A start that searches all the rows is left unfinished, since another may prove better.
pub fn start(
    data: &Data,
    model: &Model,
    given: &GivenLabels,
    mut settings: Settings,
    rng: &mut Stream,
    control: &Control,
) -> Result<Fit, Interrupted> {
    let engine = &Engine::new(data, model, control);
    let mut sizes = sample_sizes(data.n_rows());
    sizes.truncate(
        match (given.is_empty(), settings.budget, settings.batches) {
            (false, ..) | (_, None, None) => 0,
            (_, _, Some(_)) => 1,
            _ => usize::MAX,
        },
    );
    settings.share /= (sizes.len() + 1) as f64;
    // Varying weights can hold all groups in one component, which the search then splits.
    let pooled = !group_weights(model).pools_rows() && settings.budget.is_some();
    let begin = |engine: &Engine, sampled: Option<Summary>, rng: &mut Stream| match sampled {
        None => initial_state(engine, given, pooled, rng),
        Some(summary) => {
            let (summary, group_probs) = carry_over(engine, summary)?;
            engine.sweep(&summary, &group_probs, Candidates::All)
        }
    };

    let mut sampled = None;
    for size in sizes {
        let sample = subsample(data, size, rng);
        let engine = &Engine::new(&sample, model, control);
        let (state, budget) = (begin(engine, sampled, rng)?, settings.budget);
        let budget = budget.unwrap_or_default();
        let (state, _) = search(engine, (state, true), budget, settings.share, rng, |_| ())?;
        sampled = Some(state.summary);
        // Larger samples only correct the first, and their sweeps are dear.
        (settings.budget.iter_mut()).for_each(|budget| budget.sweeps = 0.0);
    }

    if let (Some(batches), Some(summary)) = (settings.batches, &sampled) {
        let (from, mut trace) = (carry_over(engine, summary.clone())?, Vec::new());
        let record = recorder(&mut trace, control, settings.share);
        let (state, converged) =
            memoised_ascent(engine, from, batches, settings.stop(engine), record)?;
        return Ok(Fit {
            converged,
            sweeps: trace.len(),
            trace,
            ..Fit::at(state)
        });
    }
    let fit = Fit {
        trace: Vec::new(),
        finished: false,
        ..Fit::at(begin(engine, sampled, rng)?)
    };
    let Some(budget) = settings.budget else {
        return fit.ascended(engine, settings);
    };
    if given.is_empty() {
        return fit.searched(engine, (budget, true), settings.share, rng);
    }
    // An early merge can spoil labels that the user gave, and plain ascent can erase differences
    // between their groups that a split needs. So the search must beat their own optimum.
    let plain = Settings {
        budget: None,
        share: 0.0,
        ..settings
    };
    let own = fit.clone().ascended(&engine.fork(), plain)?;
    let found = fit.searched(engine, (budget, true), settings.share, rng)?;
    if found.state.bound >= own.state.bound {
        return Ok(found);
    }
    own.searched(engine, (budget, true), 0.0, rng)
}

impl Fit {
    /// For a state that no ascent led to.
    pub fn at(state: State) -> Self {
        Self {
            trace: vec![state.bound],
            state,
            finished: true,
            converged: true,
            cut_short: false,
            sweeps: 0,
            work: 0.0,
        }
    }

    /// The better of this fit and of a search from another `state`.
    pub fn searched_on(
        self,
        data: &Data,
        model: &Model,
        state: State,
        settings: Settings,
        rng: &mut Stream,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let (engine, budget) = (Engine::new(data, model, control), settings.budget);
        let other = Self {
            state,
            ..self.clone()
        };
        let other = other.searched(
            &engine,
            (budget.unwrap_or_default(), false),
            settings.share,
            rng,
        )?;
        if other.state.bound > self.state.bound {
            return Ok(other);
        }
        let (state, trace) = (self.state, self.trace);
        Ok(Self {
            state,
            trace,
            ..other
        })
    }

    pub fn finish(
        self,
        data: &Data,
        model: &Model,
        settings: Settings,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        match self.finished {
            true => Ok(self),
            false => self.ascended(&Engine::new(data, model, control), settings),
        }
    }

    fn searched(
        mut self,
        engine: &Engine,
        (budget, is_new): (Budget, bool),
        share: f64,
        rng: &mut Stream,
    ) -> Result<Self, Interrupted> {
        self.finished = false;
        let to_beat = self.trace.last().copied().unwrap_or(f64::NEG_INFINITY);
        let record = |bound| self.trace.extend((bound > to_beat).then_some(bound));
        (self.state, self.cut_short) =
            search(engine, (self.state, is_new), budget, share, rng, record)?;
        Ok(self.charged(engine))
    }

    /// Ascends to a fixed point of the full update.
    fn ascended(mut self, engine: &Engine, settings: Settings) -> Result<Self, Interrupted> {
        let mut stop = settings.stop(engine);
        let mut record = recorder(&mut self.trace, engine.control, settings.share);
        (self.state, self.converged) = if let Some(batches) = settings.batches {
            // A sweep tells the minibatches that their start was fitted to these very rows.
            let state = match self.sweeps {
                0 => self.state,
                _ => engine.sweep(
                    &self.state.summary,
                    &self.state.group_probs,
                    Candidates::All,
                )?,
            };
            memoised_ascent(
                engine,
                (state.summary, state.group_probs),
                batches,
                stop,
                record,
            )?
        } else {
            let mut ascent = if settings.budget.is_none() {
                Ascent::plain(engine, self.state)
            } else {
                let mut cheap = Ascent::accelerated(engine, self.state, Candidates::Used);
                // The two ascents share the sweeps, and the last is kept for the full update.
                let max_sweeps = stop.max_sweeps.saturating_sub(1);
                cheap.run(Stop { max_sweeps, ..stop }, |bound| {
                    stop.max_sweeps -= 1;
                    record(bound);
                })?;
                Ascent::accelerated(engine, cheap.state, Candidates::All)
            };
            let converged = ascent.run(stop, record)?;
            (ascent.state, converged)
        };
        self.finished = true;
        Ok(self.charged(engine))
    }

    fn charged(mut self, engine: &Engine) -> Self {
        self.sweeps = (self.sweeps + engine.sweeps()).max(self.trace.len());
        self.work += engine.work();
        self
    }
}

/// Moves from a sample to more rows, which may use atoms that the sample's groups had no need of.
pub fn carry_over(
    engine: &Engine,
    mut summary: Summary,
) -> Result<(Summary, Array2<f64>), Interrupted> {
    for component in 0..summary.sizes.len() {
        summary.revive(component, 0.5);
    }
    if !summary.own_counts.is_empty() {
        summary.own_counts = Array2::zeros((engine.data.n_groups(), summary.atoms.len()));
    }
    let group_probs = engine.regroup(&summary)?;
    Ok((summary, group_probs))
}

/// Keeps each bound. How many sweeps remain is unknown, so each takes a part of the progress left.
fn recorder(trace: &mut Vec<f64>, control: &Control, mut share: f64) -> impl FnMut(f64) {
    move |bound| {
        trace.push(bound);
        control.advance(0.01 * share);
        share *= 0.99;
    }
}
