//! The sweep of a chain whose atoms are held. It reads [`Cells`] in place of the rows, and shares
//! every step on counts with the full sweep.

use rand::Rng;
use rand::seq::IteratorRandom;
use rand_distr::Binomial;

use super::cells::Cells;
use super::chain::Chain;
use super::chance::draw_index;
use super::group_weights::group_weights;
use super::labels::{occupied, vacant};
use super::moves::{EMPTY_SEATS, Moves};
use crate::control::Interrupted;
use crate::random::{Stream, weighted_index};

/// Up to this many rows of a cell are given their atoms one by one, and more by binomial draws.
const FEW_ROWS: f64 = 30.0;

/// New components are tried this many times, or until this many fail in a row.
const MOST_BIRTHS: usize = 8;
const MOST_MISSES: usize = 3;
/// The sweeps in which a new component finds its groups, and those that then judge it.
const SETTLING_SWEEPS: usize = 12;
const SCORED_SWEEPS: usize = 5;

/// The components on offer in one pass over the groups, each with its likelihood of every cell.
struct Offer {
    components: Vec<usize>,
    /// The log of each one's weight as an occupied component.
    log_seats: Vec<f64>,
    /// For each cell, K places, of which the first go with `components`.
    logs: Vec<f64>,
    /// Places of empty components that stand for all the empty ones.
    spares: Vec<usize>,
}

