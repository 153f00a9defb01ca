//! Moves of the groups between components, given the rows' labels and with all weights
//! integrated out. They need only counts, so they never touch the data.

use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};

use super::chain::Chain;
use super::chance::{draw_index, draw_pair};
use super::labels::{Labels, add_counts, occupied, vacant};
use super::level::Level;
use super::variables::VariableScores;
use crate::control::Interrupted;
use crate::family::Stats;
use crate::numerics::log_add;
use crate::random::{Stream, log_uniform};
use crate::weights::variation::Precision;

/// A split gives its second side a precision within this many steps of the first's. Tables pin a
/// precision down, so one from the prior would seldom do.
const PRECISION_STEPS: i32 = 6;

/// The components that one group may join, with the log weight of each.
#[derive(Default)]
pub struct Seats {
    pub components: Vec<usize>,
    pub log_weights: Vec<f64>,
}

impl Seats {
    /// Offers an unseated group the occupied components and up to `n_empty` empty ones, which stand
    /// for them all. Those are random, but for the group's own if it was alone (Neal's algorithm 8).
    pub fn offer(
        &mut self,
        level: &Level,
        labels: &Labels,
        (group, n_empty): (usize, usize),
        rng: &mut Stream,
    ) {
        let (members, own) = (&labels.members[..level.length], labels.group[group]);
        self.components.clear();
        self.components.extend(occupied(members));
        self.log_weights.clear();
        let log_weight = |&k: &usize| (members[k] + level.pseudo_count()).ln();
        self.log_weights
            .extend(self.components.iter().map(log_weight));
        let n_occupied = self.components.len();
        self.components.extend(vacant(members));
        let empties = &mut self.components[n_occupied..];
        let (n_vacant, n_empty) = (empties.len(), n_empty.min(empties.len()));
        let alone = empties.iter().position(|&empty| empty == own);
        for place in 0..n_empty {
            let pick = alone.filter(|_| place == 0);
            empties.swap(
                place,
                pick.unwrap_or_else(|| rng.random_range(place..n_vacant)),
            );
        }
        self.components.truncate(n_occupied + n_empty);
        let each = level.vacant_weight(n_vacant) / n_empty as f64;
        self.log_weights.resize(self.components.len(), each.ln());
    }

    pub fn weigh(&mut self, mut log_likelihood: impl FnMut(usize) -> f64) {
        for (log_weight, &component) in self.log_weights.iter_mut().zip(&self.components) {
            *log_weight += log_likelihood(component);
        }
    }

    pub fn draw(&mut self, rng: &mut Stream) -> usize {
        self.components[draw_index(&mut self.log_weights, rng)]
    }
}

/// The groups gathered so far on one side of a split.
#[derive(Clone)]
struct Side {
    members: f64,
    counts: Vec<f64>,
    variables: Option<Stats>,
    log_evidence: f64,
}

impl Side {
    fn of_group(chain: &Chain, group: usize) -> Self {
        let (counts, variables) = (
            chain.labels.group_counts[group].clone(),
            chain.variable_stats.get(group).cloned(),
        );
        Self {
            members: 1.0,
            counts,
            variables,
            log_evidence: f64::NAN,
        }
    }

    fn weighed(mut self, chain: &Chain) -> Self {
        let variables = chain.model.variables.as_ref().zip(self.variables.as_ref());
        self.log_evidence = chain.over_atoms.log_evidence(&self.counts)
            + variables.map_or(0.0, |(family, stats)| family.log_evidence(stats));
        self
    }

    /// Its evidence is stale until it is `weighed`.
    fn with(mut self, chain: &Chain, other: &Self) -> Self {
        self.members += other.members;
        add_counts(&mut self.counts, &other.counts, 1.0);
        if let (Some(family), Some(own), Some(other)) = (
            &chain.model.variables,
            &mut self.variables,
            &other.variables,
        ) {
            own.merge(other, &**family);
        }
        self
    }
}

/// A split of the groups of one or two components into two sides.
struct GroupSplit {
    sides: [Side; 2],
    second_side: Vec<usize>,
    log_proposal: f64,
}

