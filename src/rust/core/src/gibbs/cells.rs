//! Rows pooled into cells, for chains in which the atoms are held.
//!
//! With the atoms held, all that a row says of its group's weights is the ratios of its densities
//! under them. Rows with like ratios share a cell, and a group is then its counts in a few hundred
//! cells, however many rows it has. Knowing only a row's cell loses a little information, but
//! invents none.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::group_weights::group_weights;
use super::labels::add_counts;
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::simd::{Density, Tile, tile_ranges};

/// The steps in the ratio of a row's two largest densities at which its cell changes. Past the last,
/// the second atom no longer matters.
const RATIOS: [f64; 6] = [1.8, 3.5, 8.0, 20.0, 80.0, 1000.0];
/// Only this many cells, the fullest, tell rows apart by their second atom.
const FINE_CELLS: usize = 200;
/// A cell leaves out the atoms whose density is below this share of its largest.
const LEAST_RATIO: f64 = 1e-4;
/// The log of the least share that a row gives an atom, relative to its best.
const LEAST_LOG_SHARE: f64 = -16.0;
/// Counts are whole multiples of this, so that adding and removing groups leaves no rounding.
const GRAIN: f64 = 1.0 / 65536.0;
/// Their number is fixed, so that sums are formed alike on any number of threads.
const TASKS: usize = 32;

pub struct Cells {
    /// One row of each group. A chain needs no more of the data, but for the groups' variables.
    pub(super) stand_in: Data,
    /// For each cell, the atoms that could give its rows, with their densities up to a factor.
    pub(super) densities: Vec<Vec<(usize, f64)>>,
    /// For each group, its cells with the weight of its rows there.
    pub(super) counts: Vec<Vec<(usize, f64)>>,
}

/// The atom of largest density, the next if it is known, and the step of their ratio.
type Key = (u16, Option<u16>, u8);

/// The rows of some tiles, by cell.
#[derive(Default)]
struct Part {
    /// The sums of the rows' probabilities of the atoms.
    shares: Vec<(Key, Vec<f64>)>,
    /// A group, a place in `shares`, and the weight of the rows.
    counts: Vec<(usize, usize, f64)>,
}

impl Cells {
    /// `sizes` are the rows that each atom holds.
    pub fn new(
        data: &Data,
        atoms: &[Arc<dyn Density>],
        sizes: &[f64],
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let tiles = tile_ranges(data);
        let parts = (tiles.par_chunks(tiles.len().div_ceil(TASKS).max(32)))
            .map(|tiles| Part::new(data, tiles, (atoms, sizes), control))
            .collect::<Result<Vec<_>, _>>()?;
        let cell_of = cell_numbers(&parts);
        let n_cells = cell_of.values().max().map_or(0, |last| last + 1);
        let mut shares = vec![vec![0.0; sizes.len()]; n_cells];
        let mut counts = vec![BTreeMap::new(); data.n_groups()];
        for part in &parts {
            control.check()?;
            let cells: Vec<_> = part.shares.iter().map(|(key, _)| cell_of[key]).collect();
            for (&cell, (_, own)) in cells.iter().zip(&part.shares) {
                add_counts(&mut shares[cell], own, 1.0);
            }
            for &(group, place, weight) in &part.counts {
                *counts[group].entry(cells[place]).or_insert(0.0) += weight;
            }
        }
        let rounded = |(cell, count): (usize, f64)| (cell, (count / GRAIN).round() * GRAIN);
        let firsts = (0..data.n_groups()).map(|group| data.group_rows(group).start);
        Ok(Self {
            stand_in: data.subset(&firsts.collect::<Vec<_>>()),
            densities: shares.iter().map(|own| densities(own, sizes)).collect(),
            counts: control.map(counts, |own| own.into_iter().map(rounded).collect())?,
        })
    }

    /// That of a sweep in rough nanoseconds, where `n_used` components have groups.
    pub fn sweep_cost(&self, model: &Model, n_used: usize) -> f64 {
        let [groups, cells, atoms, used] = [
            self.counts.len(),
            self.densities.len(),
            model.n_atoms(),
            n_used + 8,
        ]
        .map(|n| n as f64);
        let entries = self.counts.iter().flatten();
        let of_rows: f64 = entries
            .map(|(_, count)| 25.0 + 0.3 * used + 8.0 * count.min(30.0))
            .sum();
        let of_groups = match group_weights(model).reads_rows() {
            true => groups * (100.0 + 8.0 * used) + 12.0 * cells * used,
            false => groups * atoms * (120.0 + 5.0 * used),
        };
        of_rows + of_groups + atoms * (150.0 * used + 150.0 * groups / (n_used as f64).max(1.0))
    }
}

