//! Which cells the rows of a tile lack.

use std::ops::Range;
use std::sync::Arc;

use super::real::Real;
use super::tile::{PACK, TileOf};

/// The holes in some columns of a tile, which are counted from the first of those.
pub struct Holes {
    /// The number in each lane. Padding has none.
    pub counts: Vec<usize>,
    /// The lanes that lack every cell.
    pub blank: Vec<usize>,
    /// Where the tile's columns have a copy that keeps its NaNs.
    pub unfilled: usize,
    /// Each pattern's part of `missing` and of `lanes`.
    parts: Vec<[Range<usize>; 2]>,
    missing: Vec<usize>,
    lanes: Vec<usize>,
    observed: Vec<f64>,
    stride: usize,
}

/// The lanes that lack the same cells, but not all.
#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    /// Last cell first.
    pub missing: &'a [usize],
    pub lanes: &'a [usize],
    /// One for each observed cell and zero for the others, padded with zeros to whole packs.
    pub observed: &'a [[f64; PACK]],
}

impl Holes {
    /// Those with the fewest holes come first.
    #[inline(always)]
    pub fn patterns(&self) -> impl Iterator<Item = Pattern<'_>> {
        let masks = bytemuck::cast_slice(&self.observed).chunks_exact(self.stride / PACK);
        (self.parts.iter().zip(masks)).map(|([missing, lanes], observed)| Pattern {
            missing: &self.missing[missing.clone()],
            lanes: &self.lanes[lanes.clone()],
            observed,
        })
    }

    /// Each lane joins the last pattern, or begins a new one.
    fn push(&mut self, lane: usize, missing: &[usize], dim: usize) {
        let last = self
            .parts
            .last()
            .map(|[last, _]| &self.missing[last.clone()]);
        if !last.is_some_and(|last| last.iter().eq(missing)) {
            let (first, mask) = (self.missing.len(), self.observed.len());
            let no_lanes = self.lanes.len()..self.lanes.len();
            self.parts.push([first..first + missing.len(), no_lanes]);
            self.missing.extend(missing);
            self.observed.resize(mask + dim, 1.0);
            self.observed.resize(mask + self.stride, 0.0);
            (missing.iter()).for_each(|cell| self.observed[mask + cell] = 0.0);
        }
        self.lanes.push(lane);
        let last = self.parts.len() - 1;
        self.parts[last][1].end += 1;
    }
}

impl<T: Real> TileOf<T> {
    /// Whether the rows that were loaded lack any cell of these columns.
    #[inline]
    pub fn has_holes(&self, columns: Range<usize>) -> bool {
        (self.holed.get(columns)).is_some_and(|holed| holed.contains(&true))
    }

    /// From the first call on, these columns hold numbers in place of NaN: zeros, or whatever their
    /// family last filled in.
    pub fn holes(&mut self, columns: Range<usize>) -> Arc<Holes> {
        if let Some((_, holes)) = self.holes.iter().find(|(own, _)| *own == columns) {
            return holes.clone();
        }
        // A key that no family's own lines have.
        let key = u64::MAX - columns.start as u64;
        let unfilled = self.derived(key, columns.len(), |own, width, copies| {
            for (copy, own) in copies.iter_mut().zip(&own[columns.clone()]) {
                copy[..width].copy_from_slice(&own[..width]);
            }
        });
        let holes = Arc::new(self.find_holes(columns.clone(), unfilled.start));
        for line in &mut self.columns[columns.clone()] {
            for cell in &mut line[..self.width] {
                *cell = if cell.widen().is_nan() {
                    T::narrow(0.0)
                } else {
                    *cell
                };
            }
        }
        self.holes.push((columns, holes.clone()));
        holes
    }

    fn find_holes(&self, columns: Range<usize>, unfilled: usize) -> Holes {
        let (dim, width) = (columns.len(), self.width);
        let mut holes = Holes {
            counts: vec![0; width],
            blank: Vec::new(),
            unfilled,
            parts: Vec::with_capacity(width),
            missing: Vec::with_capacity(2 * width),
            lanes: Vec::with_capacity(width),
            observed: Vec::new(),
            stride: dim.next_multiple_of(PACK),
        };
        let (mut cells, mut keys) = (vec![0; width * dim], Vec::with_capacity(width));
        for (_, lane) in self.rows_and_lanes() {
            let row = &self.by_lane[PACK + lane * self.dim..][columns.clone()];
            let (missing, mut count) = (&mut cells[lane * dim..][..dim], 0);
            // Rows with one pattern have one digest, so sorting brings them together.
            let mut digest = 0u16;
            for (cell, value) in row.iter().enumerate().rev() {
                missing[count] = cell;
                count += usize::from(value.is_nan());
                digest = digest.wrapping_mul(3) ^ u16::from(value.is_nan());
            }
            holes.counts[lane] = count;
            if count == dim {
                holes.blank.push(lane);
            } else if count > 0 {
                keys.push((count as u64) << 32 | u64::from(digest) << 16 | lane as u64);
            }
        }
        keys.sort_unstable();
        holes.observed.reserve(keys.len() * holes.stride);
        for lane in keys.into_iter().map(|key| usize::from(key as u16)) {
            holes.push(lane, &cells[lane * dim..][..holes.counts[lane]], dim);
        }
        holes
    }
}
