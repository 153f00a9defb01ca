//! Where an ascent begins.

use ndarray::{Array2, ArrayView2};
use rand::Rng;
use rayon::prelude::*;

use super::engine::Engine;
use super::groups::GroupLabels;
use super::rows::{Candidates, RowPass};
use super::state::{RowLabels, State};
use super::summary::{Factors, Summary};
use super::{entropy_term, row};
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::family::tally_shares;

use crate::model::Model;
use crate::numerics::{argmax, squared_distance};
use crate::random::{Stream, weighted_index};

/// Seeds are chosen among at most this many rows or groups.
const CANDIDATES: usize = 4000;

/// The user's starting labels at either level, in the layout's order.
#[derive(Debug, Clone, Default)]
pub struct GivenLabels {
    pub observation: Option<Vec<u32>>,
    pub group: Option<Vec<u32>>,
}

impl GivenLabels {
    pub fn is_empty(&self) -> bool {
        self.observation.is_none() && self.group.is_none()
    }
}

/// Starts from the labels that are given, and seeds the others. If `pooled`, groups without labels
/// begin in one component.
pub fn initial_state(
    engine: &Engine,
    given: &GivenLabels,
    pooled: bool,
    rng: &mut Stream,
) -> Result<State, Interrupted> {
    let Engine {
        data,
        model,
        control,
        ..
    } = *engine;
    let rows = match &given.observation {
        Some(labels) => weighted_rows(data, model, control, |row, atom| {
            f64::from(labels[row] as usize == atom)
        })?,
        None => seed_atoms(engine, rng)?,
    };
    let labels: Vec<_> = match &given.group {
        Some(labels) => labels.iter().map(|&label| label as usize).collect(),
        None if pooled => vec![0; data.n_groups()],
        None => seed_components(engine, &rows.group_counts, model.n_components(), rng)?,
    };
    engine.state_given(
        &Summary::blank(model),
        rows,
        GroupLabels::certain(&labels, model.n_components()),
    )
}

/// The state with these probabilities of the labels, which are in the caller's order.
pub fn state_from_probs(
    data: &Data,
    model: &Model,
    row_probs: ArrayView2<f64>,
    group_probs: ArrayView2<f64>,
    control: &Control,
) -> Result<State, Interrupted> {
    let share = |row: usize, atom| row_probs[[data.source_rows()[row] as usize, atom]];
    let mut rows = weighted_rows(data, model, control, share)?;
    rows.entropy = row_probs.iter().copied().map(entropy_term).sum();
    let probs = Array2::from_shape_fn(group_probs.raw_dim(), |(j, k)| {
        group_probs[[data.source_groups()[j] as usize, k]]
    });
    Engine::new(data, model, control).state_given(
        &Summary::blank(model),
        rows,
        GroupLabels::from_probs(probs),
    )
}

/// Leaves the entropy at zero.
fn weighted_rows(
    data: &Data,
    model: &Model,
    control: &Control,
    share: impl Fn(usize, usize) -> f64,
) -> Result<RowLabels, Interrupted> {
    let mut group_counts = Array2::zeros((data.n_groups(), model.n_atoms()));
    let count = |group, atom, sum| group_counts[[group, atom]] += sum;
    Ok(RowLabels {
        atoms: tally_shares(data, (&*model.atom, model.n_atoms()), share, count, control)?,
        group_counts,
        entropy: 0.0,
    })
}

/// Puts tight atoms on scattered rows. Near-uniform random labels would make all atoms alike,
/// and most would then empty for good.
fn seed_atoms(engine: &Engine, rng: &mut Stream) -> Result<RowLabels, Interrupted> {
    let (data, family, n_atoms) = (engine.data, &*engine.model.atom, engine.model.n_atoms());
    let profile = family.profile();
    // An atom that fits its rows perfectly would never let them go.
    let wanted = n_atoms.min(data.n_rows().div_ceil(profile.fewest_rows));
    let seeds = scattered(data.n_rows(), wanted, rng, engine.control, |a, b| {
        let distance = family.squared_distance(data.row(a), data.row(b));
        distance.min(profile.responses as f64).sqrt()
    })?;
    // The atoms left over have no weight.
    let mut log_densities = engine
        .control
        .map(&seeds, |&seed| family.seed(data.row(seed)))?;
    log_densities.resize(n_atoms, log_densities[0].clone());
    let log_weight = |(_, atom)| if atom < seeds.len() { 0.0 } else { -1e200 };
    let factors = Factors {
        log_densities,
        log_omega: Array2::from_shape_fn((1, n_atoms), log_weight),
        log_pi: vec![0.0],
        own_log_weights: None,
    };
    let group_probs = &Array2::ones((data.n_groups(), 1));
    let pass = RowPass {
        data,
        family,
        near: None,
        factors: &factors,
        group_probs,
        candidates: Candidates::All,
    };
    let sums = pass.run(&engine.chunks, engine.control)?;
    RowLabels::from_sums(data, family, &[sums], engine.control)
}

/// Gives each group to the nearest of some scattered groups, in Hellinger distance.
pub fn seed_components(
    engine: &Engine,
    group_counts: &Array2<f64>,
    wanted: usize,
    rng: &mut Stream,
) -> Result<Vec<usize>, Interrupted> {
    let mut profiles = group_counts.clone();
    for mut profile in profiles.outer_iter_mut() {
        engine.control.check()?;
        let total = profile.sum().max(1.0);
        profile.mapv_inplace(|count| (count / total).sqrt());
    }
    let distance = |a, b| {
        squared_distance(row(&profiles, a), row(&profiles, b)) + engine.variable_distance(a, b)
    };

    let seeds = scattered(profiles.nrows(), wanted, rng, engine.control, distance)?;
    let nearest = |group| {
        engine.control.check()?;
        Ok(argmax(seeds.iter().map(|&seed| -distance(group, seed))))
    };
    (0..profiles.nrows()).into_par_iter().map(nearest).collect()
}

/// Up to `wanted` distinct items of `n`, each drawn in proportion to its distance from those before.
fn scattered(
    n: usize,
    wanted: usize,
    rng: &mut Stream,
    control: &Control,
    distance: impl Fn(usize, usize) -> f64,
) -> Result<Vec<usize>, Interrupted> {
    let candidates: Vec<_> = if n <= CANDIDATES {
        (0..n).collect()
    } else {
        (0..CANDIDATES).map(|_| rng.random_range(0..n)).collect()
    };
    let mut gaps = vec![1e100; candidates.len()];
    let mut seeds = Vec::new();
    while seeds.len() < wanted {
        let Some(index) = weighted_index(&gaps, rng) else {
            break;
        };
        control.check()?;
        seeds.push(candidates[index]);
        for (gap, &item) in gaps.iter_mut().zip(&candidates) {
            *gap = gap.min(distance(item, candidates[index]));
        }
    }
    Ok(seeds)
}
