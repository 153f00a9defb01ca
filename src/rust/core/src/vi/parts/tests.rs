//! A pass over parts against a sweep over the same rows together.

use std::sync::Arc;

use ndarray::Axis;

use super::Standing;
use crate::control::Control;
use crate::family::Stats;
use crate::model::Model;
use crate::random::stream;
use crate::testing::{Weights, clustered_data, gaussian, standard_prior};
use crate::vi::engine::Engine;
use crate::vi::rows::Candidates;
use crate::vi::start::GivenLabels;
use crate::weights::Concentration;

#[test]
fn the_sums_of_parts_and_of_their_spared_rows_are_those_of_a_sweep() {
    let (rng, control) = (&mut stream(1, 0), &Control::default());
    let data = clustered_data(&[300, 200, 120, 90, 40, 1], 2, 3.0, rng);
    let prior = |size| Weights::Dirichlet.prior(size, Concentration::Fixed(0.5));
    for weights_vary in [false, true] {
        let model = &Model {
            weights_vary,
            ..Model::new(prior(3), prior(3), Arc::new(gaussian(&standard_prior(2))))
        };
        let labels = GivenLabels::default();
        let standing = Standing::of_sample(&data, model, &labels, rng, control).unwrap();
        let swept = Engine::new(&data, model, control)
            .sweep(&standing.summary, &standing.group_probs, Candidates::All)
            .unwrap();

        let mut atoms = vec![Stats::empty(&*model.atom); 3];
        let mut add = |rows: Vec<usize>, n_spared| {
            let part = (&data.subset(&rows), model);
            let sums = standing.sum_part(part, n_spared, false, control).unwrap();
            assert_eq!(sums.labelled.iter().sum::<usize>(), rows.len());
            let counted = sums.rows.group_counts.sum_axis(Axis(1)).sum();
            assert!((counted - (rows.len() - sums.spared.len()) as f64).abs() < 1e-9);
            Stats::merge_each(&mut atoms, &sums.rows.atoms, &*model.atom);
            Vec::from_iter(sums.spared.iter().map(|&row| rows[row]))
        };
        let parts = [0..300, 300..750, 750..751];
        let spared = parts.map(|rows| add(rows.collect(), 10)).concat();
        assert_eq!(spared.len(), 21);
        add(spared, 0);

        for (found, expected) in atoms.iter().zip(&swept.summary.atoms) {
            for (a, b) in found.iter().zip(expected.iter()) {
                assert!((a - b).abs() < 1e-9 * (1.0 + b.abs()), "{a} against {b}");
            }
        }
    }
}
