//! One start, from its seeds to a converged state on all the rows.

use ndarray::Array2;

use super::allocation::allocate;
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
use crate::numerics::argmax;
use crate::random::Stream;
use crate::weights::WeightPrior;

/// What a search of ordinary effort may spend on the first sample.
const ALONE: Budget = Budget {
    work: 3e9,
    sweeps: 200.0,
};
/// The same for each turn where a sampler takes turns with it, and leaves poor optima faster.
const WITH_SAMPLER: Budget = Budget {
    work: 3e8,
    sweeps: 100.0,
};
/// The rows, and the effort, that tell how many atoms the data need.
const PILOT: (usize, f64) = (8000, 0.5);

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub max_sweeps: usize,
    /// A cap on all the sweeps over all rows, those of the search included.
    pub sweep_limit: Option<usize>,
    /// The gain per row and sweep at which the final ascent has converged.
    pub tolerance: f64,
    /// The search's budget relative to the ordinary one; zero means no search.
    pub effort: f64,
    /// Whether a sampler takes turns with the search.
    pub with_sampler: bool,
    /// Finish by memoised ascent over this many minibatches instead of by whole sweeps.
    pub batches: Option<usize>,
    /// This start's part of the progress of the whole job.
    pub share: f64,
}

pub struct Fit {
    pub state: State,
    /// The bound on all rows after each step that was kept.
    pub trace: Vec<f64>,
    pub converged: bool,
    /// Passes over all rows, those of rejected moves included.
    pub sweeps: usize,
    /// Whether the search ran out of budget before it ran out of gains.
    pub cut_short: bool,
}

impl Fit {
    /// For a state that no ascent led to.
    pub fn at(state: State) -> Self {
        Self {
            trace: vec![state.bound],
            state,
            converged: true,
            sweeps: 0,
            cut_short: false,
        }
    }
}

pub fn fit(
    data: &Data,
    model: &Model,
    given: &GivenLabels,
    settings: Settings,
    rng: &mut Stream,
    control: &Control,
) -> Result<Fit, Interrupted> {
    let mut engine = Engine::new(data, model, control);
    engine.sweep_limit = settings.sweep_limit.unwrap_or(usize::MAX);
    let engine = &engine;
    let stop = Stop {
        max_sweeps: settings.max_sweeps,
        gain: settings.tolerance * engine.mass,
    };
    let plain = settings.effort == 0.0 && settings.batches.is_none();
    let seeded = given.group.is_none() && given.observation.is_none();
    let mut sizes = if seeded && !plain {
        sample_sizes(data.n_rows())
    } else {
        Vec::new()
    };
    if settings.batches.is_some() {
        sizes.truncate(1);
    }
    let searches_all = settings.effort > 0.0 && (settings.batches.is_none() || sizes.is_empty());
    let share = settings.share / (sizes.len() + 1) as f64;
    // Larger samples only correct the first, and their sweeps are dear.
    let ordinary = if settings.with_sampler && searches_all {
        WITH_SAMPLER
    } else {
        ALONE
    };
    let budget = |first: bool| Budget {
        work: settings.effort * ordinary.work,
        sweeps: settings.effort * ordinary.sweeps * f64::from(first),
    };

    let mut summary = None;
    for &size in &sizes {
        let sample = subsample(data, size, rng);
        let engine = &Engine::new(&sample, model, control);
        let budget = budget(summary.is_none());
        let state = begin(engine, summary, (given, settings), rng)?;
        summary = Some(search(engine, state, budget, share, rng, |_| ())?.0.summary);
    }

    let (mut trace, mut cut_short) = (Vec::new(), false);
    let (state, converged) = match (settings.batches, summary) {
        (Some(batches), Some(summary)) => memoised_ascent(
            engine,
            carry_over(engine, summary)?,
            batches,
            stop,
            recorder(&mut trace, control, share),
        )?,
        (batches, summary) => {
            let mut state = begin(engine, summary, (given, settings), rng)?;
            let last_share = if searches_all { 0.1 * share } else { share };
            if searches_all {
                let budget = budget(sizes.is_empty());
                (state, cut_short) =
                    search(engine, state, budget, share - last_share, rng, |bound| {
                        trace.push(bound)
                    })?;
            }
            finish(
                engine,
                state,
                batches,
                plain,
                stop,
                recorder(&mut trace, control, last_share),
            )?
        }
    };
    let sweeps = engine.sweeps().max(trace.len());
    Ok(Fit {
        state,
        trace,
        converged,
        sweeps,
        cut_short,
    })
}

