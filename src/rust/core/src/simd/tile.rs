//! A few hundred rows, transposed so that each lane holds one row.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::sync::Arc;

use pulp::Arch;

use super::holes::Holes;
use super::real::Real;
use crate::data::Data;

/// That of doubles. Singles have twice as many lanes in a pack, and in a line.
pub(crate) const PACK: usize = <f64 as Real>::PACK;
pub(crate) const CAPACITY: usize = 256;
/// A group that takes this many lanes ends its tile. Groups come largest first, so it is alone there
/// and can skip the atoms that it lacks.
const LARGE_GROUP: usize = 80;

/// The key of a group that the fit never saw.
pub const NEW_GROUP: u32 = u32::MAX;

/// One number per lane. The spare pack keeps successive lines out of the same cache sets.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct LineOf<T>([f64; CAPACITY + PACK], PhantomData<T>);

pub(crate) type Line = LineOf<f64>;

impl<T: Real> LineOf<T> {
    pub const ZEROS: Self = Self([0.0; CAPACITY + PACK], PhantomData);
    /// The most lanes that are ever in use.
    pub const LANES: usize = CAPACITY / PACK * T::PACK;
}

impl<T: Real> Default for LineOf<T> {
    fn default() -> Self {
        Self::ZEROS
    }
}

impl<T: Real> Deref for LineOf<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }
}

impl<T: Real> DerefMut for LineOf<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// The rows of one group within a tile.
#[derive(Debug, Clone)]
pub struct Segment {
    pub group: usize,
    pub rows: Range<usize>,
    /// The lanes of those rows, followed by their padding.
    pub lanes: Range<usize>,
}

/// Scratch space for a pass over the data; each thread needs one. Scores sit in numbered slots,
/// one for each atom scored, in the order given to `score` or left by `score_contenders`.
pub struct TileOf<T: Real> {
    pub(crate) arch: Arch,
    pub(crate) segments: Vec<Segment>,
    /// The lanes in use: a multiple of two packs.
    pub(crate) width: usize,
    /// The lanes in runs that share a group, each with that group's key.
    pub(crate) runs: Vec<(u32, Range<usize>)>,
    /// The data's `dim` columns, as many again for scratch, and then those that are `derived`.
    pub(crate) columns: Vec<LineOf<T>>,
    pub(crate) dim: usize,
    /// Whether each column has a hole; empty if the data have none.
    pub(super) holed: Vec<bool>,
    /// Those found so far, with their columns.
    pub(super) holes: Vec<(Range<usize>, Arc<Holes>)>,
    /// The key and the place in `columns` of each set of derived lines.
    pub(super) derived: Vec<(u64, Range<usize>)>,
    /// Whether any row weighs other than one.
    pub(super) weighted: bool,
    /// The rows as they were loaded, `dim` apart for each lane, with spare packs at both ends.
    pub(crate) by_lane: Vec<f64>,
    /// Each row's weight, and zero for padding.
    pub(crate) real: LineOf<T>,
    pub(crate) scores: Vec<LineOf<T>>,
    pub(crate) n_slots: usize,
    /// Each row's largest score.
    pub(crate) peak: LineOf<T>,
    /// Each row's sum of exponentiated scores, relative to its peak.
    pub(crate) total: LineOf<T>,
    pub(crate) scratch: Vec<f64>,
}

pub type Tile = TileOf<f64>;

impl<T: Real> Default for TileOf<T> {
    fn default() -> Self {
        Self::with_arch(Arch::new())
    }
}

impl<T: Real> TileOf<T> {
    /// The most rows that a tile holds.
    pub const CAPACITY: usize = CAPACITY;

    pub(crate) fn with_arch(arch: Arch) -> Self {
        Self {
            arch,
            segments: Vec::new(),
            width: 0,
            runs: Vec::new(),
            columns: Vec::new(),
            dim: 0,
            holed: Vec::new(),
            holes: Vec::new(),
            derived: Vec::new(),
            weighted: false,
            by_lane: Vec::new(),
            real: LineOf::default(),
            scores: Vec::new(),
            n_slots: 0,
            peak: LineOf::default(),
            total: LineOf::default(),
            scratch: Vec::new(),
        }
    }

    /// `rows` must be one of the [`tile_ranges`], or at most 256 rows of one group.
    pub fn load(&mut self, data: &Data, rows: Range<usize>) {
        self.load_all(data, &[rows]);
    }

