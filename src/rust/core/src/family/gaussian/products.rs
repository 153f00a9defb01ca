//! The vector loops for weighted sums of rows, and of their squares and products.

#![allow(clippy::needless_range_loop, reason = "indices unroll reliably")]

use std::ops::Range;

use pulp::Simd;

use crate::simd::{Line, PACK, Tile, Vector, dispatch, registers};

/// Rows of the matrix of sums that share each load in the wide kernel.
const BLOCK: usize = 4;

/// The sums of `weight * z * z'` for `z = (1, row - centre)` are kept as a lower triangle, row by
/// row, of this length.
pub const fn products_len(dim: usize) -> usize {
    (dim + 1) * (dim + 2) / 2
}

/// Adds some `columns` of the rows, weighted by a slot, to `products`.
pub fn add_products(
    tile: &mut Tile,
    columns: Range<usize>,
    slot: usize,
    centre: &[f64],
    products: &mut [f64],
) {
    let at = (columns.clone(), slot);
    // Up to five dimensions, all the sums fit in registers.
    dispatch!(tile.arch, |simd| match centre.len() {
        1 => add_narrow::<_, 1, { products_len(1) }>(simd, tile, at, centre, products),
        2 => add_narrow::<_, 2, { products_len(2) }>(simd, tile, at, centre, products),
        3 => add_narrow::<_, 3, { products_len(3) }>(simd, tile, at, centre, products),
        4 => add_narrow::<_, 4, { products_len(4) }>(simd, tile, at, centre, products),
        5 => add_narrow::<_, 5, { products_len(5) }>(simd, tile, at, centre, products),
        _ => {
            tile.copy_by_lane(columns, stride(simd, centre.len()));
            add_wide(simd, tile, slot, centre, products);
        }
    })
}

#[inline(always)]
fn add_narrow<S: Simd, const DIM: usize, const LEN: usize>(
    simd: S,
    tile: &Tile,
    (columns, slot): (Range<usize>, usize),
    centre: &[f64],
    products: &mut [f64],
) {
    let zero = Vector::splat(simd, 0.0);
    let (weights, columns, centre) = (
        &tile.scores[slot],
        &tile.columns[columns][..DIM],
        &centre[..DIM],
    );
    // In one dimension there are too few sums to hide the wait for each, so there are two sets.
    let n_sets = if DIM == 1 { 2 } else { 1 };
    let (mut sets, lanes) = ([[zero; LEN]; 2], Vector::<S>::LANES);
    for step in 0..tile.width.min(Tile::CAPACITY) / (n_sets * lanes) {
        for set in 0..n_sets {
            let (sums, at) = (&mut sets[set], (step * n_sets + set) * lanes);
            let weight = Vector::load(simd, weights, at);
            let mut centred = [zero; DIM];
            sums[0] = sums[0] + weight;
            for a in 0..DIM {
                centred[a] = Vector::load(simd, &columns[a], at) - Vector::splat(simd, centre[a]);
                let weighted = weight * centred[a];
                let row = products_len(a);
                sums[row] = sums[row] + weighted;
                for b in 0..=a {
                    sums[row + 1 + b] = weighted.mul_add(centred[b], sums[row + 1 + b]);
                }
            }
        }
    }
    for index in 0..LEN {
        products[index] += (sets[0][index] + sets[1][index]).sum();
    }
}

/// The room that the wide kernel gives one and then `dim` cells.
#[inline(always)]
fn stride<S: Simd>(_: S, dim: usize) -> usize {
    (dim + 1).next_multiple_of(BLOCK.max(Vector::<S>::LANES))
}

/// In many dimensions most weights are zero, so the other rows are gathered first. Their
/// products are then summed in blocks, like a matrix product.
#[inline(always)]
fn add_wide<S: Simd>(simd: S, tile: &mut Tile, slot: usize, centre: &[f64], products: &mut [f64]) {
    let (side, lanes) = (centre.len() + 1, Vector::<S>::LANES);
    let rows = gather(simd, tile, slot, centre);
    for top in (0..side).step_by(BLOCK) {
        let right = (top + BLOCK).min(side);
        for left in (0..right).step_by(3 * lanes) {
            match (right - left).div_ceil(lanes) {
                1 => add_block::<S, 1>(simd, rows, side, (top, left), products),
                2 => add_block::<S, 2>(simd, rows, side, (top, left), products),
                _ => add_block::<S, 3>(simd, rows, side, (top, left), products),
            }
        }
    }
}

/// `sqrt(weight) * (1, row - centre)` for the rows that have weight, one after another.
#[inline(always)]
fn gather<'a, S: Simd>(simd: S, tile: &'a mut Tile, slot: usize, centre: &[f64]) -> &'a [f64] {
    let weights = &tile.scores[slot][..tile.width];
    let (mut lanes, mut found) = ([0u8; Tile::CAPACITY + 1], 0);
    for (lane, &weight) in weights.iter().enumerate() {
        lanes[found] = lane as u8;
        found += usize::from(weight > 0.0);
    }
    let stride = stride(simd, centre.len());
    tile.scratch.resize((Tile::CAPACITY + 2) * stride, 0.0);
    // Registers that straddle cache lines load at half the speed.
    let aligned = tile
        .scratch
        .as_ptr()
        .align_offset(align_of::<Line>())
        .min(PACK);
    let (origin, rows) = tile.scratch[aligned..].split_at_mut(stride);
    origin.fill(0.0);
    origin[1..=centre.len()].copy_from_slice(centre);
    for (row, &lane) in rows.chunks_exact_mut(stride).zip(&lanes[..found]) {
        let values = &tile.by_lane[usize::from(lane) * stride..][..stride];
        let root = Vector::splat(simd, weights[usize::from(lane)].sqrt());
        for at in registers(simd, 0..stride) {
            let centred = Vector::load(simd, values, at) - Vector::load(simd, origin, at);
            (root * centred).store(row, at);
        }
    }
    &rows[..found * stride]
}

/// Adds the products of `rows` to a block of `products` that is `WIDE` registers across.
#[inline(always)]
fn add_block<S: Simd, const WIDE: usize>(
    simd: S,
    rows: &[f64],
    side: usize,
    (top, left): (usize, usize),
    products: &mut [f64],
) {
    let lanes = Vector::<S>::LANES;
    let mut sums = [[Vector::splat(simd, 0.0); WIDE]; BLOCK];
    for row in rows.chunks_exact(stride(simd, side - 1)) {
        let (down, across) = (&row[top..top + BLOCK], &row[left..left + WIDE * lanes]);
        for a in 0..BLOCK {
            let factor = Vector::splat(simd, down[a]);
            for b in 0..WIDE {
                sums[a][b] = factor.mul_add(Vector::load(simd, across, b * lanes), sums[a][b]);
            }
        }
    }
    for (a, sums) in (top..side).zip(sums) {
        let triangle_row = &mut products[a * (a + 1) / 2..][..=a];
        for (products, sums) in triangle_row[left.min(a + 1)..].chunks_mut(lanes).zip(sums) {
            for (product, sum) in products.iter_mut().zip(sums.as_slice()) {
                *product += sum;
            }
        }
    }
}
