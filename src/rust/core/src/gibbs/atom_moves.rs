//! Moves of whole observational clusters, with the atoms and all weights integrated out.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::chain::Chain;
use super::chance::draw_pair;
use super::group_weights::group_weights;
use super::labels::{n_occupied, occupied};
use super::level::Level;
use super::row_split::{Member, RowSplit};
use super::variation::PairCounts;
use crate::control::Interrupted;
use crate::family::Stats;
use crate::random::{log_uniform, weighted_index};

/// The share of proposals that are splits. Each reads the rows of its cluster, whereas most merges
/// are refused on their statistics alone.
const SPLIT_SHARE: f64 = 0.1;

impl Chain<'_> {
    pub fn split_or_merge_atoms(&mut self) -> Result<(), Interrupted> {
        let totals = self.labels.atom_totals();
        let clusters: Vec<usize> = occupied(&totals).collect();
        if self.rng.random_bool(SPLIT_SHARE) {
            let atom = *clusters.choose(&mut self.rng).expect("the data have rows");
            match weighted_index(&self.birth_chances(atom, &totals), &mut self.rng) {
                Some(empty) if totals[atom] >= 2.0 => self.split_atom([atom, empty]),
                _ => Ok(()),
            }
        } else if clusters.len() >= 2 {
            let atoms = draw_pair(clusters.len(), &mut self.rng).map(|index| clusters[index]);
            self.merge_atoms(atoms)
        } else {
            Ok(())
        }
    }

    /// Proposes to exchange the places of two sticks, half the time adjacent ones. In a hierarchy
    /// the sticks are the parent's, and it needs their `tables`.
    pub fn swap_sticks(&mut self, tables: Option<&mut [f64]>) {
        let length = self.over_atoms.length;
        if length < 2 {
            return;
        }
        let [a, mut b] = draw_pair(length, &mut self.rng);
        if self.rng.random() {
            b = (a + 1) % length;
        }
        let are_empty = self.labels.stats[a].count + self.labels.stats[b].count == 0.0;
        if are_empty || !self.over_atoms.peers(a).contains(&b) {
            return;
        }
        let log_odds_at =
            |level: &Level, counts: &[f64]| level.log_transfer(counts, a, b, counts[a] - counts[b]);
        let log_odds = match self.over_atoms.parent.as_ref().zip(tables.as_ref()) {
            Some((parent, tables)) => log_odds_at(&parent.0, tables),
            None => (self.labels.occupied_counts())
                .map(|counts| log_odds_at(&self.over_atoms, counts))
                .sum(),
        };
        if log_uniform(&mut self.rng) < log_odds {
            self.labels.swap_atoms(a, b);
            tables.into_iter().for_each(|tables| tables.swap(a, b));
        }
    }

    fn split_atom(&mut self, atoms: [usize; 2]) -> Result<(), Interrupted> {
        let mut members = self.members_of(atoms[0], 0);
        let anchors = draw_pair(members.len(), &mut self.rng);
        let RowSplit {
            stats,
            second_counts,
            log_proposal,
        } = self.split_rows(&mut members, anchors)?;
        let (prior, tables) =
            group_weights(self.model).split(self, atoms, &members, &second_counts);
        let log_odds = self.log_split_odds(atoms, stats.each_ref(), prior);
        if log_uniform(&mut self.rng) < log_odds - log_proposal {
            self.move_second_side(&members, atoms[1]);
            self.set_tables(atoms, tables);
            [self.labels.stats[atoms[0]], self.labels.stats[atoms[1]]] = stats;
        }
        Ok(())
    }

    fn merge_atoms(&mut self, atoms: [usize; 2]) -> Result<(), Interrupted> {
        if !self.over_atoms.peers(atoms[0]).contains(&atoms[1]) {
            return Ok(());
        }
        let (prior, tables) = group_weights(self.model).merge(self, atoms);
        let log_odds =
            self.log_split_odds(atoms, atoms.map(|atom| &self.labels.stats[atom]), prior);
        // The merge is accepted if the split that undoes it is at least this likely to be proposed.
        let needed = log_odds + log_uniform(&mut self.rng);
        if needed >= 0.0 {
            return Ok(());
        }
        let mut members = self.members_of(atoms[0], 0);
        let n_first = members.len();
        members.extend(self.members_of(atoms[1], 1));
        let anchors = [0..n_first, n_first..members.len()].map(|side| self.rng.random_range(side));
        if self.is_split_likelier(&mut members, anchors, needed)? {
            self.move_second_side(&members, atoms[0]);
            self.set_tables(atoms, tables);
            let stats = &mut self.labels.stats;
            stats[atoms[0]] = stats[atoms[0]].merged(&stats[atoms[1]], &*self.model.atom);
            stats[atoms[1]].clear();
        }
        Ok(())
    }

    fn set_tables(&mut self, atoms: [usize; 2], tables: PairCounts) {
        for (counts, tables) in self.labels.group_counts.iter_mut().zip(tables) {
            [counts[atoms[0]], counts[atoms[1]]] = tables;
        }
        self.labels.pool_counts();
    }

    /// The labels' log prior odds of a split in which each component has `second_counts` rows in
    /// the second atom. They may be either split or merged when this is called.
    pub fn log_prior_odds(&self, [a, b]: [usize; 2], second_counts: &[f64]) -> f64 {
        let (mut merged, mut log_odds) = (Vec::new(), 0.0);
        let components = self.labels.counts.iter().zip(second_counts);
        for (counts, &moved) in components.filter(|(_, moved)| **moved > 0.0) {
            merged.clone_from(counts);
            (merged[a], merged[b]) = (counts[a] + counts[b], 0.0);
            log_odds += self.over_atoms.log_transfer(&merged, a, b, moved);
        }
        log_odds
    }

    /// The log Metropolis-Hastings ratio of a split with these `prior` odds, but for the probability
    /// of proposing the sides of its rows.
    fn log_split_odds(&self, [a, b]: [usize; 2], [first, second]: [&Stats; 2], prior: f64) -> f64 {
        let evidence = |stats: &Stats| self.model.atom.log_evidence(stats);
        let likelihood =
            evidence(first) + evidence(second) - evidence(&first.merged(second, &*self.model.atom));

        // The chance that each direction picks these atoms, and then its two anchors.
        let n_rows = first.count + second.count;
        let mut totals = self.labels.atom_totals();
        (totals[a], totals[b]) = (n_rows, 0.0);
        let n_clusters = n_occupied(&totals) as f64;
        let pick_split = SPLIT_SHARE / n_clusters * self.birth_chances(a, &totals)[b]
            / (n_rows * (n_rows - 1.0));
        let pick_merge =
            (1.0 - SPLIT_SHARE) / (n_clusters * (n_clusters + 1.0)) / (first.count * second.count);
        likelihood + prior + (pick_merge / pick_split).ln()
    }

    /// The chance that each atom receives the second side of `parted`. A late stick has almost no
    /// weight, so among sticks the first empty ones are preferred.
    fn birth_chances(&self, parted: usize, totals: &[f64]) -> Vec<f64> {
        let decay = if self.over_atoms.is_ordered() {
            0.5
        } else {
            1.0
        };
        let mut chances = vec![0.0; self.over_atoms.length];
        let (mut weight, mut total) = (1.0, 0.0);
        for atom in (self.over_atoms.peers(parted)).filter(|&atom| totals[atom] == 0.0) {
            chances[atom] = weight;
            total += weight;
            weight *= decay;
        }
        let total = f64::max(total, 1.0);
        chances.iter().map(|chance| chance / total).collect()
    }

    fn members_of(&self, atom: usize, side: u8) -> Vec<Member> {
        let labels = &self.labels;
        let mut members = Vec::with_capacity(labels.stats[atom].count as usize);
        for (group, counts) in labels.row_counts().iter().enumerate() {
            let mut row = self.data.group_rows(group).start as u32;
            let mut found = members.len();
            let component = labels.group[group] as u8;
            let member = Member {
                row,
                component,
                side,
            };
            members.resize(found + counts[atom] as usize, member);
            // Every row is written and most are overwritten: a branch here would be mispredicted.
            while let Some(member) = members.get_mut(found) {
                member.row = row;
                found += usize::from(usize::from(labels.observation[row as usize]) == atom);
                row += 1;
            }
        }
        members
    }

    fn move_second_side(&mut self, members: &[Member], atom: usize) {
        for member in members.iter().filter(|member| member.side == 1) {
            let row = member.row as usize;
            self.labels.move_row(row, self.data.group_of(row), atom);
        }
    }
}
