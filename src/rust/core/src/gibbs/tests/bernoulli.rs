//! A family that the engines have never heard of: one response of ones and twos, under a beta prior.

use std::sync::Arc;

use rand::Rng;
use statrs::function::beta::ln_beta;
use statrs::function::gamma::digamma;

use super::Toy;
use super::enumeration::assert_matches_enumeration;
use super::exact::log_marginal;
use super::table::{Part, Table};
use crate::control::Control;
use crate::family::{CellDrawer, Family, Profile, Score, Statistics, Tally};
use crate::random::{Stream, stream};
use crate::simd::{Density, Tile};
use crate::testing::Weights;
use crate::vi::{self, GivenLabels, Settings};
use crate::weights::Concentration;

const PRIOR: [f64; 2] = [0.2, 0.3];

/// Statistics and posteriors count the ones and the twos, and an atom holds their probabilities.
#[derive(Debug)]
struct Bernoulli;

struct Pair([f64; 2]);

impl Density for Pair {
    fn score(&self, tile: &mut Tile, slot: usize) {
        for lane in 0..tile.width() {
            tile.slot_mut(slot)[lane] = self.0[tile.column(0)[lane] as usize - 1];
        }
    }
}

impl Tally for Pair {
    fn add(&mut self, tile: &mut Tile, slot: usize) {
        for (&value, weight) in tile.column(0).iter().zip(tile.slot(slot)) {
            self.0[value as usize - 1] += weight;
        }
    }

    fn merge_into(&self, stats: &mut [f64]) {
        Bernoulli.merge(stats, &self.0);
    }
}

impl Statistics for Bernoulli {
    fn tally<'a>(&'a self, _: Option<&'a [f64]>) -> Box<dyn Tally + 'a> {
        Box::new(Pair([0.0; 2]))
    }

    fn split(&self, stats: &[f64], _: bool, _: &mut Stream) -> ([Vec<f64>; 2], f64) {
        let share = stats[1] / (stats[0] + stats[1]);
        ([vec![stats[0], 0.0], vec![0.0, stats[1]]], share)
    }
}

impl Family for Bernoulli {
    fn profile(&self) -> Profile {
        Profile {
            responses: 1,
            stats_len: 2,
            posterior_len: 2,
            atom_len: 2,
            tally_len: 2,
            row_cost: 1.0,
            atom_cost: 100.0,
            ..Profile::PLAIN
        }
    }

    fn settings(&self) -> Vec<f64> {
        PRIOR.to_vec()
    }

    fn log_evidence(&self, stats: &[f64]) -> f64 {
        ln_beta(PRIOR[0] + stats[0], PRIOR[1] + stats[1]) - ln_beta(PRIOR[0], PRIOR[1])
    }

    fn posterior(&self, stats: &[f64]) -> Vec<f64> {
        vec![PRIOR[0] + stats[0], PRIOR[1] + stats[1]]
    }

    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density> {
        let log = if score == Score::Expected {
            digamma
        } else {
            f64::ln
        };
        let total = log(posterior[0] + posterior[1]);
        Arc::new(Pair([0, 1].map(|value| log(posterior[value]) - total)))
    }

    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        let gamma = |&shape: &f64| rng.sample(rand_distr::Gamma::new(shape, 1.0).unwrap());
        let sizes: Vec<f64> = posterior.iter().map(gamma).collect();
        sizes
            .iter()
            .map(|size| size / (sizes[0] + sizes[1]))
            .collect()
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        self.density(atom, Score::PlugIn)
    }

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        Box::new(|row, _, rng| {
            if row[0].is_nan() {
                row[0] = 1.0 + f64::from(rng.random_bool(atom[1]))
            }
        })
    }

    fn seed(&self, row: &[f64]) -> Arc<dyn Density> {
        self.atom_density(&[2.2 - row[0], row[0] - 0.8])
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        (a[0] - b[0]).abs()
    }
}

fn toy(values: &[f64], group: &[usize]) -> Toy {
    let mut toy = Toy::new([Weights::Dirichlet; 2], false, 1);
    toy.table = Table {
        parts: vec![Part::Categorical(PRIOR.to_vec())],
        rows: values.iter().map(|&x| vec![1.0 + x]).collect(),
        holes: Vec::new(),
    };
    toy.group = group.to_vec();
    toy.model.atom = Arc::new(Bernoulli);
    toy
}

fn fit(toy: &Toy, given: &GivenLabels, effort: f64) -> vi::Fit {
    let settings = Settings {
        max_sweeps: 1000,
        tolerance: 1e-12,
        budget: (effort > 0.0).then_some(vi::Budget {
            work: effort * 3e9,
            sweeps: effort * 200.0,
        }),
        batches: None,
        share: 1.0,
    };
    vi::fit(
        &toy.data(),
        &toy.model,
        given,
        settings,
        &mut stream(1, 0),
        &Control::default(),
    )
    .unwrap()
}

#[test]
fn the_sampler_matches_enumeration() {
    let toy = toy(&[0.0, 0.0, 1.0, 1.0, 0.0], &[2, 2, 0, 1, 1]);
    assert_matches_enumeration(&toy, &toy.moves(), 20_000, 0);
}

#[test]
fn the_bound_is_below_the_enumerated_evidence_and_meets_it_for_one_cluster() {
    let mut toy = toy(&[0.0, 0.0, 1.0, 1.0, 0.0], &[2, 2, 0, 1, 1]);
    for effort in [0.0, 0.1] {
        let fit = fit(&toy, &GivenLabels::default(), effort);
        assert!(fit.trace.is_sorted_by(|a, b| *a < b + 1e-10));
        assert!(fit.state.bound < log_marginal(&toy));
    }
    (toy.model.group.size, toy.model.observation.size) = (1, 1);
    let bound = fit(&toy, &GivenLabels::default(), 0.1).state.bound;
    assert!((bound - log_marginal(&toy)).abs() < 1e-12);
}

#[test]
fn the_search_finds_two_kinds_of_group_from_one_cluster() {
    let group: Vec<_> = (0..240).map(|row| row / 40).collect();
    let mut toy = toy(
        &group.iter().map(|j| (j % 2) as f64).collect::<Vec<_>>(),
        &group,
    );
    toy.model.observation.concentration = Concentration::Fixed(0.05);
    let together = GivenLabels {
        observation: Some(vec![0; 240]),
        group: Some(vec![0, 0, 0, 1, 1, 1]),
    };
    let n_clusters = |effort| {
        let atoms = fit(&toy, &together, effort).state.summary.atoms;
        atoms.iter().filter(|atom| atom.count > 1.0).count()
    };
    assert_eq!([n_clusters(0.0), n_clusters(0.1)], [1, 2]);
}
