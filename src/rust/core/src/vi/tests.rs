//! Properties of the ascents and of the search. R's tests check the bound against a plain formula.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};
use rand::Rng;

use super::sample::{sample_sizes, subsample};
use super::*;

use crate::control::{Control, Interrupted};
use crate::data::{Data, to_source_order};
use crate::model::Model;
use crate::random::stream;
use crate::testing::{Weights, clustered_data, data_from, gaussian, standard_prior};
use crate::weights::Concentration;

const PLAIN: Settings = Settings {
    max_sweeps: 3000,
    tolerance: 1e-11,
    budget: None,
    batches: None,
    share: 1.0,
};
const SEARCH: Settings = Settings {
    budget: Some(Budget {
        work: 3e8,
        sweeps: 20.0,
    }),
    ..PLAIN
};

/// fiSAN, fSAN, and CAM with random and with fixed concentrations.
fn models(dim: usize) -> [Model; 4] {
    let gamma = Concentration::Gamma {
        shape: 1.0,
        rate: 1.0,
    };
    let sparse = (Weights::Dirichlet, Concentration::Fixed(0.05));
    let random = (Weights::Sticks, gamma);
    let fixed = (Weights::Sticks, Concentration::Fixed(0.7));
    let prior = |(family, concentration): (Weights, _), size| family.prior(size, concentration);
    let model = |(group, observation)| {
        Model::new(
            prior(group, 5),
            prior(observation, 8),
            Arc::new(gaussian(&standard_prior(dim))),
        )
    };
    [
        (random, sparse),
        (sparse, sparse),
        (random, random),
        (fixed, fixed),
    ]
    .map(model)
}

fn run(data: &Data, model: &Model, given: &GivenLabels, settings: Settings) -> Fit {
    fit(
        data,
        model,
        given,
        settings,
        &mut stream(1, 0),
        &Control::default(),
    )
    .unwrap()
}

fn occupied(state: &State) -> (usize, usize) {
    let Summary { atoms, sizes, .. } = &state.summary;
    (
        atoms.iter().filter(|atom| atom.count > 0.5).count(),
        sizes.iter().filter(|&&size| size > 0.5).count(),
    )
}

/// The bound worked out afresh, row by row, from the probabilities that `state` implies.
fn recomputed_bound(data: &Data, model: &Model, state: &State) -> f64 {
    let control = Control::default();
    let factors = state
        .summary
        .factors(model, &state.group_probs, &control)
        .unwrap();
    let rows = allocate(data, &factors, &state.group_probs, true, &control).unwrap();
    let in_source_order = |probs: ArrayView2<f64>, sources: &[u32]| {
        let places = to_source_order(&(0..sources.len()).collect::<Vec<_>>(), sources);
        Array2::from_shape_fn(probs.raw_dim(), |(i, j)| probs[[places[i], j]])
    };
    let shape = (data.n_rows(), model.n_atoms());
    let row_probs = ArrayView2::from_shape(shape, &rows.all_probabilities).unwrap();
    let row_probs = in_source_order(row_probs, data.source_rows());
    let group_probs = in_source_order(state.group_probs.view(), data.source_groups());
    state_from_probs(data, model, row_probs.view(), group_probs.view(), &control)
        .unwrap()
        .bound
}

#[test]
fn every_method_climbs_to_the_bound_of_its_own_probabilities() {
    let minibatches = Settings {
        batches: Some(3),
        ..PLAIN
    };
    for seed in 0..12 {
        let rng = &mut stream(seed, 0);
        let dim = [1, 2, 4, 7][seed as usize % 4];
        let sizes: Vec<_> = (0..rng.random_range(1..9))
            .map(|_| 1 + (300.0 * rng.random::<f64>().powi(3)) as usize)
            .collect();
        let data = clustered_data(&sizes, dim, rng.random_range(0.0..8.0), rng);
        for model in &models(dim) {
            for settings in [PLAIN, SEARCH, minibatches] {
                let fit = run(&data, model, &GivenLabels::default(), settings);
                assert!(fit.converged, "seed {seed}, {settings:?}");
                assert!(
                    fit.trace.is_sorted_by(|a, b| *a < b + 1e-8),
                    "seed {seed}, {settings:?}"
                );
                assert!(
                    (fit.state.bound - recomputed_bound(&data, model, &fit.state)).abs() < 1e-5
                );
            }
        }
    }
}

