//! Missing cells of a Gaussian row, given the others.
//!
//! Their precision is their own block of the whole precision matrix, so a row needs only a solve of
//! the size of its missing part.

#![allow(clippy::needless_range_loop, reason = "indices unroll reliably")]

use std::f64::consts::TAU;
use std::ops::Range;

use nalgebra::DMatrix;
use pulp::Simd;

use crate::simd::{Holes, LineOf, PACK, Pattern, Real, TileOf, Vector, dispatch, ln, registers};

/// The inverse of a Gaussian's covariance.
pub struct Precision {
    /// Its rows, each padded with zeros to `stride`.
    entries: Vec<f64>,
    stride: usize,
    /// Each cell's precision given the earlier ones alone, which no pivot of a block can be under.
    floors: Vec<f64>,
}

/// What filling a tile's holes is for.
pub trait Filling {
    /// A pattern that weighs nothing is left out, and so is such a lane.
    fn weight(&self, lane: usize) -> f64;

    /// Sees the `block` of each pattern whose lanes, of total `weight`, have been filled.
    fn visit(&mut self, _missing: &[usize], _block: &mut Block, _weight: f64) {}
}

/// The weight of each lane, and nothing to visit.
impl Filling for Vec<f64> {
    #[inline(always)]
    fn weight(&self, lane: usize) -> f64 {
        self[lane]
    }
}

/// The precision of some holes as `L D L'`, and a vector of their size.
pub struct Block<'a> {
    /// Row after row: L below the diagonal, and the inverse of D on it.
    factors: &'a mut [f64],
    pub vector: &'a mut [f64],
}

impl<'a> Block<'a> {
    #[inline(always)]
    fn new(size: usize, room: &'a mut [f64]) -> Self {
        let (vector, factors) = room[..size * (size + 1)].split_at_mut(size);
        Self { factors, vector }
    }

    /// From the parts of a [`Precision`]. `missing` must descend, since the floors hold for that order.
    #[inline(always)]
    fn factorise(&mut self, entries: &[f64], stride: usize, floors: &[f64], missing: &[usize]) {
        let (size, scaled) = (missing.len(), &mut *self.vector);
        for i in 0..size {
            let entries = &entries[missing[i] * stride..][..stride];
            let mut pivot = entries[missing[i]];
            for j in 0..i {
                let mut entry = entries[missing[j]];
                for k in 0..j {
                    entry -= scaled[k] * self.factors[j * size + k];
                }
                scaled[j] = entry;
                self.factors[i * size + j] = entry * self.factors[j * size + j];
                pivot -= entry * self.factors[i * size + j];
            }
            let floor = floors[missing[i]];
            self.factors[i * size + i] = (if pivot > floor { pivot } else { floor }).recip();
        }
    }

    /// Multiplies the vector by the holes' covariance.
    #[inline(always)]
    pub fn solve(&mut self) {
        self.solve_with(|_| 0.0);
    }

    /// The same, plus a draw with that covariance if `noise` turns a variance into such a normal.
    #[inline(always)]
    fn solve_with(&mut self, mut noise: impl FnMut(f64) -> f64) {
        let (size, vector) = (self.vector.len(), &mut *self.vector);
        for i in 0..size {
            for j in 0..i {
                vector[i] -= self.factors[i * size + j] * vector[j];
            }
        }
        for i in 0..size {
            let variance = self.factors[i * size + i];
            vector[i] = vector[i] * variance - noise(variance);
        }
        for i in (0..size).rev() {
            for j in 0..i {
                vector[j] -= self.factors[i * size + j] * vector[i];
            }
        }
    }

    /// The determinant of the holes' covariance times `TAU`, as a factor and the log of another. The
    /// second is zero unless the first would overflow.
    #[inline(always)]
    fn determinant(&self) -> (f64, f64) {
        let size = self.vector.len();
        let variances = (0..size).map(|i| TAU * self.factors[i * size + i]);
        match variances.clone().product() {
            product @ 1e-200..1e200 => (product, 0.0),
            _ => (1.0, variances.map(f64::ln).sum()),
        }
    }
}

