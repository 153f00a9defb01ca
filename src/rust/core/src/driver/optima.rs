//! The stages that look for the best optimum of the bound.

use super::{Driver, Halt, Jobs, tuning};
use crate::control::Interrupted;
use crate::random::Stream;
use crate::vi::{self, Budget, Fit, Posterior};

/// The starts, best first. They are compared with the hyperpriors of what they learned.
pub fn ranks(starts: &[Fit]) -> Vec<usize> {
    let mut ranks: Vec<_> = (0..starts.len()).collect();
    ranks.sort_by(|&a, &b| starts[b].state.bound.total_cmp(&starts[a].state.bound));
    ranks
}

impl Driver<'_> {
    pub(super) fn first_starts(&self, jobs: &mut Jobs) -> Result<Vec<Fit>, Halt> {
        let usual = if !self.given.is_empty() || vi::is_large(self.data) {
            1
        } else if self.settings.effort == 0.0 {
            tuning::PLAIN_STARTS
        } else {
            tuning::FIRST_STARTS
        };
        let round = (self.settings.starts.unwrap_or(usual), self.progress()[0]);
        self.starts(round, jobs)
    }

    pub(super) fn wants_more(&self, starts: &[Fit]) -> bool {
        let is_free = self.settings.starts.is_none() && self.given.is_empty();
        let ranks = ranks(starts);
        let [best, median] = [0, ranks.len() / 2].map(|rank| starts[ranks[rank]].state.bound);
        let work: f64 = starts.iter().map(|start| start.work).sum();
        (is_free && self.has_short_starts())
            && !self.has_come_again(starts, ranks[0])
            && best - median < tuning::WIDEST_SPREAD
            && starts.len() < tuning::MOST_STARTS
            && work < self.settings.effort * tuning::WORK_OF_STARTS
    }

    pub(super) fn more_starts(&self, jobs: &mut Jobs) -> Result<Vec<Fit>, Halt> {
        self.starts((tuning::MORE_STARTS, 0.0), jobs)
    }

    pub(super) fn n_reaching(&self, starts: &[Fit], best: usize) -> usize {
        let least = starts[best].state.bound - self.least_gain();
        (starts.iter().filter(|start| start.state.bound >= least)).count()
    }

    fn has_come_again(&self, starts: &[Fit], best: usize) -> bool {
        2 * self.n_reaching(starts, best) >= starts.len() + tuning::LEAD
    }

    pub(super) fn perfect(
        &self,
        starts: &[Fit],
        best: usize,
        jobs: &mut Jobs,
    ) -> Result<Fit, Halt> {
        let (has_come_again, best) = (self.has_come_again(starts, best), &starts[best]);
        if best.finished {
            return Ok(best.clone());
        }
        let mut found = self.fits((1, self.progress()[1]), jobs, |share, rng| {
            let fit = self.searched_on((best.clone(), has_come_again), 0.9 * share, rng)?;
            let settings = self.ascent(tuning::TURN, 0.1 * share);
            fit.finish(self.data, self.model, settings, self.control)
        })?;
        Ok(found.remove(0))
    }

    /// Shakes the groups and searches again, in turns, until a turn gains nothing. Unless the
    /// optimum has come again, that turn must have tried every move.
    fn searched_on(
        &self,
        (mut fit, has_come_again): (Fit, bool),
        share: f64,
        rng: &mut Stream,
    ) -> Result<Fit, Interrupted> {
        let (mut left, mut turns) = (tuning::TURNS, 1.0);
        while self.has_short_starts() && left > 0.0 {
            let (before, shaken) = (fit.state.bound, self.shaken(&fit.state, rng)?);
            let settings = self.ascent(tuning::TURN.times(turns), share * turns / tuning::TURNS);
            fit = fit.searched_on(self.data, self.model, shaken, settings, rng, self.control)?;
            left -= turns;
            // After a failure, a longer search gets to the moves that come late in a round.
            let has_failed = fit.state.bound < before + self.least_gain();
            if has_failed && (has_come_again || !fit.cut_short) {
                break;
            }
            turns = left.min(if has_failed { 2.0 * turns } else { turns });
        }
        self.control.advance(share * left / tuning::TURNS);
        Ok(fit)
    }

    fn least_gain(&self) -> f64 {
        let [nats, per_row] = tuning::SAME_OPTIMUM;
        nats.max(per_row * self.data.mass())
    }

    /// The parts of the starts, and of what the best one does after them.
    fn progress(&self) -> [f64; 2] {
        let [starts, best, _] = tuning::PROGRESS;
        match self.has_short_starts() {
            true => [starts, best],
            false => [starts + 0.9 * best, 0.1 * best],
        }
    }

    pub(super) fn posterior(&self, fit: Fit) -> Result<Posterior, Interrupted> {
        Posterior::new(fit, self.data, self.model, self.control)
    }

    /// On large data one start does all the searching, most of it on samples.
    fn has_short_starts(&self) -> bool {
        self.settings.effort > 0.0 && !vi::is_large(self.data)
    }

    fn starts(&self, round: (usize, f64), jobs: &mut Jobs) -> Result<Vec<Fit>, Halt> {
        let budget = if self.has_short_starts() {
            tuning::SHORT_START
        } else {
            tuning::LARGE_START
        };
        self.fits(round, jobs, |share, rng| {
            let settings = self.ascent(budget, share);
            vi::start(
                self.data,
                self.model,
                self.given,
                settings,
                rng,
                self.control,
            )
        })
    }

    fn fits(
        &self,
        round: (usize, f64),
        jobs: &mut Jobs,
        job: impl Fn(f64, &mut Stream) -> Result<Fit, Interrupted> + Sync,
    ) -> Result<Vec<Fit>, Halt> {
        let records = jobs.run(
            round,
            (self.settings.seed, self.control),
            |_, share, rng| Ok(job(share, rng)?.into_record()),
        )?;
        let read = |record| Fit::from_record(record, self.model, self.priors);
        Ok(records.into_iter().map(read).collect())
    }

    fn ascent(&self, budget: Budget, share: f64) -> vi::Settings {
        let effort = self.settings.effort;
        vi::Settings {
            budget: (effort > 0.0).then_some(budget.times(effort)),
            max_sweeps: self.settings.max_sweeps,
            tolerance: self.settings.tolerance,
            batches: self.settings.batches,
            share,
        }
    }
}