    /// The same for several runs of rows, which must fit in one tile: see [`tiles_of`].
    pub fn load_all(&mut self, data: &Data, pieces: &[Range<usize>]) {
        self.clear(data.dim());
        let groups = |rows: &Range<usize>| data.group_of(rows.start)..=data.group_of(rows.end - 1);
        for (rows, group) in (pieces.iter()).flat_map(|rows| groups(rows).map(move |j| (rows, j))) {
            let group_rows = data.group_rows(group);
            let rows = group_rows.start.max(rows.start)..group_rows.end.min(rows.end);
            if !rows.is_empty() {
                let first = self.width;
                self.append(group, rows.clone(), data.rows(rows.clone()));
                if let Some(weights) = data.weights() {
                    for (real, &weight) in self.real[first..].iter_mut().zip(&weights[rows]) {
                        *real = T::narrow(weight);
                    }
                    self.weighted = true;
                }
            }
        }
        self.finish_loading(data.has_holes(), |group| data.key(group));
    }

    /// Loads up to 256 rows from anywhere in the data, in the order given and unweighted, as one
    /// segment. Unless they are `keyed` they belong to no group, which is quicker.
    pub fn load_scattered(
        &mut self,
        data: &Data,
        rows: impl Iterator<Item = usize> + Clone,
        keyed: bool,
    ) {
        let mut values = std::mem::take(&mut self.scratch);
        values.clear();
        (rows.clone()).for_each(|row| values.extend_from_slice(data.row(row)));
        self.load_values(&values, data.dim(), data.has_holes());
        self.scratch = values;
        if keyed {
            let run = |(row, lane)| (data.key(data.group_of(row)), lane..lane + 1);
            self.runs = rows.zip(0..).map(run).collect();
            self.runs.push((NEW_GROUP, self.runs.len()..self.width));
        }
    }

    /// The same from the values of rows that follow one another.
    pub fn load_values(&mut self, values: &[f64], dim: usize, has_holes: bool) {
        self.clear(dim);
        self.append(usize::MAX, 0..values.len() / dim, values);
        self.finish_loading(has_holes, |_| NEW_GROUP);
    }

    /// Puts all the rows in one group.
    pub fn set_key(&mut self, key: u32) {
        self.runs.iter_mut().for_each(|run| run.0 = key);
    }

    fn clear(&mut self, dim: usize) {
        self.reserve_columns(dim);
        (self.dim, self.width, self.weighted) = (dim, 0, false);
        self.segments.clear();
        self.runs.clear();
        self.holed.clear();
        self.holes.clear();
        self.derived.clear();
    }

    fn finish_loading(&mut self, has_holes: bool, key: impl Fn(usize) -> u32) {
        self.pad();
        let run = |segment: &Segment| (key(segment.group), segment.lanes.clone());
        self.runs.extend(self.segments.iter().map(run));
        if has_holes {
            let is_holed = |line: &LineOf<T>| {
                (line[..self.width].iter()).fold(false, |any, x| any | x.widen().is_nan())
            };
            self.holed
                .extend(self.columns[..self.dim].iter().map(is_holed));
        }
    }

    fn append(&mut self, group: usize, rows: Range<usize>, values: &[f64]) {
        let (dim, start, end) = (self.dim, self.width, self.width + rows.len());
        self.width = end.next_multiple_of(T::PACK);
        let needed = end * dim + 3 * PACK;
        self.by_lane.resize(needed.max(self.by_lane.len()), 0.0);
        self.by_lane[PACK + start * dim..][..values.len()].copy_from_slice(values);
        match dim {
            1 => transpose(values, 1, &mut self.columns, start),
            2 => transpose(values, 2, &mut self.columns, start),
            3 => transpose(values, 3, &mut self.columns, start),
            _ => transpose(values, dim, &mut self.columns, start),
        }
        // Padding repeats a real row, so that its scores are as tame as the others.
        for line in &mut self.columns[..self.dim] {
            let last = line[end - 1];
            line[end..end + T::PACK].fill(last);
        }
        self.real[start..end].fill(T::narrow(1.0));
        self.real[end..end + T::PACK].fill(T::narrow(0.0));
        let lanes = start..self.width;
        self.segments.push(Segment { group, rows, lanes });
    }

