//! The labels at both levels, with the counts and statistics that follow from them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::family::{Stats, tally_shares};
use crate::model::Model;
use crate::weights::variation::Precision;

#[derive(Debug, Clone)]
pub struct Labels {
    /// Each row's atom.
    pub observation: Vec<u8>,
    /// Each group's component.
    pub group: Vec<usize>,
    /// For each group, how many of its rows each atom has; its tables where weights vary.
    pub group_counts: Vec<Vec<f64>>,
    /// The same for each component.
    pub counts: Vec<Vec<f64>>,
    /// How many groups each component has.
    pub members: Vec<f64>,
    /// The statistics of each atom's rows.
    pub stats: Vec<Stats>,
    /// Where weights vary: the groups' rows in each atom, and each component's precision.
    pub own_counts: Vec<Vec<f64>>,
    pub precisions: Vec<Precision>,
}

impl Labels {
    pub fn new(
        data: &Data,
        model: &Model,
        observation: &[u32],
        group: &[u32],
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let (n_atoms, n_components) = (model.n_atoms(), model.n_components());
        let own = (model.n_own_atoms()).map(|size| in_own_atoms(data, observation, group, size));
        let observation = own.as_deref().unwrap_or(observation);
        let mut group_counts = vec![vec![0.0; n_atoms]; data.n_groups()];
        let stats = tally_shares(
            data,
            (&*model.atom, n_atoms),
            |row, atom| f64::from(observation[row] as usize == atom),
            |group, atom, count| group_counts[group][atom] += count,
            control,
        )?;
        let mut labels = Self {
            observation: observation.iter().map(|&label| label as u8).collect(),
            group: group.iter().map(|&label| label as usize).collect(),
            own_counts: Vec::new(),
            precisions: Vec::new(),
            group_counts,
            counts: vec![vec![0.0; n_atoms]; n_components],
            members: vec![0.0; n_components],
            stats,
        };
        labels.pool_counts();
        Ok(labels)
    }

    /// How many rows of each group each atom has.
    pub fn row_counts(&self) -> &[Vec<f64>] {
        if self.own_counts.is_empty() {
            &self.group_counts
        } else {
            &self.own_counts
        }
    }

    pub fn row_counts_mut(&mut self) -> &mut [Vec<f64>] {
        if self.own_counts.is_empty() {
            &mut self.group_counts
        } else {
            &mut self.own_counts
        }
    }

    /// Recomputes what each component has from its groups.
    pub fn pool_counts(&mut self) {
        self.counts.iter_mut().for_each(|counts| counts.fill(0.0));
        self.members.fill(0.0);
        for group in 0..self.group.len() {
            self.seat(group, self.group[group]);
        }
    }

    /// Takes a group out of the counts of its component, until `seat` puts it in one.
    pub fn unseat(&mut self, group: usize) {
        let component = self.group[group];
        self.members[component] -= 1.0;
        add_counts(&mut self.counts[component], &self.group_counts[group], -1.0);
    }

    pub fn seat(&mut self, group: usize, component: usize) {
        self.group[group] = component;
        self.members[component] += 1.0;
        add_counts(&mut self.counts[component], &self.group_counts[group], 1.0);
    }

    pub fn move_group(&mut self, group: usize, component: usize) {
        self.unseat(group);
        self.seat(group, component);
    }

    /// Leaves the statistics, any tables, and `pool_counts` to the caller.
    pub fn move_row(&mut self, row: usize, group: usize, atom: usize) {
        let previous = usize::from(std::mem::replace(&mut self.observation[row], atom as u8));
        let counts = &mut self.row_counts_mut()[group];
        counts[previous] -= 1.0;
        counts[atom] += 1.0;
    }

    pub fn swap_atoms(&mut self, a: usize, b: usize) {
        self.stats.swap(a, b);
        for counts in self
            .group_counts
            .iter_mut()
            .chain(&mut self.counts)
            .chain(&mut self.own_counts)
        {
            counts.swap(a, b);
        }
        let (a, b) = (a as u8, b as u8);
        for label in &mut self.observation {
            *label ^= if *label == a || *label == b { a ^ b } else { 0 };
        }
    }

    /// Renumbers the occupied atoms to come first, and returns how many they are.
    pub fn compact_atoms(&mut self) -> usize {
        let totals = self.atom_totals();
        for (gap, stray) in compacting_moves(&totals) {
            self.swap_atoms(gap, stray);
        }
        n_occupied(&totals)
    }

    /// The same for the components.
    pub fn compact_components(&mut self) -> usize {
        for (gap, stray) in compacting_moves(&self.members.clone()) {
            if !self.precisions.is_empty() {
                self.precisions.swap(gap, stray);
            }
            for group in 0..self.group.len() {
                if self.group[group] == stray {
                    self.move_group(group, gap);
                }
            }
        }
        n_occupied(&self.members)
    }

    pub fn atom_totals(&self) -> Vec<f64> {
        self.stats.iter().map(|stats| stats.count).collect()
    }

    /// The counts of the components that have groups.
    pub fn occupied_counts(&self) -> impl Iterator<Item = &[f64]> {
        let all = self.counts.iter().zip(&self.members);
        all.filter(|(_, n)| **n > 0.0)
            .map(|(counts, _)| &counts[..])
    }
}

/// Labels in which each component uses only its own block of `size` atoms. Unless they do already,
/// its clusters take those in order of size, and the last takes any that are left over.
fn in_own_atoms(data: &Data, observation: &[u32], group: &[u32], size: usize) -> Vec<u32> {
    let cells =
        || (observation.iter().enumerate()).map(|(row, &atom)| (group[data.group_of(row)], atom));
    let size = size as u32;
    if cells().all(|(component, atom)| atom / size == component) {
        return observation.to_vec();
    }
    let mut counts = BTreeMap::new();
    cells().for_each(|cell| *counts.entry(cell).or_insert(0) += 1);
    let mut clusters: Vec<_> = counts.keys().copied().collect();
    clusters.sort_by_key(|cell| (cell.0, Reverse(counts[cell])));
    let mut places = BTreeMap::new();
    for own in clusters.chunk_by(|a, b| a.0 == b.0) {
        let place = |(rank, &cell): (u32, &(u32, u32))| (cell, cell.0 * size + rank.min(size - 1));
        places.extend((0..).zip(own).map(place));
    }
    cells().map(|cell| places[&cell]).collect()
}

pub fn add_counts(counts: &mut [f64], others: &[f64], sign: f64) {
    for (count, other) in counts.iter_mut().zip(others) {
        *count += sign * other;
    }
}

pub fn occupied(totals: &[f64]) -> impl DoubleEndedIterator<Item = usize> {
    (0..totals.len()).filter(|&index| totals[index] > 0.0)
}

pub fn vacant(totals: &[f64]) -> impl Iterator<Item = usize> {
    (0..totals.len()).filter(|&index| totals[index] == 0.0)
}

pub fn n_occupied(totals: &[f64]) -> usize {
    occupied(totals).count()
}

/// Each gap among the first components, with a later occupied component to fill it.
fn compacting_moves(totals: &[f64]) -> impl Iterator<Item = (usize, usize)> {
    let pairs = vacant(totals).zip(occupied(totals).rev());
    pairs.take_while(|(gap, stray)| gap < stray)
}