impl Chain<'_> {
    pub fn sweep_held(&mut self, cells: &Cells, tuning: f64) -> Result<(), Interrupted> {
        let weights = group_weights(self.model);
        self.move_labels(&Moves {
            atom_split_merges: 0,
            stick_swaps: 0,
            ..Moves::suited_to(self.data, self.model)
        })?;
        self.draw_hyperparameters(tuning);
        self.draw_parent(0, tuning);
        self.draw_omega(!weights.reads_rows());
        self.draw_precisions()?;
        if weights.reads_rows() {
            self.draw_groups_from_cells(cells)?;
        } else {
            weights.draw_groups(self)?;
        }
        self.draw_latent_variables()?;
        self.draw_counts(cells)
    }

    /// Adds components while that raises a bound in which the labels are summed out. The
    /// variational bound misses kinds of group that overlap, and a chain takes hundreds of sweeps to
    /// grow one from a single group. This is no draw from the posterior, so it only starts a chain.
    pub fn add_components(&mut self, cells: &Cells) -> Result<(), Interrupted> {
        if !group_weights(self.model).reads_rows() {
            return Ok(());
        }
        let (mut best, mut misses) = (self.settled_bound(cells, 0)?, 0);
        for _ in 0..MOST_BIRTHS {
            let (Some(new), true) = (vacant(&self.labels.members).next(), misses < MOST_MISSES)
            else {
                break;
            };
            let before = self.labels.clone();
            self.halve_component(new);
            let bound = self.settled_bound(cells, SETTLING_SWEEPS)?;
            if bound > best + 1.0 {
                (best, misses) = (bound, 0);
            } else {
                (self.labels, misses) = (before, misses + 1);
            }
        }
        Ok(())
    }

    /// Of a random group's component, moves those to `new` that have more than its share of an atom.
    fn halve_component(&mut self, new: usize) {
        let old = self.labels.group[self.rng.random_range(0..self.labels.group.len())];
        let counts = self.labels.counts[old].clone();
        let atom = weighted_index(&counts, &mut self.rng).unwrap_or(0);
        let share = |counts: &[f64]| counts[atom] / counts.iter().sum::<f64>();
        for group in 0..self.labels.group.len() {
            let has_more = share(&self.labels.group_counts[group]) > share(&counts);
            if self.labels.group[group] == old && has_more {
                self.labels.move_group(group, new);
            }
        }
    }

    /// After `settling` sweeps without merges: the log likelihood of the drawn weights, less their
    /// divergence from the prior, as a mean over a few more sweeps.
    fn settled_bound(&mut self, cells: &Cells, settling: usize) -> Result<f64, Interrupted> {
        let mut bound = 0.0;
        for sweep in 0..settling + SCORED_SWEEPS {
            self.draw_omega(false);
            let divergences = occupied(&self.labels.members).map(|k| {
                let (counts, logs) = (&self.labels.counts[k], &self.log_omega[k]);
                let fit: f64 = occupied(counts).map(|atom| counts[atom] * logs[atom]).sum();
                fit - self.over_atoms.log_evidence(counts)
            });
            let divergence: f64 = divergences.sum();
            let log_likelihood = self.draw_groups_from_cells(cells)?;
            self.draw_counts(cells)?;
            if sweep >= settling {
                bound += (log_likelihood - divergence) / SCORED_SWEEPS as f64;
            }
        }
        Ok(bound)
    }

    /// Draws how many rows of each group each atom has.
    pub fn draw_counts(&mut self, cells: &Cells) -> Result<(), Interrupted> {
        self.draw_own_weights()?;
        let (mut shared, mut chances) = (vec![Vec::new(); self.log_omega.len()], Vec::new());
        for (group, entries) in cells.counts.iter().enumerate() {
            self.control.check()?;
            let weights = &mut shared[self.labels.group[group]];
            if weights.is_empty() || !self.own_log_weights.is_empty() {
                *weights = exponentials(self.log_weights_of(group));
            }
            let counts = &mut self.labels.row_counts_mut()[group];
            counts.fill(0.0);
            for &(cell, rows) in entries {
                let atoms = &cells.densities[cell];
                chances.clear();
                chances.extend(atoms.iter().map(|&(atom, f)| f * weights[atom]));
                deal(rows, &chances, &mut self.rng, |i, n| {
                    counts[atoms[i].0] += n
                });
            }
        }
        group_weights(self.model).pool(self)
    }

    /// Draws each group's component with its rows' labels summed out. A few empty components stand
    /// for all, and are used again from group to group (Favaro and Teh, 2013). Returns the log
    /// likelihood of the weights, up to a constant.
    fn draw_groups_from_cells(&mut self, cells: &Cells) -> Result<f64, Interrupted> {
        let mut log_likelihood = 0.0;
        let (variable_scores, size) = (self.draw_variable_scores()?, self.model.n_components());
        let mut offer = Offer {
            components: Vec::new(),
            log_seats: Vec::new(),
            logs: vec![0.0; cells.densities.len() * size],
            spares: Vec::new(),
        };
        for component in occupied(&self.labels.members.clone()) {
            self.place_of(component, cells, &mut offer);
        }
        (0..EMPTY_SEATS).for_each(|_| self.add_spare(cells, &mut offer));
        let (mut scores, mut n_vacant) = (Vec::new(), vacant(&self.labels.members).count());
        for (group, entries) in cells.counts.iter().enumerate() {
            self.control.check()?;
            self.labels.unseat(group);
            let own = self.place_of(self.labels.group[group], cells, &mut offer);
            if self.labels.members[offer.components[own]] == 0.0 {
                n_vacant += 1;
                if offer.spares.len() == EMPTY_SEATS {
                    offer
                        .spares
                        .swap_remove(self.rng.random_range(0..EMPTY_SEATS));
                }
                offer.spares.push(own);
            }
            scores.clone_from(&offer.log_seats);
            let each = self.over_groups.vacant_weight(n_vacant) / offer.spares.len() as f64;
            offer
                .spares
                .iter()
                .for_each(|&place| scores[place] = each.ln());
            for &(cell, rows) in entries {
                let logs = &offer.logs[cell * size..];
                (scores.iter_mut().zip(logs)).for_each(|(score, log)| *score += rows * log);
            }
            for (score, &component) in scores.iter_mut().zip(&offer.components) {
                *score += variable_scores.at(group, component);
            }
            let top = scores.iter().copied().fold(f64::MIN, f64::max);
            let place = draw_index(&mut scores, &mut self.rng);
            // The draw leaves running sums of the likelihoods, relative to the largest.
            log_likelihood += top + scores[scores.len() - 1].ln();
            self.labels.seat(group, offer.components[place]);
            self.place_of(offer.components[place], cells, &mut offer);
            if let Some(taken) = offer.spares.iter().position(|&spare| spare == place) {
                n_vacant -= 1;
                offer.spares.swap_remove(taken);
                self.add_spare(cells, &mut offer);
            }
        }
        Ok(log_likelihood)
    }

    /// A random empty component that is no spare yet becomes one.
    fn add_spare(&mut self, cells: &Cells, offer: &mut Offer) {
        let is_spare = |k: &usize| offer.spares.iter().any(|&at| offer.components[at] == *k);
        let others = vacant(&self.labels.members).filter(|k| !is_spare(k));
        if let Some(component) = others.collect::<Vec<_>>().into_iter().choose(&mut self.rng) {
            if !offer.components.contains(&component) {
                let (counts, logs) = (&self.labels.counts, &mut self.log_omega[component]);
                (self.over_atoms).draw_log_weights(
                    (component, &counts[component]),
                    &mut self.rng,
                    logs,
                );
            }
            let place = self.place_of(component, cells, offer);
            offer.spares.push(place);
        }
    }

    /// Puts a component on offer if it is not yet, and brings its weight up to date.
    fn place_of(&self, component: usize, cells: &Cells, offer: &mut Offer) -> usize {
        let known = offer.components.iter().position(|&k| k == component);
        let place = known.unwrap_or(offer.components.len());
        if known.is_none() {
            offer.components.push(component);
            offer.log_seats.push(0.0);
            let weights = exponentials(&self.log_omega[component]);
            let places = offer.logs[place..].iter_mut().step_by(self.log_omega.len());
            for (log, atoms) in places.zip(&cells.densities) {
                let likelihood: f64 = atoms.iter().map(|&(atom, f)| f * weights[atom]).sum();
                *log = likelihood.max(f64::MIN_POSITIVE).ln();
            }
        }
        let members = self.labels.members[component];
        offer.log_seats[place] = match members > 0.0 {
            true => (members + self.over_groups.pseudo_count()).ln(),
            false => f64::NEG_INFINITY,
        };
        place
    }
}

