//! The vector loop for a quadratic form in the rows of a tile.

#![allow(clippy::needless_range_loop, reason = "indices unroll reliably")]

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use nalgebra::DMatrix;
use pulp::Simd;

use crate::simd::{LineOf, Margin, PACK, Real, Register, Segment, Tile, TileOf, dispatch};

/// Rows of the whitening matrix that share each load of the data.
const BLOCK: usize = 4;

/// The margin of each pack of lanes.
type Margins<T> = [T; Tile::CAPACITY / PACK];

/// The function `peak - |whitening (x - centre)|^2 / 2`.
#[derive(Debug, Clone)]
pub struct Quadratic<T = f64> {
    peak: f64,
    /// For each block of rows: their intercepts, then their entries column by column.
    coefficients: Vec<T>,
    /// The intercept and slope of the first whitened cell, which depends on the first cell alone.
    first: [f64; 2],
}

/// The rows of each block. Only the first may be short, which wastes least of a triangle.
fn blocks(dim: usize) -> impl Iterator<Item = Range<usize>> {
    let ends = ((dim - 1) % BLOCK + 1..=dim).step_by(BLOCK);
    ends.map(|end| end.saturating_sub(BLOCK)..end)
}

impl Quadratic {
    /// `whitening` must be lower triangular.
    pub fn new(peak: f64, whitening: &DMatrix<f64>, centre: &[f64]) -> Self {
        let entry = |a: usize, b: usize| whitening[(a, b)] * FRAC_1_SQRT_2;
        let mut coefficients = Vec::with_capacity(centre.len() * (centre.len() + BLOCK + 2) / 2);
        for rows in blocks(centre.len()) {
            let intercept = |a| -(0..=a).map(|b| entry(a, b) * centre[b]).sum::<f64>();
            coefficients.extend(rows.clone().map(intercept));
            for b in 0..rows.end {
                coefficients.extend(rows.clone().map(|a| entry(a, b)));
            }
        }
        let first = [coefficients[0], entry(0, 0)];
        Self {
            peak,
            coefficients,
            first,
        }
    }

    pub fn in_single(&self) -> Quadratic<f32> {
        Quadratic {
            peak: self.peak,
            coefficients: self.coefficients.iter().map(|&x| x as f32).collect(),
            first: self.first,
        }
    }

    /// A bound on the values at the rows whose first cell lies within `span`.
    #[inline]
    pub fn ceiling(&self, span: [f64; 2]) -> f64 {
        let [low, high] = span.map(|cell| self.first[0] + self.first[1] * cell);
        self.peak - low.max(-high).max(0.0).powi(2)
    }

    /// The value at one row, for callers that have no tile.
    pub fn at(&self, row: &[f64]) -> f64 {
        let mut value = self.peak;
        let mut rest = &self.coefficients[..];
        for rows in blocks(row.len()) {
            let block;
            (block, rest) = rest.split_at(rows.len() * (rows.end + 1));
            for a in 0..rows.len() {
                let term = |b: usize| block[(b + 1) * rows.len() + a] * row[b];
                value -= (block[a] + (0..rows.end).map(term).sum::<f64>()).powi(2);
            }
        }
        value
    }
}

impl<T: Real> Quadratic<T> {
    /// Fills a slot with the value at some `columns` of each lane. With a `margin`, it stops short
    /// wherever the squares so far have taken two registers of rows below their peaks plus it.
    pub fn score(
        &self,
        tile: &mut TileOf<T>,
        columns: Range<usize>,
        slot: usize,
        margin: Option<Margin>,
    ) {
        let (columns, out) = (&tile.columns[columns], &mut tile.scores[slot]);
        let width = tile.width.min(LineOf::<T>::LANES);
        let margins = margin.filter(|_| columns.len() > BLOCK).map(|margin| {
            let mut margins = [T::LEAST; Tile::CAPACITY / PACK];
            for (index, Segment { lanes, .. }) in tile.segments.iter().enumerate() {
                // A nat to spare keeps rounding from lifting an unfinished value over the floor.
                let margin = T::narrow(margin(index) - 1.0);
                margins[lanes.start / T::PACK..lanes.end / T::PACK].fill(margin);
            }
            margins
        });
        let bar = margins.as_ref().map(|margins| (&tile.peak, margins));
        dispatch!(tile.arch, |simd| match columns.len() % BLOCK {
            // A length that the compiler knows lets it keep the coefficients in registers.
            _ if columns.len() == 1 => self.evaluate_few::<_, 1, 2>(simd, columns, width, out),
            _ if columns.len() == 2 => self.evaluate_few::<_, 2, 6>(simd, columns, width, out),
            _ if columns.len() == 3 => self.evaluate_few::<_, 3, 12>(simd, columns, width, out),
            1 => self.evaluate::<_, 1>(simd, columns, width, bar, out),
            2 => self.evaluate::<_, 2>(simd, columns, width, bar, out),
            3 => self.evaluate::<_, 3>(simd, columns, width, bar, out),
            _ => self.evaluate::<_, BLOCK>(simd, columns, width, bar, out),
        })
    }