impl Precision {
    /// `whitening` must be lower triangular.
    pub fn new(whitening: &DMatrix<f64>) -> Self {
        let dim = whitening.nrows();
        let (stride, column) = (dim.next_multiple_of(PACK), |a| {
            &whitening.as_slice()[a * dim..][..dim]
        });
        let mut entries = vec![0.0; dim * stride];
        for a in 0..dim {
            for b in 0..=a {
                let terms = column(a)[a..].iter().zip(&column(b)[a..]);
                let entry = terms.map(|(x, y)| x * y).sum();
                (entries[a * stride + b], entries[b * stride + a]) = (entry, entry);
            }
        }
        Self {
            entries,
            stride,
            floors: (0..dim).map(|a| whitening[(a, a)].powi(2)).collect(),
        }
    }

    /// Gives the `holes` in some `columns` of a tile their expected values about `mean`. `offsets` is
    /// empty, or has for each run what to add to that mean.
    ///
    /// Returns the log volume of each lane that it filled, and otherwise zero. That is the integral
    /// over the holes, in logs, of a density that is one at their expected values.
    pub fn fill<T: Real>(
        &self,
        tile: &mut TileOf<T>,
        (columns, holes): (Range<usize>, &Holes),
        (mean, offsets): (&[f64], &[f64]),
        filling: &mut impl Filling,
    ) -> Vec<f64> {
        let mut means = vec![0.0; (offsets.len() / mean.len()).max(1) * self.stride];
        for (run, own) in means.chunks_exact_mut(self.stride).enumerate() {
            for a in 0..mean.len() {
                own[a] = mean[a] + offsets.get(run * mean.len() + a).unwrap_or(&0.0);
            }
        }
        let mut logs = vec![0.0; tile.width];
        let (mut determinants, mut room) = (vec![1.0; tile.width], Vec::new());
        dispatch!(tile.arch, |simd| {
            let mut pass = Pass {
                entries: bytemuck::cast_slice(&self.entries),
                floors: &self.floors,
                means: bytemuck::cast_slice(&means),
                runs: if offsets.is_empty() { &[] } else { &tile.runs },
                by_lane: &mut tile.by_lane[PACK + columns.start..],
                row_len: tile.dim,
                columns: &mut tile.columns[columns],
                determinants: &mut determinants,
                logs: &mut logs,
            };
            for pattern in holes.patterns() {
                let size = pattern.missing.len();
                // A size that the compiler knows lets it keep the block in registers.
                match size {
                    1 => pass.fill::<_, 1>(simd, pattern, Block::new(1, &mut [0.0; 2]), filling),
                    2 => pass.fill::<_, 2>(simd, pattern, Block::new(2, &mut [0.0; 6]), filling),
                    3 => pass.fill::<_, 3>(simd, pattern, Block::new(3, &mut [0.0; 12]), filling),
                    4 => pass.fill::<_, 4>(simd, pattern, Block::new(4, &mut [0.0; 20]), filling),
                    _ => {
                        room.resize(size * (size + 1), 0.0);
                        pass.fill::<_, 3>(simd, pattern, Block::new(size, &mut room), filling);
                    }
                }
            }
            for at in registers(simd, 0..logs.len()) {
                let log =
                    ln(simd, Vector::load(simd, &determinants, at)) + Vector::load(simd, &logs, at);
                (log * Vector::splat(simd, 0.5)).store(&mut logs, at);
            }
        });
        logs
    }
}

type Pack = [f64; PACK];

/// What the patterns of a tile share in being filled.
struct Pass<'a, T> {
    /// Those of the precision.
    entries: &'a [Pack],
    floors: &'a [f64],
    /// That of each of the `runs`, or of all if there are none, padded like a row of the precision.
    means: &'a [Pack],
    runs: &'a [(u32, Range<usize>)],
    /// The tile's two copies of the Gaussian's cells, from the first of those on.
    by_lane: &'a mut [f64],
    row_len: usize,
    columns: &'a mut [LineOf<T>],
    /// The two parts of each lane's [`Block::determinant`].
    determinants: &'a mut [f64],
    logs: &'a mut [f64],
}

