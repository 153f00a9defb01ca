//! The vector loops for weighted sums of rows, and of their squares and products.

#![allow(clippy::needless_range_loop, reason = "indices unroll reliably")]

use std::ops::Range;

use pulp::Simd;

use crate::simd::{Line, LineOf, PACK, Real, Register, TileOf, Vector, dispatch, registers};

/// Rows of the matrix of sums that share each load in the wide kernel.
const BLOCK: usize = 4;

/// Up to this many dimensions, a tile of singles is summed in single precision.
pub const NARROW_SINGLES: usize = 8;
const NARROW_DOUBLES: usize = 5;

/// The number of sums in [`Products`].
pub const fn products_len(dim: usize) -> usize {
    (dim + 1) * (dim + 2) / 2
}

/// Where a row of the triangle starts, when each is padded to whole packs.
const fn row_start(row: usize) -> usize {
    let packs = row / PACK;
    PACK * (packs + 1) * (PACK * packs / 2 + row % PACK)
}

/// The lower triangle of the sums of `weight * z * z'`, for `z = (1, row - centre)`.
pub struct Products {
    sums: Vec<f64>,
}

/// Weighted rows, and the centre to take from them.
struct Rows<'a, T> {
    columns: &'a [LineOf<T>],
    weights: &'a LineOf<T>,
    width: usize,
    centre: &'a [f64],
}

impl Products {
    pub fn new(dim: usize) -> Self {
        Self {
            sums: vec![0.0; row_start((dim + 1).next_multiple_of(BLOCK))],
        }
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.sums[row_start(row) + column]
    }

    #[inline(always)]
    pub fn add_to(&mut self, row: usize, column: usize, value: f64) {
        self.sums[row_start(row) + column] += value;
    }

    /// Adds some `columns` of the rows, weighted by a slot.
    pub fn add<T: Real>(
        &mut self,
        tile: &mut TileOf<T>,
        columns: Range<usize>,
        slot: usize,
        centre: &[f64],
    ) {
        // In few dimensions it is quickest to take every row, a register at a time. With twice the lanes,
        // that holds a little longer.
        let narrow = if T::PACK > PACK {
            NARROW_SINGLES
        } else {
            NARROW_DOUBLES
        };
        dispatch!(tile.arch, |simd| if centre.len() > narrow {
            self.add_wide(
                simd,
                gather(simd, tile, (columns, slot), centre),
                centre.len() + 1,
            );
        } else {
            let rows = Rows {
                columns: &tile.columns[columns],
                weights: &tile.scores[slot],
                width: tile.width.min(LineOf::<T>::LANES),
                centre,
            };
            self.add_narrow(simd, &rows);
        })
    }

    /// Takes the triangle in bands whose sums fit in the registers.
    #[inline(always)]
    fn add_narrow<S: Simd, T: Real>(&mut self, simd: S, rows: &Rows<T>) {
        let dim = rows.centre.len();
        match dim {
            1 => self.add_band::<S, T, 0, 2>(simd, rows),
            2 => self.add_band::<S, T, 0, 3>(simd, rows),
            _ => self.add_band::<S, T, 0, 4>(simd, rows),
        }
        match dim {
            4 => self.add_band::<S, T, 4, 5>(simd, rows),
            5.. => self.add_band::<S, T, 4, 6>(simd, rows),
            _ => {}
        }
        if dim >= 7 && S::REGISTER_COUNT > 16 {
            self.add_band::<S, T, 6, 8>(simd, rows);
        } else if dim >= 6 {
            self.add_band::<S, T, 6, 7>(simd, rows);
            if dim >= 7 {
                self.add_band::<S, T, 7, 8>(simd, rows);
            }
        }
        if dim == NARROW_SINGLES {
            self.add_band::<S, T, NARROW_SINGLES, { NARROW_SINGLES + 1 }>(simd, rows);
        }
    }

    /// Adds to the rows `FROM..TO` of the triangle.
    #[inline(always)]
    fn add_band<S: Simd, T: Real, const FROM: usize, const TO: usize>(
        &mut self,
        simd: S,
        rows: &Rows<T>,
    ) {
        let (zero, columns) = (Register::splat(simd, 0.0), &rows.columns[..TO - 1]);
        let mut origin = [zero; TO];
        for a in 1..TO {
            origin[a] = Register::splat(simd, rows.centre[a - 1]);
        }
        let mut sums = [[zero; TO]; TO];
        for at in T::registers(simd, 0..rows.width) {
            let weight = Register::load(simd, rows.weights, at);
            let (mut centred, mut weighted) = ([zero; TO], [weight; TO]);
            for a in 1..TO {
                centred[a] = Register::load(simd, &columns[a - 1], at) - origin[a];
                weighted[a] = weight * centred[a];
            }
            for b in 0..TO {
                for a in FROM..TO {
                    if b == 0 {
                        sums[a][b] = sums[a][b] + weighted[a];
                    } else if b <= a {
                        sums[a][b] = weighted[a].mul_add(centred[b], sums[a][b]);
                    }
                }
            }
        }
        let out = &mut self.sums[..row_start(TO)];
        for a in FROM..TO {
            for b in 0..TO {
                if b <= a {
                    out[row_start(a) + b] += sums[a][b].sum();
                }
            }
        }
    }

