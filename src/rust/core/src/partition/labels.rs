//! The stored labels of a sampler, one byte each.

use crate::control::{Control, Interrupted};

/// How many labels a byte can hold.
pub const N_LABELS: usize = 256;

/// Draws of a partition, one draw after another.
#[derive(Clone, Copy)]
pub struct LabelDraws<'a> {
    bytes: &'a [u8],
    n_items: usize,
}

impl<'a> LabelDraws<'a> {
    /// `None` unless `bytes` holds one or more whole draws of one or more items.
    pub fn new(bytes: &'a [u8], n_items: usize) -> Option<Self> {
        let whole = !bytes.is_empty() && bytes.len().checked_rem(n_items) == Some(0);
        whole.then_some(Self { bytes, n_items })
    }

    pub fn n_items(&self) -> usize {
        self.n_items
    }

    pub fn n_draws(&self) -> usize {
        self.bytes.len() / self.n_items
    }

    pub fn draw(&self, index: usize) -> &'a [u8] {
        &self.bytes[index * self.n_items..][..self.n_items]
    }

    pub fn iter(&self) -> impl Iterator<Item = &'a [u8]> {
        self.bytes.chunks_exact(self.n_items)
    }

    /// The smallest number of components that accounts for every label.
    pub fn n_components(&self) -> usize {
        label_bound(self.bytes)
    }

    /// Fills `shares`, an items-by-components matrix in column order, with the share of the draws
    /// in which each item has each label.
    pub fn frequencies(&self, shares: &mut [f64], control: &Control) -> Result<(), Interrupted> {
        // A block of items keeps its counts in cache while the draws stream past.
        const BLOCK: usize = 1024;
        shares.fill(0.0);
        for first in (0..self.n_items).step_by(BLOCK) {
            for draw in self.iter() {
                control.check()?;
                for (item, &label) in draw.iter().enumerate().skip(first).take(BLOCK) {
                    shares[usize::from(label) * self.n_items + item] += 1.0;
                }
            }
        }
        let n_draws = self.n_draws() as f64;
        shares.iter_mut().for_each(|count| *count /= n_draws);
        Ok(())
    }

    /// The labels of `items` in `draws`, item after item.
    pub(super) fn by_item(
        &self,
        items: &[usize],
        draws: &[usize],
        control: &Control,
    ) -> Result<Vec<u8>, Interrupted> {
        let draws: Vec<_> = draws.iter().map(|&index| self.draw(index)).collect();
        let mut bytes = vec![0; items.len() * draws.len()];
        let mut rows: Vec<_> = items.iter().zip(bytes.chunks_mut(draws.len())).collect();
        // Neighbouring items share their cache lines.
        rows.sort_unstable_by_key(|(item, _)| **item);
        for (&item, row) in rows {
            control.check()?;
            for (label, draw) in row.iter_mut().zip(&draws) {
                *label = draw[item];
            }
        }
        Ok(bytes)
    }
}

/// How many items have each label.
pub fn cluster_sizes(labels: &[u8]) -> [usize; N_LABELS] {
    let mut sizes = [0; N_LABELS];
    for &label in labels {
        sizes[usize::from(label)] += 1;
    }
    sizes
}

/// For each of the `n_clusters` clusters of `partition`, how many of its items have each label.
pub fn cross_table(partition: &[u8], n_clusters: usize, labels: &[u8]) -> Vec<[u32; N_LABELS]> {
    let mut table = vec![[0; N_LABELS]; n_clusters];
    for (&cluster, &label) in partition.iter().zip(labels) {
        table[usize::from(cluster)][usize::from(label)] += 1;
    }
    table
}

/// One more than the largest label.
pub fn label_bound(labels: &[u8]) -> usize {
    usize::from(labels.iter().copied().fold(0, u8::max)) + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_draws_are_accepted() {
        assert!(LabelDraws::new(&[0; 6], 3).is_some());
        assert!(LabelDraws::new(&[0; 7], 3).is_none());
        assert!(LabelDraws::new(&[0; 6], 0).is_none());
        assert!(LabelDraws::new(&[], 3).is_none());
    }

    #[test]
    fn rows_follow_the_order_asked_for() {
        let draws = LabelDraws::new(&[0, 1, 2, 3, 4, 5, 6, 7, 8], 3).unwrap();
        let rows = draws.by_item(&[2, 0], &[0, 2], &Control::default());
        assert_eq!(rows.unwrap(), [2, 8, 0, 6]);
    }
}
