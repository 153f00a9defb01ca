//! The tallies of all the clusters in one pass over some rows.

use super::{Family, Stats, Tally};
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::simd::{AnyTile, Real, Tile, TileOf, tile_ranges};

/// A cluster's tally is made when it first gets a row.
pub struct Tallies<'a> {
    family: &'a dyn Family,
    near: Option<&'a [Stats]>,
    tallies: Vec<Option<(Box<dyn Tally + 'a>, f64)>>,
}

impl<'a> Tallies<'a> {
    pub fn new(family: &'a dyn Family, n_clusters: usize, near: Option<&'a [Stats]>) -> Self {
        Self {
            family,
            near,
            tallies: (0..n_clusters).map(|_| None).collect(),
        }
    }

    /// Gives a cluster the rows of a tile, weighted by a slot that sums to `count`.
    pub fn add<T: Real>(&mut self, cluster: usize, tile: &mut TileOf<T>, slot: usize, count: f64) {
        if count > 0.0 {
            let near = self.near.map(|near| &near[cluster][..]);
            let (tally, total) =
                self.tallies[cluster].get_or_insert_with(|| (self.family.tally(near), 0.0));
            match T::any_tile(tile) {
                AnyTile::Double(tile) => tally.add(tile, slot),
                AnyTile::Single(tile) => tally.add_single(tile, slot),
            }
            *total += count;
        }
    }

    pub fn merge_into(&self, clusters: &mut [Stats]) {
        for (stats, tally) in clusters.iter_mut().zip(&self.tallies) {
            if let Some((tally, count)) = tally {
                stats.add(&**tally, *count);
            }
        }
    }

    pub fn stats(&self) -> Vec<Stats> {
        let mut clusters = vec![Stats::empty(self.family); self.tallies.len()];
        self.merge_into(&mut clusters);
        clusters
    }

    /// The statistics once each cluster has `share(row, cluster)` of each row. Passes each group's
    /// sums of them to `count(group, cluster, sum)`.
    pub fn of_shares(
        mut self,
        data: &Data,
        share: impl Fn(usize, usize) -> f64,
        mut count: impl FnMut(usize, usize, f64),
        control: &Control,
    ) -> Result<Vec<Stats>, Interrupted> {
        let mut tile = Tile::default();
        for rows in tile_ranges(data) {
            tile.load(data, rows);
            for cluster in 0..self.tallies.len() {
                control.check()?;
                let count = |group, sum| count(group, cluster, sum);
                let total = tile.weigh(|row| share(row, cluster), count);
                self.add(cluster, &mut tile, 0, total);
            }
        }
        Ok(self.stats())
    }
}

/// [`Tallies::of_shares`] where no statistics are near.
pub fn tally_shares(
    data: &Data,
    (family, n_clusters): (&dyn Family, usize),
    share: impl Fn(usize, usize) -> f64,
    count: impl FnMut(usize, usize, f64),
    control: &Control,
) -> Result<Vec<Stats>, Interrupted> {
    Tallies::new(family, n_clusters, None).of_shares(data, share, count, control)
}
