//! The edits that a search can try.

use rand::seq::SliceRandom;

use super::draft::{Draft, Halves, OCCUPIED, Reordering};
use crate::control::Interrupted;

use crate::model::Model;
use crate::numerics::argmax;
use crate::random::Stream;
use crate::vi::engine::Engine;
use crate::vi::groups::tally;
use crate::vi::row;
use crate::vi::state::State;

pub enum Move {
    /// Only puts the sticks in order.
    Sort,
    /// Pairs with no atom in common.
    MergeAtoms(Vec<(usize, usize)>),
    DeleteAtom(usize),
    /// Splits with no atom in common.
    SplitAtoms(Vec<AtomSplit>),
    MergeComponents(Vec<(usize, usize)>),
    /// Hands the component's groups to the others.
    Dissolve(usize),
    /// Moves the groups in `leaving` to a component of their own; `room` as for atoms.
    SplitComponent {
        component: usize,
        leaving: Vec<usize>,
        room: Vec<(usize, usize)>,
    },
    Revive(usize),
    Regroup,
}

#[derive(Clone)]
pub struct AtomSplit {
    pub atom: usize,
    pub halves: Halves,
    /// With no atom vacant, merging the first usable pair of these frees one.
    pub room: Vec<(usize, usize)>,
}

/// What merging a pair of atoms or components gains before any sweep, and the pair.
pub type Merge = (f64, (usize, usize));

/// Of merges ranked best first, those that gain at once, and some that may after a few sweeps.
pub fn promising(merges: &[Merge], n_occupied: usize) -> impl Iterator<Item = (usize, usize)> {
    (merges.iter().enumerate())
        .take_while(move |&(rank, &(gain, _))| gain > 0.0 || rank < n_occupied / 2)
        .map(|(_, &(_, pair))| pair)
}

/// Sets of merges that share no cluster: all that gain at once, then the better third, and so on. Where
/// fewer gain at once, the `fewest` best come first, as overlapping clusters gain only after some sweeps.
pub fn together(merges: &[Merge], fewest: usize) -> impl Iterator<Item = Vec<(usize, usize)>> {
    let mut n_gaining = 0;
    let mut pairs: Vec<(usize, usize)> = Vec::new();
    for &(gain, (a, b)) in merges {
        if gain <= 0.0 && pairs.len() >= fewest {
            break;
        }
        if !pairs
            .iter()
            .any(|pair| [pair.0, pair.1].iter().any(|&used| used == a || used == b))
        {
            pairs.push((a, b));
            n_gaining += usize::from(gain > 0.0);
        }
    }
    let hopeful = (pairs.len() > n_gaining).then_some(pairs.len());
    let gaining = std::iter::successors(Some(n_gaining), |length| Some(length / 3));
    (hopeful.into_iter().chain(gaining))
        .take_while(|&length| length > 0)
        .map(move |length| pairs[..length].to_vec())
}

/// The best merges, the first few shuffled, as ways to make room for a split.
pub fn room(merges: &[Merge], rng: &mut Stream) -> Vec<(usize, usize)> {
    let mut pairs: Vec<_> = merges.iter().take(8).map(|&(_, pair)| pair).collect();
    let few = pairs.len().min(3);
    pairs[..few].shuffle(rng);
    pairs
}

/// Where the atoms and components that moves name are now; `None` once a move has replaced them.
pub struct Places {
    atoms: Vec<Option<usize>>,
    components: Vec<Option<usize>>,
}

impl Places {
    pub fn new(model: &Model) -> Self {
        Self {
            atoms: (0..model.n_atoms()).map(Some).collect(),
            components: (0..model.n_components()).map(Some).collect(),
        }
    }

    pub fn retire(&mut self, accepted: &Move) {
        let of_pairs = |pairs: &[(usize, usize)]| pairs.iter().flat_map(|&(a, b)| [a, b]).collect();
        let (places, replaced) = match accepted {
            Move::MergeAtoms(pairs) => (&mut self.atoms, of_pairs(pairs)),
            Move::DeleteAtom(atom) => (&mut self.atoms, vec![*atom]),
            Move::SplitAtoms(splits) => (&mut self.atoms, splits.iter().map(|s| s.atom).collect()),
            Move::MergeComponents(pairs) => (&mut self.components, of_pairs(pairs)),
            Move::Dissolve(component) | Move::SplitComponent { component, .. } => {
                (&mut self.components, vec![*component])
            }
            Move::Sort | Move::Revive(_) | Move::Regroup => return,
        };
        replaced.into_iter().for_each(|place| places[place] = None);
    }