    /// In many dimensions most weights are zero, so only the other `rows` are gathered. Their products
    /// are summed in blocks, like a matrix product.
    #[inline(always)]
    fn add_wide<S: Simd>(&mut self, simd: S, rows: &[f64], side: usize) {
        let (lanes, stride) = (Vector::<S>::LANES, stride(simd, side));
        for top in (0..side).step_by(BLOCK) {
            let right = (top + BLOCK).min(side);
            for left in (0..right).step_by(3 * lanes) {
                match (right - left).div_ceil(lanes) {
                    1 => self.add_block::<S, 1>(simd, rows, stride, (top, left)),
                    2 => self.add_block::<S, 2>(simd, rows, stride, (top, left)),
                    _ => self.add_block::<S, 3>(simd, rows, stride, (top, left)),
                }
            }
        }
    }

    /// Adds the products of `rows` to a block that is `WIDE` registers across. What falls beyond the
    /// triangle is never read.
    #[inline(always)]
    fn add_block<S: Simd, const WIDE: usize>(
        &mut self,
        simd: S,
        rows: &[f64],
        stride: usize,
        (top, left): (usize, usize),
    ) {
        let lanes = Vector::<S>::LANES;
        let mut sums = [[Vector::splat(simd, 0.0); WIDE]; BLOCK];
        for row in rows.chunks_exact(stride) {
            let (down, across) = (&row[top..top + BLOCK], &row[left..left + WIDE * lanes]);
            for a in 0..BLOCK {
                let factor = Vector::splat(simd, down[a]);
                for b in 0..WIDE {
                    sums[a][b] = factor.mul_add(Vector::load(simd, across, b * lanes), sums[a][b]);
                }
            }
        }
        for a in 0..BLOCK {
            let out = &mut self.sums[row_start(top + a) + left..][..WIDE * lanes];
            for b in 0..WIDE {
                (Vector::load(simd, out, b * lanes) + sums[a][b]).store(out, b * lanes);
            }
        }
    }
}

/// The room that the wide kernel gives a row of `side` numbers.
#[inline(always)]
fn stride<S: Simd>(_: S, side: usize) -> usize {
    side.next_multiple_of(BLOCK.max(Vector::<S>::LANES))
}

/// `sqrt(weight) * (1, row - centre)` for the rows that have weight, one after another.
#[inline(always)]
fn gather<'a, S: Simd, T: Real>(
    simd: S,
    tile: &'a mut TileOf<T>,
    (columns, slot): (Range<usize>, usize),
    centre: &[f64],
) -> &'a [f64] {
    let (weights, stride) = (&tile.scores[slot], stride(simd, centre.len() + 1));
    let needed = (tile.width + 1) * stride + PACK;
    tile.scratch.resize(needed.max(tile.scratch.len()), 0.0);
    // Registers that straddle cache lines load at half the speed.
    let aligned = (tile.scratch.as_ptr().align_offset(align_of::<Line>())).min(PACK);
    let (origin, rows) = tile.scratch[aligned..].split_at_mut(stride);
    origin.fill(0.0);
    origin[1..=centre.len()].copy_from_slice(centre);
    let mut filled = 0;
    for first in (0..tile.width).step_by(64) {
        let mut found = 0u64;
        for (bit, &weight) in weights[first..][..64].iter().enumerate() {
            found |= u64::from(weight > T::narrow(0.0)) << bit;
        }
        found &= u64::MAX >> (first + 64).saturating_sub(tile.width);
        while found != 0 {
            let lane = first + found.trailing_zeros() as usize;
            found &= found - 1;
            // From the cell before the row, whose place the one takes.
            let values = &tile.by_lane[PACK + lane * tile.dim + columns.start - 1..][..stride];
            let (row, root) = (&mut rows[filled..][..stride], weights[lane].widen().sqrt());
            for at in registers(simd, 0..stride) {
                let centred = Vector::load(simd, values, at) - Vector::load(simd, origin, at);
                (Vector::splat(simd, root) * centred).store(row, at);
            }
            row[0] = root;
            filled += stride;
        }
    }
    &rows[..filled]
}
