//! Scoring that spares the atoms that no row of a tile would take.

use std::sync::Arc;

use pulp::Simd;

use super::density::Density;
use super::real::{AnyTile, Real};
use super::tile::TileOf;
use super::vector::{Register, dispatch};

/// Atoms whose ceilings are this close to the highest are scored first, so that the peaks are nearly
/// final when the others are held against them.
const FAVOURITES_WITHIN: f64 = 10.0;

impl<T: Real> TileOf<T> {
    /// As `score` and then `shift` by `offset(segment, atom)`, but only for those of `atoms` that are
    /// above `floor` from the peak in some row. It leaves in `atoms` the atom of each slot.
    /// A score under the floor may be replaced by another under it.
    pub fn score_contenders(
        &mut self,
        densities: &[Arc<dyn Density>],
        atoms: &mut Vec<usize>,
        offset: impl Fn(usize, usize) -> f64,
        floor: f64,
    ) {
        let span = self.span();
        let ceiling = |&atom: &usize| {
            let offsets = (0..self.segments.len()).map(|segment| offset(segment, atom));
            let own = span.map_or(f64::INFINITY, |span| densities[atom].ceiling(span));
            (atom, offsets.fold(f64::MIN, f64::max) + own)
        };
        let ceilings: Vec<_> = atoms.iter().map(ceiling).collect();
        let highest = ceilings
            .iter()
            .fold(f64::MIN, |top, entry| top.max(entry.1));
        let tier = |favourites: bool| {
            (ceilings.iter())
                .filter(move |entry| (entry.1 >= highest - FAVOURITES_WITHIN) == favourites)
        };
        atoms.clear();
        self.n_slots = 0;
        self.peak[..self.width].fill(T::LEAST);
        let mut lowest_peak = f64::NEG_INFINITY;
        for &(atom, ceiling) in tier(true).chain(tier(false)) {
            if ceiling < lowest_peak + floor {
                continue;
            }
            self.reserve_slot(self.n_slots);
            let (slot, margin) = (self.n_slots, &|segment| floor - offset(segment, atom));
            match T::any_tile(self) {
                AnyTile::Double(tile) => densities[atom].score_above(tile, slot, margin),
                AnyTile::Single(tile) => densities[atom].score_single(tile, slot, margin),
            }
            lowest_peak = self.shift_slot(self.n_slots, |segment| offset(segment, atom));
            self.n_slots += 1;
            atoms.push(atom);
        }
        self.drop_slots_below(floor, atoms);
    }

    /// The least and greatest values of the first column, which are close where a large group is sorted
    /// by it. `None` if the tile has holes, since no ceiling holds for those.
    pub(crate) fn span(&self) -> Option<[f64; 2]> {
        (!self.has_holes(0..self.dim)).then(|| {
            dispatch!(self.arch, |simd| {
                let mut ends = [Register::load(simd, &self.columns[0], 0); 2];
                for at in T::registers(simd, 0..self.width) {
                    let values = Register::load(simd, &self.columns[0], at);
                    ends = [ends[0].min(values), ends[1].max(values)];
                }
                [ends[0].least(), ends[1].greatest()]
            })
        })
    }

    /// The only slot left is never dropped, so that rows which no atom suits can still draw one.
    /// The last slot takes the place of each that is dropped, and so does its entry in `names`.
    fn drop_slots_below(&mut self, floor: f64, names: &mut Vec<usize>) {
        dispatch!(self.arch, |simd| {
            for slot in (0..self.n_slots).rev() {
                let (line, peak) = (&self.scores[slot][..self.width], &self.peak[..self.width]);
                if self.n_slots > 1 && !rises_above(simd, line, peak, floor) {
                    self.n_slots -= 1;
                    let (kept, last) = self.scores.split_at_mut(self.n_slots);
                    if let Some(line) = kept.get_mut(slot) {
                        line[..self.width].copy_from_slice(&last[0][..self.width]);
                    }
                    names.swap_remove(slot);
                }
            }
        })
    }
}

/// Whether any score is above `floor` from its peak. Most lines that are show it early.
#[inline(always)]
fn rises_above<S: Simd, T: Real>(simd: S, line: &[T], peak: &[T], floor: f64) -> bool {
    let floor = Register::splat(simd, floor);
    for (line, peak) in line
        .chunks_exact(2 * T::PACK)
        .zip(peak.chunks_exact(2 * T::PACK))
    {
        let mut highest = floor;
        for at in T::registers(simd, 0..2 * T::PACK) {
            highest = highest.max(Register::load(simd, line, at) - Register::load(simd, peak, at));
        }
        if highest.any_above(floor) {
            return true;
        }
    }
    false
}
