//! The posterior of a tiny data set by enumeration. It shares no mathematics with the sampler:
//! label probabilities come from urns, and concentrations are integrated by quadrature.

use std::collections::{BTreeMap, HashMap};

use super::prior::precision_prior;
use super::{Outcome, Toy, top_family};
use crate::testing::Weights;
use crate::weights::{Concentration, WeightPrior};

/// The posterior mean of each of [`Outcome::features`].
pub fn posterior_means(toy: &Toy) -> Vec<f64> {
    enumerate(toy).1
}

/// The log probability of the points. The concentrations and lengths must be fixed.
pub fn log_marginal(toy: &Toy) -> f64 {
    enumerate(toy).0.ln()
}

fn enumerate(toy: &Toy) -> (f64, Vec<f64>) {
    let over_groups = &toy.model.group;
    let labellings = all_labels(toy.group.len(), toy.urn_prior().size);
    let of_rows = toy.table.cluster_likelihoods(&toy.group);
    let of_variables =
        (toy.variables.as_ref()).map(|table| table.cluster_likelihoods(&vec![0; toy.n_groups()]));
    let mut priors = LabelPriors {
        toy,
        of_groups: HashMap::new(),
        of_components: HashMap::new(),
    };
    let mut total = 0.0;
    let mut sums: Vec<f64> = Vec::new();
    for group in all_labels(toy.n_groups(), over_groups.size) {
        let upper = integrate(over_groups, |c, size| {
            group_urn(over_groups, c, size, &group)
        });
        let upper_mass = upper.mass
            * of_variables
                .as_ref()
                .map_or(1.0, |sets| likelihood(sets, &group));
        if upper_mass == 0.0 {
            continue;
        }
        for observation in &labellings {
            let lower = priors.of(&group, observation);
            // In a nested model the same label of two components is two atoms.
            let own = toy.model.n_own_atoms().unwrap_or(0);
            let atom = |(label, &j): (&usize, &usize)| label + own * group[j];
            let observation: &Vec<_> = &observation.iter().zip(&toy.group).map(atom).collect();
            let outcome = Outcome {
                observation: observation.clone(),
                group: group.clone(),
                concentrations: [upper, lower].map(|level| level.means[CONCENTRATION]),
                lengths: [upper, lower].map(|level| level.means[LENGTH]),
                parent_concentration: lower.means[PARENT_CONCENTRATION],
                log_precision: lower.means[LOG_PRECISION],
            };
            let weight = upper_mass * lower.mass * likelihood(&of_rows, observation);
            let features = outcome.features(&toy.model);
            sums.resize(features.len(), 0.0);
            sums.iter_mut()
                .zip(features)
                .for_each(|(sum, x)| *sum += weight * x);
            total += weight;
        }
    }
    (total, sums.iter().map(|sum| sum / total).collect())
}

/// From that of each set as a cluster.
fn likelihood(of_sets: &[f64], labels: &[usize]) -> f64 {
    let set = |label| {
        (0..labels.len())
            .filter(|&i| labels[i] == label)
            .map(|i| 1 << i)
            .sum::<usize>()
    };
    (0..=*labels.iter().max().unwrap())
        .map(|label| of_sets[set(label)])
        .product()
}

/// The labels drawn from each of several urns.
type Sequences = Vec<Vec<usize>>;

/// The prior of the rows' labels. Urns are exchangeable, so results are kept by sorted labels.
struct LabelPriors<'a> {
    toy: &'a Toy,
    of_groups: HashMap<Vec<Sequences>, Integral>,
    of_components: HashMap<Sequences, Integral>,
}