    #[inline(always)]
    fn evaluate_few<S: Simd, const DIM: usize, const LEN: usize>(
        &self,
        simd: S,
        columns: &[LineOf<T>],
        width: usize,
        out: &mut LineOf<T>,
    ) {
        // The compiler can tell that a copy does not overlap `out`.
        let block: [T; LEN] = std::array::from_fn(|index| self.coefficients[index]);
        let (lanes, peak) = (Register::<S, T>::LANES, Register::splat(simd, self.peak));
        for at in (0..width / (2 * lanes)).map(|pair| pair * 2 * lanes) {
            let mut values = [peak; 2];
            subtract_squares::<S, T, DIM>(simd, &block, &columns[..DIM], at, &mut values);
            values[0].store(out, at);
            values[1].store(out, at + lanes);
        }
    }

    #[inline(always)]
    fn evaluate<S: Simd, const FIRST: usize>(
        &self,
        simd: S,
        columns: &[LineOf<T>],
        width: usize,
        bar: Option<(&LineOf<T>, &Margins<T>)>,
        out: &mut LineOf<T>,
    ) {
        let (lanes, peak) = (Register::<S, T>::LANES, Register::splat(simd, self.peak));
        let (first, later) = self.coefficients.split_at(FIRST * (FIRST + 1));
        for at in (0..width / (2 * lanes)).map(|pair| pair * 2 * lanes) {
            let mut values = [peak; 2];
            subtract_squares::<S, T, FIRST>(simd, first, &columns[..FIRST], at, &mut values);
            let (mut rest, mut end) = (later, FIRST + BLOCK);
            while end <= columns.len() && matters(simd, values, at, bar) {
                let block;
                (block, rest) = rest.split_at(BLOCK * (end + 1));
                subtract_squares::<S, T, BLOCK>(simd, block, &columns[..end], at, &mut values);
                end += BLOCK;
            }
            values[0].store(out, at);
            values[1].store(out, at + lanes);
        }
    }
}

/// Whether any of two registers of values is above its peak plus its margin.
#[inline(always)]
fn matters<S: Simd, T: Real>(
    simd: S,
    mut values: [Register<S, T>; 2],
    at: usize,
    bar: Option<(&LineOf<T>, &Margins<T>)>,
) -> bool {
    let Some((peak, margins)) = bar else {
        return true;
    };
    for i in 0..2 {
        let at = at + i * Register::<S, T>::LANES;
        values[i] = values[i]
            - (Register::load(simd, peak, at) + Register::broadcast(simd, margins[at / T::PACK]));
    }
    values[0]
        .max(values[1])
        .any_above(Register::splat(simd, 0.0))
}

/// Whitens two registers of rows by one block of `ROWS` matrix rows, which ends on the diagonal.
#[inline(always)]
fn subtract_squares<S: Simd, T: Real, const ROWS: usize>(
    simd: S,
    block: &[T],
    columns: &[LineOf<T>],
    at: usize,
    values: &mut [Register<S, T>; 2],
) {
    let (intercepts, entries) = block.split_at(ROWS);
    let mut whitened = [*values; ROWS];
    for a in 0..ROWS {
        whitened[a] = [Register::broadcast(simd, intercepts[a]); 2];
    }
    let (full, diagonal) = columns.split_at(columns.len() - ROWS);
    let (full_entries, diagonal_entries) = entries.split_at(full.len() * ROWS);
    for (column, entries) in full.iter().zip(full_entries.chunks_exact(ROWS)) {
        add_column(simd, &mut whitened, entries, column, at);
    }
    for b in 0..ROWS {
        let entries = &diagonal_entries[b * ROWS + b..(b + 1) * ROWS];
        add_column(simd, &mut whitened[b..], entries, &diagonal[b], at);
    }
    for [low, high] in whitened {
        *values = [
            values[0].sub_product(low, low),
            values[1].sub_product(high, high),
        ];
    }
}

#[inline(always)]
fn add_column<S: Simd, T: Real>(
    simd: S,
    whitened: &mut [[Register<S, T>; 2]],
    entries: &[T],
    column: &LineOf<T>,
    at: usize,
) {
    let low = Register::load(simd, column, at);
    let high = Register::load(simd, column, at + Register::<S, T>::LANES);
    for (sums, &entry) in whitened.iter_mut().zip(entries) {
        let entry = Register::broadcast(simd, entry);
        *sums = [entry.mul_add(low, sums[0]), entry.mul_add(high, sums[1])];
    }
}
