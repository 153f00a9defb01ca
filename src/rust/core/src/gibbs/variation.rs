//! The steps for weights that vary between the groups of a component.
//!
//! Between sweeps the chain holds each group's tables, which stand for its rows in every move that
//! integrates the components' weights out. The steps here sum the tables out instead, and
//! `pool` then renews them.

use rand::Rng;

use super::chain::Chain;
use super::group_moves::Seats;
use super::group_weights::{GroupWeights, Odds};
use super::labels::occupied;
use super::row_split::Member;
use crate::control::Interrupted;
use crate::random::log_uniform;
use crate::weights::variation::{Precision, draw_own_logs, draw_tables, log_rising};

/// The longest Metropolis steps on a precision's grid: one to cross its prior, and one for a
/// precision that many groups pin down.
const PRECISION_STRIDES: [i32; 2] = [12, 2];

/// The rows, or the tables, that each group has in two atoms.
pub type PairCounts = Vec<[f64; 2]>;

/// The Dirichlet distribution of the weights of a component's groups.
struct Around {
    tau: f64,
    parameters: Vec<f64>,
}

impl Around {
    fn new(tau: Precision, log_omega: &[f64]) -> Self {
        Self {
            tau: tau.value(),
            parameters: log_omega.iter().map(|&log| tau.parameter(log)).collect(),
        }
    }

    /// That of one group's counts.
    fn log_probability(&self, counts: &[f64]) -> f64 {
        let each = (self.parameters.iter().zip(counts))
            .map(|(&parameter, &count)| log_rising(parameter, count));
        each.sum::<f64>() - log_rising(self.tau, counts.iter().sum())
    }
}

pub struct AroundComponent;

impl GroupWeights for AroundComponent {
    fn prepare(&self, chain: &mut Chain) {
        chain.labels.own_counts = chain.labels.group_counts.clone();
        chain.labels.precisions = vec![Precision::FIRST; chain.model.n_components()];
        chain.own_log_weights = vec![vec![0.0; chain.model.n_atoms()]; chain.data.n_groups()];
    }

    fn settle(&self, chain: &mut Chain) -> Result<(), Interrupted> {
        chain.draw_omega(false);
        chain.draw_precisions()?;
        self.pool(chain)?;
        let vectors: Vec<_> = chain.labels.occupied_counts().collect();
        (chain.over_atoms).draw_concentration(&vectors, 0.0, &mut chain.rng);
        Ok(())
    }

    /// Given the rows' labels, with the tables summed out.
    fn draw_groups(&self, chain: &mut Chain) -> Result<(), Interrupted> {
        let variable_scores = chain.draw_variable_scores()?;
        let around = chain.around_components();
        let (labels, mut seats) = (&mut chain.labels, Seats::default());
        for group in 0..labels.group.len() {
            chain.control.check()?;
            labels.unseat(group);
            seats.offer(&chain.over_groups, labels, (group, 1), &mut chain.rng);
            seats.weigh(|k| {
                around[k].log_probability(&labels.own_counts[group]) + variable_scores.at(group, k)
            });
            labels.seat(group, seats.draw(&mut chain.rng));
        }
        Ok(())
    }

    fn reads_rows(&self) -> bool {
        false
    }

    /// Draws the tables.
    fn pool(&self, chain: &mut Chain) -> Result<(), Interrupted> {
        let around = chain.around_components();
        let labels = &mut chain.labels;
        for (group, tables) in labels.group_counts.iter_mut().enumerate() {
            chain.control.check()?;
            let (k, counts) = (labels.group[group], &labels.own_counts[group]);
            tables.fill(0.0);
            for atom in occupied(counts) {
                tables[atom] =
                    draw_tables(around[k].parameters[atom], counts[atom], &mut chain.rng);
            }
        }
        labels.pool_counts();
        Ok(())
    }

    fn split(&self, chain: &mut Chain, atoms: [usize; 2], members: &[Member], _: &[f64]) -> Odds {
        let mut rows = vec![[0.0; 2]; chain.data.n_groups()];
        for member in members {
            rows[chain.data.group_of(member.row as usize)][usize::from(member.side)] += 1.0;
        }
        chain.reseat_rows(atoms, &rows)
    }

    fn merge(&self, chain: &mut Chain, atoms: [usize; 2]) -> Odds {
        let merged = |counts: &Vec<f64>| [counts[atoms[0]] + counts[atoms[1]], 0.0];
        let rows = chain.labels.own_counts.iter().map(merged).collect();
        let (gain, tables) = chain.reseat_rows(atoms, &rows);
        (-gain, tables)
    }
}

