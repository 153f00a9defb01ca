//! The stick-breaking prior. The last stick takes all that is left.

use std::sync::Arc;

use statrs::function::gamma::{digamma, ln_gamma};

use super::restaurant::Restaurant;
use super::{Concentration, Conjugate, WeightFactor, WeightFamily, WeightPrior};
use crate::numerics::{decreasing_root, log_add};
use crate::random::{Stream, log_gamma_draw};
use crate::special::{digamma_gap, log_count_step, log_dirichlet_multinomial};

#[derive(Debug)]
pub struct Sticks;

impl WeightFamily for Sticks {
    fn log_evidence(&self, counts: &[f64], concentration: f64) -> f64 {
        // The product of beta functions telescopes into the evidence of a Dirichlet with ones for the
        // breaks and the concentration for the last stick, whose total is only the concentration.
        let (last, others) = counts
            .split_last()
            .expect("a prior has at least one weight");
        let kinds = (others.iter().map(|&own| (1.0, own))).chain([(concentration, *last)]);
        let per_break = breaks(counts).map(|(own, later)| ((own + later) / concentration).ln_1p());
        log_dirichlet_multinomial(kinds, concentration) - per_break.sum::<f64>()
    }

    fn draw_logs(&self, counts: &[f64], concentration: f64, rng: &mut Stream, out: &mut [f64]) {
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

    /// Only the two sticks' own terms change, and the number of labels that get to each between.
    fn log_transfer(
        &self,
        counts: &[f64],
        concentration: f64,
        ends: [usize; 2],
        amount: f64,
    ) -> f64 {
        let [from, to] = ends;
        let (early, late) = (from.min(to), from.max(to));
        let late_gain = if to == late { amount } else { -amount };
        let last = counts.len() - 1;
        let own = |stick: usize, gain: f64| {
            let prior = if stick == last { concentration } else { 1.0 };
            log_count_step(prior, counts[stick], gain)
        };
        let mut log_odds = own(early, -late_gain) + own(late, late_gain);
        let mut arriving: f64 = counts[late + 1..].iter().sum();
        for stick in (early + 1..=late).rev() {
            arriving += counts[stick];
            if stick < last {
                log_odds -=
                    ((arriving + late_gain + concentration) / (arriving + concentration)).ln();
            }
        }
        log_odds
    }

    fn pseudo_count(&self, _: f64, _: usize) -> f64 {
        1.0
    }

    fn factor(&self, prior: &WeightPrior, counts: &[f64]) -> WeightFactor {
        let Concentration::Gamma { shape, rate } = prior.concentration else {
            return WeightFactor::fixed(Self, prior.concentration.mean());
        };
        let vectors = || counts.chunks_exact(prior.size);
        let mean = decreasing_root((shape / rate).ln(), |log_mean| {
            let mean = log_mean.exp();
            let slopes = vectors().map(|counts| log_evidence_slope(counts, mean));
            shape - rate * mean + slopes.sum::<f64>()
        })
        .exp();
        let posterior_shape = shape + (vectors().len() * (prior.size - 1)) as f64;
        WeightFactor {
            family: Arc::new(Self),
            concentration: Concentration::Gamma {
                shape: posterior_shape,
                rate: posterior_shape / mean,
            },
            hyperprior_term: shape * (rate * mean).ln() - rate * mean - ln_gamma(shape)
                + ln_gamma(posterior_shape)
                - posterior_shape * (posterior_shape.ln() - 1.0),
        }
    }

    fn unordered(&self) -> Option<&'static dyn WeightFamily> {
        Some(&Restaurant)
    }

    fn extent(&self, counts: &[f64]) -> usize {
        (counts.iter().rposition(|&count| count > 0.0)).map_or(0, |last| last + 1)
    }
}

impl Conjugate for Sticks {
    fn expected_logs(&self, counts: &[f64], concentration: f64, out: &mut [f64]) {
        // The same telescoping: each break passed costs a reciprocal instead of two digammas.
        let (last, total) = last_and_total(counts);
        for (out, (own, later)) in out.iter_mut().rev().skip(1).zip(breaks(counts)) {
            *out = 1.0 / (concentration + own + later);
        }
        let mut log_left = -digamma(concentration + total);
        let (last_out, others) = out
            .split_last_mut()
            .expect("a prior has at least one weight");
        let empty = digamma(1.0);
        for (out, &own) in others.iter_mut().zip(counts) {
            log_left -= *out;
            *out = log_left + if own > 0.0 { digamma(1.0 + own) } else { empty };
        }
        *last_out = log_left + digamma(concentration + last);
    }

    fn means(&self, counts: &[f64], concentration: f64, out: &mut [f64]) {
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
}

/// For each break, last first: its own count, and the total of the counts after it.
fn breaks(counts: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let running = |later: &mut f64, &own: &f64| Some((own, std::mem::replace(later, *later + own)));
    counts.iter().rev().scan(0.0, running).skip(1)
}

/// The derivative of `log_evidence` in the log of the concentration.
fn log_evidence_slope(counts: &[f64], concentration: f64) -> f64 {
    let per_break =
        breaks(counts).map(|(own, later)| (own + later) / (concentration + own + later));
    let (last, total) = last_and_total(counts);
    per_break.sum::<f64>() - concentration * digamma_gap(concentration + last, total - last)
}

fn last_and_total(counts: &[f64]) -> (f64, f64) {
    (counts[counts.len() - 1], counts.iter().sum())
}
