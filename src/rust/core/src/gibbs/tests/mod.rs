//! The summaries on which the sampler is compared with the truth.

mod bernoulli;
mod enumeration;
mod exact;
mod geweke;
mod lone_moves;
mod prior;
mod runs;
mod table;
mod toys;
mod wider_families;

use nalgebra::DVector;

use self::toys::Toy;
use super::Draws;
use crate::model::Model;
use crate::testing::Weights;
use crate::weights::{Concentration, WeightPrior};

const FAMILIES: [Weights; 3] = [Weights::Dirichlet, Weights::Sticks, Weights::Random];
/// Thousands of means are compared, so a right sampler strays this far in about one run in 20.
const Z_LIMIT: f64 = 4.8;
const BATCHES: usize = 100;

/// In a hierarchy, that of the shared weights.
fn top_family(prior: &WeightPrior) -> Weights {
    Weights::of(&prior.parent().unwrap_or(*prior))
}

/// The labels and hyperparameters of one draw. Pairs hold the groups' level, then the atoms'.
#[derive(Debug, Clone)]
struct Outcome {
    observation: Vec<usize>,
    group: Vec<usize>,
    concentrations: [f64; 2],
    lengths: [f64; 2],
    /// Zero but in a hierarchy.
    parent_concentration: f64,
    /// That of the first group's component; zero unless weights vary.
    log_precision: f64,
}

impl Outcome {
    fn from_draw(draws: &Draws, index: usize, toy: &Toy) -> Self {
        let labels =
            |all: &[u8], n: usize| all[index * n..][..n].iter().map(|&l| l.into()).collect();
        let levels = [&draws.over_groups, &draws.over_atoms];
        let group: Vec<usize> = labels(&draws.group, toy.n_groups());
        let precision = draws
            .precisions
            .get(index * toy.model.n_components() + group[0]);
        Self {
            observation: labels(&draws.observation, toy.group.len()),
            group,
            parent_concentration: draws.parent_concentration.get(index).map_or(0.0, |&c| c),
            log_precision: precision.map_or(0.0, |tau| tau.ln()),
            concentrations: levels.map(|level| level.concentration[index]),
            lengths: levels.map(|level| level.extent[index] as f64),
        }
    }

    /// Co-clustering at both levels, the numbers of clusters, the hyperparameters, and for sticks
    /// over the atoms the labels themselves.
    fn features(&self, model: &Model) -> Vec<f64> {
        let mut features = Vec::new();
        for labels in [&self.observation, &self.group] {
            for (i, label) in labels.iter().enumerate().take(5) {
                features.extend(labels[..i].iter().map(|other| f64::from(other == label)));
            }
            let firsts = (0..labels.len()).filter(|&i| !labels[..i].contains(&labels[i]));
            features.push(firsts.count() as f64);
        }
        for (level, prior) in [model.group, model.observation].iter().enumerate() {
            if matches!(prior.concentration, Concentration::Gamma { .. }) {
                features.push(self.concentrations[level]);
            }
            if top_family(prior) == Weights::Random {
                features.push(self.lengths[level]);
            }
        }
        if let Some(Concentration::Gamma { .. }) = model.observation.parent_concentration {
            features.push(self.parent_concentration);
        }
        if model.weights_vary {
            features.push(self.log_precision);
        }
        if top_family(&model.observation) == Weights::Sticks {
            let sticks = model.n_own_atoms().unwrap_or(usize::MAX);
            features.extend((self.observation.iter().take(5)).map(|label| (label % sticks) as f64));
        }
        features
    }
}

/// The mean of each feature and its standard error, from the means of long batches.
fn batch_means(samples: &[Vec<f64>]) -> Vec<(f64, f64)> {
    let batches = samples.chunks_exact(samples.len() / BATCHES);
    let summarise = |feature: usize| {
        let mean =
            |batch: &[Vec<f64>]| batch.iter().map(|x| x[feature]).sum::<f64>() / batch.len() as f64;
        let means = DVector::from_iterator(BATCHES, batches.clone().map(mean));
        let centre = means.mean();
        let variance = means.add_scalar(-centre).norm_squared() / (BATCHES - 1) as f64;
        (centre, (variance / BATCHES as f64).sqrt())
    };
    (0..samples[0].len()).map(summarise).collect()
}