impl Chain<'_> {
    fn around_components(&self) -> Vec<Around> {
        let components = self.labels.precisions.iter().zip(&self.log_omega);
        components
            .map(|(&tau, logs)| Around::new(tau, logs))
            .collect()
    }

    pub fn draw_precisions(&mut self) -> Result<(), Interrupted> {
        let labels = &mut self.labels;
        for (k, tau) in labels.precisions.iter_mut().enumerate() {
            self.control.check()?;
            if labels.members[k] == 0.0 {
                *tau = Precision::draw(&mut self.rng);
                continue;
            }
            let log_target = |tau: Precision| {
                let members =
                    (labels.own_counts.iter().zip(&labels.group)).filter(|(_, own)| **own == k);
                let around = Around::new(tau, &self.log_omega[k]);
                let each = members.map(|(counts, _)| around.log_probability(counts));
                tau.log_prior() + each.sum::<f64>()
            };
            let mut current = log_target(*tau);
            for stride in PRECISION_STRIDES {
                let steps =
                    self.rng.random_range(1..=stride) * if self.rng.random() { 1 } else { -1 };
                let Some(proposed) = tau.stepped(steps) else {
                    continue;
                };
                let value = log_target(proposed);
                if log_uniform(&mut self.rng) < value - current {
                    (*tau, current) = (proposed, value);
                }
            }
        }
        Ok(())
    }

    pub fn draw_own_weights(&mut self) -> Result<(), Interrupted> {
        let (labels, length) = (&self.labels, self.over_atoms.length);
        for (group, logs) in self.own_log_weights.iter_mut().enumerate() {
            self.control.check()?;
            let k = labels.group[group];
            logs[length..].fill(f64::NEG_INFINITY);
            let (tau, counts) = (labels.precisions[k].value(), &labels.own_counts[group]);
            draw_own_logs(
                tau,
                &self.log_omega[k],
                counts,
                &mut self.rng,
                &mut logs[..length],
            );
        }
        Ok(())
    }

    /// The part of the probability of a group's tables that depends on the precision.
    pub fn log_tables_given(&self, group: usize, tau: Option<Precision>) -> f64 {
        let Some(tau) = tau.map(Precision::value) else {
            return 0.0;
        };
        let [tables, rows] = [&self.labels.group_counts, &self.labels.own_counts]
            .map(|counts| counts[group].iter().sum::<f64>());
        tables * tau.ln() - log_rising(tau, rows)
    }

    /// Tables for these `rows` of two atoms, and the log odds of that seating
    /// against the present one.
    fn reseat_rows(&mut self, atoms: [usize; 2], rows: &PairCounts) -> Odds {
        let of_pair =
            |counts: &[Vec<f64>]| counts.iter().map(|n| atoms.map(|atom| n[atom])).collect();
        let (own_rows, own_tables) = (
            of_pair(&self.labels.own_counts),
            of_pair(&self.labels.group_counts),
        );
        let (tables, log_weight) = self.weigh_seating(atoms, rows, None);
        (
            log_weight - self.weigh_seating(atoms, &own_rows, Some(own_tables)).1,
            tables,
        )
    }

    /// A split or merge of two atoms seats their `rows` afresh, as restaurants would whose
    /// parameters come from each component's shares of rows. This takes the `tables` of such a
    /// seating or draws them, and returns them with their log probability over the proposal's.
    fn weigh_seating(
        &mut self,
        atoms: [usize; 2],
        rows: &PairCounts,
        tables: Option<PairCounts>,
    ) -> (PairCounts, f64) {
        let labels = &self.labels;
        let mut shares = vec![([0.0; 2], 0.0); labels.members.len()];
        for (group, rows) in rows.iter().enumerate() {
            let (own, all) = &mut shares[labels.group[group]];
            (*own, *all) = (
                [own[0] + rows[0], own[1] + rows[1]],
                *all + self.data.group_rows(group).len() as f64,
            );
        }
        let is_drawn = tables.is_none();
        let mut tables = tables.unwrap_or_else(|| vec![[0.0; 2]; rows.len()]);
        let (mut counts, mut log) = (labels.counts.clone(), 0.0);
        counts
            .iter_mut()
            .for_each(|counts| atoms.iter().for_each(|&atom| counts[atom] = 0.0));
        for (group, (rows, tables)) in rows.iter().zip(&mut tables).enumerate() {
            let k = labels.group[group];
            for side in (0..2).filter(|&side| rows[side] > 0.0) {
                let share = shares[k].0[side] / shares[k].1;
                let parameter = labels.precisions[k].value() * share;
                if is_drawn {
                    tables[side] = draw_tables(parameter, rows[side], &mut self.rng);
                }
                log += log_rising(parameter, rows[side]) - tables[side] * share.ln();
                counts[k][atoms[side]] += tables[side];
            }
        }
        let evidences = occupied(&labels.members).map(|k| self.over_atoms.log_evidence(&counts[k]));
        (tables, log + evidences.sum::<f64>())
    }
}
