//! The stick-breaking prior, given counts of labels. The last stick takes all that is left.

use statrs::function::gamma::{digamma, ln_gamma};

use crate::numerics::log_add;
use crate::random::{Stream, log_gamma_draw};

/// For each break, last first: its own count, and the total of the counts after it.
fn breaks(counts: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let running = |later: &mut f64, &own: &f64| Some((own, std::mem::replace(later, *later + own)));
    counts.iter().rev().scan(0.0, running).skip(1)
}

/// The log probability of a sequence of labels with these counts, the weights integrated out.
pub fn log_evidence(counts: &[f64], concentration: f64) -> f64 {
    // The product of beta functions telescopes, which leaves one gamma function per used break.
    let per_break = breaks(counts).map(|(own, later)| {
        let used = if own > 0.0 { ln_gamma(1.0 + own) } else { 0.0 };
        used - ((own + later) / concentration).ln_1p()
    });
    let (last, total) = last_and_total(counts);
    per_break.sum::<f64>() + ln_gamma(concentration + last) - ln_gamma(concentration + total)
}

/// The derivative of `log_evidence` in the log of the concentration.
pub fn log_evidence_slope(counts: &[f64], concentration: f64) -> f64 {
    let per_break =
        breaks(counts).map(|(own, later)| (own + later) / (concentration + own + later));
    let (last, total) = last_and_total(counts);
    per_break.sum::<f64>()
        + concentration * (digamma(concentration + last) - digamma(concentration + total))
}

pub fn expected_logs(counts: &[f64], concentration: f64, out: &mut [f64]) {
    // The same telescoping: each break passed costs a reciprocal instead of two digammas.
    let (last, total) = last_and_total(counts);
    for (out, (own, later)) in out.iter_mut().rev().skip(1).zip(breaks(counts)) {
        *out = 1.0 / (concentration + own + later);
    }
    let mut reach = -digamma(concentration + total);
    let (last_out, others) = out
        .split_last_mut()
        .expect("a prior has at least one weight");
    let empty = digamma(1.0);
    for (out, &own) in others.iter_mut().zip(counts) {
        reach -= *out;
        *out = reach + if own > 0.0 { digamma(1.0 + own) } else { empty };
    }
    *last_out = reach + digamma(concentration + last);
}

pub fn means(counts: &[f64], concentration: f64, out: &mut [f64]) {
    out.fill(1.0);
    for (out, (own, later)) in out.iter_mut().rev().skip(1).zip(breaks(counts)) {
        *out = (1.0 + own) / (1.0 + own + concentration + later);
    }
    let mut left = 1.0;
    for out in out {
        let share = *out;
        *out = left * share;
        left *= 1.0 - share;
    }
}

/// The change in `log_evidence` when `amount` labels move from the first of `ends` to the second.
/// Only the two sticks' own terms change, and the number of labels that reach each stick between.
pub fn log_transfer(counts: &[f64], concentration: f64, ends: [usize; 2], amount: f64) -> f64 {
    let [from, to] = ends;
    let (early, late) = (from.min(to), from.max(to));
    let late_gain = if to == late { amount } else { -amount };
    let last = counts.len() - 1;
    let own = |stick: usize, gain: f64| {
        let prior = if stick == last { concentration } else { 1.0 };
        ln_gamma(counts[stick] + gain + prior) - ln_gamma(counts[stick] + prior)
    };
    let mut log_odds = own(early, -late_gain) + own(late, late_gain);
    let mut reaching: f64 = counts[late + 1..].iter().sum();
    for stick in (early + 1..=late).rev() {
        reaching += counts[stick];
        if stick < last {
            log_odds -= ((reaching + late_gain + concentration) / (reaching + concentration)).ln();
        }
    }
    log_odds
}

pub fn draw_logs(counts: &[f64], concentration: f64, rng: &mut Stream, out: &mut [f64]) {
    let Some((last, others)) = out.split_last_mut() else {
        return;
    };
    let mut later: f64 = counts.iter().sum();
    let mut log_left = 0.0;
    for (out, own) in others.iter_mut().zip(counts) {
        later -= own;
        let taken = log_gamma_draw(1.0 + own, rng);
        let spared = log_gamma_draw(concentration + later, rng);
        let whole = log_add(taken, spared);
        *out = log_left + taken - whole;
        log_left += spared - whole;
    }
    *last = log_left;
}

fn last_and_total(counts: &[f64]) -> (f64, f64) {
    (counts[counts.len() - 1], counts.iter().sum())
}
