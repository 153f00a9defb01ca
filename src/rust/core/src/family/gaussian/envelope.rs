//! A quick bound on the Gaussian score of a row with holes, which spares most of their solves.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use crate::simd::{LineOf, Margin, Real, Register, TileOf, dispatch};

/// The covariance lies under a diagonal matrix, by Gershgorin's theorem, and so does each of its blocks.
/// That bounds the distance of the observed cells from below. The holes' own variances bound their volume.
pub struct Envelope {
    peak: f64,
    cells: Vec<Cell>,
}

struct Cell {
    mean: f64,
    /// What multiplies the squared gap of an observed cell.
    curvature: f64,
    /// The most that the cell adds to the log volume when it is missing.
    log_volume: f64,
}

impl Envelope {
    /// For the Gaussian that scores `peak` at `mean`, and whose covariance has this `root`.
    pub fn new(peak: f64, mean: &[f64], root: &DMatrix<f64>) -> Self {
        let covariance = root * root.transpose();
        let sds = covariance.diagonal().map(f64::sqrt);
        let cell = |(a, &mean)| {
            let reach: f64 = (covariance.column(a).iter().zip(&sds))
                .map(|(entry, sd)| entry.abs() / sd)
                .sum();
            Cell {
                mean,
                curvature: 0.5 / (sds[a] * reach),
                log_volume: (sds[a] * TAU.sqrt()).ln(),
            }
        };
        Self {
            peak,
            cells: mean.iter().enumerate().map(cell).collect(),
        }
    }

    /// Fills a slot with one for each row that may score above its peak plus its margin, and otherwise
    /// with zero. The `unfilled` columns have NaN in their holes. Returns whether any row may.
    pub fn mark<T: Real>(
        &self,
        tile: &mut TileOf<T>,
        unfilled: usize,
        slot: usize,
        margin: Margin,
    ) -> bool {
        let (columns, marks): (&[LineOf<T>], _) =
            (&tile.columns[unfilled..], &mut tile.scores[slot]);
        dispatch!(tile.arch, |simd| {
            let (zero, below_zero) = (Register::splat(simd, 0.0), Register::splat(simd, -1.0));
            // A nat to spare for rounding.
            marks[..tile.width].fill(T::narrow(self.peak + 1.0));
            for (cell, column) in self.cells.iter().zip(columns) {
                let mean = Register::splat(simd, cell.mean);
                let curvature = Register::splat(simd, cell.curvature);
                let if_missing = Register::splat(simd, -cell.log_volume);
                for at in T::registers(simd, 0..tile.width) {
                    let gap = Register::load(simd, column, at) - mean;
                    let loss = curvature * gap * gap;
                    // NaN is above nothing.
                    (Register::load(simd, marks, at) - loss.if_above(below_zero, loss, if_missing))
                        .store(marks, at);
                }
            }
            let mut any = zero;
            for (index, segment) in tile.segments.iter().enumerate() {
                let margin = Register::splat(simd, margin(index));
                for at in T::registers(simd, segment.lanes.clone()) {
                    let bar = Register::load(simd, &tile.peak, at) + margin;
                    let mark =
                        bar.if_above(Register::load(simd, marks, at), zero, zero - below_zero);
                    any = any.max(mark * Register::load(simd, &tile.real, at));
                    mark.store(marks, at);
                }
            }
            any.any_above(zero)
        })
    }
}