impl Chain<'_> {
    /// Draws the component of one random group from its conditional.
    pub fn reseat_group(&mut self, variable_scores: &VariableScores) {
        let group = self.rng.random_range(0..self.data.n_groups());
        let mut seats = Seats::default();
        self.labels.unseat(group);
        let (labels, level) = (&self.labels, &self.over_atoms);
        seats.offer(&self.over_groups, labels, (group, 1), &mut self.rng);
        let mut pooled = labels.group_counts[group].clone();
        seats.weigh(|component| {
            pooled.copy_from_slice(&labels.group_counts[group]);
            add_counts(&mut pooled, &labels.counts[component], 1.0);
            level.log_evidence(&pooled) - level.log_evidence(&labels.counts[component])
                + self.log_tables_given(group, labels.precisions.get(component).copied())
                + variable_scores.at(group, component)
        });
        self.labels.seat(group, seats.draw(&mut self.rng));
    }

    /// Picks two groups, and proposes to split the component that they share or to merge the
    /// two that they do not (Dahl's sequentially allocated merge-split).
    pub fn split_or_merge_groups(&mut self) -> Result<(), Interrupted> {
        if self.data.n_groups() < 2 {
            return Ok(());
        }
        let anchors = draw_pair(self.data.n_groups(), &mut self.rng);
        let [first, second] = anchors.map(|group| self.labels.group[group]);
        let members = &self.labels.members[..self.over_groups.length];
        let splitting = first == second;
        let second = if splitting {
            match vacant(members).choose(&mut self.rng) {
                Some(empty) => empty,
                None => return Ok(()),
            }
        } else {
            second
        };
        let mut precisions = [first, second].map(|k| self.labels.precisions.get(k).copied());
        let mut log_precision_odds = 0.0;
        if let [Some(own), Some(other)] = &mut precisions {
            let steps = if splitting {
                self.rng.random_range(-PRECISION_STEPS..=PRECISION_STEPS)
            } else {
                other.steps_from(*own)
            };
            let Some(near) = own
                .stepped(steps)
                .filter(|_| steps.abs() <= PRECISION_STEPS)
            else {
                return Ok(());
            };
            *other = near;
            log_precision_odds = near.log_prior() + f64::from(2 * PRECISION_STEPS + 1).ln();
        }
        let (components, threshold) = ([first, second], log_uniform(&mut self.rng));
        let odds = |chain: &Self, split: &GroupSplit| {
            log_precision_odds + chain.log_group_split_odds(components, precisions, split)
        };
        // Most merges are refused even if the split that undoes them were sure to be proposed.
        if !splitting && threshold >= -odds(self, &self.present_split(components)) {
            return Ok(());
        }
        let split = self.split_groups(anchors, components, precisions, splitting)?;
        let (log_odds, destination) = if splitting {
            (odds(self, &split), second)
        } else {
            (-odds(self, &split), first)
        };
        if threshold < log_odds {
            for group in split.second_side {
                self.labels.move_group(group, destination);
            }
            if let Some(proposed) = precisions[1] {
                self.labels.precisions[second] = if splitting {
                    proposed
                } else {
                    Precision::draw(&mut self.rng)
                };
            }
        }
        Ok(())
    }

    /// The log Metropolis-Hastings ratio of a split, but for the choice of the second precision.
    fn log_group_split_odds(
        &self,
        [first, second]: [usize; 2],
        precisions: [Option<Precision>; 2],
        split: &GroupSplit,
    ) -> f64 {
        let log_tables_odds = |&group: &usize| {
            self.log_tables_given(group, precisions[1])
                - self.log_tables_given(group, precisions[0])
        };
        let [kept, parted] = &split.sides;
        let whole = kept.clone().with(self, parted).weighed(self);
        let mut members = self.labels.members[..self.over_groups.length].to_vec();
        (members[first], members[second]) = (whole.members, 0.0);
        kept.log_evidence + parted.log_evidence - whole.log_evidence
            + (self.over_groups).log_transfer(&members, first, second, parted.members)
            + (vacant(&members).count() as f64).ln()
            + split.second_side.iter().map(log_tables_odds).sum::<f64>()
            - split.log_proposal
    }

    /// Two occupied components as a split that is sure to be proposed.
    fn present_split(&self, components: [usize; 2]) -> GroupSplit {
        let labels = &self.labels.group;
        let groups_of = |k: usize| (0..labels.len()).filter(move |&group| labels[group] == k);
        let side = |k: usize| {
            let each = groups_of(k).map(|group| Side::of_group(self, group));
            let all = each.reduce(|all, next| all.with(self, &next));
            all.expect("the component is occupied").weighed(self)
        };
        GroupSplit {
            sides: components.map(side),
            second_side: groups_of(components[1]).collect(),
            log_proposal: 0.0,
        }
    }

    /// Allocates the groups of `components` one by one to the side of either anchor: at random
    /// when `splitting`, and otherwise where they are now.
    fn split_groups(
        &mut self,
        anchors: [usize; 2],
        components: [usize; 2],
        precisions: [Option<Precision>; 2],
        splitting: bool,
    ) -> Result<GroupSplit, Interrupted> {
        let labels = &self.labels;
        let mut others: Vec<usize> = (0..labels.group.len())
            .filter(|group| components.contains(&labels.group[*group]) && !anchors.contains(group))
            .collect();
        others.shuffle(&mut self.rng);
        let mut split = GroupSplit {
            sides: anchors.map(|group| Side::of_group(self, group).weighed(self)),
            second_side: vec![anchors[1]],
            log_proposal: 0.0,
        };
        for group in others {
            self.control.check()?;
            let sides = &mut split.sides;
            let mut grown = [0, 1].map(|s| {
                Side::of_group(self, group)
                    .with(self, &sides[s])
                    .weighed(self)
            });
            let log_weights = [0, 1].map(|s| {
                let seat = sides[s].members + self.over_groups.pseudo_count();
                seat.ln() + grown[s].log_evidence - sides[s].log_evidence
                    + self.log_tables_given(group, precisions[s])
            });
            let log_total = log_add(log_weights[0], log_weights[1]);
            let side = usize::from(if splitting {
                log_uniform(&mut self.rng) < log_weights[1] - log_total
            } else {
                labels.group[group] == components[1]
            });
            split.log_proposal += log_weights[side] - log_total;
            std::mem::swap(&mut sides[side], &mut grown[side]);
            if side == 1 {
                split.second_side.push(group);
            }
        }
        Ok(split)
    }
}
