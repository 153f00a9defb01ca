//! A group never seen, where groups vary: its rows say what its own weights and means are.
//!
//! The rows are taken one at a time, in an order that owes nothing to the caller's. Each is predicted
//! from the expected counts of those before it, which is exact where labels are certain or weights do
//! not vary.

use std::sync::Arc;

use ndarray::Array2;

use super::Mixture;
use crate::control::{Control, Interrupted};
use crate::data::{Data, sort_key};
use crate::numerics::softmax;
use crate::simd::{Density, LOWEST_LOG, Tile, add_weighted_rows};

/// Rounds of labelling the rows and moving the atoms to them. Each roughly halves the error left.
const ROUNDS: usize = 4;
/// The weights' precision in those rounds: any atom in use is open to the group.
const OPEN_PRECISION: f64 = 5.0;
/// That of weights that do not vary.
const FIXED_PRECISION: f64 = 1e30;
/// Weights that count more rows than this are scaled down to it. More could hardly change the result.
const MOST_COPIES: f64 = 65536.0;

pub struct Newcomer {
    /// The log probability of each component, up to a constant.
    pub scores: Vec<f64>,
    /// The atoms as a group of key zero sees them, and its own weights.
    pub atoms: Vec<Arc<dyn Density>>,
    pub weights: Vec<f64>,
}

/// The rows of a group in order of value, and then dealt by the golden ratio. A heavy row is dealt
/// as several copies, each with a weight of at most one.
pub fn mixed_rows(data: &Data, group: usize) -> Vec<(usize, f64)> {
    let mut rows: Vec<_> = data.group_rows(group).collect();
    let cells = |row: usize| data.row(row).iter().map(|&x| sort_key(x));
    rows.sort_by(|&a, &b| cells(a).partial_cmp(cells(b)).expect("keys are ordered"));
    let total: f64 = rows.iter().map(|&row| data.weight(row)).sum();
    let shrink = (MOST_COPIES.max(rows.len() as f64) / total).min(1.0);
    let copies = rows.into_iter().flat_map(|row| {
        let weight = data.weight(row) * shrink;
        std::iter::repeat_n((row, weight / weight.ceil()), weight.ceil() as usize)
    });
    let mut dealt: Vec<_> = (copies.zip(1u64..))
        .map(|(row, rank)| (rank.wrapping_mul(0x9e37_79b9_7f4a_7c15), row))
        .collect();
    dealt.sort_unstable_by_key(|&(place, _)| place);
    dealt.into_iter().map(|(_, row)| row).collect()
}

impl Newcomer {
    pub fn new(
        data: &Data,
        (group, rows): (usize, &[(usize, f64)]),
        mixture: &Mixture,
        control: &Control,
    ) -> Result<Self, Interrupted> {
        let (n_atoms, mut tile) = (mixture.n_atoms(), Tile::default());
        let mut atoms = mixture.atoms.clone();
        let mut pooled = vec![0.0; n_atoms];
        add_weighted_rows(mixture.pi, mixture.omega, &mut pooled);
        for _ in 0..if mixture.by_group { ROUNDS } else { 0 } {
            let mut urn = Urn::new(&pooled, OPEN_PRECISION);
            let mut sums = Array2::<f64>::zeros((2 * n_atoms, data.dim()));
            for_rows(
                data,
                rows,
                &atoms,
                &mut tile,
                control,
                |row, weight, densities| {
                    urn.add(densities, weight);
                    for (atom, &share) in urn
                        .shares
                        .iter()
                        .enumerate()
                        .filter(|(_, share)| **share > 1e-8)
                    {
                        for (column, x) in data
                            .row(row)
                            .iter()
                            .enumerate()
                            .filter(|(_, x)| !x.is_nan())
                        {
                            sums[[2 * atom, column]] += share;
                            sums[[2 * atom + 1, column]] += share * x;
                        }
                    }
                },
            )?;
            for (atom, density) in atoms.iter_mut().enumerate() {
                let count = sums.row(2 * atom).fold(0.0, |most, n| n.max(most));
                let mean = (&sums.row(2 * atom + 1) / &sums.row(2 * atom)).to_vec();
                *density = mixture.atoms[atom]
                    .for_new_group(count, &mean)
                    .expect("atoms depend on the group");
            }
        }

        let components: Vec<_> = (0..mixture.pi.len())
            .filter(|&k| mixture.pi[k] > 0.0)
            .collect();
        let urn = |&k: &usize| {
            Urn::new(
                mixture.weights(k),
                mixture
                    .precisions
                    .get(k)
                    .copied()
                    .unwrap_or(FIXED_PRECISION),
            )
        };
        let mut urns: Vec<_> = components.iter().map(urn).collect();
        for_rows(
            data,
            rows,
            &atoms,
            &mut tile,
            control,
            |_, weight, densities| urns.iter_mut().for_each(|urn| urn.add(densities, weight)),
        )?;
        let mut scores = vec![f64::NEG_INFINITY; mixture.pi.len()];
        for (&k, urn) in components.iter().zip(&urns) {
            scores[k] = mixture.log_prior(data, group, k) + urn.log_likelihood;
        }
        let (mut shares, mut weights) = (scores.clone(), vec![0.0; n_atoms]);
        softmax(&mut shares);
        for (&k, urn) in components.iter().zip(&urns) {
            (weights.iter_mut().zip(&urn.balls))
                .for_each(|(weight, balls)| *weight += shares[k] * balls / urn.total);
        }
        Ok(Self {
            scores,
            atoms,
            weights,
        })
    }
}

/// Shows `visit` each row with its weight, and its densities relative to the largest.
fn for_rows(
    data: &Data,
    rows: &[(usize, f64)],
    atoms: &[Arc<dyn Density>],
    tile: &mut Tile,
    control: &Control,
    mut visit: impl FnMut(usize, f64, &[f64]),
) -> Result<(), Interrupted> {
    let mut densities = vec![0.0; atoms.len()];
    for batch in rows.chunks(Tile::CAPACITY) {
        control.check()?;
        tile.load_scattered(data, batch.iter().map(|&(row, _)| row), false);
        tile.set_key(0);
        tile.score(atoms);
        tile.exponentiate_unweighted(LOWEST_LOG);
        for (lane, &(row, weight)) in batch.iter().enumerate() {
            (densities.iter_mut().enumerate())
                .for_each(|(slot, density)| *density = tile.slot(slot)[lane]);
            visit(row, weight, &densities);
        }
    }
    Ok(())
}

struct Urn {
    balls: Vec<f64>,
    total: f64,
    /// The last row's probabilities, times its weight.
    shares: Vec<f64>,
    log_likelihood: f64,
}

impl Urn {
    fn new(weights: &[f64], precision: f64) -> Self {
        Self {
            // The floor keeps a row's densest atom from having no weight at all.
            balls: weights
                .iter()
                .map(|weight| precision * weight.max(1e-200))
                .collect(),
            total: precision,
            shares: vec![0.0; weights.len()],
            log_likelihood: 0.0,
        }
    }

    fn add(&mut self, densities: &[f64], weight: f64) {
        let sum: f64 = self
            .balls
            .iter()
            .zip(densities)
            .map(|(balls, density)| balls * density)
            .sum();
        let scale = weight / sum;
        for ((share, balls), density) in self.shares.iter_mut().zip(&mut self.balls).zip(densities)
        {
            *share = *balls * density * scale;
            *balls += *share;
        }
        self.log_likelihood += weight * (sum / self.total).ln();
        self.total += weight;
    }
}
