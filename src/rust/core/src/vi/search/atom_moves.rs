//! Proposals to merge, delete and split atoms.

use ndarray::Array2;

use rayon::prelude::*;

use super::MEMORY;
use super::draft::OCCUPIED;
use super::moves::{AtomSplit, Merge, Move, promising, room, together};
use super::splits::{Split, ranked_splits};
use crate::control::Interrupted;

use crate::random::Stream;
use crate::vi::engine::Engine;
use crate::vi::rows::{Candidates, Chunk, Labeller};
use crate::vi::state::State;
use crate::vi::{entropy_term, row};

/// Up to this many atoms are all tried for deletion.
const FEW: usize = 8;

pub fn propose(
    engine: &Engine,
    state: &State,
    round: usize,
    rng: &mut Stream,
) -> Result<Vec<Move>, Interrupted> {
    let atoms = &state.summary.atoms;
    let mut occupied = occupied_atoms(state);
    let merges = ranked_merges(engine, state, &occupied)?;
    let splits = ranked_splits(engine, state, round, rng)?;
    let mut moves = splits_together(&splits, &merges, atoms.len() - occupied.len());
    moves.extend(promising(&merges, occupied.len()).map(|pair| Move::MergeAtoms(vec![pair])));
    occupied.sort_by(|&a, &b| atoms[a].count.total_cmp(&atoms[b].count));
    if occupied.len() > 1 {
        // Of many atoms, only small ones can be spared.
        let smallest = occupied.iter().take(FEW.max(occupied.len() / 4));
        moves.extend(smallest.map(|&atom| Move::DeleteAtom(atom)));
    }
    for (_, atom, halves) in splits {
        let room = room(&merges, rng);
        moves.push(Move::SplitAtoms(vec![AtomSplit { atom, halves, room }]));
    }
    Ok(moves)
}

/// All the splits that gain at once, then the better third. They fill the `n_vacant` atoms first,
/// and then each takes the best merge that is left, if that costs less than the split gains. About
/// half of a merge's loss comes back in the sweeps that follow.
fn splits_together(splits: &[Split], merges: &[Merge], n_vacant: usize) -> Vec<Move> {
    let (mut chosen, mut busy) = (Vec::new(), Vec::new());
    for (gain, atom, halves) in splits.iter().take_while(|split| split.0 > 0.0) {
        if busy.contains(atom) {
            continue;
        }
        busy.push(*atom);
        let mut room = Vec::new();
        if chosen.len() >= n_vacant {
            let is_free = |(_, (a, b)): &&Merge| !busy.contains(a) && !busy.contains(b);
            match merges.iter().find(is_free) {
                Some(&(loss, (a, b))) if gain + 0.5 * loss > 0.0 => {
                    busy.extend([a, b]);
                    room.push((a, b));
                }
                _ => break,
            }
        }
        let (atom, halves) = (*atom, halves.clone());
        chosen.push(AtomSplit { atom, halves, room });
    }
    std::iter::successors(Some(chosen.len()), |length| Some(length / 3))
        .take_while(|&length| length > 1)
        .map(|length| Move::SplitAtoms(chosen[..length].to_vec()))
        .collect()
}

pub fn propose_together(engine: &Engine, state: &State) -> Result<Vec<Move>, Interrupted> {
    let occupied = occupied_atoms(state);
    let merges = ranked_merges(engine, state, &occupied)?;
    Ok(together(&merges, occupied.len() / 5)
        .map(Move::MergeAtoms)
        .collect())
}

fn occupied_atoms(state: &State) -> Vec<usize> {
    let atoms = &state.summary.atoms;
    (0..atoms.len())
        .filter(|&atom| atoms[atom].count > OCCUPIED)
        .collect()
}

/// Pairs of atoms by what merging them gains before any sweep, best first.
fn ranked_merges(
    engine: &Engine,
    state: &State,
    occupied: &[usize],
) -> Result<Vec<Merge>, Interrupted> {
    let (model, summary) = (engine.model, &state.summary);
    let entropy_lost = shared_entropy(engine, state)?;
    let evidence =
        (engine.control).map(&summary.atoms, |stats| summary.prior.log_evidence(stats))?;
    let omega = model.observation.optimum(summary.flat_counts());
    let before: Vec<_> = (0..summary.sizes.len())
        .map(|k| omega.log_evidence(row(&summary.counts, k)))
        .collect();
    let gain = |a: usize, b: usize| {
        let merged = summary
            .prior
            .log_evidence(&summary.atoms[a].merged(&summary.atoms[b], &*model.atom));
        let weights_gain = (0..before.len())
            .filter(|&k| summary.counts[[k, b]] > 1e-3)
            .map(|k| {
                let mut counts = row(&summary.counts, k).to_vec();
                counts[a] += std::mem::take(&mut counts[b]);
                omega.log_evidence(&counts) - before[k]
            });
        merged - evidence[a] - evidence[b] + weights_gain.sum::<f64>() - entropy_lost[[a, b]]
    };
    let pairs = occupied
        .iter()
        .enumerate()
        .flat_map(|(i, &a)| occupied[i + 1..].iter().map(move |&b| (a, b)));
    let scored = pairs
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(|(a, b)| engine.control.check().map(|()| (gain(a, b), (a, b))));
    let mut merges = scored.collect::<Result<Vec<_>, _>>()?;
    merges.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(merges)
}

/// For atoms `a < b`, the entropy of the rows' labels that merging them would remove.
fn shared_entropy(engine: &Engine, state: &State) -> Result<Array2<f64>, Interrupted> {
    const NOTICEABLE: f64 = 1e-3;
    let factors = state
        .summary
        .factors(engine.model, &state.group_probs, engine.control)?;
    let n_atoms = engine.model.n_atoms();
    let sum_chunk = |chunk: &Chunk| {
        let mut labeller =
            Labeller::new(engine.data, &factors, &state.group_probs, Candidates::Used);
        let (mut lost, mut pairs) = (Array2::zeros((n_atoms, n_atoms)), 0);
        let mut shares: Vec<(usize, f64, f64)> = Vec::new();
        for rows in chunk {
            engine.control.check()?;
            labeller.label(rows.clone(), |_, _, _| ());
            for (row, lane) in labeller.tile.rows_and_lanes() {
                let weight = engine.data.weight(row);
                shares.clear();
                for (slot, &b) in labeller.atoms.iter().enumerate() {
                    let share = labeller.tile.slot(slot)[lane] / weight;
                    if share > NOTICEABLE {
                        let own = entropy_term(share);
                        for &(a, other_share, other) in &shares {
                            lost[[a.min(b), a.max(b)]] +=
                                weight * (own + other - entropy_term(share + other_share));
                        }
                        shares.push((b, share, own));
                        pairs += shares.len();
                    }
                }
            }
        }
        engine.charge(10.0 * pairs as f64);
        Ok(lost)
    };
    let mut lost = Array2::zeros((n_atoms, n_atoms));
    for wave in engine.chunks.chunks((MEMORY / 8 / lost.len()).max(1)) {
        let sums: Result<Vec<Array2<f64>>, _> = wave.par_iter().map(sum_chunk).collect();
        sums?.iter().for_each(|sum| lost += sum);
    }
    Ok(lost)
}
