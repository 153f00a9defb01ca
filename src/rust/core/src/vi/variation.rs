//! The bound and its updates where each group's weights vary around its component's.
//!
//! A group's counts are Dirichlet-multinomial. Counts are whole, so the log of each rising factorial
//! is at least its straight line between whole numbers, taken at the expected count. That line is
//! convex in the count and in the log weight, which makes every update below an ascent.

use ndarray::{Array2, Axis};

use super::engine::Engine;
use super::group_weights::{GroupWeights, Groups, Own, Pooled};
use super::groups::{GroupLabels, tally};
use super::summary::Summary;
use super::{row, row_mut};
use crate::control::{Control, Interrupted};
use crate::numerics::argmax;
use crate::weights::variation::{Precision, expected_tables, log_rising};

/// A component with fewer groups is emptied, which spares it the cost of a precision of its own.
const LIVE: f64 = 0.01;

pub struct AroundComponent;

impl GroupWeights for AroundComponent {
    fn pool(
        &self,
        engine: &Engine,
        summary: &mut Summary,
        counts: Array2<f64>,
        groups: Groups,
    ) -> Result<Pooled, Interrupted> {
        let Engine { model, control, .. } = *engine;
        let knots = Knots::new(&counts);
        summary.own_counts = counts;
        let mut log_omega = match groups {
            Groups::After(_, Some(factors)) => factors.log_omega.clone(),
            _ => summary.log_omega(model),
        };
        let groups = match groups {
            Groups::Given(groups) => groups,
            Groups::After(probs, _) => {
                let mut scores = engine.variable_scores(summary, probs)?;
                // A move leaves the tables and precisions stale, and they would misplace the groups.
                knots.refit(engine, summary, &mut log_omega, probs)?;
                let log_pi = summary.log_pi(model);
                knots.add_scores(summary, &log_omega, &mut scores, control)?;
                engine.charge_variation(summary, knots.len());
                let counts = &summary.own_counts;
                GroupLabels::from_counts((&log_omega, &log_pi), counts, scores, control)?
            }
        };
        let (term, group_counts) = knots.refit(engine, summary, &mut log_omega, &groups.probs)?;
        Ok(Pooled {
            groups,
            group_counts,
            term,
        })
    }

    fn pools_rows(&self) -> bool {
        false
    }

    /// The slope of the bound in each group's counts.
    fn own_logs(&self, summary: &Summary, log_omega: &Array2<f64>, probs: &Array2<f64>) -> Own {
        let mut logs = Array2::zeros(summary.own_counts.raw_dim());
        for (k, probs) in probs
            .columns()
            .into_iter()
            .enumerate()
            .filter(|(_, probs)| probs.sum() > 0.0)
        {
            let (tau, log_omega) = (summary.precisions[k], row(log_omega, k));
            let parameters: Vec<_> = log_omega.iter().map(|&log| tau.parameter(log)).collect();
            let log_tau = tau.value().ln();
            for (group, prob) in probs.iter().enumerate().filter(|(_, prob)| **prob > 0.0) {
                let cells = row_mut(&mut logs, group)
                    .iter_mut()
                    .zip(row(&summary.own_counts, group));
                for (atom, (log, &count)) in cells.enumerate() {
                    *log += prob
                        * if count < 1.0 {
                            log_tau + log_omega[atom]
                        } else {
                            (parameters[atom] + count.floor()).ln()
                        };
                }
            }
        }
        Some(logs)
    }

    fn own_means(&self, summary: &Summary, omega: &Array2<f64>, probs: &Array2<f64>) -> Own {
        let mut weights = Array2::zeros(summary.own_counts.raw_dim());
        for ((group, k), &prob) in probs.indexed_iter().filter(|(_, prob)| **prob > 0.0) {
            let (tau, counts) = (summary.precisions[k].value(), summary.own_counts.row(group));
            (weights.row_mut(group))
                .scaled_add(prob / (tau + counts.sum()), &(&omega.row(k) * tau + counts));
        }
        Some(weights)
    }
}

