//! A state being edited by a move. A sweep turns it into a state again.

use ndarray::{Array2, ArrayView1, ArrayViewMut1};

use crate::family::Stats;
use crate::model::Model;
use crate::vi::engine::Engine;
use crate::vi::state::State;
use crate::vi::summary::Summary;

/// An atom with fewer rows, or a component with fewer groups, is vacant.
pub const OCCUPIED: f64 = 0.1;

#[derive(Clone)]
pub struct Draft {
    pub summary: Summary,
    pub group_probs: Array2<f64>,
}

/// Two parts of an atom, and the second's share of its rows in each component.
#[derive(Clone)]
pub struct Halves {
    pub parts: [Stats; 2],
    pub shares: Vec<f64>,
}

/// For each place, the atom or component that moved there.
pub struct Reordering {
    pub atoms: Vec<usize>,
    pub components: Vec<usize>,
}

impl Draft {
    pub fn of(state: &State) -> Self {
        Self {
            summary: Summary {
                rest: 0,
                ..state.summary.clone()
            },
            group_probs: state.group_probs.clone(),
        }
    }

    /// Every vector of counts over the atoms.
    fn count_vectors(&mut self) -> impl Iterator<Item = ArrayViewMut1<'_, f64>> {
        let Summary {
            counts, own_counts, ..
        } = &mut self.summary;
        counts.outer_iter_mut().chain(own_counts.outer_iter_mut())
    }

    pub fn delete_atom(&mut self, atom: usize) {
        self.summary.atoms[atom].clear();
        self.count_vectors()
            .for_each(|mut counts| counts[atom] = 0.0);
    }

    pub fn merge_atoms(&mut self, model: &Model, kept: usize, freed: usize) {
        let atoms = &mut self.summary.atoms;
        atoms[kept] = atoms[kept].merged(&atoms[freed], &*model.atom);
        for mut counts in self.count_vectors() {
            counts[kept] += counts[freed];
        }
        self.delete_atom(freed);
    }

    /// Replaces `atom` and the vacant `new` by two parts of the former.
    pub fn split_atom(&mut self, atom: usize, new: usize, Halves { parts, shares }: Halves) {
        let own_shares = self.group_probs.dot(&ArrayView1::from(&shares));
        for (mut counts, share) in self.count_vectors().zip(shares.iter().chain(&own_shares)) {
            counts[new] = counts[atom] * share;
            counts[atom] *= (1.0 - share).max(0.0);
        }
        [self.summary.atoms[atom], self.summary.atoms[new]] = parts;
    }

    /// Moves the whole of a group's probability of component `from` to `to`.
    pub fn move_group(&mut self, group: usize, group_counts: &[f64], from: usize, to: usize) {
        let probability = std::mem::take(&mut self.group_probs[[group, from]]);
        if probability > 0.0 {
            self.group_probs[[group, to]] += probability;
            let Summary { counts, sizes, .. } = &mut self.summary;
            for (component, change) in [(from, -probability), (to, probability)] {
                sizes[component] = (sizes[component] + change).max(0.0);
                for (count, moved) in counts.row_mut(component).iter_mut().zip(group_counts) {
                    *count = (*count + change * moved).max(0.0);
                }
            }
        }
    }

    /// Sticks favour large clusters early, so each level that has them is put in order of size.
    pub fn sort_sticks(&mut self, engine: &Engine) -> Reordering {
        let model = engine.model;
        let order = |is_ordered: bool, sizes: &[f64]| {
            let mut order: Vec<_> = (0..sizes.len()).collect();
            if is_ordered {
                order.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
            }
            order
        };
        let atom_sizes: Vec<_> = self.summary.atoms.iter().map(|atom| atom.count).collect();
        let to_atom = order(model.observation.is_ordered(), &atom_sizes);
        let to_component = order(model.group.is_ordered(), &self.summary.sizes);
        reorder_each(self.count_vectors(), &to_atom);
        let Summary {
            atoms,
            counts,
            sizes,
            precisions,
            ..
        } = &mut self.summary;
        reorder_each(
            counts
                .columns_mut()
                .into_iter()
                .chain(self.group_probs.outer_iter_mut()),
            &to_component,
        );
        *atoms = to_atom.iter().map(|&atom| atoms[atom].clone()).collect();
        (*sizes, *precisions) = to_component
            .iter()
            .map(|&k| (sizes[k], precisions[k]))
            .unzip();
        Reordering {
            atoms: to_atom,
            components: to_component,
        }
    }
}

fn reorder_each<'a>(vectors: impl Iterator<Item = ArrayViewMut1<'a, f64>>, order: &[usize]) {
    let mut sorted = vec![0.0; order.len()];
    for mut vector in vectors {
        (sorted.iter_mut().zip(order)).for_each(|(sorted, &old)| *sorted = vector[old]);
        (vector.iter_mut().zip(&sorted)).for_each(|(value, &sorted)| *value = sorted);
    }
}
