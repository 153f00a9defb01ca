//! The chains with the atoms held against enumeration, and the sharing of jobs.

use std::sync::Arc;

use ndarray::Array2;
use statrs::function::gamma::ln_gamma;

use super::*;
use crate::family::gaussian::Gaussian;
use crate::gibbs::{Cells, GroupChain};
use crate::random::stream;
use crate::testing::{Weights, clustered_data, data_from, gaussian, round_density, standard_prior};
use crate::weights::Concentration;
use crate::weights::variation::draw_tables;

fn model(n_components: usize, n_atoms: usize, [a, b]: [f64; 2]) -> Model {
    Model::new(
        Weights::Dirichlet.prior(n_components, Concentration::Fixed(a)),
        Weights::Dirichlet.prior(n_atoms, Concentration::Fixed(b)),
        Arc::new(gaussian(&standard_prior(1))),
    )
}

fn log_polya(counts: &[f64], each: f64) -> f64 {
    let (total, prior) = (counts.iter().sum::<f64>(), each * counts.len() as f64);
    let terms = counts.iter().map(|n| ln_gamma(each + n) - ln_gamma(each));
    terms.sum::<f64>() + ln_gamma(prior) - ln_gamma(prior + total)
}

const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];

/// The rows take three values, so pooling them into cells loses nothing.
#[test]
fn a_chain_with_the_atoms_held_has_the_enumerated_posterior() {
    let values = [-1.5, -1.5, -1.5, -1.5, 0.1, 2.0, 2.0, 2.0, 0.1];
    let y = Array2::from_shape_fn((9, 1), |(row, _)| values[row]);
    let (data, control) = (
        data_from(&y, &[0, 0, 0, 1, 1, 1, 2, 2, 2]),
        Control::default(),
    );
    let atoms = [-0.8, 0.8].map(|centre| round_density(&[centre], 1.0));
    let cells = Cells::new(&data, &atoms, &[6.0, 3.0], &control).unwrap();
    // With 12 components, some of the empty ones are not on offer.
    for (size, a) in [(2, 0.7), (12, 0.1)] {
        let (mut exact, mut total) = ([0.0; 3], 0.0);
        for code in 0..size * size * size {
            let labels = [code % size, code / size % size, code / size / size];
            let mut members = vec![0.0; size];
            labels.iter().for_each(|&k| members[k] += 1.0);
            for rows in 0..1 << 9 {
                let (mut counts, mut log) = (vec![[0.0; 2]; size], log_polya(&members, a));
                for row in 0..9 {
                    counts[labels[row / 3]][rows >> row & 1] += 1.0;
                    log += atoms[rows >> row & 1].at(data.row(row));
                }
                let weight = (log + counts.iter().map(|n| log_polya(n, 0.4)).sum::<f64>()).exp();
                total += weight;
                for (exact, (i, j)) in exact.iter_mut().zip(PAIRS) {
                    *exact += weight * f64::from(labels[i] == labels[j]);
                }
            }
        }
        let (model, sweeps, mut seen) = (model(size, 2, [a, 0.4]), 40_000, [0.0; 3]);
        let start = (&[0, 0, 0][..], &Array2::from_elem((3, 2), 1.5));
        let mut chain =
            GroupChain::held(&cells, &model, start, &mut stream(1, 0), &control).unwrap();
        for _ in 0..sweeps {
            chain.sweep(0.0).unwrap();
            let labels = chain.labels().0;
            for (seen, (i, j)) in seen.iter_mut().zip(PAIRS) {
                *seen += f64::from(labels[i] == labels[j]) / f64::from(sweeps);
            }
        }
        for (seen, exact) in seen.iter().zip(exact) {
            assert!(
                (seen - exact / total).abs() < 0.012,
                "{seen} against {}",
                exact / total
            );
        }
    }
}

#[test]
fn a_chain_with_the_atoms_held_keeps_every_row_however_heavy() {
    let data = clustered_data(&[40; 4], 1, 2.0, &mut stream(2, 0));
    let (model, control) = (model(4, 3, [0.5, 0.5]), Control::default());
    let atoms = [-2.0, 0.0, 2.0].map(|centre| round_density(&[centre], 1.0));
    for weight in [0.375, 1.0, 77.5, 1e9] {
        let data = data.weighted_subset(&(0..160).map(|row| (row, weight)).collect::<Vec<_>>());
        let of_group = 40.0 * f64::from(weight);
        let cells = Cells::new(&data, &atoms, &[of_group; 3], &control).unwrap();
        let start = (
            &[0, 1, 0, 1][..],
            &Array2::from_elem((4, 3), of_group / 3.0),
        );
        let mut chain =
            GroupChain::held(&cells, &model, start, &mut stream(2, 1), &control).unwrap();
        (0..5).for_each(|_| chain.sweep(0.0).unwrap());
        let counts = chain.labels().1;
        assert!(counts.outer_iter().all(|own| own.sum() == of_group));
    }
}

#[test]
fn jobs_done_one_at_a_time_give_the_same_answer() {
    let data = clustered_data(&[12; 30], 1, 2.5, &mut stream(3, 0));
    let (model, control) = (model(6, 8, [0.5, 0.1]), Control::default());
    let driver = Driver {
        data: &data,
        model: &model,
        priors: &Priors {
            atom: Box::new(|settings| Arc::new(Gaussian::new(0..1, settings))),
            variables: None,
        },
        given: &GivenLabels::default(),
        settings: Settings {
            starts: None,
            effort: 0.2,
            doubt: 0.2,
            max_sweeps: 100,
            tolerance: 1e-6,
            batches: None,
            seed: 1,
        },
        control: &control,
    };
    let mut done = Vec::new();
    let shared = loop {
        let run = |mine| driver.fit(&mut Jobs::shared(done.clone(), mine));
        let n_jobs = match run(Vec::new()) {
            Ok(answer) => break answer,
            Err(Halt::Round(round)) => round.n_jobs,
            Err(Halt::Interrupted) => unreachable!(),
        };
        let results = (0..n_jobs).flat_map(|job| match run(vec![job]) {
            Err(Halt::Round(round)) => round.results,
            _ => panic!("the same round must come again"),
        });
        done.extend(results.collect::<Vec<_>>());
    };
    let whole = driver.fit(&mut Jobs::default()).ok().unwrap();
    assert_eq!(whole.traces, shared.traces);
    let [whole, shared] = [whole, shared].map(|answer| answer.doubt.unwrap().clusters.unwrap());
    assert_eq!((whole.labels, whole.draws), (shared.labels, shared.draws));
}

#[test]
fn the_tables_of_a_heavy_cell_have_the_mean_of_their_chances() {
    let rng = &mut stream(4, 0);
    for (parameter, count) in [(3.0, 50_000), (2e4, 30_000)] {
        let exact: f64 = (0..count)
            .map(|before| parameter / (parameter + f64::from(before)))
            .sum();
        let draws = (0..2000).map(|_| draw_tables(parameter, count.into(), rng));
        assert!((draws.sum::<f64>() / 2000.0 - exact).abs() < 4.0 * (exact / 2000.0).sqrt());
    }
    assert!(draw_tables(1e6, 1e14, rng) < 2e7);
}
