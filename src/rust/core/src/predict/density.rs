//! The predictive density of rows.

use std::ops::Range;

use rayon::prelude::*;

use super::{Membership, Mixture};
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::kernel::{Tile, tile_ranges};

/// The log density of each row under its group's mixtures, in the layout's order and in the data's
/// own units. It stays exact far into the tails, where the density itself underflows.
pub fn log_densities(
    data: &Data,
    mixtures: &[Mixture],
    membership: Membership,
    control: &Control,
) -> Result<Vec<f64>, Interrupted> {
    let constant = data.log_jacobian() - (mixtures.len() as f64).ln();
    let of_tile = |tile: &mut Tile, rows: Range<usize>| {
        tile.load(data, rows.clone());
        let mut sums = vec![LogSumExp::EMPTY; rows.len()];
        for (index, mixture) in mixtures.iter().enumerate() {
            control.check()?;
            mixture.score_weighted(tile, |segment, out| {
                membership.weights(mixtures, index, segment.group, out)
            });
            for (sum, (_, lane)) in sums.iter_mut().zip(tile.rows_and_lanes()) {
                sum.add(tile.log_total(lane));
            }
        }
        Ok(sums.iter().map(|sum| sum.value() + constant).collect())
    };
    let tiles = tile_ranges(data).into_par_iter();
    let logs: Result<Vec<Vec<f64>>, _> = tiles.map_init(Tile::default, of_tile).collect();
    Ok(logs?.concat())
}

/// The log of a sum of exponentials, held relative to its largest term.
#[derive(Clone, Copy)]
struct LogSumExp {
    peak: f64,
    total: f64,
}

impl LogSumExp {
    const EMPTY: Self = Self {
        peak: f64::MIN,
        total: 0.0,
    };

    fn add(&mut self, log: f64) {
        if log > self.peak {
            self.total = self.total * (self.peak - log).exp() + 1.0;
            self.peak = log;
        } else {
            self.total += (log - self.peak).exp();
        }
    }

    fn value(self) -> f64 {
        self.peak + self.total.ln()
    }
}
