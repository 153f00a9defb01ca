//! One value of a model's parameters, and the place of each group in it.

use std::f64::consts::PI;

use nalgebra::DMatrix;
use ndarray::{ArrayView2, ArrayView3, Axis};
use statrs::function::gamma::ln_gamma;

use crate::atoms::{Gaussian, invert_lower, log_det};
use crate::control::{Control, Interrupted};
use crate::kernel::{LOWEST_LOG, Quadratic, Segment, Tile, add_weighted_rows};

/// Beyond this, a difference of log-gammas keeps fewer digits than its asymptotic series.
const LARGE_DF: f64 = 1e6;
/// A sum of relative densities above this has lost no digits to the terms that underflowed.
const FAINT: f64 = 1e-250;

/// The log density of a Gaussian or of a Student's t.
#[derive(Debug, Clone)]
pub struct Atom {
    quadratic: Quadratic,
    /// The peak and power of a t.
    tails: Option<(f64, f64)>,
}

impl Atom {
    /// A t with the location and scale of `shape`, or `shape` itself if `df` is infinite.
    pub fn new(shape: &Gaussian, df: f64) -> Self {
        if df.is_infinite() {
            return Self {
                quadratic: shape.log_density(),
                tails: None,
            };
        }
        let dim = shape.mean.len() as f64;
        let power = 0.5 * (df + dim);
        let log_gamma_ratio = if df < LARGE_DF {
            ln_gamma(power) - ln_gamma(0.5 * df)
        } else {
            0.5 * dim * (0.5 * df).ln() + 0.25 * dim * (dim - 2.0) / df
        };
        let peak = log_gamma_ratio - 0.5 * dim * (df * PI).ln() - log_det(&shape.root);
        let whitening: DMatrix<f64> = invert_lower(&shape.root) * (2.0 / df).sqrt();
        Self {
            quadratic: Quadratic::new(0.0, &whitening, shape.mean.as_slice()),
            tails: Some((peak, power)),
        }
    }

    pub(super) fn log_density(&self, row: &[f64]) -> f64 {
        let value = self.quadratic.at(row);
        (self.tails).map_or(value, |(peak, power)| peak - power * (-value).ln_1p())
    }
}

/// L atoms, K components that weigh them, and the weights of those components.
#[derive(Debug, Clone)]
pub struct Mixture<'a> {
    pub atoms: Vec<Atom>,
    /// The weights of the atoms, component after component.
    pub omega: &'a [f64],
    /// Only the inference of a new group's component needs these.
    pub pi: &'a [f64],
}

impl Mixture<'_> {
    pub(super) fn n_atoms(&self) -> usize {
        self.atoms.len()
    }

    pub(super) fn weights(&self, component: usize) -> &[f64] {
        &self.omega[component * self.n_atoms()..][..self.n_atoms()]
    }

    /// Fills a slot of the tile with the log density of each atom.
    fn score(&self, tile: &mut Tile) {
        tile.score(self.atoms.iter().map(|atom| &atom.quadratic));
        for (slot, atom) in self.atoms.iter().enumerate() {
            if let Some((peak, power)) = atom.tails {
                tile.fatten_tails(slot, peak, power);
            }
        }
    }

    /// Fills a slot of the tile with each atom's density relative to the row's densest atom.
    pub(super) fn score_relative(&self, tile: &mut Tile) {
        self.score(tile);
        tile.exponentiate_unweighted(LOWEST_LOG);
    }

    /// The same for the densities times `weights(segment, out)`. It must be repeated for each set
    /// of weights, but the largest term is one, so their sum cannot underflow.
    pub(super) fn score_weighted(&self, tile: &mut Tile, weights: impl Fn(&Segment, &mut [f64])) {
        let n_atoms = self.n_atoms();
        let mut logs = vec![0.0; tile.segments().len() * n_atoms];
        for (segment, out) in tile.segments().iter().zip(logs.chunks_mut(n_atoms)) {
            weights(segment, out);
            out.iter_mut().for_each(|weight| *weight = weight.ln());
        }
        self.score(tile);
        tile.shift(|segment, atom| logs[segment * n_atoms + atom]);
        tile.exponentiate(LOWEST_LOG);
    }

    /// Shows `visit` each of `components`, with a tile whose slots, times the weights that come
    /// with it, are the terms of that component's density relative to the tile's peaks.
    ///
    /// The components share one scoring, except those that give so little weight to a row's densest
    /// atoms that their sum would underflow.
    pub(super) fn for_components(
        &self,
        tile: &mut Tile,
        components: impl Iterator<Item = usize>,
        control: &Control,
        mut visit: impl FnMut(usize, &Tile, &[f64]),
    ) -> Result<(), Interrupted> {
        control.check()?;
        self.score_relative(tile);
        let is_faint = |values: &[f64]| values.iter().any(|&value| value < FAINT);
        let (mut sums, mut faint) = (vec![0.0; tile.width()], Vec::new());
        for component in components {
            let weights = self.weights(component);
            if is_faint(weights) {
                tile.weighted_sum(weights, &mut sums);
                if is_faint(&sums) {
                    faint.push(component);
                    continue;
                }
            }
            visit(component, tile, weights);
        }
        for component in faint {
            control.check()?;
            self.score_weighted(tile, |_, out| out.copy_from_slice(self.weights(component)));
            visit(component, tile, &vec![1.0; self.n_atoms()]);
        }
        Ok(())
    }
}

/// Which component each group follows in each mixture.
#[derive(Debug, Clone, Copy)]
pub enum Membership<'a> {
    /// Mixtures by groups: the component.
    Labels(ArrayView2<'a, u32>),
    /// Mixtures by groups by components: the probability.
    Shares(ArrayView3<'a, f64>),
}

impl Membership<'_> {
    pub fn n_groups(&self) -> usize {
        match self {
            Self::Labels(labels) => labels.ncols(),
            Self::Shares(shares) => shares.dim().1,
        }
    }

    /// The weights of the atoms for one group in mixture `index`.
    pub(super) fn weights(
        &self,
        mixtures: &[Mixture],
        index: usize,
        group: usize,
        out: &mut [f64],
    ) {
        let mixture = &mixtures[index];
        match self {
            Self::Labels(labels) => {
                out.copy_from_slice(mixture.weights(labels[[index, group]] as usize));
            }
            Self::Shares(shares) => {
                out.fill(0.0);
                let shares = shares
                    .index_axis(Axis(0), index)
                    .index_axis_move(Axis(0), group);
                add_weighted_rows(
                    shares.as_slice().expect("rows are contiguous"),
                    mixture.omega,
                    out,
                );
            }
        }
    }
}
