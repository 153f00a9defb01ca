//! Raises the evidence of the atoms, times a weak hyperprior, in the parts of the prior that the
//! user left open. Each step follows the expected curvature, and is kept only if it gains.

use nalgebra::{DMatrix, DVector, DVectorView};

use super::shifts::Pooled;
use super::{Gaussian, invert_lower, log_det};
use crate::control::Control;
use crate::family::hyperprior::Slope;
use crate::family::{LEAST_GAIN, LogNormal};

/// Atoms lie at least as far apart as their own rows. Without that limit one cluster would learn
/// that there can be no other.
const KAPPA: LogNormal = LogNormal {
    median: 0.05,
    sd: 2.0,
    range: (1e-12, 1.0),
};
/// That of `df - dim - 1`, above which an atom's covariance has a mean.
const SPARE_DF: LogNormal = LogNormal {
    median: 4.0,
    sd: 1.5,
    range: (1.0, 1e7),
};
/// That of an atom's typical variance, over the data's.
const VARIANCE: LogNormal = LogNormal {
    median: 0.1,
    sd: 3.0,
    range: (0.0, f64::MAX),
};
/// Groups move an atom by at most its own spread.
const SHIFT_PRECISION: (f64, f64) = (1.0, 1e6);
/// The least eigenvalue of the scale's correlations. Collinear responses would take it to zero.
const LEAST_EIGENVALUE: f64 = 1e-6;

/// Occam's factor for the scale is that of this many atoms. Counting the real ones would let a sweep
/// lower the bound, and with fewer, noise in many dimensions gains by splitting.
const OCCAM_ATOMS: f64 = 4.0;

/// What is learned.
#[derive(Debug, Clone, Default)]
pub struct Learning {
    pub kappa: bool,
    pub df: bool,
    pub scale: bool,
    /// The total weight of the rows.
    pub rows: f64,
    /// The least diagonal of the inverse scale, which tied values would take to zero.
    pub floors: Vec<f64>,
}

struct Slopes {
    objective: f64,
    kappa: Slope,
    spare_df: Slope,
    shift_precision: Slope,
    /// Twice the slope in the log of the inverse scale, in coordinates that whiten it.
    scale: DMatrix<f64>,
    /// The rows that inform the scale, and the degrees of freedom that hold it back.
    scale_weights: [f64; 2],
}

impl Gaussian {
    pub(super) fn hyperprior_term(&self) -> f64 {
        let Self {
            prior, learning, ..
        } = self;
        let (dim, mut log) = (self.dim() as f64, 0.0);
        if learning.kappa {
            log += KAPPA.log_density(prior.kappa);
        }
        if learning.df {
            log += SPARE_DF.log_density(prior.df - dim - 1.0);
        }
        if learning.scale {
            // `dim` rows' worth of belief in no correlation, so that few rows cannot flatten it.
            log += dim * log_det(&prior.root);
            for variance in prior.diagonal() {
                log += VARIANCE.log_density(variance / prior.df) - 0.5 * dim * variance.ln();
            }
        }
        if learning.df && learning.scale {
            // Occam's factor for the scale. Without it a lone atom would get its covariance free.
            log += 0.25
                * dim
                * (dim + 1.0)
                * ((dim + 2.0) * (1.0 / (OCCAM_ATOMS * prior.df) + 1.0 / learning.rows)).ln();
        }
        log
    }

