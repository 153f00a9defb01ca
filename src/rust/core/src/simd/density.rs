//! What scores the rows of a tile.

use std::sync::Arc;

use ndarray::Array2;

use super::real::Real;
use super::tile::{LineOf, Tile, TileOf, tile_ranges};
use crate::data::Data;

/// For a segment, what to add to a row's peak to get the least score that matters.
pub type Margin<'a> = &'a dyn Fn(usize) -> f64;

/// A log density, or its expectation.
pub trait Density: Send + Sync {
    /// Fills a slot with the score of each lane. The slots after it are free for scratch.
    fn score(&self, tile: &mut Tile, slot: usize);

    /// The same, but a score below its row's peak plus its margin may be any other below that.
    fn score_above(&self, tile: &mut Tile, slot: usize, _margin: Margin) {
        self.score(tile, slot);
    }

    /// Whether `score_single` exists, and would keep enough digits.
    fn suits_single(&self) -> bool {
        false
    }

    /// As `score_above`, in single precision.
    fn score_single(&self, _tile: &mut TileOf<f32>, _slot: usize, _margin: Margin) {
        unreachable!("only a density that suits single precision is scored in it")
    }

    /// A bound on the scores of the rows without holes whose first cell lies within `span`.
    fn ceiling(&self, _span: [f64; 2]) -> f64 {
        f64::INFINITY
    }

    /// The score of one row, for callers that have no tile.
    fn at(&self, row: &[f64]) -> f64 {
        score_alone(self, row)
    }

    /// Where groups see an atom differently: as a group of key zero would, in which it has `count`
    /// rows with the given mean.
    fn for_new_group(&self, _count: f64, _mean_row: &[f64]) -> Option<Arc<dyn Density>> {
        None
    }
}

pub fn score_alone(density: &(impl Density + ?Sized), row: &[f64]) -> f64 {
    let mut tile = Tile::default();
    tile.load_values(row, row.len(), true);
    tile.reserve_slot(0);
    density.score(&mut tile, 0);
    tile.slot(0)[0]
}

/// Rows by densities, for data with few rows.
pub fn score_rows(data: &Data, densities: &[Arc<dyn Density>]) -> Array2<f64> {
    let (mut tile, mut scores) = (
        Tile::default(),
        Array2::zeros((data.n_rows(), densities.len())),
    );
    for rows in tile_ranges(data) {
        tile.load(data, rows);
        tile.score(densities);
        for (row, lane) in tile.rows_and_lanes() {
            (0..densities.len()).for_each(|slot| scores[[row, slot]] = tile.slot(slot)[lane]);
        }
    }
    scores
}

impl Tile {
    /// Fills one slot per density with its scores.
    pub fn score<'a>(&mut self, densities: impl IntoIterator<Item = &'a Arc<dyn Density>>) {
        self.n_slots = 0;
        for density in densities {
            self.reserve_slot(self.n_slots);
            density.score(self, self.n_slots);
            self.n_slots += 1;
        }
    }
}

impl<T: Real> TileOf<T> {
    #[inline]
    pub fn reserve_slot(&mut self, slot: usize) {
        if self.scores.len() <= slot {
            self.scores.resize_with(slot + 1, LineOf::default);
        }
    }
}