    pub fn reorder(&mut self, reordering: &Reordering) {
        for (places, order) in [
            (&mut self.atoms, &reordering.atoms),
            (&mut self.components, &reordering.components),
        ] {
            for place in places {
                *place = order.iter().position(|&old| Some(old) == *place);
            }
        }
    }
}

impl Move {
    /// `None` if the move no longer applies.
    pub fn draft(
        &self,
        engine: &Engine,
        state: &State,
        places: &Places,
    ) -> Result<Option<Draft>, Interrupted> {
        let Some(mut draft) = self.edit(engine.model, state, places) else {
            return Ok(None);
        };
        if matches!(self, Self::Dissolve(_) | Self::Regroup) {
            regroup(engine, state, &mut draft)?;
        }
        Ok(Some(draft))
    }

    pub fn edit(&self, model: &Model, state: &State, places: &Places) -> Option<Draft> {
        let atom_sizes: Vec<_> = state.summary.atoms.iter().map(|atom| atom.count).collect();
        let sizes = &state.summary.sizes;
        let atom_at = |atom: usize| places.atoms[atom].filter(|&atom| atom_sizes[atom] > OCCUPIED);
        let component_at =
            |component: usize| places.components[component].filter(|&k| sizes[k] > OCCUPIED);
        let mut draft = Draft::of(state);
        let move_groups = |draft: &mut Draft, groups: &mut dyn Iterator<Item = usize>, from, to| {
            groups.for_each(|group| {
                draft.move_group(group, row(&state.group_counts, group), from, to)
            });
        };
        let all_groups = || 0..state.group_probs.nrows();
        match self {
            Self::Sort | Self::Regroup => (),
            Self::MergeAtoms(pairs) => {
                for &(a, b) in pairs {
                    draft.merge_atoms(model, atom_at(a)?, atom_at(b)?);
                }
            }
            Self::DeleteAtom(atom) => {
                let atom = atom_at(*atom)?;
                let users: Vec<_> = (0..sizes.len())
                    .filter(|&k| state.summary.counts[[k, atom]] > 1.0)
                    .collect();
                draft.delete_atom(atom);
                users
                    .into_iter()
                    .for_each(|component| draft.summary.revive(component, 0.5));
            }
            Self::SplitAtoms(splits) => {
                let mut sizes_now = atom_sizes.clone();
                for AtomSplit { atom, halves, room } in splits {
                    let atom = atom_at(*atom)?;
                    let new = vacancy(&sizes_now).or_else(|| {
                        let (kept, freed) = usable_pair(room, atom, atom_at)?;
                        draft.merge_atoms(model, kept, freed);
                        Some(freed)
                    })?;
                    sizes_now[new] = f64::INFINITY;
                    let mut moved = halves.clone();
                    for (place, &share) in places.components.iter().zip(&halves.shares) {
                        place.iter().for_each(|&now| moved.shares[now] = share);
                    }
                    draft.split_atom(atom, new, moved);
                }
            }
            Self::MergeComponents(pairs) => {
                for &(a, b) in pairs {
                    move_groups(
                        &mut draft,
                        &mut all_groups(),
                        component_at(b)?,
                        component_at(a)?,
                    );
                }
            }
            Self::Dissolve(component) => draft.summary.sizes[component_at(*component)?] = 0.0,
            Self::SplitComponent {
                component,
                leaving,
                room,
            } => {
                let component = component_at(*component)?;
                let new = vacancy(sizes).or_else(|| {
                    let (kept, freed) = usable_pair(room, component, component_at)?;
                    move_groups(&mut draft, &mut all_groups(), freed, kept);
                    Some(freed)
                })?;
                move_groups(&mut draft, &mut leaving.iter().copied(), component, new);
                draft.summary.precisions[new] = draft.summary.precisions[component];
            }
            Self::Revive(component) => draft.summary.revive(component_at(*component)?, 3.0),
        }
        Some(draft)
    }
}

fn regroup(engine: &Engine, state: &State, draft: &mut Draft) -> Result<(), Interrupted> {
    draft.group_probs = engine.regroup(&draft.summary)?;
    (draft.summary.counts, draft.summary.sizes) =
        tally(&draft.group_probs, (0, &state.group_counts), engine.control)?;
    Ok(())
}

fn vacancy(sizes: &[f64]) -> Option<usize> {
    Some(argmax(sizes.iter().map(|size| -size))).filter(|&smallest| sizes[smallest] <= OCCUPIED)
}

fn usable_pair(
    pairs: &[(usize, usize)],
    busy: usize,
    place: impl Fn(usize) -> Option<usize>,
) -> Option<(usize, usize)> {
    let mut placed = pairs
        .iter()
        .filter_map(|&(a, b)| Some((place(a)?, place(b)?)));
    placed.find(|&(a, b)| a != busy && b != busy)
}
