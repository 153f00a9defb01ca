//! Co-clustering probabilities.

use rayon::prelude::*;

use super::labels::LabelDraws;
use crate::control::{Control, Interrupted};

/// Columns computed together, so that each row of labels is fetched once for all of them.
const PANEL: usize = 16;

/// Fills the square matrix `shares` with the share of the draws in which each two of `items` are
/// in one cluster.
pub fn co_clustering(
    draws: LabelDraws,
    items: &[usize],
    shares: &mut [f64],
    control: &Control,
) -> Result<(), Interrupted> {
    let (n, n_draws) = (items.len(), draws.n_draws());
    let labels = draws.by_item(items, &Vec::from_iter(0..n_draws), control)?;
    let rows: Vec<_> = labels.chunks(n_draws).collect();
    let panels = shares.par_chunks_mut(PANEL * n).zip(rows.par_chunks(PANEL));
    panels
        .enumerate()
        .try_for_each(|(index, (panel, columns))| {
            for (item, row) in rows.iter().enumerate().skip(index * PANEL) {
                control.check()?;
                for (output, column) in panel.chunks_mut(n).zip(columns) {
                    output[item] = count_equal(row, column) as f64 / n_draws as f64;
                }
            }
            Ok(())
        })?;
    for first in (0..n).step_by(PANEL) {
        control.check()?;
        for row in 0..first {
            for column in first..n.min(first + PANEL) {
                shares[column * n + row] = shares[row * n + column];
            }
        }
    }
    Ok(())
}

fn count_equal(a: &[u8], b: &[u8]) -> usize {
    // Counting in bytes lets the compiler use every lane of a vector; a run is too short to wrap.
    const RUN: usize = 224;
    let count_run = |(a, b): (&[u8], &[u8])| {
        let equal = a.iter().zip(b).map(|(a, b)| u8::from(a == b));
        usize::from(equal.fold(0, u8::wrapping_add))
    };
    a.chunks(RUN).zip(b.chunks(RUN)).map(count_run).sum()
}
