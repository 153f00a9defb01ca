//! Weighted sums of the rows of a tile, and of their squares and products.

use pulp::Simd;

use super::tile::{CAPACITY, Line, NARROW, PACK, Tile, stride};
use super::vector::{Vector, dispatch, registers};

/// Rows of the matrix of sums that share each load in the wide kernel.
const BLOCK: usize = 4;

/// The sums of `weight * z * z'` for `z = (1, row - centre)` are kept as a lower triangle, row by
/// row, of this length.
pub const fn moments_len(dim: usize) -> usize {
    (dim + 1) * (dim + 2) / 2
}

impl Tile {
    /// Adds the rows, weighted by a slot, to `moments`. Padding must weigh zero. A `centre` near
    /// the weighted mean keeps the scatter from cancelling.
    pub fn add_moments(&mut self, slot: usize, centre: &[f64], moments: &mut [f64]) {
        dispatch!(self.arch, |simd| match centre.len() {
            1 => self.add_narrow::<_, 1, { moments_len(1) }>(simd, slot, centre, moments),
            2 => self.add_narrow::<_, 2, { moments_len(2) }>(simd, slot, centre, moments),
            3 => self.add_narrow::<_, 3, { moments_len(3) }>(simd, slot, centre, moments),
            4 => self.add_narrow::<_, 4, { moments_len(4) }>(simd, slot, centre, moments),
            NARROW =>
                self.add_narrow::<_, NARROW, { moments_len(NARROW) }>(simd, slot, centre, moments),
            _ => self.add_wide(simd, slot, centre, moments),
        })
    }

    #[inline(always)]
    fn add_narrow<S: Simd, const DIM: usize, const LEN: usize>(
        &self,
        simd: S,
        slot: usize,
        centre: &[f64],
        moments: &mut [f64],
    ) {
        let zero = Vector::splat(simd, 0.0);
        let (weights, columns, centre) = (&self.scores[slot], &self.columns[..DIM], &centre[..DIM]);
        let mut sums = [zero; LEN];
        for at in registers(simd, 0..self.width) {
            let weight = Vector::load(simd, weights, at);
            let mut centred = [zero; DIM];
            sums[0] = sums[0] + weight;
            for a in 0..DIM {
                centred[a] = Vector::load(simd, &columns[a], at) - Vector::splat(simd, centre[a]);
                let weighted = weight * centred[a];
                let row = moments_len(a);
                sums[row] = sums[row] + weighted;
                for b in 0..=a {
                    sums[row + 1 + b] = weighted.mul_add(centred[b], sums[row + 1 + b]);
                }
            }
        }
        for index in 0..LEN {
            moments[index] += sums[index].sum();
        }
    }

    /// In many dimensions most weights are zero, so the other rows are gathered first. Their
    /// products are then summed in blocks, like a matrix product.
    #[inline(always)]
    fn add_wide<S: Simd>(&mut self, simd: S, slot: usize, centre: &[f64], moments: &mut [f64]) {
        let (side, lanes) = (centre.len() + 1, Vector::<S>::LANES);
        let rows = self.gather(simd, slot, centre);
        for top in (0..side).step_by(BLOCK) {
            let (mut left, right) = (0, (top + BLOCK).min(side));
            while left + lanes < right {
                add_block::<S, 2>(simd, rows, side, (top, left), moments);
                left += 2 * lanes;
            }
            if left < right {
                add_block::<S, 1>(simd, rows, side, (top, left), moments);
            }
        }
    }

    /// `sqrt(weight) * (1, row - centre)` for the rows that have weight, one after another.
    #[inline(always)]
    fn gather<S: Simd>(&mut self, simd: S, slot: usize, centre: &[f64]) -> &[f64] {
        let weights = &self.scores[slot][..self.width];
        let (mut lanes, mut found) = ([0u8; CAPACITY + 1], 0);
        for (lane, &weight) in weights.iter().enumerate() {
            lanes[found] = lane as u8;
            found += usize::from(weight > 0.0);
        }
        let stride = stride(centre.len());
        self.scratch.resize((CAPACITY + 2) * stride, 0.0);
        // Registers that straddle cache lines load at half the speed.
        let aligned = self
            .scratch
            .as_ptr()
            .align_offset(align_of::<Line>())
            .min(PACK);
        let (origin, rows) = self.scratch[aligned..].split_at_mut(stride);
        origin.fill(0.0);
        origin[1..=centre.len()].copy_from_slice(centre);
        for (row, &lane) in rows.chunks_exact_mut(stride).zip(&lanes[..found]) {
            let values = &self.by_lane[usize::from(lane) * stride..][..stride];
            let root = Vector::splat(simd, weights[usize::from(lane)].sqrt());
            for at in registers(simd, 0..stride) {
                let centred = Vector::load(simd, values, at) - Vector::load(simd, origin, at);
                (root * centred).store(row, at);
            }
        }
        &rows[..found * stride]
    }
}

/// Adds the products of `rows` to a block of `moments` that is `WIDE` registers across.
#[inline(always)]
fn add_block<S: Simd, const WIDE: usize>(
    simd: S,
    rows: &[f64],
    side: usize,
    (top, left): (usize, usize),
    moments: &mut [f64],
) {
    let lanes = Vector::<S>::LANES;
    let mut sums = [[Vector::splat(simd, 0.0); WIDE]; BLOCK];
    for row in rows.chunks_exact(stride(side - 1)) {
        let (down, across) = (&row[top..top + BLOCK], &row[left..left + WIDE * lanes]);
        for a in 0..BLOCK {
            let factor = Vector::splat(simd, down[a]);
            for b in 0..WIDE {
                sums[a][b] = factor.mul_add(Vector::load(simd, across, b * lanes), sums[a][b]);
            }
        }
    }
    for (a, sums) in (top..side).zip(sums) {
        let triangle_row = &mut moments[a * (a + 1) / 2..][..=a];
        for (moments, sums) in triangle_row[left.min(a + 1)..].chunks_mut(lanes).zip(sums) {
            for (moment, sum) in moments.iter_mut().zip(sums.as_slice()) {
                *moment += sum;
            }
        }
    }
}