/// The labels of the rows and of the groups after a short search: enough to start a chain.
pub fn quick_labels(
    data: &Data,
    model: &Model,
    rng: &mut Stream,
    control: &Control,
) -> Result<(Vec<u32>, Vec<u32>), Interrupted> {
    let state = quick_state(data, model, 1.0, rng, control)?;
    let factors = state.summary.factors(model, &state.group_probs, control)?;
    let rows = allocate(data, &factors, &state.group_probs, false, control)?;
    let groups = (state.group_probs.outer_iter()).map(|probs| argmax(probs.iter().copied()) as u32);
    Ok((rows.atoms, groups.collect()))
}

/// The atoms that a sample of the rows needs when all groups are pooled.
pub fn atoms_needed(
    data: &Data,
    model: &Model,
    rng: &mut Stream,
    control: &Control,
) -> Result<usize, Interrupted> {
    let pooled = Model {
        group: WeightPrior {
            size: 1,
            ..model.group
        },
        weights_vary: false,
        variables: None,
        ..model.clone()
    };
    let state = quick_state(
        &subsample(data, PILOT.0, rng),
        &pooled,
        PILOT.1,
        rng,
        control,
    )?;
    Ok(state
        .summary
        .atoms
        .iter()
        .filter(|atom| atom.count > 0.5)
        .count())
}

fn quick_state(
    data: &Data,
    model: &Model,
    effort: f64,
    rng: &mut Stream,
    control: &Control,
) -> Result<State, Interrupted> {
    let settings = Settings {
        max_sweeps: 10,
        sweep_limit: None,
        tolerance: 1e-5,
        effort,
        with_sampler: true,
        batches: None,
        share: 0.0,
    };
    Ok(fit(data, model, &GivenLabels::default(), settings, rng, control)?.state)
}

fn begin(
    engine: &Engine,
    sampled: Option<Summary>,
    (given, settings): (&GivenLabels, Settings),
    rng: &mut Stream,
) -> Result<State, Interrupted> {
    let Some(summary) = sampled else {
        // Varying weights can hold all groups in one component, which the search then splits.
        let pooled = !group_weights(engine.model).pools_rows() && settings.effort > 0.0;
        return initial_state(engine, given, pooled, rng);
    };
    let (summary, group_probs) = carry_over(engine, summary)?;
    engine.sweep(&summary, &group_probs, Candidates::All)
}

/// Moves from a sample to more rows, which may use atoms that the sample's groups had no need of.
fn carry_over(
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

/// Ascends to a fixed point of the full update.
fn finish(
    engine: &Engine,
    state: State,
    batches: Option<usize>,
    plain: bool,
    mut stop: Stop,
    mut record: impl FnMut(f64),
) -> Result<(State, bool), Interrupted> {
    if let Some(batches) = batches {
        return memoised_ascent(
            engine,
            (state.summary, state.group_probs),
            batches,
            stop,
            record,
        );
    }
    let mut ascent = if plain {
        Ascent::plain(engine, state)
    } else {
        let mut cheap = Ascent::accelerated(engine, state, Candidates::Used);
        // The two ascents share the sweeps, and the last is kept for the full update.
        let max_sweeps = stop.max_sweeps.saturating_sub(1);
        cheap.run(Stop { max_sweeps, ..stop }, |bound| {
            stop.max_sweeps -= 1;
            record(bound);
        })?;
        Ascent::accelerated(engine, cheap.state, Candidates::All)
    };
    let converged = ascent.run(stop, record)?;
    Ok((ascent.state, converged))
}

/// Keeps each bound. How many sweeps remain is unknown, so each takes a part of the progress left.
fn recorder(trace: &mut Vec<f64>, control: &Control, mut share: f64) -> impl FnMut(f64) {
    move |bound| {
        trace.push(bound);
        control.advance(0.01 * share);
        share *= 0.99;
    }
}