impl Part {
    /// A row's probabilities are those of all groups pooled, so they favour no partition.
    fn new(
        data: &Data,
        tiles: &[Range<usize>],
        (densities, sizes): (&[Arc<dyn Density>], &[f64]),
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let least = 1e-6 * sizes.iter().copied().fold(0.0, f64::max).min(1.0);
        let used: Vec<_> = (0..sizes.len()).filter(|&l| sizes[l] > least).collect();
        let logs: Vec<_> = sizes.iter().map(|size| size.ln()).collect();
        let (mut part, mut tile) = (Self::default(), Tile::default());
        // For each key, its place in `shares` and its last entry in `counts`.
        let mut places: HashMap<Key, (usize, usize)> = HashMap::new();
        let mut row_shares = Vec::new();
        for rows in tiles {
            control.check()?;
            let mut atoms = used.clone();
            tile.load(data, rows.clone());
            tile.score_contenders(densities, &mut atoms, |_, l| logs[l], LEAST_LOG_SHARE);
            tile.exponentiate(LEAST_LOG_SHARE);
            let slots: Vec<_> = (0..atoms.len()).map(|slot| tile.slot(slot)).collect();
            for segment in tile.segments() {
                for (row, lane) in segment.rows.clone().zip(segment.lanes.clone()) {
                    let shares = atoms.iter().zip(&slots).map(|(&l, slot)| (l, slot[lane]));
                    row_shares.clear();
                    row_shares.extend(shares.filter(|&(_, share)| share > 0.0));
                    let key = key(row_shares.iter().map(|&(l, share)| (l, share / sizes[l])));
                    let (place, last) = places.entry(key).or_insert_with(|| {
                        part.shares.push((key, vec![0.0; sizes.len()]));
                        (part.shares.len() - 1, usize::MAX)
                    });
                    if part
                        .counts
                        .get(*last)
                        .is_none_or(|last| last.0 != segment.group)
                    {
                        *last = part.counts.len();
                        part.counts.push((segment.group, *place, 0.0));
                    }
                    part.counts[*last].2 += data.weight(row);
                    let total: f64 = row_shares.iter().map(|(_, share)| share).sum();
                    let (sums, scale) = (&mut part.shares[*place].1, data.weight(row) / total);
                    (row_shares.iter()).for_each(|&(atom, share)| sums[atom] += scale * share);
                }
            }
        }
        Ok(part)
    }
}

fn key(densities: impl Iterator<Item = (usize, f64)>) -> Key {
    let [mut first, mut second] = [(0, 0.0); 2];
    for next in densities {
        if next.1 > first.1 {
            (first, second) = (next, first);
        } else if next.1 > second.1 {
            second = next;
        }
    }
    let step = RATIOS
        .iter()
        .filter(|&&ratio| first.1 > ratio * second.1)
        .count();
    let second = (step < RATIOS.len()).then_some(second.0 as u16);
    (first.0 as u16, second, step as u8)
}

/// The cell of each key. Those that have few rows share one with others of their first atom.
fn cell_numbers(parts: &[Part]) -> BTreeMap<Key, usize> {
    let mut weights = BTreeMap::new();
    for (key, shares) in parts.iter().flat_map(|part| &part.shares) {
        *weights.entry(*key).or_insert(0.0) += shares.iter().sum::<f64>();
    }
    let mut keys: Vec<_> = weights.into_iter().collect();
    keys.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut cells = HashMap::new();
    let number = |(rank, (key, _)): (usize, (Key, f64))| {
        let (next, coarse) = (cells.len(), (key.0, None, key.2 & !1));
        let shared = if rank < FINE_CELLS { key } else { coarse };
        (key, *cells.entry(shared).or_insert(next))
    };
    keys.into_iter().enumerate().map(number).collect()
}

/// The share of each atom's rows that a cell has, relative to the largest. Largest come first.
fn densities(shares: &[f64], sizes: &[f64]) -> Vec<(usize, f64)> {
    let held = (0..sizes.len()).filter(|&atom| shares[atom] > 0.0);
    let mut densities: Vec<_> = held.map(|l| (l, shares[l] / sizes[l])).collect();
    densities.sort_by(|a, b| b.1.total_cmp(&a.1));
    let largest = densities.first().map_or(1.0, |first| first.1);
    densities.iter_mut().for_each(|own| own.1 /= largest);
    densities.retain(|own| own.1 >= LEAST_RATIO);
    densities
}
