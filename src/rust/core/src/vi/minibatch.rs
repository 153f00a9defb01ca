//! Memoised ascent: the atoms and weights are updated after each minibatch, from every batch's
//! latest sums. There is no step size, and each pass ends on the exact bound of all the rows.

use ndarray::Array2;

use super::ascent::Stop;
use super::engine::Engine;
use super::group_weights::{Groups, group_weights};
use super::groups::tally;
use super::rows::{Candidates, Chunk, RowPass, RowSums, chunks};
use super::state::{RowLabels, State};
use super::summary::Summary;
use crate::control::{Control, Interrupted};
use crate::family::Stats;
use crate::model::Model;

/// Enough to keep several threads busy within a batch.
const CHUNKS_PER_BATCH: usize = 8;

/// Returns the last state and whether it converged, showing the bound of each pass to `record`.
pub fn memoised_ascent(
    engine: &Engine,
    (mut summary, mut group_probs): (Summary, Array2<f64>),
    n_batches: usize,
    stop: Stop,
    mut record: impl FnMut(f64),
) -> Result<(State, bool), Interrupted> {
    let Engine {
        data,
        model,
        control,
        ..
    } = *engine;
    let batches = batches(chunks(data, n_batches * CHUNKS_PER_BATCH), n_batches);
    let mut sums: Vec<RowSums> = Vec::new();
    // Until every batch has been seen, the start stands in for the others.
    let mut parts = vec![Part {
        atoms: summary.atoms.clone(),
        counts: summary.counts.clone(),
    }];
    // A start fitted to these very rows would count them twice, and lower the bound. It waits.
    let waits = engine.sweeps() > 0;
    let (mut bound, mut passes) = (f64::MIN, 0);
    loop {
        for (index, batch) in batches.iter().enumerate() {
            let factors = &summary.factors(model, &group_probs, control)?;
            let pass = RowPass {
                data,
                family: &*summary.prior,
                near: Some(&summary.atoms),
                factors,
                group_probs: &group_probs,
                candidates: Candidates::All,
            };
            let batch_sums = pass.run(batch, control)?;
            let part = Part::new(&batch_sums, &group_probs, control)?;
            if passes == 0 {
                sums.push(batch_sums);
                parts.push(part);
            } else {
                (sums[index], parts[index]) = (batch_sums, part);
            }
            if passes > 0 || !waits {
                add_up(&parts, &mut summary, model);
            }
        }
        summary.rest = 0;
        let rows = RowLabels::from_sums(data, &*model.atom, &sums, control)?;
        let state = engine.state(&summary, rows, Groups::After(&group_probs, None))?;
        record(state.bound);
        passes += 1;
        let converged = (state.bound - bound).abs() < stop.gain;
        if converged || passes >= stop.max_sweeps {
            return Ok((state, converged));
        }
        State {
            summary,
            group_probs,
            bound,
            ..
        } = state;
        parts = sums
            .iter()
            .map(|sums| Part::new(sums, &group_probs, control))
            .collect::<Result<_, _>>()?;
    }
}

/// Deals the chunks out in turn, so that each batch draws on all parts of the data.
fn batches(chunks: Vec<Chunk>, n_batches: usize) -> Vec<Vec<Chunk>> {
    let deal = |first| chunks[first..].iter().step_by(n_batches).cloned().collect();
    (0..n_batches.min(chunks.len())).map(deal).collect()
}

/// What one batch adds to the summary.
struct Part {
    atoms: Vec<Stats>,
    counts: Array2<f64>,
}

impl Part {
    fn new(
        sums: &RowSums,
        group_probs: &Array2<f64>,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let mut counts = Array2::zeros((group_probs.ncols(), sums.atoms.len()));
        for (first, group_counts) in &sums.counts {
            counts += &tally(group_probs, (*first, group_counts), control)?.0;
        }
        Ok(Self {
            atoms: sums.atoms.clone(),
            counts,
        })
    }
}

fn add_up(parts: &[Part], summary: &mut Summary, model: &Model) {
    summary.atoms.clone_from(&parts[0].atoms);
    let mut counts = parts[0].counts.clone();
    for part in &parts[1..] {
        counts += &part.counts;
        Stats::merge_each(&mut summary.atoms, &part.atoms, &*model.atom);
    }
    // Tables are no sum over batches, so varying weights wait for the end of the pass.
    if group_weights(model).pools_rows() {
        summary.counts = counts;
    }
}
