//! Where an ascent begins.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2};
use rand::Rng;
use rayon::prelude::*;

use super::engine::Engine;
use super::groups::GroupLabels;
use super::rows::{Reach, RowPass};
use super::state::{RowLabels, State};
use super::summary::{Factors, Summary};
use super::{row, surprise};
use crate::atoms::Stats;
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::kernel::Quadratic;
use crate::model::Model;
use crate::numerics::argmax;
use crate::random::{Stream, weighted_index};

/// The standard deviation of a seeded atom, in units of the data's spread.
const SEED_SPREAD: f64 = 0.25;
/// Seeds are chosen among at most this many rows or groups.
const CANDIDATES: usize = 4000;

/// The user's starting labels at either level, in the layout's order.
#[derive(Debug, Clone, Default)]
pub struct GivenLabels {
    pub observation: Option<Vec<u32>>,
    pub group: Option<Vec<u32>>,
}

/// Starts from the labels that are given, and seeds the others.
pub fn initial_state(
    engine: &Engine,
    given: &GivenLabels,
    rng: &mut Stream,
) -> Result<State, Interrupted> {
    let Engine {
        data,
        model,
        control,
        ..
    } = *engine;
    let rows = match &given.observation {
        Some(labels) => weighted_rows(data, model, control, |row| [(labels[row] as usize, 1.0)])?,
        None => seed_atoms(engine, rng)?,
    };
    let labels = match &given.group {
        Some(labels) => labels.iter().map(|&label| label as usize).collect(),
        None => seed_components(engine, &rows.group_counts, rng)?,
    };
    let mut probs = Array2::zeros((labels.len(), model.n_components()));
    for (group, &label) in labels.iter().enumerate() {
        probs[[group, label]] = 1.0;
    }
    let entropy = 0.0;
    State::new(model, rows, GroupLabels { probs, entropy }, control)
}

/// The state with these probabilities of the labels, which are in the caller's order.
pub fn state_from_probs(
    data: &Data,
    model: &Model,
    row_probs: ArrayView2<f64>,
    group_probs: ArrayView2<f64>,
    control: &Control,
) -> Result<State, Interrupted> {
    let rows = weighted_rows(data, model, control, |row| {
        row_probs
            .row(data.source_rows()[row] as usize)
            .into_iter()
            .copied()
            .enumerate()
    })?;
    let probs = Array2::from_shape_fn(group_probs.raw_dim(), |(j, k)| {
        group_probs[[data.source_groups()[j] as usize, k]]
    });
    State::new(model, rows, GroupLabels::from_probs(probs), control)
}

fn weighted_rows<I>(
    data: &Data,
    model: &Model,
    control: &Control,
    weights: impl Fn(usize) -> I,
) -> Result<RowLabels, Interrupted>
where
    I: IntoIterator<Item = (usize, f64)>,
{
    let mut labels = RowLabels {
        atoms: vec![Stats::empty(data.dim()); model.n_atoms()],
        group_counts: Array2::zeros((data.n_groups(), model.n_atoms())),
        entropy: 0.0,
    };
    for group in 0..data.n_groups() {
        for row in data.group_rows(group) {
            for (atom, weight) in weights(row) {
                control.check()?;
                labels.atoms[atom].add_row(data.row(row), weight);
                labels.group_counts[[group, atom]] += weight;
                labels.entropy += surprise(weight);
            }
        }
    }
    Ok(labels)
}

/// Puts tight atoms on scattered rows. Near-uniform random labels would make all atoms alike,
/// and most would then empty for good.
fn seed_atoms(engine: &Engine, rng: &mut Stream) -> Result<RowLabels, Interrupted> {
    let (data, dim, n_atoms) = (engine.data, engine.data.dim(), engine.model.n_atoms());
    // An atom with hardly more rows than dimensions fits them too well ever to let them go.
    let wanted = n_atoms.min(data.n_rows().div_ceil(dim + 1));
    let seeds = scattered(data.n_rows(), wanted, rng, engine.control, |a, b| {
        squared_distance(data.row(a), data.row(b))
            .min(dim as f64)
            .sqrt()
    })?;
    let mut summary = Summary {
        atoms: vec![Stats::empty(dim); n_atoms],
        counts: Array2::zeros((1, n_atoms)),
        sizes: vec![0.0],
    };
    let whitening = DMatrix::identity(dim, dim) / SEED_SPREAD;
    let mut factors = Factors {
        log_densities: vec![Quadratic::new(-1e200, &whitening, &vec![0.0; dim]); n_atoms],
        log_omega: summary.counts.clone(),
        log_pi: vec![0.0],
    };
    for (atom, &seed) in seeds.iter().enumerate() {
        engine.control.check()?;
        summary.atoms[atom].add_row(data.row(seed), 1.0);
        factors.log_densities[atom] = Quadratic::new(0.0, &whitening, data.row(seed));
    }
    let group_probs = &Array2::ones((data.n_groups(), 1));
    let pass = RowPass {
        data,
        summary: &summary,
        factors: &factors,
        group_probs,
        reach: Reach::All,
    };
    let sums = pass.run(&engine.chunks, engine.control)?;
    RowLabels::from_sums(data, &[sums], engine.control)
}

/// Gives each group to the nearest of some scattered groups, in Hellinger distance.
fn seed_components(
    engine: &Engine,
    group_counts: &Array2<f64>,
    rng: &mut Stream,
) -> Result<Vec<usize>, Interrupted> {
    let mut profiles = group_counts.clone();
    for mut profile in profiles.outer_iter_mut() {
        engine.control.check()?;
        let total = profile.sum().max(1.0);
        profile.mapv_inplace(|count| (count / total).sqrt());
    }
    let distance = |a, b| squared_distance(row(&profiles, a), row(&profiles, b));
    let wanted = engine.model.n_components();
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

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}
