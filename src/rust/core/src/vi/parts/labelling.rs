//! The labels of one part's rows, and their sums.

use ndarray::{Array2, Axis};

use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::family::{Family, Score, Stats};
use crate::model::Model;
use crate::simd::score_rows;
use crate::vi::allocation::allocate;
use crate::vi::engine::Engine;
use crate::vi::group_weights::group_weights;
use crate::vi::rows::{Candidates, RowPass};
use crate::vi::search::OCCUPIED;
use crate::vi::state::RowLabels;
use crate::vi::summary::{Factors, Summary};

/// All that decides the labels of rows. Vacant atoms take none: being alike, they would share any
/// remote rows equally, and no later sweep could tell them apart.
pub struct Labelling<'a> {
    pub model: &'a Model,
    pub prior: &'a dyn Family,
    pub atoms: Vec<Stats>,
    /// What each group of the rows adds to their scores, with a column for each atom.
    pub log_weights: Array2<f64>,
}

impl<'a> Labelling<'a> {
    /// That of the next sweep from `summary`.
    pub fn new(model: &'a Model, summary: &'a Summary, group_probs: &Array2<f64>) -> Self {
        let log_omega = summary.log_omega(model);
        let own = group_weights(model).own_logs(summary, &log_omega, group_probs);
        Self {
            model,
            prior: &*summary.prior,
            atoms: summary.atoms.clone(),
            log_weights: own.unwrap_or_else(|| group_probs.dot(&log_omega)),
        }
    }

    /// The sums of some `rows`, which must ascend.
    pub fn sum_rows(
        &self,
        data: &Data,
        rows: &[usize],
        control: &Control,
    ) -> Result<RowLabels, Interrupted> {
        let some = data.subset(rows);
        let groups: Vec<_> = some.source_groups().iter().map(|&j| j as usize).collect();
        self.sum_groups(&some, &groups, control)
    }

    /// The sums of all the rows.
    pub fn sum(&self, data: &Data, control: &Control) -> Result<RowLabels, Interrupted> {
        self.sum_groups(data, &Vec::from_iter(0..data.n_groups()), control)
    }

    /// `groups` has the row of `log_weights` for each group of `data`.
    fn sum_groups(
        &self,
        data: &Data,
        groups: &[usize],
        control: &Control,
    ) -> Result<RowLabels, Interrupted> {
        let mut all = RowLabels {
            atoms: vec![Stats::empty(self.prior); self.atoms.len()],
            group_counts: Array2::zeros(self.log_weights.raw_dim()),
            entropy: 0.0,
        };
        if data.n_rows() == 0 {
            return Ok(all);
        }
        let used = self.used();
        let near: Vec<_> = used.iter().map(|&atom| self.atoms[atom].clone()).collect();
        let pass = RowPass {
            data,
            family: self.prior,
            near: Some(&near),
            factors: &self.factors(&used, groups, control)?,
            group_probs: &no_components(data),
            candidates: Candidates::All,
        };
        let sums = pass.run(&Engine::new(data, self.model, control).chunks, control)?;
        let rows = RowLabels::from_sums(data, self.prior, &[sums], control)?;
        for (&atom, stats) in used.iter().zip(rows.atoms) {
            all.atoms[atom] = stats;
        }
        for ((group, place), &count) in rows.group_counts.indexed_iter() {
            all.group_counts[[groups[group], used[place]]] = count;
        }
        all.entropy = rows.entropy;
        Ok(all)
    }

    fn used(&self) -> Vec<usize> {
        let largest = self
            .atoms
            .iter()
            .fold(0.0, |most, atom| atom.count.max(most));
        (0..self.atoms.len())
            .filter(|&atom| self.atoms[atom].count >= OCCUPIED.min(largest))
            .collect()
    }

    fn factors(
        &self,
        atoms: &[usize],
        groups: &[usize],
        control: &Control,
    ) -> Result<Factors, Interrupted> {
        let density = |&atom: &usize| {
            let posterior = self.prior.posterior(&self.atoms[atom]);
            self.prior.density(&posterior, Score::Expected)
        };
        let own = (self.log_weights.select(Axis(0), groups)).select(Axis(1), atoms);
        Ok(Factors {
            log_densities: control.map(atoms, density)?,
            log_omega: Array2::zeros((0, atoms.len())),
            log_pi: Vec::new(),
            own_log_weights: Some(own.as_standard_layout().into_owned()),
        })
    }

    /// How far each row scores below the mean of its atom's rows, and more in a small atom, which may
    /// be a rag-bag. A low density alone would only pick out the broad atoms. Also counts the rows
    /// of each atom.
    pub fn surprises(
        &self,
        data: &Data,
        control: &Control,
    ) -> Result<(Vec<f64>, Vec<usize>), Interrupted> {
        let used = self.used();
        let factors = self.factors(&used, &Vec::from_iter(0..data.n_groups()), control)?;
        let places = allocate(data, &factors, &no_components(data), false, control)?.atoms;
        let mut members = vec![Vec::new(); used.len()];
        for (row, &place) in places.iter().enumerate() {
            members[place as usize].push(row);
        }
        let (mut surprises, mut labelled) = (vec![0.0; places.len()], vec![0; self.atoms.len()]);
        for (place, members) in members.iter().enumerate() {
            labelled[used[place]] = members.len();
            let atom = &self.atoms[used[place]];
            let usual = self.prior.log_evidence(atom) / atom.count - atom.count.ln();
            for rows in members.chunks(ROWS_AT_ONCE) {
                control.check()?;
                let scores = score_rows(&data.subset(rows), &factors.log_densities[place..=place]);
                (rows.iter().zip(&scores)).for_each(|(&row, score)| surprises[row] = usual - score);
            }
        }
        Ok((surprises, labelled))
    }
}

/// The rows that are copied to be scored: few enough to stay in the cache.
const ROWS_AT_ONCE: usize = 2048;

/// Every group has log weights of its own here, so none needs probabilities of components.
fn no_components(data: &Data) -> Array2<f64> {
    Array2::zeros((data.n_groups(), 0))
}
