//! Weighted sums of the rows of a tile, and of their squares and products.

use pulp::Simd;

use super::tile::{Line, PACK, Tile};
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
            5 => self.add_narrow::<_, 5, { moments_len(5) }>(simd, slot, centre, moments),
            _ => self.add_wide(simd, slot, centre, moments),
        })
    }

    /// In few dimensions all the sums fit in registers.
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
        let side = centre.len() + 1;
        let width = self.gather(slot, centre);
        for top in (0..side).step_by(BLOCK) {
            for left in (0..=top).step_by(BLOCK) {
                let (rows, columns) = (&self.scratch[top..], &self.scratch[left..]);
                let sums = block_products(simd, &rows[..BLOCK], &columns[..BLOCK], width);
                for (a, sums) in (top..side).zip(sums) {
                    for (b, sum) in (left..=a).zip(sums) {
                        moments[a * (a + 1) / 2 + b] += sum;
                    }
                }
            }
        }
    }

    /// Fills `scratch` with `sqrt(weight) * (1, row - centre)` for the rows that have weight, and
    /// returns the lanes used.
    #[inline(always)]
    fn gather(&mut self, slot: usize, centre: &[f64]) -> usize {
        self.scratch
            .resize_with((centre.len() + 1).next_multiple_of(BLOCK), Line::default);
        let (roots, centred) = self.scratch.split_at_mut(1);
        let roots = &mut roots[0];
        let mut sources = [0u8; size_of::<Line>() / size_of::<f64>()];
        let mut found = 0;
        for (lane, &weight) in self.scores[slot][..self.width].iter().enumerate() {
            (sources[found], roots[found]) = (lane as u8, weight);
            found += usize::from(weight > 0.0);
        }
        let width = found.next_multiple_of(PACK);
        roots[found..width].fill(0.0);
        roots[..width]
            .iter_mut()
            .for_each(|weight| *weight = weight.sqrt());
        for ((line, column), centre) in centred.iter_mut().zip(&self.columns).zip(centre) {
            for ((value, &lane), root) in line[..width].iter_mut().zip(&sources).zip(&roots[..]) {
                *value = root * (column[lane as usize] - centre);
            }
        }
        width
    }
}

#[inline(always)]
fn block_products<S: Simd>(
    simd: S,
    rows: &[Line],
    columns: &[Line],
    width: usize,
) -> [[f64; BLOCK]; BLOCK] {
    let mut sums = [[Vector::splat(simd, 0.0); BLOCK]; BLOCK];
    for at in registers(simd, 0..width) {
        for a in 0..BLOCK {
            let row = Vector::load(simd, &rows[a], at);
            for b in 0..BLOCK {
                sums[a][b] = row.mul_add(Vector::load(simd, &columns[b], at), sums[a][b]);
            }
        }
    }
    let mut totals = [[0.0; BLOCK]; BLOCK];
    for a in 0..BLOCK {
        for b in 0..BLOCK {
            totals[a][b] = sums[a][b].sum();
        }
    }
    totals
}