/// The counts above one of all groups, each a blend of two *knots*: the whole numbers beside it.
/// Groups share knots, so few gamma functions are needed. Column L holds the groups' totals.
struct Knots {
    /// Column and count, in order.
    knots: Vec<(usize, f64)>,
    /// For each group: the lower knot of each count, and the share of the next.
    blends: Vec<Vec<(usize, f64)>>,
    n_atoms: usize,
}

impl Knots {
    fn new(own_counts: &Array2<f64>) -> Self {
        let (n_groups, n_atoms) = own_counts.dim();
        let totals = own_counts.sum_axis(Axis(1));
        let (mut knots, mut blends) = (Vec::new(), vec![Vec::new(); n_groups]);
        for (column, counts) in own_counts
            .columns()
            .into_iter()
            .chain([totals.view()])
            .enumerate()
        {
            let large = || counts.iter().enumerate().filter(|(_, count)| **count > 1.0);
            let mut wholes: Vec<_> = large()
                .flat_map(|(_, n)| [n.floor(), n.floor() + 1.0])
                .collect();
            wholes.sort_unstable_by(f64::total_cmp);
            wholes.dedup();
            for (group, count) in large() {
                let place = wholes.partition_point(|&whole| whole < count.floor());
                blends[group].push((knots.len() + place, count.fract()));
            }
            knots.extend(wholes.into_iter().map(|whole| (column, whole)));
        }
        Self {
            knots,
            blends,
            n_atoms,
        }
    }

    fn len(&self) -> usize {
        self.knots.len()
    }

    /// At each `wanted` knot, the sum over its rows after the first of `term(parameter, rows before)`.
    /// `whole(parameter, count)` is that sum in closed form.
    fn sums(
        &self,
        (tau, log_omega): (Precision, &[f64]),
        wanted: impl Fn(usize) -> bool,
        term: impl Fn(f64, f64) -> f64,
        whole: impl Fn(f64, f64) -> f64,
    ) -> Vec<f64> {
        let (mut last, mut parameter, mut sum) = ((usize::MAX, 1.0), 0.0, 0.0);
        let mut sums = vec![0.0; self.len()];
        for (knot, &(column, count)) in self
            .knots
            .iter()
            .enumerate()
            .filter(|&(knot, _)| wanted(knot))
        {
            if column != last.0 {
                parameter = tau.parameter(log_omega.get(column).copied().unwrap_or(0.0));
                (last.1, sum) = (1.0, 0.0);
            }
            if count == last.1 + 1.0 {
                sum += term(parameter, last.1);
            } else if count > last.1 {
                sum = whole(parameter, count);
            }
            (last, sums[knot]) = ((column, count), sum);
        }
        sums
    }

    /// What each knot adds to the multinomial's log probability.
    fn excesses(&self, component: (Precision, &[f64]), wanted: impl Fn(usize) -> bool) -> Vec<f64> {
        let whole = |parameter: f64, count| log_rising(parameter, count) - count * parameter.ln();
        let mut sums = self.sums(
            component,
            wanted,
            |parameter, before| (1.0 + before / parameter).ln(),
            whole,
        );
        let totals = self
            .knots
            .partition_point(|&(column, _)| column < self.n_atoms);
        sums[totals..].iter_mut().for_each(|sum| *sum = -*sum);
        sums
    }

    /// The sum of `values` at each of a group's counts, with its column.
    fn blended(&self, group: usize, values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        (self.blends[group].iter()).map(|&(knot, share)| {
            (
                self.knots[knot].0,
                (1.0 - share) * values[knot] + share * values[knot + 1],
            )
        })
    }

