//! The variables of the groups themselves. Each component has an atom for them, and the groups are
//! its rows.

use ndarray::Array2;

use super::engine::Engine;
use super::summary::Summary;
use crate::control::Interrupted;
use crate::family::{Family, Score, Stats, Tallies};
use crate::simd::score_rows;

/// Moves rearrange the components, so no statistics of their variables are kept. Those that improve
/// when tallied again are taken afresh to where their evidence gains less than this share.
const SETTLED: f64 = 1e-11;
const MOST_TALLIES: usize = 200;

impl Engine<'_> {
    pub fn variable_stats(
        &self,
        family: &dyn Family,
        probs: &Array2<f64>,
    ) -> Result<Vec<Stats>, Interrupted> {
        let variables = self
            .data
            .variables
            .as_ref()
            .expect("the model has variables");
        let profile = family.profile();
        let tally = |near: Option<&[Stats]>| {
            self.charge(
                probs.ncols() as f64
                    * (profile.atom_cost + probs.nrows() as f64 * (3.0 + profile.row_cost)),
            );
            let (tallies, share) = (Tallies::new(family, probs.ncols(), near), |j, k| {
                probs[[j, k]]
            });
            tallies.of_shares(variables, share, |_, _, _| (), self.control)
        };
        let (mut stats, mut evidence) = (tally(None)?, f64::NEG_INFINITY);
        for _ in (0..MOST_TALLIES).take_while(|_| profile.iterative) {
            stats = tally(Some(&stats))?;
            let before = evidence;
            evidence = stats.iter().map(|own| family.log_evidence(own)).sum();
            if evidence - before < SETTLED * evidence.abs() {
                break;
            }
        }
        Ok(stats)
    }

    /// Their expected log densities in each component, J by K; zeros if there are none.
    pub fn variable_scores(
        &self,
        summary: &Summary,
        probs: &Array2<f64>,
    ) -> Result<Array2<f64>, Interrupted> {
        let (Some(prior), Some(variables)) = (&summary.variables_prior, &self.data.variables)
        else {
            return Ok(Array2::zeros(probs.raw_dim()));
        };
        let density = |stats: Stats| prior.density(&prior.posterior(&stats), Score::Expected);
        let densities = self
            .control
            .map(self.variable_stats(&**prior, probs)?, density)?;
        Ok(score_rows(variables, &densities))
    }

    /// How unlike two groups' variables are, from zero to one.
    pub fn variable_distance(&self, a: usize, b: usize) -> f64 {
        let (Some(family), Some(variables)) = (&self.model.variables, &self.data.variables) else {
            return 0.0;
        };
        let distance = family.squared_distance(variables.row(a), variables.row(b));
        distance / (distance + family.profile().responses as f64)
    }
}