    fn pad(&mut self) {
        let end = self.width;
        if let Some(last) = self.segments.last_mut().filter(|_| end % (2 * T::PACK) > 0) {
            for line in &mut self.columns[..self.dim] {
                line.copy_within(end - T::PACK..end, end);
            }
            self.real[end..end + T::PACK].fill(T::narrow(0.0));
            self.width += T::PACK;
            last.lanes.end += T::PACK;
        }
    }

    /// One column of the data, by lane.
    pub fn column(&self, column: usize) -> &[T] {
        &self.columns[column][..self.width]
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Each row of the tile, with its lane.
    pub fn rows_and_lanes(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.segments.iter()).flat_map(|segment| segment.rows.clone().zip(segment.lanes.clone()))
    }

    /// What a slot holds now, by lane.
    pub fn slot(&self, slot: usize) -> &[T] {
        &self.scores[slot][..self.width]
    }

    pub fn slot_mut(&mut self, slot: usize) -> &mut [T] {
        &mut self.scores[slot][..self.width]
    }
}

impl Tile {
    /// Fills the first slot with `share(row)`, and padding with zeros. Passes the sum over each
    /// segment to `count(group, sum)`, and returns their total.
    pub fn weigh(
        &mut self,
        share: impl Fn(usize) -> f64,
        mut count: impl FnMut(usize, f64),
    ) -> f64 {
        self.reserve_slot(0);
        let (line, mut total) = (&mut self.scores[0], 0.0);
        line[..self.width].fill(0.0);
        for segment in &self.segments {
            for (row, lane) in segment.rows.clone().zip(segment.lanes.clone()) {
                line[lane] = share(row) * self.real[lane];
            }
            let sum = line[segment.lanes.clone()].iter().sum();
            count(segment.group, sum);
            total += sum;
        }
        total
    }
}

/// Goes four rows at a time, which the compiler converts and stores together.
#[inline(always)]
fn transpose<T: Real>(values: &[f64], dim: usize, columns: &mut [LineOf<T>], start: usize) {
    const ROWS: usize = 4;
    let (columns, blocks) = (&mut columns[..dim], values.chunks_exact(ROWS * dim));
    let rest = blocks.remainder().chunks_exact(dim);
    for (row, lane) in rest.zip(start + blocks.len() * ROWS..) {
        (columns.iter_mut().zip(row)).for_each(|(line, &value)| line[lane] = T::narrow(value));
    }
    for (index, block) in blocks.enumerate() {
        let rows: [_; ROWS] = std::array::from_fn(|row| &block[row * dim..][..dim]);
        for column in 0..dim {
            let cells: [_; ROWS] = std::array::from_fn(|row| T::narrow(rows[row][column]));
            columns[column][start + index * ROWS..][..ROWS].copy_from_slice(&cells);
        }
    }
}

/// Cuts the data into the rows of successive tiles.
pub fn tile_ranges(data: &Data) -> Vec<Range<usize>> {
    let mut ranges = Vec::new();
    let (mut start, mut lanes) = (0, 0);
    let mut alone = false;
    for rows in (0..data.n_groups()).map(|group| data.group_rows(group)) {
        let padded = rows.len().next_multiple_of(PACK);
        if lanes > 0 && (alone || lanes + padded > CAPACITY) {
            ranges.push(start..rows.start);
            (start, lanes) = (rows.start, 0);
        }
        (lanes, alone) = (lanes + padded, padded >= LARGE_GROUP);
        while lanes > CAPACITY {
            // Equal pieces, so that a large group does not end in a nearly empty tile.
            let piece = lanes
                .div_ceil(lanes.div_ceil(CAPACITY))
                .next_multiple_of(2 * PACK);
            ranges.push(start..start + piece);
            (start, lanes) = (start + piece, lanes - piece);
        }
    }
    if lanes > 0 {
        ranges.push(start..data.n_rows());
    }
    ranges
}

/// Divides runs of rows, each of one group and at most a tile long, into tiles in the order given.
pub fn tiles_of(mut pieces: &[Range<usize>]) -> impl Iterator<Item = &[Range<usize>]> {
    std::iter::from_fn(move || {
        let mut lanes = 0;
        let fits = |rows: &&Range<usize>| {
            let padded = rows.len().next_multiple_of(PACK);
            lanes += if padded < LARGE_GROUP {
                padded
            } else {
                CAPACITY
            };
            lanes <= CAPACITY
        };
        let length = pieces.iter().take_while(fits).count();
        let tile;
        (tile, pieces) = pieces.split_at(length);
        (length > 0).then_some(tile)
    })
}
