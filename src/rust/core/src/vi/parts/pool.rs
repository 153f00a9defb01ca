//! The pool of spared rows, and new atoms for them.
//!
//! The labels of all other rows are held, so each bound here is that of all the rows, and the tails
//! of a cluster, which fill most of the pool, earn no atom that they would not earn among them.

use ndarray::Array2;

use super::labelling::Labelling;
use crate::control::Interrupted;
use crate::data::Data;
use crate::family::Stats;
use crate::model::Model;
use crate::random::Stream;
use crate::vi::engine::Engine;
use crate::vi::fit::{Settings, fit};
use crate::vi::groups::GroupLabels;
use crate::vi::search::OCCUPIED;
use crate::vi::start::GivenLabels;
use crate::vi::state::{RowLabels, State};
use crate::vi::summary::Summary;
use crate::weights::WeightPrior;

const MOST_SWEEPS: usize = 20;
/// The pool has settled when a sweep gains fewer nats.
const SETTLED: f64 = 0.5;
/// A new atom must gain more than an unfinished ascent could.
const LEAST_GAIN: f64 = MOST_SWEEPS as f64 * SETTLED;
/// A trial is dropped once this many more sweeps at its present pace would not close the gap.
const PATIENCE: f64 = 4.0;

/// All the rows: those of the pool, and the sums of the others.
pub struct Pool<'a> {
    /// Its data have every group, with their variables. Their rows are never read.
    pub engine: &'a Engine<'a>,
    pub rows: &'a Data,
    pub held: &'a RowLabels,
}

/// A state, with what its rows' labels leave behind beside the atoms.
pub struct Labelled {
    pub state: State,
    /// The rows of each group in each atom.
    pub counts: Array2<f64>,
    pub entropy: f64,
}

impl Pool<'_> {
    /// Sweeps over the pool until it settles.
    pub fn settle(&self, summary: &Summary, probs: &Array2<f64>) -> Result<Labelled, Interrupted> {
        let labelling = Labelling::new(self.engine.model, summary, probs);
        self.ascend((summary, probs), &labelling, f64::MIN)
    }

    /// Tries each cluster of the pool as an atom. Returns how many were kept.
    pub fn add_atoms(&self, best: &mut Labelled, rng: &mut Stream) -> Result<usize, Interrupted> {
        let mut born = 0;
        for candidate in self.clusters(rng)? {
            let (summary, probs) = (&best.state.summary, &best.state.group_probs);
            let Some(vacant) = summary.atoms.iter().position(|atom| atom.count < OCCUPIED) else {
                break;
            };
            let mut labelling = Labelling::new(self.engine.model, summary, probs);
            let log_share = (candidate.count / best.counts.sum()).ln();
            for mut logs in labelling.log_weights.outer_iter_mut() {
                // A group's log weights are known only up to a constant.
                logs[vacant] = log_share + logs.fold(f64::MIN, |most, &log| log.max(most));
            }
            labelling.atoms[vacant] = candidate;
            let target = best.state.bound + LEAST_GAIN;
            let trial = self.ascend((summary, probs), &labelling, target)?;
            if trial.state.bound > target && trial.state.summary.atoms[vacant].count > OCCUPIED {
                (*best, born) = (trial, born + 1);
            }
        }
        Ok(born)
    }

    /// The atoms that a short search finds in the pool alone, with all groups alike.
    fn clusters(&self, rng: &mut Stream) -> Result<Vec<Stats>, Interrupted> {
        let Engine { model, control, .. } = *self.engine;
        let one_component = WeightPrior {
            size: 1,
            ..model.group
        };
        let pooled = Model::new(one_component, model.observation, model.atom.clone());
        // A subset has no empty groups.
        let rows = self.rows.subset(&Vec::from_iter(0..self.rows.n_rows()));
        let seeded = GivenLabels::default();
        let state = fit(&rows, &pooled, &seeded, Settings::QUICK, rng, control)?.state;
        let mut atoms = state.summary.atoms;
        atoms.retain(|atom| atom.count > OCCUPIED);
        Ok(atoms)
    }

    /// Sweeps with the groups held, until the pool settles or cannot reach `target`.
    fn ascend(
        &self,
        (before, probs): (&Summary, &Array2<f64>),
        first: &Labelling,
        target: f64,
    ) -> Result<Labelled, Interrupted> {
        let mut now = self.sweep(before, probs, first)?;
        for _ in 1..MOST_SWEEPS {
            let summary = &now.state.summary;
            let labelling = Labelling::new(self.engine.model, summary, probs);
            let next = self.sweep(summary, probs, &labelling)?;
            let gain = next.state.bound - now.state.bound;
            now = next;
            if gain < SETTLED || now.state.bound + PATIENCE * gain < target {
                break;
            }
        }
        Ok(now)
    }

    fn sweep(
        &self,
        before: &Summary,
        probs: &Array2<f64>,
        labelling: &Labelling,
    ) -> Result<Labelled, Interrupted> {
        let mut rows = labelling.sum(self.rows, self.engine.control)?;
        Stats::merge_each(&mut rows.atoms, &self.held.atoms, labelling.prior);
        rows.group_counts += &self.held.group_counts;
        rows.entropy += self.held.entropy;
        let (counts, entropy) = (rows.group_counts.clone(), rows.entropy);
        // A gain of the priors must not be put off, and then pass for that of a new atom.
        let eager = Summary {
            rest: 0,
            ..before.with_atoms(Vec::new())
        };
        let groups = GroupLabels::from_probs(probs.clone());
        Ok(Labelled {
            state: self.engine.state_given(&eager, rows, groups)?,
            counts,
            entropy,
        })
    }
}