impl LabelPriors<'_> {
    fn of(&mut self, group: &[usize], observation: &[usize]) -> Integral {
        let mut own = vec![Vec::new(); group.len()];
        (observation.iter().zip(&self.toy.group)).for_each(|(&label, &j)| own[j].push(label));
        // Each component goes under the number of its first group.
        let mut components = vec![Vec::new(); group.len()];
        for (mut labels, k) in own.into_iter().zip(group) {
            labels.sort();
            components[group.iter().position(|other| other == k).unwrap()].push(labels);
        }
        if let Some(&known) = self.of_groups.get(&components) {
            return known;
        }
        let mut ways = vec![(Vec::new(), Integral::of(1.0))];
        for (k, groups) in components.iter().enumerate() {
            let own = self.draws_from_component(groups, k == 0);
            let extend = |(before, so_far): &(Sequences, Integral)| {
                let each = own.iter().map(|(labels, chance)| {
                    (
                        [&before[..], std::slice::from_ref(labels)].concat(),
                        so_far.times(*chance),
                    )
                });
                each.collect::<Vec<_>>()
            };
            ways = ways.iter().flat_map(extend).collect();
        }
        let each = ways
            .into_iter()
            .map(|(sequences, chance)| chance.times(self.of_components(sequences)));
        let integral = Integral::sum(each);
        self.of_groups.insert(components, integral);
        integral
    }

    /// The labels that its groups may have drawn from a component's own urn, with their chances.
    fn draws_from_component(
        &self,
        groups: &Sequences,
        is_first: bool,
    ) -> Vec<(Vec<usize>, Integral)> {
        if !self.toy.model.weights_vary || groups.is_empty() {
            return vec![(groups.concat(), Integral::of(1.0))];
        }
        let precisions = precision_prior(self.toy.log_precision);
        let chance = |(fresh, ways): (Vec<usize>, f64)| {
            let each = precisions.iter().map(|&(tau, prior)| {
                Integral::of(prior * ways * chance_of_fresh(tau, fresh.len(), groups))
                    .with(LOG_PRECISION, f64::from(is_first) * tau.ln())
            });
            let chance = Integral::sum(each);
            (fresh, chance)
        };
        fresh_draws(groups).into_iter().map(chance).collect()
    }

    fn of_components(&mut self, mut sequences: Sequences) -> Integral {
        let prior = &self.toy.urn_prior();
        sequences.sort();
        *self
            .of_components
            .entry(sequences)
            .or_insert_with_key(|sequences| {
                let Some(parent) = prior.parent() else {
                    let each = |c, size| {
                        sequences
                            .iter()
                            .map(move |labels| urn(Weights::of(prior), c, size, labels))
                    };
                    return integrate(prior, |c, size| each(c, size).product());
                };
                Integral::sum(fresh_draws(sequences).into_iter().map(|(fresh, ways)| {
                    let shared =
                        integrate(&parent, |c, size| urn(Weights::Sticks, c, size, &fresh));
                    let shared = Integral::of(shared.mass)
                        .with(PARENT_CONCENTRATION, shared.means[CONCENTRATION]);
                    integrate(prior, |c, _| {
                        ways * chance_of_fresh(c, fresh.len(), sequences)
                    })
                    .times(shared)
                }))
            })
    }
}

/// Under Dirichlet weights, a label either copies an earlier one of its sequence or is drawn afresh
/// from the urn above. These are the labels that may be fresh, with the ways to copy the others.
fn fresh_draws(sequences: &Sequences) -> BTreeMap<Vec<usize>, f64> {
    let mut all = BTreeMap::from([(Vec::new(), 1.0)]);
    for labels in sequences {
        for (i, &label) in labels.iter().enumerate() {
            let earlier = count(&labels[..i], |other| other == label);
            for (mut fresh, ways) in std::mem::take(&mut all) {
                if earlier > 0.0 {
                    *all.entry(fresh.clone()).or_default() += ways * earlier;
                }
                fresh.push(label);
                fresh.sort();
                *all.entry(fresh).or_default() += ways;
            }
        }
    }
    all
}

/// That of each of those ways, where a fresh draw weighs `total` and each earlier label one.
fn chance_of_fresh(total: f64, n_fresh: usize, sequences: &Sequences) -> f64 {
    let places = sequences.iter().flat_map(|labels| 0..labels.len());
    total.powi(n_fresh as i32) / places.map(|i| total + i as f64).product::<f64>()
}

fn all_labels(n: usize, size: usize) -> Vec<Vec<usize>> {
    let digits = |code: usize| (0..n as u32).map(|i| code / size.pow(i) % size).collect();
    (0..size.pow(n as u32)).map(digits).collect()
}

const CONCENTRATION: usize = 0;
const LENGTH: usize = 1;
const PARENT_CONCENTRATION: usize = 2;
const LOG_PRECISION: usize = 3;

