//! Relabelling by equivalence class representatives (Papastamoulis and Iliopoulos, 2010).

use std::cmp::Reverse;

use rayon::prelude::*;

use super::assignment::best_assignment;
use super::labels::{LabelDraws, N_LABELS, cross_table, label_bound};
use crate::control::{Control, Interrupted};

/// Permutes the `size` components of each draw so that it agrees with `pivot` on the most items,
/// and writes the new labels to `relabelled`. Returns for each draw the old component at each new
/// position. Every label, in the draws and the pivot, must be below `size`.
pub fn relabel(
    draws: LabelDraws,
    pivot: &[u8],
    size: usize,
    relabelled: &mut [u8],
    control: &Control,
) -> Result<Vec<Vec<usize>>, Interrupted> {
    let n_clusters = label_bound(pivot);
    let outputs = relabelled.par_chunks_mut(draws.n_items()).enumerate();
    let orders = outputs.map(|(index, output)| {
        control.check()?;
        let draw = draws.draw(index);
        let order = match_components(&cross_table(pivot, n_clusters, draw), size);
        let mut new_labels = [0; N_LABELS];
        for (&old, new) in order.iter().zip(0..=u8::MAX) {
            new_labels[old] = new;
        }
        for (new, &old) in output.iter_mut().zip(draw) {
            *new = new_labels[usize::from(old)];
        }
        Ok(order)
    });
    orders.collect()
}

/// A cluster that shares no item with its match takes the smallest spare component instead,
/// usually an empty one, so that it is not credited with strangers. The rest follow, largest first.
fn match_components(table: &[[u32; N_LABELS]], size: usize) -> Vec<usize> {
    let matches = best_assignment(table.len(), size, |cluster, old| table[cluster][old].into());
    let matches: Vec<_> = (table.iter().zip(matches))
        .map(|(row, old)| (row[old] > 0).then_some(old))
        .collect();
    let mut spare: Vec<_> = (0..size)
        .filter(|&old| !matches.contains(&Some(old)))
        .collect();
    spare.sort_by_cached_key(|&old| Reverse(table.iter().map(|row| row[old]).sum::<u32>()));
    let mut order: Vec<_> = (matches.into_iter())
        .filter_map(|old| old.or_else(|| spare.pop()))
        .collect();
    order.append(&mut spare);
    order
}
