//! The passes over the data, given the atoms and their weights.

use std::ops::Range;

use super::chain::Chain;
use super::group_moves::Seats;
use super::group_weights::group_weights;
use super::holes::HoleFiller;
use super::moves::EMPTY_SEATS;
use super::shortlist::{RowDrawer, Shortlist};
use crate::control::Interrupted;
use crate::family::{Stats, Tallies};
use crate::simd::{LOWEST_LOG, tiles_of};

/// The log likelihood leaves out terms this far below a row's largest. Each is worth 2e-9 at most.
const LEAST_LOG_TERM: f64 = -20.0;

impl Chain<'_> {
    /// Draws each group's component with its rows' labels summed out. Those labels and all the
    /// counts are stale until `draw_observation_labels` has run.
    pub fn draw_group_labels(&mut self) -> Result<(), Interrupted> {
        let variable_scores = self.draw_variable_scores()?;
        let weight = |&log: &f64| if log > LOWEST_LOG { log.exp() } else { 0.0 };
        let weights = |logs: &Vec<f64>| logs.iter().map(weight).collect();
        let omega: Vec<Vec<f64>> = self.log_omega.iter().map(weights).collect();
        let (tile, labels) = (&mut self.tile, &mut self.labels);
        let mut seats = Seats::default();
        for rows in &self.tile_ranges {
            self.control.check()?;
            tile.load(self.data, rows.clone());
            tile.score(&self.densities);
            tile.exponentiate_unweighted(LOWEST_LOG);
            for (index, segment) in tile.segments().iter().enumerate() {
                // A large group spans several tiles.
                let (group, all_rows) = (segment.group, self.data.group_rows(segment.group));
                if segment.rows.start == all_rows.start {
                    labels.unseat(group);
                    seats.offer(
                        &self.over_groups,
                        labels,
                        (group, EMPTY_SEATS),
                        &mut self.rng,
                    );
                    seats.weigh(|component| variable_scores.at(group, component));
                }
                let Seats {
                    components,
                    log_weights,
                } = &mut seats;
                tile.add_mixture_log_likelihoods(
                    index,
                    |seat| &omega[components[seat]],
                    log_weights,
                );
                if segment.rows.end == all_rows.end {
                    labels.seat(group, seats.draw(&mut self.rng));
                }
            }
        }
        Ok(())
    }

    /// Draws each row's atom, and recomputes the counts and statistics. `log_share` is that of
    /// [`Shortlist::new`]: it changes the time taken, but not the law of the labels.
    pub fn draw_observation_labels(&mut self, log_share: f64) -> Result<(), Interrupted> {
        let pieces = self.pieces_by_component();
        let (tile, labels, densities) = (&mut self.tile, &mut self.labels, &self.densities);
        let shortlist = |k: usize| {
            let (log_weights, counts) = (&self.log_omega[k], &labels.counts[k]);
            (labels.members[k] > 0.0)
                .then(|| Shortlist::new(densities, log_weights, counts, log_share))
        };

        let shortlists: Vec<_> = (0..labels.members.len()).map(shortlist).collect();
        let own = self.own_log_weights.iter().zip(&labels.own_counts);
        let own: Vec<_> = own
            .map(|(logs, counts)| Shortlist::new(densities, logs, counts, log_share))
            .collect();
        let components = labels.group.clone();
        let shortlist_of = |group: usize| {
            (own.get(group).or(shortlists[components[group]].as_ref()))
                .expect("a group's component is occupied")
        };
        let mut tallies = Tallies::new(&*self.model.atom, self.atoms.len(), None);
        let mut drawer = RowDrawer::default();
        let mut filler = (self.completed.as_mut())
            .map(|completed| HoleFiller::new(self.data, completed, &*self.model.atom, &self.atoms));
        (labels.row_counts_mut().iter_mut()).for_each(|counts| counts.fill(0.0));
        for pieces in tiles_of(&pieces) {
            self.control.check()?;
            tile.load_all(self.data, pieces);
            drawer.draw(tile, self.data, shortlist_of, &mut self.rng);
            for segment in tile.segments() {
                let atoms = &drawer.atoms[segment.lanes.start..][..segment.rows.len()];
                labels.observation[segment.rows.clone()].copy_from_slice(atoms);
            }
            if let Some(filler) = &mut filler {
                tile.load_all(
                    filler.fill(pieces, &labels.observation, &mut self.rng),
                    pieces,
                );
            }
            for &atom in &drawer.candidates {
                let count = |group: usize, n| labels.row_counts_mut()[group][atom] += n;
                let total = tile.select(&drawer.atoms, atom as u8, count);
                tallies.add(atom, tile, 0, total);
            }
        }
        labels.stats.iter_mut().for_each(Stats::clear);
        tallies.merge_into(&mut labels.stats);
        drop((filler, tallies));
        group_weights(self.model).pool(self)
    }

    /// The rows of each group in each tile, with the small groups of a component side by side. A
    /// component uses few of the atoms, so a tile of its groups alone need score only those.
    fn pieces_by_component(&self) -> Vec<Range<usize>> {
        let (data, mut pieces) = (self.data, Vec::new());
        for rows in &self.tile_ranges {
            for group in data.group_of(rows.start)..=data.group_of(rows.end - 1) {
                let own = data.group_rows(group);
                let piece = own.start.max(rows.start)..own.end.min(rows.end);
                let component = (piece != *rows).then_some(self.labels.group[group]);
                pieces.extend((!piece.is_empty()).then_some((component, piece)));
            }
        }
        pieces.sort_by_key(|piece| piece.0);
        pieces.into_iter().map(|piece| piece.1).collect()
    }

    /// Of the standardised data, given the atoms, their weights and the groups' labels.
    pub fn log_likelihood(&mut self) -> Result<f64, Interrupted> {
        let (mut tile, mut total) = (std::mem::take(&mut self.tile), 0.0);
        for rows in &self.tile_ranges {
            self.control.check()?;
            tile.load(self.data, rows.clone());
            let groups = tile.segments().iter().map(|segment| segment.group);
            let log_weights: Vec<_> = groups.map(|group| self.log_weights_of(group)).collect();
            let offset = |segment: usize, atom: usize| log_weights[segment][atom];
            let mut atoms = (0..self.densities.len()).collect();
            tile.score_contenders(&self.densities, &mut atoms, offset, LEAST_LOG_TERM);
            total += tile.exponentiate(LEAST_LOG_TERM).log_likelihood;
        }
        self.tile = tile;
        Ok(total)
    }
}