    /// Adds to the groups' scores, J by K, what varying weights add to the multinomial's.
    fn add_scores(
        &self,
        summary: &Summary,
        log_omega: &Array2<f64>,
        scores: &mut Array2<f64>,
        control: &Control,
    ) -> Result<(), Interrupted> {
        let least = summary.sizes.iter().copied().fold(0.0, f64::max).min(LIVE);
        for (k, mut scores) in scores.columns_mut().into_iter().enumerate() {
            control.check()?;
            if summary.sizes[k] < least {
                scores.fill(-1e300);
                continue;
            }
            let excesses = self.excesses((summary.precisions[k], row(log_omega, k)), |_| true);
            for (group, score) in scores.iter_mut().enumerate() {
                *score += self
                    .blended(group, &excesses)
                    .map(|(_, excess)| excess)
                    .sum::<f64>();
            }
        }
        Ok(())
    }

    /// Updates the tables, `log_omega` and the precisions, given the groups' probabilities. Returns
    /// the term of [`Pooled`], and each group's tables in its likeliest component.
    fn refit(
        &self,
        engine: &Engine,
        summary: &mut Summary,
        log_omega: &mut Array2<f64>,
        probs: &Array2<f64>,
    ) -> Result<(f64, Array2<f64>), Interrupted> {
        let Engine { model, control, .. } = *engine;
        let (rows, sizes) = tally(probs, (0, &summary.own_counts), control)?;
        let mut group_tables = summary.own_counts.mapv(|count| count.min(1.0));
        let mut tables = tally(probs, (0, &group_tables), control)?.0;
        let live: Vec<_> = (0..sizes.len()).filter(|&k| sizes[k] > 0.0).collect();
        let likeliest: Vec<_> = (probs.outer_iter())
            .map(|probs| argmax(probs.iter().copied()))
            .collect();
        let weights = control.map(&live, |&k| {
            let mut weights = vec![0.0; self.len()];
            for (&prob, blends) in probs
                .column(k)
                .iter()
                .zip(&self.blends)
                .filter(|(prob, _)| **prob > 0.0)
            {
                for &(knot, share) in blends {
                    weights[knot] += prob * (1.0 - share);
                    weights[knot + 1] += prob * share;
                }
            }
            let later_tables = self.sums(
                (summary.precisions[k], row(log_omega, k)),
                |knot| weights[knot] > 0.0 && self.knots[knot].0 < self.n_atoms,
                |parameter, before| parameter / (parameter + before),
                |parameter, count| expected_tables(parameter, count) - 1.0,
            );
            for ((&(column, _), weight), later) in
                self.knots.iter().zip(&weights).zip(&later_tables)
            {
                (row_mut(&mut tables, k).get_mut(column).into_iter())
                    .for_each(|n| *n += weight * later);
            }
            for group in (0..likeliest.len()).filter(|&group| likeliest[group] == k) {
                for (column, later) in self
                    .blended(group, &later_tables)
                    .filter(|cell| cell.0 < self.n_atoms)
                {
                    group_tables[[group, column]] += later;
                }
            }
            weights
        })?;
        (summary.counts, summary.sizes) = (tables, sizes);

        let omega = model.observation.optimum(summary.flat_counts());
        *log_omega = summary.log_omega_under(&omega);
        let mut term = omega.bound(summary.flat_counts(), self.n_atoms)
            + ((rows - &summary.counts) * &*log_omega).sum();
        for (&k, weights) in live.iter().zip(&weights) {
            control.check()?;
            term += climb(&mut summary.precisions[k], |tau| {
                let excesses = self.excesses((tau, row(log_omega, k)), |knot| weights[knot] > 0.0);
                tau.log_prior()
                    + excesses
                        .iter()
                        .zip(weights)
                        .map(|(a, b)| a * b)
                        .sum::<f64>()
            });
        }
        Ok((term, group_tables))
    }
}

/// Moves `tau` uphill, in strides that double, and returns the value where it stops.
fn climb(tau: &mut Precision, value: impl Fn(Precision) -> f64) -> f64 {
    let (first, mut top) = (*tau, value(*tau));
    for direction in [1, -1] {
        let mut stride = direction;
        while let Some((next, higher)) =
            (tau.stepped(stride).map(|next| (next, value(next)))).filter(|&(_, value)| value > top)
        {
            (*tau, top, stride) = (next, higher, 2 * stride);
        }
        if *tau != first {
            break;
        }
    }
    top
}
