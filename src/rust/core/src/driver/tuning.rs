//! How a fit spends its effort. Work is in rough nanoseconds of one core. It is counted and never
//! timed, so a seed gives the same fit on any number of threads. The user's `effort` multiplies the
//! budgets of the search, and `doubt` those of the chains.

use crate::vi::Budget;

// The starts.

/// Three optima besides the best are the fewest that seldom all agree by chance.
pub const FIRST_STARTS: usize = 4;
/// Plain ascent has no chains to supply with optima.
pub const PLAIN_STARTS: usize = 2;
/// Enough to finish on easy data. On hard data, one long search gains more than several short ones.
pub const SHORT_START: Budget = Budget {
    work: 2e7,
    sweeps: 0.0,
};
/// Large data have one start, which keeps all threads busy. This is for its first sample.
pub const LARGE_START: Budget = Budget {
    work: 3e9,
    sweeps: 200.0,
};

/// Bounds within this many nats, or this many for each row, belong to one optimum.
pub const SAME_OPTIMUM: [f64; 2] = [0.5, 5e-5];
/// A poor optimum often comes again. So the starts that reached the best must outnumber the others
/// by this many.
pub const LEAD: usize = 4;
/// Where the median start is more nats than this below the best, optima abound and none comes again.
pub const WIDEST_SPREAD: f64 = 20.0;
/// Starts are added two at a time, up to this many or until all have taken this much work.
pub const MORE_STARTS: usize = 2;
pub const MOST_STARTS: usize = 20;
pub const WORK_OF_STARTS: f64 = 1.5e9;

// Searching on from the best start.

/// One turn: about one round of moves. On real data the bound still rises after the last turn, but
/// the density of new rows hardly does.
pub const TURN: Budget = Budget {
    work: 4e7,
    sweeps: 35.0,
};
pub const TURNS: f64 = 10.0;
/// Each turn begins with these sweeps of a chain, which regroup for less than moves do, and give a
/// component back the atoms that ascent took from it for good.
pub const SHAKING_SWEEPS: usize = 12;

// The chains.

/// The optima that chains begin from, the best included.
pub const MOST_OPTIMA: usize = 5;
/// For each of the two chains from the best optimum. The other optima share as much again.
pub const WORK_OF_CHAIN: f64 = 5e7;
/// Whatever their work, those two make from this many sweeps to this many. Fewer say too little, and
/// more change no probability by much.
pub const CHAIN_SWEEPS: [f64; 2] = [32.0, 1000.0];
/// No chain is shorter, so that it has draws left after its warm-up.
pub const FEWEST_SWEEPS: f64 = 8.0;
/// The chains sample the atoms too if their work pays for this many full sweeps.
pub const EXACT_SWEEPS: f64 = 150.0;
/// A kind of group that the optimum lacks matters where it has few components of many groups each.
pub const FEW_COMPONENTS: usize = 5;
pub const MANY_MEMBERS: usize = 8;
/// Groups of fewer rows cannot show such a kind, and the bound finds it in groups of more.
pub const SMALL_GROUPS: std::ops::Range<f64> = 3.0..100.0;
/// Full sweeps need some hundreds to find it. Two optima then get this many times the work.
pub const LONGER_CHAINS: f64 = 8.0;
/// Two chains are compared after this many sweeps or more, and again at each doubling.
pub const FIRST_COMPARISON: usize = 50;
/// They stop once they differ by less, which is below what a reader of probabilities notices.
pub const AGREEMENT: f64 = 0.02;
/// Enough to give a probability to within a few hundredths.
pub const MOST_DRAWS: usize = 400;
/// For the passes that fit the weights to the groups' probabilities.
pub const WORK_OF_WEIGHTS: f64 = 2e7;

/// The parts of the progress bar: the starts, the best one's search and ascent, and the chains.
pub const PROGRESS: [f64; 3] = [0.25, 0.55, 0.15];