/// The prior probability of some labels, and the means of the hyperparameters given them.
#[derive(Clone, Copy)]
struct Integral {
    mass: f64,
    means: [f64; 4],
}

impl Integral {
    fn of(mass: f64) -> Self {
        Self {
            mass,
            means: [0.0; 4],
        }
    }

    fn with(mut self, hyperparameter: usize, mean: f64) -> Self {
        self.means[hyperparameter] = mean;
        self
    }

    /// The two must be over different hyperparameters.
    fn times(self, other: Self) -> Self {
        Self {
            mass: self.mass * other.mass,
            means: std::array::from_fn(|i| self.means[i] + other.means[i]),
        }
    }

    fn sum(terms: impl Iterator<Item = Self>) -> Self {
        terms
            .filter(|term| term.mass > 0.0)
            .fold(Self::of(0.0), |sum, term| {
                let mass = sum.mass + term.mass;
                let mean = |i: usize| (sum.mass * sum.means[i] + term.mass * term.means[i]) / mass;
                Self {
                    mass,
                    means: std::array::from_fn(mean),
                }
            })
    }
}

fn integrate(prior: &WeightPrior, probability: impl Fn(f64, usize) -> f64) -> Integral {
    let nodes = match prior.concentration {
        Concentration::Fixed(value) => vec![(value, 1.0)],
        Concentration::Gamma { shape, rate } => (-24..22)
            .map(|i| (0.3 * f64::from(i)).exp())
            .map(|c| (c, c.powf(shape) * (-rate * c).exp()))
            .collect(),
    };
    let lengths = match top_family(prior) {
        Weights::Random => (1..=prior.size)
            .map(|n| (n, length_probability(n)))
            .collect(),
        _ => vec![(prior.size, 1.0)],
    };
    let pairs = nodes
        .iter()
        .flat_map(|node| lengths.iter().map(move |length| (node, length)));
    Integral::sum(pairs.map(|(&(c, density), &(n, chance))| {
        let term = Integral::of(density * chance * probability(c, n));
        term.with(CONCENTRATION, c).with(LENGTH, n as f64)
    }))
}

/// The beta-negative-binomial(1, 4, 3) probability of `length - 1`: the chance that a coin with a
/// Beta(4, 3) probability of heads shows its first head at that toss.
fn length_probability(length: usize) -> f64 {
    let tails: f64 = (1..length)
        .map(|i| (2 + i) as f64 / (6 + i) as f64)
        .product();
    tails * 4.0 / (6 + length) as f64
}

fn group_urn(prior: &WeightPrior, c: f64, size: usize, labels: &[usize]) -> f64 {
    if Weights::of(prior) != Weights::Sticks {
        return urn(Weights::of(prior), c, size, labels);
    }
    // The Chinese restaurant, whose tables are numbered as they open.
    let mut tables = 0;
    let mut probability = 1.0;
    for (i, &label) in labels.iter().enumerate() {
        if label > tables {
            return 0.0;
        }
        let seated = count(&labels[..i], |other| other == label);
        probability *= if label == tables { c } else { seated } / (c + i as f64);
        tables = tables.max(label + 1);
    }
    probability
}

fn urn(family: Weights, c: f64, size: usize, labels: &[usize]) -> f64 {
    let next = |past: &[usize], label: usize| {
        let n = past.len() as f64;
        let same = count(past, |other| other == label);
        let stop_at = |stick: usize| {
            if stick + 1 == size {
                return 1.0;
            }
            (1.0 + count(past, |l| l == stick)) / (1.0 + c + count(past, |l| l >= stick))
        };
        match family {
            _ if label >= size => 0.0,
            Weights::Dirichlet => (c + same) / (c * size as f64 + n),
            Weights::Random => (c / size as f64 + same) / (c + n),
            Weights::Sticks => {
                stop_at(label)
                    * (0..label)
                        .map(|stick| 1.0 - stop_at(stick))
                        .product::<f64>()
            }
        }
    };
    (0..labels.len())
        .map(|i| next(&labels[..i], labels[i]))
        .product()
}

fn count(labels: &[usize], test: impl Fn(usize) -> bool) -> f64 {
    labels.iter().filter(|&&label| test(label)).count() as f64
}
