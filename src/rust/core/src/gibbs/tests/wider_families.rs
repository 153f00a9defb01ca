//! The sampler against enumeration for Student's t, negative binomial and ordinal atoms. Each
//! likelihood here averages the family's own density over its prior, with nothing latent.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use rand::Rng;
use rand_distr::{ChiSquared, StandardNormal};
use statrs::distribution::{
    Beta, Continuous, ContinuousCDF, Discrete, NegativeBinomial, StudentsT,
};

use super::Toy;
use super::enumeration::assert_matches_enumeration;
use super::table::{Given, Member, Part, Table};
use super::toys::single_move_cases;
use crate::random::stream;
use crate::testing::Weights;

const NA: f64 = f64::NAN;
const TAILS: f64 = 2.5;
const SIZE: f64 = 1.5;
const SPREAD: f64 = 2.0;
const THRESHOLDS: [f64; 3] = [-0.8, 1.0, 0.3];

/// In two dimensions, under a prior with a `kappa` of 0.4, five degrees of freedom and a unit scale.
fn student_likelihood(members: &[Member]) -> f64 {
    /// Draws of the mean, and of the entries of an upper triangular root of the precision.
    static ATOMS: LazyLock<Vec<[f64; 5]>> = LazyLock::new(|| {
        let mut rng = stream(5, 0);
        let draw = |_| {
            let [a, c] = [5.0, 4.0].map(|df| rng.sample::<f64, _>(ChiSquared::new(df).unwrap()));
            let [b, first, second] = [(); 3].map(|()| rng.sample::<f64, _>(StandardNormal));
            let (a, c, sd) = (a.sqrt(), c.sqrt(), 0.4_f64.powf(-0.5));
            [sd * (first - b * second / c) / a, sd * second / c, a, b, c]
        };
        (0..300_000).map(draw).collect()
    });
    let margin = StudentsT::new(0.0, 1.0, TAILS).unwrap().pdf(0.0);
    let density = |&[x, y, a, b, c]: &[f64; 5], row: &[f64]| {
        let second = c * (row[1] - y);
        if row[0].is_nan() {
            return margin * c * (1.0 + second * second / TAILS).powf(-0.5 * (TAILS + 1.0));
        }
        let distance = (a * (row[0] - x) + b * (row[1] - y)).powi(2) + second * second;
        a * c / TAU * (1.0 + distance / TAILS).powf(-0.5 * (TAILS + 2.0))
    };
    let of_atom = |atom| (members.iter().map(|(row, _)| density(atom, row))).product::<f64>();
    ATOMS.iter().map(of_atom).sum::<f64>() / ATOMS.len() as f64
}

/// A shape of 0.8 and a mean of 3 give the chance of an event this beta prior.
fn count_likelihood(members: &[Member]) -> f64 {
    const NODES: u32 = 400;
    let prior = Beta::new(0.8 * (1.0 + 3.0 / SIZE), 0.8 * (1.0 + SIZE / 3.0)).unwrap();
    let at_node = |node: u32| -> f64 {
        let [low, high] = [node, node + 1].map(|end| f64::from(end) / f64::from(NODES));
        let mean = SIZE * (low + high) / (2.0 - low - high);
        let chance = |(row, _): &Member| {
            let law = NegativeBinomial::new(SIZE, SIZE / (SIZE + mean * row[1])).unwrap();
            if row[0].is_nan() {
                1.0
            } else {
                law.pmf(row[0] as u64)
            }
        };
        (prior.cdf(high) - prior.cdf(low)) * members.iter().map(chance).product::<f64>()
    };
    (0..NODES).map(at_node).sum()
}

fn ordinal_likelihood(members: &[Member]) -> f64 {
    let at_node = |node: i32| -> f64 {
        let (standard, mut odds) = (0.02 * f64::from(node), vec![1.0]);
        for threshold in THRESHOLDS {
            odds.push(odds[odds.len() - 1] * (SPREAD * standard - threshold).exp());
        }
        let seen = members.iter().filter(|(row, _)| !row[0].is_nan());
        let chances = seen.map(|(row, _)| odds[row[0] as usize - 1] / odds.iter().sum::<f64>());
        0.02 * (-0.5 * standard * standard).exp() / TAU.sqrt() * chances.product::<f64>()
    };
    (-400..=400).map(at_node).sum()
}

fn table(given: Given, rows: &[&[f64]]) -> Table {
    let padded = |row: &&[f64]| [row, &vec![0.0; given.width - row.len()][..]].concat();
    Table {
        rows: rows.iter().map(padded).collect(),
        parts: vec![Part::Given(given)],
        holes: Vec::new(),
    }
}

fn students(rows: &[&[f64]]) -> Table {
    let given = Given {
        name: "student",
        settings: vec![0.4, 5.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, TAILS, 0.0],
        width: 3,
        likelihood: student_likelihood,
    };
    table(given, rows)
}

/// Each row is a count and its exposure.
fn counts(rows: &[&[f64]]) -> Table {
    let given = Given {
        name: "negative_binomial",
        settings: vec![0.8, 3.0, SIZE, f64::MAX],
        width: 2 + usize::from(rows.iter().any(|row| row[1] != 1.0)),
        likelihood: count_likelihood,
    };
    table(given, rows)
}

fn ordinals(rows: &[&[f64]]) -> Table {
    let given = Given {
        name: "ordinal",
        settings: [&[SPREAD], &THRESHOLDS[..]].concat(),
        width: 1,
        likelihood: ordinal_likelihood,
    };
    table(given, rows)
}

/// With the whole sweep, and with each move alone.
fn assert_matches(table: Table, variables: Table) {
    let plain = Toy::new([Weights::Sticks, Weights::Dirichlet], false, 1);
    let (mut of_rows, mut of_groups) = (plain.clone(), plain);
    (of_rows.model.atom, of_rows.table) = (table.family(0), table);
    (of_groups.model.variables, of_groups.variables) = (Some(variables.family(0)), Some(variables));
    for toy in [&of_rows, &of_groups] {
        assert_matches_enumeration(toy, &toy.moves(), 10_000, 0);
    }
    let cases = single_move_cases(vec![of_rows]);
    for (toy, moves) in cases
        .iter()
        .filter(|(_, moves)| moves.atom_split_merges > 0)
    {
        assert_matches_enumeration(toy, moves, 10_000, 1);
    }
}

#[test]
fn student_atoms_match_enumeration() {
    assert_matches(
        students(&[
            &[-0.9, 0.3],
            &[NA, -0.4],
            &[0.2, 1.0],
            &[3.5, -2.0],
            &[1.2, -0.2],
        ]),
        students(&[&[0.1, 0.3], &[3.0, 2.0], &[NA, -0.5]]),
    );
}

#[test]
fn negative_binomial_atoms_match_enumeration() {
    assert_matches(
        counts(&[
            &[0.0, 3.0],
            &[7.0, 0.2],
            &[NA, 1.5],
            &[25.0, 4.0],
            &[1.0, 0.6],
        ]),
        counts(&[&[0.0, 1.0], &[30.0, 1.0], &[2.0, 1.0]]),
    );
}

#[test]
fn ordinal_atoms_match_enumeration() {
    assert_matches(
        ordinals(&[&[1.0], &[4.0], &[NA], &[4.0], &[2.0]]),
        ordinals(&[&[1.0], &[4.0], &[3.0]]),
    );
}