#[test]
fn the_search_leaves_optima_that_hold_plain_ascent() {
    let data = clustered_data(&[150; 6], 2, 7.0, &mut stream(2, 0));
    let together = GivenLabels {
        observation: Some(vec![0; 900]),
        group: Some(vec![0; 6]),
    };
    let apart = GivenLabels {
        observation: Some((0..900).map(|row| row * 8 / 900).collect()),
        group: Some(vec![0, 1, 2, 3, 4, 4]),
    };
    for model in &models(2) {
        for given in [&together, &apart] {
            assert_ne!(occupied(&run(&data, model, given, PLAIN).state), (3, 2));
            assert_eq!(occupied(&run(&data, model, given, SEARCH).state), (3, 2));
        }
    }
}

#[test]
fn large_fits_are_the_same_on_any_number_of_threads() {
    let data = clustered_data(&[130; 700], 1, 7.0, &mut stream(3, 0));
    assert!(!sample_sizes(data.n_rows()).is_empty());
    for batches in [None, Some(4)] {
        let settings = Settings {
            batches,
            tolerance: 1e-6,
            budget: Some(Budget {
                work: 9e7,
                sweeps: 6.0,
            }),
            ..SEARCH
        };
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let fit = || run(&data, &models(1)[0], &GivenLabels::default(), settings);
            pool.unwrap().install(fit)
        });
        assert_eq!(one.trace, three.trace);
        assert_eq!(one.state.group_probs, three.state.group_probs);
        assert_eq!(occupied(&one.state), (3, 2));
    }
}

#[test]
fn the_final_ascent_takes_no_more_than_its_sweeps() {
    let data = clustered_data(&[60; 4], 1, 3.0, &mut stream(6, 0));
    let [one, thirty] = [1, 30].map(|max_sweeps| {
        let settings = Settings {
            max_sweeps,
            tolerance: 0.0,
            budget: Some(Budget {
                work: 3e6,
                sweeps: 0.2,
            }),
            ..PLAIN
        };
        run(&data, &models(1)[0], &GivenLabels::default(), settings)
            .trace
            .len()
    });
    assert_eq!(thirty - one, 29);
}

#[test]
fn subsamples_spare_small_groups() {
    let data = clustered_data(&[9000, 5000, 90, 7, 1], 1, 1.0, &mut stream(4, 0));
    let sample = subsample(&data, 2000, &mut stream(4, 1));
    let sizes: Vec<_> = (0..5).map(|group| sample.group_rows(group).len()).collect();
    assert_eq!(sizes[1..], [sizes[0], 90, 7, 1]);
    assert!((2000..2300).contains(&sample.n_rows()));
    assert!(sample.source_rows().is_sorted_by(|a, b| a < b));
}

#[test]
fn subsamples_hold_gross_outliers() {
    let mut y = Array2::from_shape_fn((20_000, 2), |(row, column)| ((row + column) as f64).sin());
    y[[77, 1]] = -1e6;
    let data = data_from(&y, &[0; 20_000]);
    let sample = subsample(&data, 200, &mut stream(4, 1));
    assert!(sample.rows(0..sample.n_rows()).contains(&-1e6));
}

#[test]
fn a_stopped_fit_returns_at_once() {
    let data = clustered_data(&[50; 2], 1, 3.0, &mut stream(5, 0));
    let (control, given) = (Control::default(), GivenLabels::default());
    control.stop();
    let result = fit(
        &data,
        &models(1)[0],
        &given,
        SEARCH,
        &mut stream(5, 1),
        &control,
    );
    assert!(matches!(result, Err(Interrupted)));
}
