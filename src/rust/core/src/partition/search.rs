//! Local search: single items move to their best cluster, and whole clusters are merged,
//! dissolved or split on trial.

use rand::Rng;

use super::candidate::Candidate;
use crate::control::{Control, Interrupted};
use crate::random::Stream;

/// Sweeps that mend a trial before it is judged.
const TRIAL_SWEEPS: usize = 2;
/// Passes over the items with a close second choice, after each sweep.
const CLOSE_PASSES: usize = 20;
/// Draws consulted for a way to split a cluster.
const SPLIT_DRAWS: usize = 8;

pub struct Search<'a> {
    pub candidate: Candidate<'a>,
    rng: Stream,
    control: &'a Control,
    /// Items priced so far: the measure of effort.
    visits: usize,
}

impl<'a> Search<'a> {
    pub fn new(candidate: Candidate<'a>, rng: Stream, control: &'a Control) -> Self {
        Self {
            candidate,
            rng,
            control,
            visits: 0,
        }
    }

    /// Puts the first items in the given clusters.
    pub fn adopt(&mut self, labels: impl IntoIterator<Item = u8>) -> Result<(), Interrupted> {
        let mut labels = labels.into_iter().enumerate();
        labels.try_for_each(|(item, label)| self.place(item, Some(label.into())))
    }

    /// Moves each item in turn to its best cluster, and returns those with a close second choice.
    pub fn allocate(&mut self, items: &[usize], may_open: bool) -> Result<Vec<usize>, Interrupted> {
        let mut close = Vec::new();
        for &item in items {
            let choice = self.candidate.choose(item, may_open);
            self.place(item, Some(choice.cluster))?;
            if choice.is_close {
                close.push(item);
            }
        }
        self.visits += items.len();
        Ok(close)
    }

    /// Places any item still out, then descends until no move helps or about `max_visits` items
    /// have been priced.
    pub fn descend(&mut self, max_visits: usize) -> Result<(), Interrupted> {
        let everyone: Vec<_> = (0..self.candidate.sample.n_items).collect();
        loop {
            while self.sweep(&everyone)? && self.visits < max_visits {}
            let settled = self.candidate.loss();
            for cluster in self.candidate.occupied() {
                if self.visits < max_visits {
                    self.rework(cluster)?;
                }
            }
            if self.candidate.loss() == settled {
                return Ok(());
            }
        }
    }

    fn place(&mut self, item: usize, cluster: Option<usize>) -> Result<(), Interrupted> {
        self.candidate.place(item, cluster);
        self.control.check()
    }

    fn place_all(&mut self, items: &[usize], cluster: Option<usize>) -> Result<(), Interrupted> {
        items.iter().try_for_each(|&item| self.place(item, cluster))
    }

    /// Returns whether anything moved. Borders between clusters creep for many passes, so the
    /// items near them get those passes to themselves.
    fn sweep(&mut self, items: &[usize]) -> Result<bool, Interrupted> {
        let start = self.candidate.loss();
        let close = self.allocate(items, true)?;
        let mut previous = start;
        for _ in 0..CLOSE_PASSES {
            if self.candidate.loss() == previous {
                break;
            }
            previous = self.candidate.loss();
            self.allocate(&close, true)?;
        }
        Ok(self.candidate.loss() != start)
    }

    /// Keeps the first of the three changes to a cluster that lowers the loss, if any does.
    fn rework(&mut self, cluster: usize) -> Result<(), Interrupted> {
        let members = self.candidate.members(cluster);
        let before = self.candidate.loss();
        for change in [Self::merge, Self::dissolve, Self::split] {
            if !change(self, cluster, &members)? {
                continue;
            }
            for _ in 0..TRIAL_SWEEPS {
                if !self.sweep(&members)? {
                    break;
                }
            }
            if self.candidate.loss() < before {
                break;
            }
            self.place_all(&members, Some(cluster))?;
        }
        Ok(())
    }

    // Each change moves only `members`, and returns false if it does not apply.

    fn merge(&mut self, cluster: usize, members: &[usize]) -> Result<bool, Interrupted> {
        let Some(partner) = self.candidate.best_partner(cluster) else {
            return Ok(false);
        };
        self.place_all(members, Some(partner))?;
        Ok(true)
    }

    fn dissolve(&mut self, _: usize, members: &[usize]) -> Result<bool, Interrupted> {
        self.place_all(members, None)?;
        self.allocate(members, false)?;
        Ok(true)
    }

    /// Detaches the second largest piece into which one of a few random draws cuts the cluster.
    fn split(&mut self, cluster: usize, members: &[usize]) -> Result<bool, Interrupted> {
        let sample = self.candidate.sample;
        let overlaps = self.candidate.overlaps(cluster);
        let pieces = (0..SPLIT_DRAWS).filter_map(|_| {
            let draw = self.rng.random_range(0..sample.n_draws);
            let counts = overlaps[draw * sample.width..][..sample.width].iter();
            let mut pieces: Vec<_> = counts.zip(0..=u8::MAX).filter(|(n, _)| **n > 0).collect();
            pieces.sort_unstable();
            pieces
                .iter()
                .nth_back(1)
                .map(|&(&count, label)| (count, draw, label))
        });
        let (Some((_, draw, label)), Some(vacant)) = (pieces.max(), self.candidate.vacant()) else {
            return Ok(false);
        };
        for &item in members
            .iter()
            .filter(|&&item| sample.labels(item)[draw] == label)
        {
            self.place(item, Some(vacant))?;
        }
        Ok(true)
    }
}
