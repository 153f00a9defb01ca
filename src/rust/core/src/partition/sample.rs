//! The part of the draws that a search reads, laid out item by item.

use super::labels::{LabelDraws, N_LABELS};
use crate::control::{Control, Interrupted};

/// Some items in some draws. Each cluster of each draw is a *cell*, and the cells are numbered
/// `width` to a draw.
pub struct Sample {
    labels: Vec<u8>,
    pub n_items: usize,
    pub n_draws: usize,
    /// At least the number of clusters in any draw.
    pub width: usize,
}

impl Sample {
    /// Takes `items`, in that order, from `n_draws` evenly spaced draws.
    pub fn new(
        draws: LabelDraws,
        items: &[usize],
        n_draws: usize,
        width: usize,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let chosen: Vec<_> = (0..n_draws)
            .map(|index| (2 * index + 1) * draws.n_draws() / (2 * n_draws))
            .collect();
        let mut labels = draws.by_item(items, &chosen, control)?;
        close_gaps(&mut labels, n_draws, control)?;
        Ok(Self {
            labels,
            n_items: items.len(),
            n_draws,
            width,
        })
    }

    pub fn n_cells(&self) -> usize {
        self.n_draws * self.width
    }

    /// The labels of an item, each below `width`.
    pub fn labels(&self, item: usize) -> &[u8] {
        &self.labels[item * self.n_draws..][..self.n_draws]
    }

    /// The cell of an item in each draw.
    pub fn cells(&self, item: usize) -> impl Iterator<Item = usize> {
        let width = self.width;
        let labels = self.labels(item).iter().enumerate();
        labels.map(move |(draw, &label)| draw * width + usize::from(label))
    }
}

/// Renumbers the clusters of each draw from zero, in order of appearance.
fn close_gaps(labels: &mut [u8], n_draws: usize, control: &Control) -> Result<(), Interrupted> {
    let mut numbering = vec![([None; N_LABELS], 0_usize); n_draws];
    for row in labels.chunks_mut(n_draws) {
        control.check()?;
        for (label, (numbers, n_seen)) in row.iter_mut().zip(&mut numbering) {
            *label = *numbers[usize::from(*label)].get_or_insert_with(|| {
                *n_seen += 1;
                (*n_seen - 1) as u8
            });
        }
    }
    Ok(())
}