/// Held above zero, so that every cell has an atom to come from.
fn exponentials(logs: &[f64]) -> Vec<f64> {
    logs.iter().map(|log| log.max(-600.0).exp()).collect()
}

/// Deals `rows` out in proportion to `chances`. A fraction of a row stays in one piece.
fn deal(mut rows: f64, chances: &[f64], rng: &mut Stream, mut give: impl FnMut(usize, f64)) {
    let (mut first, mut total) = (0, chances.iter().sum::<f64>());
    while rows > FEW_ROWS && first + 1 < chances.len() {
        let binomial = Binomial::new(rows as u64, (chances[first] / total).min(1.0));
        let taken = binomial.map_or(0, |binomial| rng.sample(binomial)) as f64;
        // The fraction goes with this atom by the same chance.
        let part = rows.fract() * f64::from(rng.random::<f64>() * total < chances[first]);
        give(first, taken + part);
        (rows, first) = (rows - taken - part, first + 1);
        total = chances[first..].iter().sum();
    }
    let Some((_, before_last)) = chances[first..].split_last() else {
        return;
    };
    if before_last.is_empty() {
        return give(first, rows);
    }
    while rows > 0.0 {
        let mut left = rng.random::<f64>() * total;
        let passed = before_last.iter().take_while(|&&chance| {
            left -= chance;
            left >= 0.0
        });
        give(first + passed.count(), rows.min(1.0));
        rows -= 1.0;
    }
}
