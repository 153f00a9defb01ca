//! A few hundred consecutive rows, transposed so that each lane holds one row.

use std::ops::{Deref, DerefMut, Range};

use pulp::Arch;

use crate::data::Data;

/// The lanes of the widest register. Each group is padded to this, so no register mixes groups.
pub(super) const PACK: usize = 8;
const CAPACITY: usize = 256;
/// A tile this full ends with its group: alone in a tile, a group can skip the atoms it lacks.
const FULL_ENOUGH: usize = 64;

/// One number per lane. The spare pack keeps successive lines out of the same cache sets.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Line([f64; CAPACITY + PACK]);

impl Default for Line {
    fn default() -> Self {
        Self([0.0; CAPACITY + PACK])
    }
}

impl Deref for Line {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Line {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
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
/// one for each atom scored, in the order given to `score`.
pub struct Tile {
    pub(super) arch: Arch,
    pub(super) segments: Vec<Segment>,
    /// The lanes in use: a multiple of two packs.
    pub(super) width: usize,
    pub(super) columns: Vec<Line>,
    /// One for a row and zero for padding.
    pub(super) real: Line,
    pub(super) scores: Vec<Line>,
    pub(super) n_slots: usize,
    /// Each row's largest score.
    pub(super) peak: Line,
    /// Each row's sum of exponentiated scores, relative to its peak.
    pub(super) total: Line,
    pub(super) scratch: Vec<Line>,
}

impl Default for Tile {
    fn default() -> Self {
        Self::with_arch(Arch::new())
    }
}

impl Tile {
    pub(super) fn with_arch(arch: Arch) -> Self {
        Self {
            arch,
            segments: Vec::new(),
            width: 0,
            columns: Vec::new(),
            real: Line::default(),
            scores: Vec::new(),
            n_slots: 0,
            peak: Line::default(),
            total: Line::default(),
            scratch: Vec::new(),
        }
    }

    /// `rows` must be one of the [`tile_ranges`], or at most 256 rows of one group.
    pub fn load(&mut self, data: &Data, rows: Range<usize>) {
        let dim = data.dim();
        self.columns.resize_with(dim, Line::default);
        self.segments.clear();
        self.real.fill(0.0);
        let mut lane = 0;
        for group in data.group_of(rows.start)..=data.group_of(rows.end - 1) {
            let group_rows = data.group_rows(group);
            let rows = group_rows.start.max(rows.start)..group_rows.end.min(rows.end);
            if rows.is_empty() {
                continue;
            }
            let (end, padded_end) = (lane + rows.len(), lane + rows.len().next_multiple_of(PACK));
            for (column, line) in self.columns.iter_mut().enumerate() {
                let values = data.rows(rows.clone()).chunks_exact(dim);
                for (value, row) in line[lane..end].iter_mut().zip(values) {
                    *value = row[column];
                }
                // Padding repeats a real row, so that its scores are as tame as the others.
                let last = line[end - 1];
                line[end..padded_end + PACK].fill(last);
            }
            self.real[lane..end].fill(1.0);
            self.segments.push(Segment {
                group,
                rows,
                lanes: lane..padded_end,
            });
            lane = padded_end;
        }
        self.width = lane.next_multiple_of(2 * PACK);
        if let Some(last) = self.segments.last_mut() {
            last.lanes.end = self.width;
        }
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Each row of the tile, with its lane.
    pub fn rows_and_lanes(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.segments.iter()).flat_map(|segment| segment.rows.clone().zip(segment.lanes.clone()))
    }

    /// What a slot holds now, by lane.
    pub fn slot(&self, slot: usize) -> &[f64] {
        &self.scores[slot][..self.width]
    }

    pub fn slot_mut(&mut self, slot: usize) -> &mut [f64] {
        &mut self.scores[slot][..self.width]
    }
}

/// Cuts the data into the rows of successive tiles.
pub fn tile_ranges(data: &Data) -> Vec<Range<usize>> {
    let mut ranges = Vec::new();
    let (mut start, mut lanes) = (0, 0);
    for rows in (0..data.n_groups()).map(|group| data.group_rows(group)) {
        let padded = rows.len().next_multiple_of(PACK);
        if lanes >= FULL_ENOUGH || (lanes > 0 && lanes + padded > CAPACITY) {
            ranges.push(start..rows.start);
            (start, lanes) = (rows.start, 0);
        }
        lanes += padded;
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
