//! Sums of rows about a nearby centre, which keeps their scatter from cancelling.

use super::Gaussian;
use super::density::Ellipsoid;
use super::holes::{Block, Filling};
use super::moments::add_rows;
use super::products::Products;
use super::shifts::add_to_cell;
use crate::family::{Family, Score, Stats, Tally};
use crate::numerics::argmax;
use crate::simd::{Real, Tile, TileOf};

pub struct GaussianTally<'a> {
    family: &'a Gaussian,
    near: Option<&'a [f64]>,
    /// Where no rows are near, it is empty until the first rows come.
    centre: Vec<f64>,
    products: Products,
    /// What fills the holes: the atom that scored the rows.
    filler: Option<Ellipsoid>,
    /// That of the holes, given the labels.
    entropy: f64,
    /// The groups met, and for each the sums of its weights and of its weighted rows.
    keys: Vec<u32>,
    cell_sums: Vec<f64>,
}

impl<'a> GaussianTally<'a> {
    pub fn new(family: &'a Gaussian, near: Option<&'a [f64]>) -> Self {
        Self {
            family,
            near,
            centre: (near.filter(|near| near[0] > 0.0))
                .map_or(Vec::new(), |near| near[1..=family.dim()].to_vec()),
            products: Products::new(family.dim()),
            filler: None,
            entropy: 0.0,
            keys: Vec::new(),
            cell_sums: Vec::new(),
        }
    }

    /// One whose holes get their expected values under `filler`.
    pub fn with_filler(family: &'a Gaussian, near: Option<&'a [f64]>, filler: Ellipsoid) -> Self {
        Self {
            filler: Some(filler),
            ..Self::new(family, near)
        }
    }

    /// Adds the rows weighted by the slot `scaled`, and the covariance and entropy of their holes
    /// weighted by `slot`. Wherever that is zero, `scaled` must be too.
    pub fn add_scaled<T: Real>(&mut self, tile: &mut TileOf<T>, slot: usize, mut scaled: usize) {
        let columns = self.family.columns.clone();
        if tile.has_holes(columns.clone()) {
            self.fill_holes(tile, slot);
            let holes = tile.holes(columns.clone());
            if !holes.blank.is_empty() {
                scaled = tile.copy_slot(scaled);
                (holes.blank.iter()).for_each(|&lane| tile.scores[scaled][lane] = T::narrow(0.0));
            }
        }
        if self.centre.is_empty() {
            let heaviest = argmax(tile.slot(scaled).iter().map(|weight| weight.widen()));
            let cell = |a| tile.column(a)[heaviest].widen();
            self.centre = columns.clone().map(cell).collect();
        }
        self.products.add(tile, columns, scaled, &self.centre);
        if self.family.shifts.is_some() {
            self.add_cells(tile, scaled);
        }
    }

    /// Fills the holes of the rows that have weight, and adds their covariance and entropy.
    fn fill_holes<T: Real>(&mut self, tile: &mut TileOf<T>, slot: usize) {
        let (family, near) = (self.family, self.near);
        let filler = self.filler.get_or_insert_with(|| {
            let posterior = match near {
                Some(near) => family.posterior(near),
                None => family.posterior(&Stats::empty(family)),
            };
            Ellipsoid::of_posterior(family, &posterior, Score::Expected)
        });
        let mut spread = Spread {
            weights: tile
                .slot(slot)
                .iter()
                .map(|weight| weight.widen())
                .collect(),
            products: &mut self.products,
            cells: 0.0,
        };
        let volumes = filler.fill(tile, &mut spread);
        let terms = volumes
            .iter()
            .zip(spread.weights)
            .map(|(volume, weight)| volume * weight);
        self.entropy += terms.sum::<f64>() + 0.5 * spread.cells;
    }

    fn add_cells<T: Real>(&mut self, tile: &TileOf<T>, slot: usize) {
        let columns = self.family.columns.clone();
        let width = 1 + columns.len();
        for (key, lanes) in &tile.runs {
            if tile.slot(slot)[lanes.clone()]
                .iter()
                .all(|&share| share == T::narrow(0.0))
            {
                continue;
            }
            if self.keys.last() != Some(key) {
                self.keys.push(*key);
                self.cell_sums.resize(self.keys.len() * width, 0.0);
            }
            let sums = &mut self.cell_sums[(self.keys.len() - 1) * width..];
            tile.add_weighted_totals(slot, columns.clone(), lanes, sums);
        }
    }
}

/// Adds the covariance of the holes to the products.
struct Spread<'a> {
    weights: Vec<f64>,
    products: &'a mut Products,
    /// The weighted number of holes.
    cells: f64,
}

impl Filling for Spread<'_> {
    #[inline(always)]
    fn weight(&self, lane: usize) -> f64 {
        self.weights[lane]
    }

    #[inline(always)]
    fn visit(&mut self, missing: &[usize], block: &mut Block, weight: f64) {
        self.cells += weight * missing.len() as f64;
        for (i, &a) in missing.iter().enumerate() {
            block.vector.fill(0.0);
            block.vector[i] = weight;
            block.solve();
            for (&b, &covariance) in missing.iter().zip(&*block.vector).skip(i) {
                self.products.add_to(1 + a, 1 + b, covariance);
            }
        }
    }
}

impl Tally for GaussianTally<'_> {
    fn add(&mut self, tile: &mut Tile, slot: usize) {
        self.add_scaled(tile, slot, slot);
    }

    fn suits_single(&self) -> bool {
        true
    }

    fn add_single(&mut self, tile: &mut TileOf<f32>, slot: usize) {
        self.add_scaled(tile, slot, slot);
    }

    fn merge_into(&self, stats: &mut [f64]) {
        let (dim, count) = (self.family.dim(), self.products.get(0, 0));
        let sum = |a, b| self.products.get(a, b);
        let offsets: Vec<_> = (1..=dim).map(|a| sum(a, 0) / count).collect();
        let scatter = |a, b: usize| sum(a + 1, b + 1) - sum(a + 1, 0) * offsets[b];
        add_rows(stats, dim, count, |a| self.centre[a] + offsets[a], scatter);
        let (own, cells) = stats.split_at_mut(self.family.cells_start());
        own[own.len() - 1] += self.entropy;
        for (&key, sums) in self.keys.iter().zip(self.cell_sums.chunks(1 + dim)) {
            let cell = &mut cells[key as usize * (1 + dim)..][..1 + dim];
            add_to_cell(cell, sums[0], |a| sums[1 + a] / sums[0]);
        }
    }
}