impl<T: Real> Pass<'_, T> {
    /// `AT_ONCE` holes share each load of a row.
    #[inline(always)]
    fn fill<S: Simd, const AT_ONCE: usize>(
        &mut self,
        simd: S,
        pattern: Pattern,
        mut block: Block,
        filling: &mut impl Filling,
    ) {
        let (observed, missing): (&[Pack], _) =
            (pattern.observed, &pattern.missing[..block.vector.len()]);
        let (packs, zero) = (observed.len(), Vector::splat(simd, 0.0));
        let (mut weight, mut determinant) = (0.0, (1.0, 0.0));
        for &lane in pattern.lanes {
            let own_weight = filling.weight(lane);
            if own_weight == 0.0 {
                continue;
            }
            if weight == 0.0 {
                block.factorise(
                    self.entries.as_flattened(),
                    packs * PACK,
                    self.floors,
                    missing,
                );
                determinant = block.determinant();
            }
            weight += own_weight;
            let run = self.runs.partition_point(|(_, lanes)| lanes.end <= lane);
            let mean = &self.means[run * packs..][..packs];
            let row = &mut self.by_lane[lane * self.row_len..][..packs * PACK];
            let cells = &bytemuck::cast_slice::<_, Pack>(row)[..packs];
            for first in (0..missing.len().div_ceil(AT_ONCE)).map(|part| part * AT_ONCE) {
                let (mut entries, mut pulls) = ([observed; AT_ONCE], [zero; AT_ONCE]);
                for i in 0..AT_ONCE {
                    let cell = missing[(first + i).min(missing.len() - 1)];
                    entries[i] = &self.entries[cell * packs..][..packs];
                }
                for pack in 0..packs {
                    for at in registers(simd, 0..PACK) {
                        let gap = Vector::load(simd, &cells[pack], at)
                            - Vector::load(simd, &mean[pack], at);
                        let gap = Vector::load(simd, &observed[pack], at).if_above(zero, gap, zero);
                        for i in 0..AT_ONCE {
                            pulls[i] =
                                Vector::load(simd, &entries[i][pack], at).mul_add(gap, pulls[i]);
                        }
                    }
                }
                for i in 0..AT_ONCE.min(missing.len() - first) {
                    block.vector[first + i] = pulls[i].sum();
                }
            }
            block.solve();
            for i in 0..missing.len() {
                row[missing[i]] = mean.as_flattened()[missing[i]] - block.vector[i];
                self.columns[missing[i]][lane] = T::narrow(row[missing[i]]);
            }
            (self.determinants[lane], self.logs[lane]) = determinant;
        }
        if weight > 0.0 {
            filling.visit(missing, &mut block, weight);
        }
    }
}

/// Fills rows one at a time, for callers that have no tile.
pub struct RowFiller {
    precision: Precision,
    /// The holes of the last row, whose block is still in `room`.
    missing: Vec<usize>,
    room: Vec<f64>,
}

impl RowFiller {
    /// For the Gaussian whose covariance has this lower Cholesky factor.
    pub fn new(root: &[f64], dim: usize) -> Self {
        let root = DMatrix::from_column_slice(dim, dim, root);
        Self {
            precision: Precision::new(&super::invert_lower(&root)),
            missing: Vec::new(),
            room: vec![0.0; dim * (dim + 1)],
        }
    }

    /// Draws the cells that are NaN, if `normal` gives standard normals. If it gives zeros, they get
    /// their expected values.
    pub fn fill(&mut self, row: &mut [f64], mean: &[f64], mut normal: impl FnMut() -> f64) {
        let holes = (0..row.len()).rev().filter(|&a| row[a].is_nan());
        let is_new = !holes.clone().eq(self.missing.iter().copied());
        if is_new {
            self.missing.clear();
            self.missing.extend(holes);
        }
        let mut block = Block::new(self.missing.len(), &mut self.room);
        if is_new {
            let Precision {
                entries,
                stride,
                floors,
            } = &self.precision;
            block.factorise(entries, *stride, floors, &self.missing);
        }
        self.missing.iter().for_each(|&a| row[a] = mean[a]);
        for (pull, a) in block.vector.iter_mut().zip(&self.missing) {
            let entries = self.precision.entries[a * self.precision.stride..].iter();
            let terms = entries.zip(row.iter().zip(mean));
            *pull = terms.map(|(entry, (x, mean))| entry * (x - mean)).sum();
        }
        block.solve_with(|variance| variance.sqrt() * normal());
        for (&a, shift) in self.missing.iter().zip(block.vector) {
            row[a] -= *shift;
        }
    }
}
