//! The parts of a fit that can be done anywhere: here, or by workers in other processes.
//!
//! A job's result is plain numbers, and depends only on its place in the fit. So a caller with
//! workers runs the driver again after each round of jobs, with the results that it has so far.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::control::{Control, Interrupted};
use crate::random::{Stream, stream};
use crate::vi::Record;

#[derive(Default)]
pub struct Jobs {
    /// The results of earlier rounds, in order.
    done: VecDeque<Record>,
    /// The jobs of the next round that are to be done here; all jobs of all rounds if `None`.
    mine: Option<Vec<usize>>,
    /// How many jobs the rounds so far had.
    count: usize,
}

/// Why the driver gave no answer.
pub enum Halt {
    Interrupted,
    /// It came to a round that others have a part in.
    Round(Round),
}

pub struct Round {
    pub n_jobs: usize,
    /// The results of those that were done here.
    pub results: Vec<Record>,
    /// The progress of the whole fit before and after it.
    pub progress: [f64; 2],
}

impl From<Interrupted> for Halt {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

impl Jobs {
    pub fn shared(done: Vec<Record>, mine: Vec<usize>) -> Self {
        Self {
            done: done.into(),
            mine: Some(mine),
            count: 0,
        }
    }

    /// A round of `n_jobs`, which is `share` of the fit's progress. `job` gets its index, its part
    /// of the progress, and a random stream of its own.
    pub(super) fn run(
        &mut self,
        (n_jobs, share): (usize, f64),
        (seed, control): (u64, &Control),
        job: impl Fn(usize, f64, &mut Stream) -> Result<Record, Interrupted> + Sync,
    ) -> Result<Vec<Record>, Halt> {
        let (first, before) = (self.count + 1, control.fraction_done());
        self.count += n_jobs;
        if self.done.len() >= n_jobs {
            control.advance(share);
            return Ok(self.done.drain(..n_jobs).collect());
        }
        let indices = self.mine.clone().unwrap_or_else(|| (0..n_jobs).collect());
        let run = |index: usize| {
            let rng = &mut stream(seed, (first + index) as u64);
            job(index, share / n_jobs as f64, rng)
        };
        let results =
            (indices.into_par_iter().with_max_len(1).map(run)).collect::<Result<_, _>>()?;
        if self.mine.is_none() {
            return Ok(results);
        }
        Err(Halt::Round(Round {
            n_jobs,
            results,
            progress: [before, before + share],
        }))
    }
}
