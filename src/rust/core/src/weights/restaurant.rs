//! The Dirichlet process with the order of its sticks summed out: its partition, with the
//! clusters put in random components.

use statrs::function::gamma::ln_gamma;

use super::sticks::Sticks;
use super::{WeightFactor, WeightFamily, WeightPrior, log_placements};
use crate::numerics::normalise_logs;
use crate::random::{Stream, log_gamma_draw};
use crate::special::log_rising;

#[derive(Debug)]
pub struct Restaurant;

impl WeightFamily for Restaurant {
    /// Ewens's formula, over the number of ways to place the clusters.
    fn log_evidence(&self, counts: &[f64], concentration: f64) -> f64 {
        let tables = counts.iter().filter(|&&count| count > 0.0);
        let seating: f64 = tables.map(|&n| concentration.ln() + ln_gamma(n)).sum();
        seating
            - log_rising(concentration, counts.iter().sum())
            - log_placements(counts.len(), self.extent(counts))
    }

    /// Given its partition, a Dirichlet process is Dirichlet over the clusters and a remainder. The
    /// remainder is broken into sticks for the empty components.
    fn draw_logs(&self, counts: &[f64], concentration: f64, rng: &mut Stream, out: &mut [f64]) {
        let no_counts = vec![0.0; counts.iter().filter(|&&count| count == 0.0).count()];
        let mut shares = no_counts.clone();
        Sticks.draw_logs(&no_counts, concentration, rng, &mut shares);
        let remainder = log_gamma_draw(concentration, rng);
        let mut shares = shares.into_iter();
        for (out, &count) in out.iter_mut().zip(counts) {
            *out = if count > 0.0 {
                log_gamma_draw(count, rng)
            } else {
                remainder + shares.next().expect("each empty component has a share")
            };
        }
        normalise_logs(out);
    }

    fn pseudo_count(&self, _: f64, _: usize) -> f64 {
        0.0
    }

    fn factor(&self, prior: &WeightPrior, counts: &[f64]) -> WeightFactor {
        Sticks.factor(prior, counts)
    }

    fn vacant_weight(&self, concentration: f64, _: usize, _: usize) -> f64 {
        concentration
    }

    fn extent(&self, counts: &[f64]) -> usize {
        counts.iter().filter(|&&count| count > 0.0).count()
    }
}
