//! Splits of atoms, each fitted on its atom's own rows. That ranks them all for the cost of a few
//! sweeps, where a trial takes several for one.

use ndarray::{Array2, ArrayView1, Axis};
use rayon::prelude::*;

use super::draft::Halves;
use crate::control::Interrupted;
use crate::data::Data;
use crate::family::{Score, Stats};
use crate::random::Stream;
use crate::vi::engine::Engine;
use crate::vi::groups::tally;
use crate::vi::rows::{Candidates, Chunk, Labeller, RowPass, chunks};
use crate::vi::state::{RowLabels, State};
use crate::vi::summary::Factors;
use crate::weights::variation::log_rising;

/// A row with less of its weight in an atom says little about how to split it.
const MEMBER: f64 = 0.02;
const STEPS: usize = 6;
/// Added to each component's rows in either half, so that no half dies before its trial.
const PSEUDO_COUNT: f64 = 0.5;

/// What a split gains while every other atom keeps its rows, the atom, and its halves.
pub type Split = (f64, usize, Halves);

/// Best first. From round to round, an atom starts in turn from halves and from whatever else the
/// family offers.
pub fn ranked_splits(
    engine: &Engine,
    state: &State,
    round: usize,
    rng: &mut Stream,
) -> Result<Vec<Split>, Interrupted> {
    let (atoms, members) = (&state.summary.atoms, members(engine, state)?);
    let divisible = (0..atoms.len()).filter(|&l| atoms[l].count > 1.5 && !members[l].is_empty());
    let starts = engine.control.map(divisible, |atom| {
        let (parts, share) = engine
            .model
            .atom
            .split(&atoms[atom], (round + atom) % 2 == 0, rng);
        let [first, second] = parts;
        let parts = [(first, 1.0 - share), (second, share)].map(|(values, share)| Stats {
            count: atoms[atom].count * share,
            values,
        });
        let shares = vec![share; engine.model.n_components()];
        (atom, Halves { parts, shares })
    })?;
    let fit = |(atom, start): (usize, Halves)| {
        let rows = engine.data.weighted_subset(&members[atom]);
        let (gain, halves) = fit_halves(engine, state, &rows, start)?;
        Ok((gain, atom, halves))
    };
    let mut splits = (starts.into_par_iter().map(fit)).collect::<Result<Vec<Split>, _>>()?;
    splits.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(splits)
}

/// For each atom, its rows in order with the weight that they give it.
fn members(engine: &Engine, state: &State) -> Result<Vec<Vec<(u32, f32)>>, Interrupted> {
    let Engine {
        data,
        model,
        control,
        ..
    } = *engine;
    let factors = state.summary.factors(model, &state.group_probs, control)?;
    let of_chunk = |chunk: &Chunk| {
        let mut labeller = Labeller::new(data, &factors, &state.group_probs, Candidates::Used);
        let mut members = vec![Vec::new(); model.n_atoms()];
        for rows in chunk {
            control.check()?;
            labeller.label(rows.clone(), |_, _, _| ());
            for (slot, &atom) in labeller.atoms.iter().enumerate() {
                let shares = labeller.tile.slot(slot);
                for (row, lane) in labeller.tile.rows_and_lanes() {
                    if shares[lane] > MEMBER * data.weight(row) {
                        members[atom].push((row as u32, shares[lane] as f32));
                    }
                }
            }
            engine.charge(engine.pair_cost() * labeller.pairs as f64);
        }
        Ok(members)
    };
    let by_chunk = (engine.chunks.par_iter().map(of_chunk)).collect::<Result<Vec<_>, _>>()?;
    let of_atom = |atom: usize| {
        by_chunk
            .iter()
            .flat_map(|chunk| &chunk[atom])
            .copied()
            .collect()
    };
    control.map(0..model.n_atoms(), of_atom)
}

/// A few steps of ascent among two atoms, with the groups' labels held.
fn fit_halves(
    engine: &Engine,
    state: &State,
    rows: &Data,
    mut halves: Halves,
) -> Result<(f64, Halves), Interrupted> {
    let (summary, control) = (&state.summary, engine.control);
    let family = &*summary.prior;
    let groups: Vec<_> = rows.source_groups().iter().map(|&j| j as usize).collect();
    let (group_probs, chunks) = (state.group_probs.select(Axis(0), &groups), chunks(rows, 1));
    let (mut entropy, mut counts) = (0.0, Array2::zeros((0, 2)));
    for _ in 0..STEPS {
        let density = |part: &Stats| family.density(&family.posterior(part), Score::Expected);
        let factors = Factors {
            log_densities: halves.parts.iter().map(density).collect(),
            log_omega: Array2::from_shape_fn((halves.shares.len(), 2), |(k, half)| {
                [1.0 - halves.shares[k], halves.shares[k]][half].ln()
            }),
            log_pi: Vec::new(),
            own_log_weights: None,
        };
        let pass = RowPass {
            data: rows,
            family,
            near: Some(&halves.parts),
            factors: &factors,
            group_probs: &group_probs,
            candidates: Candidates::Used,
        };
        let sums = pass.run(&chunks, control)?;
        // Each group fills whole registers, however few its rows.
        let pairs = 2 * sums.pairs + 16 * groups.len() + group_probs.len() / 2;
        engine.charge(engine.pair_cost() * pairs as f64 + 2.0 * family.profile().atom_cost);
        let labels = RowLabels::from_sums(rows, family, &[sums], control)?;
        counts = tally(&group_probs, (0, &labels.group_counts), control)?.0;
        let share = |k| {
            (counts[[k, 1]] + PSEUDO_COUNT) / (counts[[k, 0]] + counts[[k, 1]] + 2.0 * PSEUDO_COUNT)
        };
        halves = Halves {
            parts: labels.atoms.try_into().expect("there are two halves"),
            shares: (0..counts.nrows()).map(share).collect(),
        };
        entropy = labels.entropy;
    }
    let [first, second] = &halves.parts;
    let whole = first.merged(second, family);
    let evidence =
        family.log_evidence(first) + family.log_evidence(second) - family.log_evidence(&whole);
    let prior = engine.model.observation;
    let each = prior
        .family
        .pseudo_count(prior.concentration.mean(), prior.size)
        .clamp(0.01, 1.0);
    let of_weights = |n: ArrayView1<f64>| {
        log_rising(each, n[0]) + log_rising(each, n[1]) - log_rising(each, n[0] + n[1])
    };
    let weights: f64 = counts.outer_iter().map(of_weights).sum();
    Ok((entropy + evidence + weights, halves))
}
