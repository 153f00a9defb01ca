//! A fit as plain numbers, which can go to another process and come back the same.

use std::sync::Arc;

use ndarray::Array2;

use super::fit::Fit;
use super::state::State;
use super::summary::Summary;
use crate::family::{Family, Stats};
use crate::model::Model;
use crate::weights::variation::Precision;

pub type Record = Vec<Vec<f64>>;

/// Makes a prior again from its settings.
pub type PriorMaker<'a> = Box<dyn Fn(&[f64]) -> Arc<dyn Family> + Send + Sync + 'a>;

pub struct Priors<'a> {
    pub atom: PriorMaker<'a>,
    pub variables: Option<PriorMaker<'a>>,
}

impl Fit {
    pub fn into_record(self) -> Record {
        let (state, flat) = (self.state, |x: Array2<f64>| x.into_iter().collect());
        let summary = state.summary;
        let steps = |tau: &Precision| f64::from(tau.steps_from(Precision::FIRST));
        let flags = [self.converged, self.cut_short, self.finished].map(f64::from);
        let amounts = [
            state.bound,
            self.work,
            self.sweeps as f64,
            summary.rest.into(),
        ];
        let mut record = vec![
            [&flags[..], &amounts].concat(),
            self.trace,
            flat(state.group_counts),
            flat(state.group_probs),
            flat(summary.counts),
            summary.sizes,
            summary.prior.settings(),
            (summary.variables_prior).map_or(Vec::new(), |prior| prior.settings()),
            flat(summary.own_counts),
            summary.precisions.iter().map(steps).collect(),
            summary.atoms.iter().map(|atom| atom.count).collect(),
        ];
        record.extend(summary.atoms.into_iter().map(|atom| atom.values));
        record
    }

    pub fn from_record(record: Record, model: &Model, priors: &Priors) -> Self {
        let mut parts = record.into_iter();
        let mut next = || parts.next().expect("the record is whole");
        let matrix = |values: Vec<f64>, width: usize| {
            Array2::from_shape_vec((values.len() / width, width), values).expect("whole rows")
        };
        let precision = |steps| Precision::FIRST.stepped(steps as i32).expect("on the grid");
        let [converged, cut_short, finished, bound, work, sweeps, rest] =
            next().try_into().expect("the record is whole");
        let trace = next();
        let group_counts = matrix(next(), model.n_atoms());
        let group_probs = matrix(next(), model.n_components());
        let summary = Summary {
            counts: matrix(next(), model.n_atoms()),
            sizes: next(),
            prior: (priors.atom)(&next()),
            variables_prior: (priors.variables.as_ref().zip(Some(next())))
                .map(|(make, x)| make(&x)),
            own_counts: matrix(next(), model.n_atoms()),
            precisions: next().into_iter().map(precision).collect(),
            atoms: (next().into_iter().zip(parts))
                .map(|(count, values)| Stats { count, values })
                .collect(),
            rest: rest as u8,
        };
        Self {
            state: State {
                summary,
                group_counts,
                group_probs,
                bound,
            },
            trace,
            converged: converged > 0.0,
            cut_short: cut_short > 0.0,
            finished: finished > 0.0,
            sweeps: sweeps as usize,
            work,
        }
    }
}
