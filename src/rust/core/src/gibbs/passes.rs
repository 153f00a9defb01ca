//! The two passes over the data, which draw the labels given the atoms and their weights.

use super::chain::Chain;
use super::group_moves::Seats;
use super::labels::Moments;
use crate::control::Interrupted;
use crate::kernel::{Picks, Quadratic};

/// The log of the smallest ratio that the sums over atoms keep.
const UNDERFLOW: f64 = -690.0;

impl Chain<'_> {
    /// Draws each group's distribution with its rows' labels summed out. Those labels and all the
    /// counts are stale until `draw_observation_labels` has run.
    pub fn draw_group_labels(&mut self, densities: &[Quadratic]) -> Result<(), Interrupted> {
        let weight = |&log: &f64| if log > UNDERFLOW { log.exp() } else { 0.0 };
        let weights = |logs: &Vec<f64>| logs.iter().map(weight).collect();
        let omega: Vec<Vec<f64>> = self.log_omega.iter().map(weights).collect();
        let (tile, labels) = (&mut self.tile, &mut self.labels);
        let mut seats = Seats::default();
        for rows in &self.tile_ranges {
            self.control.check()?;
            tile.load(self.data, rows.clone());
            tile.score(densities);
            tile.shift(|_, _| 0.0);
            tile.exponentiate(UNDERFLOW);
            for (index, segment) in tile.segments().iter().enumerate() {
                // A large group spans several tiles.
                let (group, all_rows) = (segment.group, self.data.group_rows(segment.group));
                if segment.rows.start == all_rows.start {
                    labels.unseat(group);
                    seats.offer(&self.over_groups, labels, group, &mut self.rng);
                }
                seats.weigh(|component| tile.mixture_log_likelihood(index, &omega[component]));
                if segment.rows.end == all_rows.end {
                    labels.seat(group, seats.draw(&mut self.rng));
                }
            }
        }
        Ok(())
    }

    /// Draws each row's atom, and recomputes the counts, statistics and log likelihood.
    pub fn draw_observation_labels(&mut self, densities: &[Quadratic]) -> Result<(), Interrupted> {
        let (tile, labels) = (&mut self.tile, &mut self.labels);
        let centres = self.atoms.iter().map(|atom| atom.mean.as_slice());
        let mut moments: Vec<_> = centres.map(Moments::about).collect();
        let mut picks = Picks::default();
        let mut log_weights = Vec::new();
        (labels.group_counts.iter_mut()).for_each(|counts| counts.fill(0.0));
        self.log_likelihood = 0.0;
        for rows in &self.tile_ranges {
            self.control.check()?;
            tile.load(self.data, rows.clone());
            tile.score(densities);
            let groups = tile.segments().iter().map(|segment| segment.group);
            log_weights.clear();
            log_weights.extend(groups.map(|group| &self.log_omega[labels.group[group]]));
            tile.shift(|segment, atom| log_weights[segment][atom]);
            self.log_likelihood += tile.draw(&mut self.rng, &mut picks);

            let mut picked = [false; 256];
            for segment in tile.segments() {
                let rows = &mut labels.observation[segment.rows.clone()];
                for (label, lane) in rows.iter_mut().zip(segment.lanes.clone()) {
                    *label = picks.slot(lane);
                    picked[usize::from(*label)] = true;
                }
            }
            for (atom, moments) in moments.iter_mut().enumerate().filter(|(l, _)| picked[*l]) {
                tile.select(&picks, atom, |group, n| {
                    labels.group_counts[group][atom] += n
                });
                tile.add_moments(atom, moments.centre, &mut moments.sums);
            }
        }
        labels.stats = moments.iter().map(Moments::stats).collect();
        labels.pool_counts();
        Ok(())
    }
}
