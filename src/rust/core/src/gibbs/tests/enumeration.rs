//! Posterior means from the sampler against those from enumeration.

use rayon::prelude::*;

use super::exact::posterior_means;
use super::toys::single_move_cases;
use super::{Outcome, Toy, Z_LIMIT, batch_means};
use crate::control::Control;
use crate::gibbs::chain::Chain;
use crate::gibbs::moves::Moves;
use crate::gibbs::{Schedule, Start, run_chain};
use crate::random::stream;

pub fn assert_matches_enumeration(toy: &Toy, moves: &Moves, n: usize, seed: usize) {
    let (data, control) = (toy.data(), Control::default());
    let first = Start {
        observation: vec![0; data.n_rows()],
        group: vec![0; data.n_groups()],
        ..Start::default()
    };
    let mut chain =
        Chain::new(&data, &toy.model, &first, stream(1, seed as u64), &control).unwrap();
    let schedule = Schedule {
        sweeps: n + 200,
        warmup: 200,
        thin: 1,
    };
    let draws = run_chain(&mut chain, schedule, moves, 1.0).unwrap();
    let features = |index| Outcome::from_draw(&draws, index, toy).features(&toy.model);
    let sampled = batch_means(&(0..n).map(features).collect::<Vec<_>>());
    for (feature, ((mean, error), exact)) in sampled.iter().zip(posterior_means(toy)).enumerate() {
        let case = format!("feature {feature} of {} with {moves:?}", toy.name());
        assert!(*error < 0.03 * exact.max(1.0), "too noisy to tell: {case}");
        assert!(
            (mean - exact).abs() < Z_LIMIT * error,
            "{mean} ± {error}, not {exact}: {case}"
        );
    }
}

fn assert_models_match(toys: Vec<Toy>) {
    let check =
        |(seed, toy): (usize, &Toy)| assert_matches_enumeration(toy, &toy.moves(), 10_000, seed);
    toys.par_iter().enumerate().for_each(check);
}

fn assert_moves_match(toys: Vec<Toy>, n: usize) {
    let check = |(seed, (toy, moves)): (usize, &(Toy, Moves))| {
        assert_matches_enumeration(toy, moves, n, seed)
    };
    single_move_cases(toys)
        .par_iter()
        .enumerate()
        .for_each(check);
}

/// Weights of a group's own show only where it has several rows.
fn with_larger_groups(toys: Vec<Toy>) -> Vec<Toy> {
    let enlarge = |toy: Toy| match toy.model.weights_vary {
        true => toy.with_group_sizes(&[3, 3, 1]),
        false => toy,
    };
    toys.into_iter().map(enlarge).collect()
}

#[test]
fn every_model_matches_enumeration() {
    assert_models_match(Toy::plain());
}

#[test]
fn varying_groups_and_hierarchies_match_enumeration() {
    assert_models_match(with_larger_groups(Toy::varying()));
}

#[test]
fn the_nested_process_matches_enumeration() {
    assert_models_match(Toy::nested());
    for (seed, toy) in Toy::nested().iter().take(2).enumerate() {
        let mostly_splits = Moves {
            atom_split_merges: 60,
            stick_swaps: 30,
            ..toy.moves()
        };
        assert_matches_enumeration(toy, &mostly_splits, 20_000, seed);
    }
}

#[test]
fn every_kind_of_data_matches_enumeration() {
    assert_models_match(Toy::of_each_kind());
}

#[test]
fn every_move_matches_enumeration() {
    assert_moves_match(Toy::plain_for_moves(), 25_000);
}

#[test]
fn every_move_matches_enumeration_in_the_extended_models() {
    assert_moves_match(with_larger_groups(Toy::extended_for_moves()), 10_000);
}
