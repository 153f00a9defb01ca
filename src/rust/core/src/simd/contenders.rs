//! Scoring that spares the atoms that no row of a tile would take.

use std::sync::Arc;

use pulp::{Arch, Simd};

use super::density::Density;
use super::real::{AnyTile, Real};
use super::tile::TileOf;
use super::vector::{Register, dispatch};
use crate::numerics::largest;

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
        let (mut ceilings, mut highest) = (Vec::with_capacity(atoms.len()), f64::MIN);
        for &atom in atoms.iter() {
            let offsets = (0..self.segments.len()).map(|segment| offset(segment, atom));
            let own = span.map_or(f64::INFINITY, |span| densities[atom].ceiling(span));
            let ceiling = largest(offsets).1 + own;
            highest = if ceiling > highest { ceiling } else { highest };
            ceilings.push((atom, ceiling));
        }
        self.scores
            .reserve((atoms.len() + 2).saturating_sub(self.scores.len()));
        atoms.clear();
        self.n_slots = 0;
        self.peak[..self.width].fill(T::LEAST);
        let favoured = highest - FAVOURITES_WITHIN;
        for &(atom, _) in ceilings.iter().filter(|entry| entry.1 >= favoured) {
            self.contend(&*densities[atom], atom, atoms, &offset, floor);
        }
        let bar = extremes(self.arch, &self.peak[..self.width])[0] + floor;
        for &(atom, ceiling) in &ceilings {
            if (ceiling < favoured && ceiling >= bar) || self.n_slots == 0 {
                self.contend(&*densities[atom], atom, atoms, &offset, floor);
            }
        }
        self.drop_slots_below(floor, atoms);
    }

    /// Scores an atom, and gives it a slot unless those before it leave it below `floor` in every row.
    #[inline(always)]
    fn contend(
        &mut self,
        density: &dyn Density,
        atom: usize,
        atoms: &mut Vec<usize>,
        offset: &impl Fn(usize, usize) -> f64,
        floor: f64,
    ) {
        let (slot, margin) = (self.n_slots, &|segment| floor - offset(segment, atom));
        self.reserve_slot(slot);
        match T::any_tile(self) {
            AnyTile::Double(tile) => density.score_above(tile, slot, margin),
            AnyTile::Single(tile) => density.score_single(tile, slot, margin),
        }
        if self.shift_slot(slot, |segment| offset(segment, atom), floor) || slot == 0 {
            self.n_slots += 1;
            atoms.push(atom);
        }
    }

    /// The least and greatest values of the first column, which are close where a large group is sorted
    /// by it. `None` if the tile has holes, since no ceiling holds for those.
    pub(crate) fn span(&self) -> Option<[f64; 2]> {
        (!self.has_holes(0..self.dim)).then(|| extremes(self.arch, self.column(0)))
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

/// The least and greatest of some whole registers.
fn extremes<T: Real>(arch: Arch, values: &[T]) -> [f64; 2] {
    dispatch!(arch, |simd| {
        let mut ends = [Register::load(simd, values, 0); 2];
        for at in T::registers(simd, 0..values.len()) {
            let values = Register::load(simd, values, at);
            ends = [ends[0].min(values), ends[1].max(values)];
        }
        [ends[0].least(), ends[1].greatest()]
    })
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