    /// One step in the scale and one in the rest, with their gain; `None` if neither gains.
    /// `pool` gives the atoms' statistics as they bear on a prior.
    pub(super) fn improved<'a>(
        &self,
        pool: impl Fn(&Self) -> Vec<Pooled<'a>>,
        control: &Control,
    ) -> Option<(Self, f64)> {
        let Learning {
            kappa, df, scale, ..
        } = self.learning;
        if !(kappa || df || scale || self.shifts.is_some()) {
            return None;
        }
        let pooled = pool(self);
        let slopes = self.slopes(&pooled, control)?;
        let (mut best, mut top) = (None, slopes.objective);
        let mut try_steps = |expected_gain: f64, step: &dyn Fn(&Self, f64) -> Option<Self>| {
            let from = best.as_ref().unwrap_or(self);
            let lengths = [1.0, 0.4, 0.1]
                .into_iter()
                .filter(|length| length * expected_gain > LEAST_GAIN);
            let mut tried = lengths.filter_map(|length| step(from, length)).map(|next| {
                let objective = if next.shift_precision() == self.shift_precision() {
                    next.objective(&pooled, control)
                } else {
                    next.objective(&pool(&next), control)
                };
                (next, objective)
            });
            if let Some((next, objective)) = tried.find(|&(_, objective)| objective > top) {
                (best, top) = (Some(next), objective);
            }
        };
        if scale {
            let [rows, dfs] = slopes.scale_weights;
            let gain = 0.25 * slopes.scale.norm_squared() * (1.0 / rows + 1.0 / dfs);
            try_steps(gain, &|from, length| from.with_scale_step(&slopes, length));
        }
        let gain = slopes.kappa.gain() + slopes.spare_df.gain() + slopes.shift_precision.gain();
        try_steps(gain, &|from, length| {
            Some(from.with_other_steps(&slopes, length))
        });
        best.map(|best| (best, top - slopes.objective))
    }

    fn shift_precision(&self) -> Option<f64> {
        self.shifts.map(|shifts| shifts.precision)
    }

    /// NaN, which never gains, once stopped.
    fn objective(&self, atoms: &[Pooled], control: &Control) -> f64 {
        control
            .map(atoms, |pooled| self.evidence(pooled))
            .map_or(f64::NAN, |logs| logs.iter().sum())
            + self.hyperprior_term()
    }

    fn slopes(&self, atoms: &[Pooled], control: &Control) -> Option<Slopes> {
        let (prior, learning, n) = (&self.prior, &self.learning, self.dim());
        let (dim, df) = (n as f64, prior.df);
        let own_term = 0.5 * prior.digammas() - log_det(&prior.root);
        // The information in log df of one atom whose covariance is known.
        let information: f64 = (prior.half_dfs())
            .map(|half| df * df * (0.25 / half + 0.125 / (half * half)) - 0.5 * df)
            .sum();
        let (mut kappa, mut log_df, mut shift) = <(Slope, Slope, Slope)>::default();
        let (mut scale, mut weights) = (DMatrix::zeros(n, n), [dim; 2]);
        let mut objective = self.hyperprior_term();
        for pooled in atoms {
            control.check().ok()?;
            let ((posterior, evidence), count) = (self.fitted(pooled), pooled.rows);
            objective += evidence;
            let whitening = invert_lower(&posterior.root);
            let mut whitened = DVector::zeros(n);
            // The expected squared distance of a point from the atom's mean.
            let mut distance = |point: DVectorView<f64>| {
                whitening.mul_to(&(point - &posterior.mean), &mut whitened);
                posterior.df * whitened.norm_squared() + dim / posterior.kappa
            };
            kappa.slope += 0.5 * (dim - prior.kappa * distance(prior.mean.as_view()));
            kappa.curvature += 0.5 * dim * (pooled.weight / posterior.kappa).powi(2);
            if let Some(precision) = self.shift_precision() {
                for cell in pooled
                    .cells
                    .chunks_exact(1 + n)
                    .filter(|cell| cell[0] > 1e-4)
                {
                    let (share, mean) = (
                        cell[0] / (precision + cell[0]),
                        DVectorView::from_slice(&cell[1..], n),
                    );
                    shift.slope += 0.5 * share * (dim - precision * share * distance(mean));
                    shift.curvature += 0.5 * dim * share * share;
                }
            }
            let share = count / posterior.df;
            log_df.slope += df * (0.5 * posterior.digammas() - log_det(&posterior.root) - own_term);
            log_df.curvature += share * share * information;
            if learning.scale {
                let relative = (whitening * &prior.root).transpose();
                scale.gemm(-posterior.df, &relative, &relative.transpose(), 1.0);
                (0..n).for_each(|a| scale[(a, a)] += df);
                weights = [weights[0] + count, weights[1] + df * count.min(1.0)];
            } else {
                log_df.curvature += 0.5 * dim * df * share;
            }
        }
        if learning.scale {
            // The typical covariance stays as it is while df moves, so the inverse scale follows it.
            log_df.slope += 0.5 * scale.trace();
            log_df.slope -=
                0.25 * dim * (dim + 1.0) * learning.rows / (learning.rows + OCCAM_ATOMS * df);
            let mut pulled = prior.root.clone();
            for (a, variance) in prior.diagonal().enumerate() {
                pulled
                    .row_mut(a)
                    .scale_mut((2.0 * VARIANCE.slope(variance / df) - dim) / variance);
                scale[(a, a)] += dim;
            }
            scale += prior.root.transpose() * pulled;
        }
        let spare = df - dim - 1.0;
        let mut spare_df = Slope {
            slope: log_df.slope * spare / df,
            curvature: log_df.curvature * (spare / df).powi(2),
        };
        spare_df.add_hyperprior(SPARE_DF, spare);
        kappa.add_hyperprior(KAPPA, prior.kappa);
        Some(Slopes {
            objective,
            kappa: if learning.kappa {
                kappa
            } else {
                Slope::default()
            },
            spare_df: if learning.df {
                spare_df
            } else {
                Slope::default()
            },
            shift_precision: shift.within(self.shift_precision().unwrap_or(1.0), SHIFT_PRECISION),
            scale,
            scale_weights: weights,
        })
    }

    /// The product of the fixed-point steps that are exact for many rows and for a large df.
    fn with_scale_step(&self, slopes: &Slopes, length: f64) -> Option<Self> {
        let ([rows, dfs], root) = (slopes.scale_weights, &self.prior.root);
        let identity = DMatrix::identity(self.dim(), self.dim());
        let grown = &identity + &slopes.scale * (length / rows);
        let factor = (identity - &slopes.scale * (length / dfs))
            .cholesky()?
            .solve(&grown);
        let mut inverse_scale = root * factor * root.transpose();
        let floor = DMatrix::from_diagonal(&inverse_scale.diagonal()) * LEAST_EIGENVALUE;
        if (&inverse_scale - &floor).cholesky().is_none() {
            inverse_scale += floor;
        }
        let mut next = self.clone();
        next.prior.root = inverse_scale.cholesky()?.unpack();
        next.apply_floors();
        Some(next)
    }

    fn with_other_steps(&self, slopes: &Slopes, length: f64) -> Self {
        let moved = |value: f64, slope: Slope, range| slope.moved(value, length, range);
        let (mut next, least_df) = (self.clone(), self.dim() as f64 + 1.0);
        if self.learning.kappa {
            next.prior.kappa = moved(self.prior.kappa, slopes.kappa, KAPPA.range);
        }
        if self.learning.df {
            next.prior.df =
                least_df + moved(self.prior.df - least_df, slopes.spare_df, SPARE_DF.range);
        }
        if self.learning.scale {
            next.prior.root *= (next.prior.df / self.prior.df).sqrt();
            next.apply_floors();
        }
        if let Some(shifts) = &mut next.shifts {
            shifts.precision = moved(shifts.precision, slopes.shift_precision, SHIFT_PRECISION);
        }
        next
    }

    fn apply_floors(&mut self) {
        for (mut row, floor) in self.prior.root.row_iter_mut().zip(&self.learning.floors) {
            row *= (floor / row.norm_squared()).max(1.0).sqrt();
        }
        self.prior.raise_to(&self.least_sds);
    }
}
