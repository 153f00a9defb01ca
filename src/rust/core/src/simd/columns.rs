//! What families share in working on a tile's columns: scratch copies and sums.

use std::ops::Range;

use super::real::Real;
use super::tile::{LineOf, TileOf};
use super::vector::{Register, dispatch};

impl<T: Real> TileOf<T> {
    /// Lines that depend on the rows alone, and so serve every atom. The first call with a `key` after a
    /// load has them made by `fill(columns, width, lines)`. Returns their place among the columns.
    pub(crate) fn derived(
        &mut self,
        key: u64,
        n_lines: usize,
        fill: impl FnOnce(&[LineOf<T>], usize, &mut [LineOf<T>]),
    ) -> Range<usize> {
        if let Some((_, lines)) = self.derived.iter().find(|(own, _)| *own == key) {
            return lines.clone();
        }
        let start = self.derived.last().map_or(2 * self.dim, |last| last.1.end);
        let lines = start..start + n_lines;
        self.reserve_columns(lines.end);
        let (before, after) = self.columns.split_at_mut(start);
        fill(&before[..self.dim], self.width, &mut after[..n_lines]);
        self.derived.push((key, lines.clone()));
        lines
    }

    pub(super) fn reserve_columns(&mut self, n_columns: usize) {
        if self.columns.len() < n_columns {
            self.columns.resize_with(n_columns, LineOf::default);
        }
    }

    /// Copies some columns to scratch ones, which last until the next copy. `offsets` has
    /// for each run what to take off each column.
    pub fn copy_columns(&mut self, columns: Range<usize>, offsets: &[f64]) -> Range<usize> {
        let copy = self.dim..self.dim + columns.len();
        self.reserve_columns(copy.end);
        let (own, scratch) = self.columns.split_at_mut(self.dim);
        dispatch!(self.arch, |simd| {
            for (column, (scratch, own)) in scratch.iter_mut().zip(&own[columns]).enumerate() {
                for (run, (_, lanes)) in self.runs.iter().enumerate() {
                    let offset = T::narrow(-offsets[run * copy.len() + column]);
                    if fills_packs::<T>(lanes) {
                        for at in T::registers(simd, lanes.clone()) {
                            (Register::load(simd, own, at) + Register::broadcast(simd, offset))
                                .store(scratch, at);
                        }
                    } else {
                        lanes
                            .clone()
                            .for_each(|lane| scratch[lane] = own[lane] + offset);
                    }
                }
            }
        });
        copy
    }

    /// Copies a slot to one beyond those in use.
    pub fn copy_slot(&mut self, slot: usize) -> usize {
        let copy = self.n_slots.max(slot + 1);
        self.reserve_slot(copy);
        self.scores[copy] = self.scores[slot].clone();
        copy
    }

    /// Adds the slot after `slot` to it.
    pub fn add_next_slot(&mut self, slot: usize) {
        let (sums, next) = self.scores[slot..].split_at_mut(1);
        dispatch!(self.arch, |_simd| {
            for (sum, term) in sums[0][..self.width].iter_mut().zip(next[0].iter()) {
                *sum = *sum + *term;
            }
        })
    }

    /// Adds the sum of a slot over some lanes to the first of `sums`, and to the others the sums of
    /// `columns` weighted by it.
    pub fn add_weighted_totals(
        &self,
        slot: usize,
        columns: Range<usize>,
        lanes: &Range<usize>,
        sums: &mut [f64],
    ) {
        let (weights, columns) = (&self.scores[slot], &self.columns[columns]);
        if !fills_packs::<T>(lanes) {
            for lane in lanes.clone() {
                sums[0] += weights[lane].widen();
                (sums[1..].iter_mut().zip(columns))
                    .for_each(|(sum, values)| *sum += (weights[lane] * values[lane]).widen());
            }
            return;
        }
        dispatch!(self.arch, |simd| {
            let mut total = Register::splat(simd, 0.0);
            for at in T::registers(simd, lanes.clone()) {
                total = total + Register::load(simd, weights, at);
            }
            sums[0] += total.sum();
            for (sum, values) in sums[1..].iter_mut().zip(columns) {
                total = Register::splat(simd, 0.0);
                for at in T::registers(simd, lanes.clone()) {
                    total = Register::load(simd, weights, at)
                        .mul_add(Register::load(simd, values, at), total);
                }
                *sum += total.sum();
            }
        })
    }
}

fn fills_packs<T: Real>(lanes: &Range<usize>) -> bool {
    lanes.start % T::PACK == 0 && lanes.end % T::PACK == 0
}
