//! The update of the groups' labels.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::summary::Factors;
use super::surprise;
use crate::kernel::{NEGLIGIBLE_LOG, add_to_rows, add_weighted_rows};

/// Groups per task. It is fixed so that sums are formed alike on any number of threads.
const BLOCK: usize = 256;

pub struct GroupLabels {
    /// J by K.
    pub probs: Array2<f64>,
    pub entropy: f64,
}

impl GroupLabels {
    pub fn from_probs(probs: Array2<f64>) -> Self {
        let entropy = probs.iter().copied().map(surprise).sum();
        Self { probs, entropy }
    }

    /// The optimum given how many rows each group has in each atom.
    pub fn from_counts(factors: &Factors, group_counts: &Array2<f64>) -> Self {
        let by_atom = factors.log_omega.t().as_standard_layout().into_owned();
        let mut probs = Array2::zeros((group_counts.nrows(), factors.log_pi.len()));
        let update = |(mut probs, counts): (ArrayViewMut2<f64>, ArrayView2<f64>)| {
            let entropies =
                probs
                    .outer_iter_mut()
                    .zip(counts.outer_iter())
                    .map(|(probs, counts)| {
                        let scores = probs.into_slice().expect("rows are contiguous");
                        scores.copy_from_slice(&factors.log_pi);
                        add_weighted_rows(
                            counts.to_slice().expect("rows are contiguous"),
                            &by_atom,
                            scores,
                        );
                        softmax(scores)
                    });
            entropies.sum::<f64>()
        };
        let blocks = probs.axis_chunks_iter_mut(Axis(0), BLOCK);
        let blocks: Vec<_> = blocks
            .zip(group_counts.axis_chunks_iter(Axis(0), BLOCK))
            .collect();
        let entropies: Vec<f64> = blocks.into_par_iter().map(update).collect();
        Self {
            probs,
            entropy: entropies.iter().sum(),
        }
    }
}

/// The rows of each atom in each component, and the groups in each component.
pub fn tally(probs: ArrayView2<f64>, group_counts: ArrayView2<f64>) -> (Array2<f64>, Vec<f64>) {
    let shape = (probs.ncols(), group_counts.ncols());
    let tally_block = |(probs, group_counts): (ArrayView2<f64>, ArrayView2<f64>)| {
        let mut counts = Array2::zeros(shape);
        for (probs, group_counts) in probs.outer_iter().zip(group_counts.outer_iter()) {
            let [probs, group_counts] = [probs.to_slice(), group_counts.to_slice()]
                .map(|row| row.expect("rows are contiguous"));
            add_to_rows(probs, group_counts, &mut counts);
        }
        (counts, probs.sum_axis(Axis(0)))
    };
    let block = BLOCK.max(shape.0);
    let blocks = probs.axis_chunks_iter(Axis(0), block);
    let blocks: Vec<_> = blocks
        .zip(group_counts.axis_chunks_iter(Axis(0), block))
        .collect();
    let tallies: Vec<_> = blocks.into_par_iter().map(tally_block).collect();
    let total = tallies.into_iter().reduce(|a, b| (a.0 + b.0, a.1 + b.1));
    let (counts, sizes) = total.expect("there is a group");
    (counts, sizes.to_vec())
}

/// Turns scores into probabilities, and returns their entropy.
pub fn softmax(scores: &mut [f64]) -> f64 {
    let peak = scores.iter().copied().fold(f64::MIN, f64::max);
    let (mut total, mut weighted_logs) = (0.0, 0.0);
    for score in &mut *scores {
        let log = *score - peak;
        *score = 0.0;
        if log > NEGLIGIBLE_LOG {
            *score = log.exp();
            total += *score;
            weighted_logs += *score * log;
        }
    }
    let scale = total.recip();
    scores.iter_mut().for_each(|score| *score *= scale);
    total.ln() - weighted_logs * scale
}
