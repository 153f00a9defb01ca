//! The statistics that determine the factors of the atoms and of the weights.

use std::cell::OnceCell;
use std::sync::Arc;

use ndarray::Array2;

use super::group_weights::group_weights;
use super::{flat, row, row_mut};
use crate::control::{Control, Interrupted};
use crate::family::{Family, Score, Stats, count_ahead};
use crate::model::Model;
use crate::simd::Density;
use crate::weights::WeightFactor;
use crate::weights::variation::Precision;

#[derive(Debug, Clone)]
pub struct Summary {
    /// The rows that each of the L atoms holds.
    pub atoms: Vec<Stats>,
    /// The rows of each atom in each component, K by L; its tables where weights vary.
    pub counts: Array2<f64>,
    /// The groups in each component.
    pub sizes: Vec<f64>,
    /// The prior on the atoms and that of the groups' variables, as far as they have been learned.
    pub prior: Arc<dyn Family>,
    pub variables_prior: Option<Arc<dyn Family>>,
    /// Where weights vary: each group's rows in each atom, J by L. Otherwise it has no rows.
    pub own_counts: Array2<f64>,
    pub precisions: Vec<Precision>,
    /// The sweeps to go before the priors are next improved.
    pub rest: u8,
}

/// The expectations that a sweep needs.
pub struct Factors {
    pub log_densities: Vec<Arc<dyn Density>>,
    /// K by L.
    pub log_omega: Array2<f64>,
    pub log_pi: Vec<f64>,
    /// Where weights vary, each group's own in place of `log_omega`: J by L.
    pub own_log_weights: Option<Array2<f64>>,
}

impl Factors {
    /// Enough of a fitted posterior to label rows. `log_omega` is K by L.
    pub fn of_rows(
        family: &dyn Family,
        posteriors: &[f64],
        (log_omega, own_log_weights): (Array2<f64>, Option<Array2<f64>>),
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let atoms = posteriors.chunks(family.profile().posterior_len);
        Ok(Self {
            log_densities: control.map(atoms, |atom| family.density(atom, Score::Expected))?,
            log_omega,
            log_pi: Vec::new(),
            own_log_weights,
        })
    }
}

impl Summary {
    /// Before any row has been seen.
    pub fn blank(model: &Model) -> Self {
        Self {
            atoms: Vec::new(),
            counts: Array2::zeros((model.n_components(), model.n_atoms())),
            sizes: vec![0.0; model.n_components()],
            prior: model.atom.clone(),
            variables_prior: model.variables.clone(),
            own_counts: Array2::zeros((0, model.n_atoms())),
            precisions: vec![Precision::FIRST; model.n_components()],
            rest: 0,
        }
    }

    /// A copy with other `atoms`.
    pub fn with_atoms(&self, atoms: Vec<Stats>) -> Self {
        Self {
            atoms,
            counts: self.counts.clone(),
            sizes: self.sizes.clone(),
            prior: self.prior.clone(),
            variables_prior: self.variables_prior.clone(),
            own_counts: self.own_counts.clone(),
            precisions: self.precisions.clone(),
            rest: self.rest,
        }
    }

    pub fn log_hyperprior(&self) -> f64 {
        (self.variables_prior.iter().chain([&self.prior]))
            .map(|prior| prior.log_hyperprior())
            .sum()
    }

    pub fn flat_counts(&self) -> &[f64] {
        flat(&self.counts)
    }

    pub fn factors(
        &self,
        model: &Model,
        group_probs: &Array2<f64>,
        control: &Control,
    ) -> Result<Factors, Interrupted> {
        let log_omega = self.log_omega(model);
        Ok(Factors {
            log_densities: self.log_densities(control)?,
            own_log_weights: group_weights(model).own_logs(self, &log_omega, group_probs),
            log_omega,
            log_pi: self.log_pi(model),
        })
    }

    pub fn log_densities(&self, control: &Control) -> Result<Vec<Arc<dyn Density>>, Interrupted> {
        let vacant = OnceCell::new();
        let log_density = |stats: &Stats| {
            let fresh = || {
                self.prior
                    .density(&self.prior.posterior(stats), Score::Expected)
            };
            if stats.count == 0.0 {
                vacant.get_or_init(fresh).clone()
            } else {
                fresh()
            }
        };
        control.map(&self.atoms, log_density)
    }

    /// The expected log weights of the atoms, K by L.
    pub fn log_omega(&self, model: &Model) -> Array2<f64> {
        self.log_omega_under(&model.observation.optimum(self.flat_counts()))
    }

    pub fn log_omega_under(&self, omega: &WeightFactor) -> Array2<f64> {
        self.map_counts(|counts, out| omega.expected_logs(counts, out))
    }

    /// The expected log weights of the components.
    pub fn log_pi(&self, model: &Model) -> Vec<f64> {
        let mut log_pi = vec![0.0; self.sizes.len()];
        model
            .group
            .optimum(&self.sizes)
            .expected_logs(&self.sizes, &mut log_pi);
        log_pi
    }

    /// The expected weights of the atoms, K by L.
    pub fn mean_omega(&self, model: &Model) -> Array2<f64> {
        let omega = model.observation.optimum(self.flat_counts());
        self.map_counts(|counts, out| omega.means(counts, out))
    }

    fn map_counts(&self, fill: impl Fn(&[f64], &mut [f64])) -> Array2<f64> {
        let mut out = Array2::zeros(self.counts.raw_dim());
        for component in 0..self.sizes.len() {
            fill(row(&self.counts, component), row_mut(&mut out, component));
        }
        out
    }

    /// Goes on from `self` by `momentum` times the step that led here from `previous`.
    pub fn extrapolated(
        &self,
        previous: &Self,
        momentum: f64,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let ahead = |now: f64, before: f64| count_ahead(now, before, momentum);
        let fewest_rows = self.prior.profile().fewest_rows as f64;
        let atom_ahead = |(now, before): (&Stats, &Stats)| {
            let mut next = now.clone();
            if now.count.min(before.count) >= fewest_rows + 1.0 && !now.is_empty() {
                next.count = ahead(now.count, before.count);
                self.prior.extrapolate(&mut next.values, before, momentum);
            }
            next
        };
        let mut next =
            self.with_atoms(control.map(self.atoms.iter().zip(&previous.atoms), atom_ahead)?);
        let step = |now: &mut f64, &before: &f64| *now = ahead(*now, before);
        next.counts.zip_mut_with(&previous.counts, step);
        next.own_counts.zip_mut_with(&previous.own_counts, step);
        (next.sizes.iter_mut().zip(&previous.sizes)).for_each(|(now, before)| step(now, before));
        Ok(next)
    }

    /// Lets a component use every occupied atom again. A weight that has collapsed is about
    /// `exp(digamma(0.05))`, or 1e-9, of one row's, and ascent never undoes that.
    pub fn revive(&mut self, component: usize, pseudo_count: f64) {
        if self.sizes[component] > 0.5 {
            for (count, atom) in self.counts.row_mut(component).iter_mut().zip(&self.atoms) {
                *count += if atom.count > 0.5 { pseudo_count } else { 0.0 };
            }
        }
    }
}
