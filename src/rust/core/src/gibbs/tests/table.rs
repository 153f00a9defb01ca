//! Rows of any families, with each family written out from its definition.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use ndarray::Array2;
use rand::Rng;
use rand_distr::{Gamma, Poisson, StandardNormal};
use statrs::function::gamma::ln_gamma;

use super::prior::draw_dirichlet;
use crate::family::gaussian::{Normal, NormalWishart};
use crate::family::{Family, product, registry};
use crate::random::{Stream, stream, weighted_index};

/// The prior shape and mean of the rates of two counts.
const RATES: [[f64; 2]; 2] = [[1.5, 2.0], [0.8, 0.7]];

#[derive(Debug, Clone)]
pub enum Part {
    /// With r, if the groups have means of their own.
    Gaussian(NormalWishart, Option<f64>),
    /// Two counts, their exposure, and the column of constants.
    Poisson,
    /// With its Dirichlet parameters.
    Categorical(Vec<f64>),
    /// A family that serves only for enumeration.
    Given(Given),
}

#[derive(Debug, Clone)]
pub struct Given {
    pub name: &'static str,
    pub settings: Vec<f64>,
    pub width: usize,
    /// Of the observed cells of one cluster.
    pub likelihood: fn(&[Member]) -> f64,
}

/// A row's cells in one part, with its group.
pub type Member<'a> = (&'a [f64], usize);

impl Part {
    pub fn gaussian(dim: usize, shift_precision: Option<f64>) -> Self {
        let root = DMatrix::from_row_slice(2, 2, &[1.1, 0.0, 0.7, 0.8]);
        let prior = NormalWishart {
            mean: DVector::from_element(dim, 0.3),
            kappa: 0.4,
            df: dim as f64 + 3.0,
            root: root.view((0, 0), (dim, dim)).into(),
        };
        Self::Gaussian(prior, shift_precision)
    }

    pub fn categorical() -> Self {
        Self::Categorical(vec![0.5, 0.2, 0.3])
    }

    fn width(&self) -> usize {
        match self {
            Self::Gaussian(prior, _) => prior.dim(),
            Self::Poisson => 4,
            Self::Categorical(_) => 1,
            Self::Given(given) => given.width,
        }
    }

    fn family(&self, columns: Range<usize>, n_groups: usize) -> Arc<dyn Family> {
        let (name, settings) = match self {
            Self::Gaussian(prior, r) => {
                let shifts = r
                    .iter()
                    .flat_map(|&r| [r, n_groups as f64, 0.0, 0.0, 0.0, 0.0]);
                (
                    "gaussian",
                    prior.numbers().into_iter().chain(shifts).collect(),
                )
            }
            Self::Given(given) => (given.name, given.settings.clone()),
            Self::Poisson => ("poisson", RATES.concat()),
            Self::Categorical(parameters) => {
                let total: f64 = parameters.iter().sum();
                let shares = parameters.iter().map(|own| own / total);
                ("categorical", [total].into_iter().chain(shares).collect())
            }
        };
        registry::family(name, columns, &settings).unwrap()
    }

    /// Of the observed cells of one cluster.
    fn likelihood(&self, members: &[Member]) -> f64 {
        let having = |column: usize| members.iter().filter(move |(row, _)| !row[column].is_nan());
        match self {
            // Holes must be monotone. Then one column's regression on the other is independent of
            // that other's parameters, and only complete rows inform it.
            Self::Gaussian(prior, r) => {
                let all: Vec<_> = (0..prior.dim()).collect();
                let fullest = *all.iter().max_by_key(|&&a| having(a).count()).unwrap();
                let seen: Vec<_> = having(fullest).copied().collect();
                let mut whole = seen.clone();
                whole.retain(|(row, _)| row.iter().all(|x| !x.is_nan()));
                assert_eq!(
                    Some(whole.len()),
                    all.iter().map(|&a| having(a).count()).min()
                );
                matrix_t(prior, *r, &whole, &all) * matrix_t(prior, *r, &seen, &[fullest])
                    / matrix_t(prior, *r, &whole, &[fullest])
            }
            Self::Given(given) => (given.likelihood)(members),
            // By quadrature in the log of each rate.
            Self::Poisson => (RATES.iter().enumerate())
                .map(|(column, [shape, mean])| {
                    let rates = (-100..20).map(|i| (0.2 * f64::from(i)).exp());
                    let prior = |rate: f64| rate.powf(*shape) * (-rate * shape / mean).exp();
                    let chance = |rate: f64| -> f64 {
                        let each = having(column).map(|(row, _)| {
                            log_constant(row[column], rate * row[2]) - rate * row[2]
                        });
                        each.sum::<f64>().exp()
                    };
                    rates
                        .clone()
                        .map(|rate| prior(rate) * chance(rate))
                        .sum::<f64>()
                        / rates.map(prior).sum::<f64>()
                })
                .product(),
            Self::Categorical(parameters) => {
                let mut urn = parameters.clone();
                let next = |(row, _): &Member| {
                    let chance = urn[row[0] as usize - 1] / urn.iter().sum::<f64>();
                    urn[row[0] as usize - 1] += 1.0;
                    chance
                };
                having(0).map(next).product()
            }
        }
    }

    /// A Gaussian's degrees of freedom must be whole, so that the Wishart is a sum of outer products.
    fn draw_atom(&self, n_groups: usize, rng: &mut Stream) -> Vec<f64> {
        match self {
            Self::Gaussian(prior, r) => {
                let scale_root = prior.root.transpose().try_inverse().unwrap();
                let vectors = scale_root * noise(prior.dim(), prior.df as usize, rng);
                let covariance = (&vectors * vectors.transpose()).try_inverse().unwrap();
                let root = covariance.cholesky().unwrap().unpack();
                let mut around = |centre: &DVector<f64>, precision: f64| {
                    centre + &root * noise(prior.dim(), 1, rng) / precision.sqrt()
                };
                let mean = around(&prior.mean, prior.kappa);
                let mut atom = [mean.as_slice(), root.as_slice()].concat();
                if let Some(r) = *r {
                    (0..n_groups).for_each(|_| atom.extend(&around(&mean, r)));
                }
                atom
            }
            Self::Poisson => (RATES.iter())
                .map(|[shape, mean]| rng.sample(Gamma::new(*shape, mean / shape).unwrap()))
                .collect(),
            Self::Categorical(parameters) => draw_dirichlet(1.0, parameters, rng),
            Self::Given(_) => unreachable!("its rows are given"),
        }
    }

    fn atom_len(&self, n_groups: usize) -> usize {
        match self {
            Self::Gaussian(prior, r) => prior.dim() * (1 + prior.dim() + r.map_or(0, |_| n_groups)),
            Self::Poisson => RATES.len(),
            Self::Categorical(parameters) => parameters.len(),
            Self::Given(_) => 0,
        }
    }

    fn draw_cells(&self, atom: &[f64], key: usize, cells: &mut [f64], rng: &mut Stream) {
        match self {
            Self::Gaussian(prior, _) => {
                let Normal { mean, root } = as_seen_by(key, atom, prior.dim());
                cells.copy_from_slice((mean + root * noise(prior.dim(), 1, rng)).as_slice());
            }
            Self::Poisson => {
                cells[2] = rng.random_range(0.3..3.0);
                for column in 0..2 {
                    cells[column] = rng.sample(Poisson::new(atom[column] * cells[2]).unwrap());
                }
            }
            Self::Categorical(_) => cells[0] = 1.0 + weighted_index(atom, rng).unwrap() as f64,
            Self::Given(_) => unreachable!("its rows are given"),
        }
    }

    /// Of an atom, and of how it fits one of its rows.
    fn features(&self, atom: &[f64], key: usize, cells: &[f64]) -> Vec<f64> {
        match self {
            Self::Gaussian(prior, _) => {
                let (Normal { mean, root }, last) =
                    (as_seen_by(key, atom, prior.dim()), prior.dim() - 1);
                let distance = |point: &[f64]| {
                    let gap = DVector::from_column_slice(point) - &mean;
                    root.solve_lower_triangular(&gap).unwrap().norm_squared()
                };
                vec![
                    atom[last].tanh(),
                    atom[last].tanh().powi(2),
                    root[(0, 0)].ln(),
                    root[(last, last)].ln(),
                    root[(last, 0)].tanh(),
                    distance(cells),
                    distance(&atom[..=last]),
                ]
            }
            Self::Poisson => {
                let residual = |a: usize| (cells[a] - atom[a] * cells[2]).abs().tanh();
                vec![atom[0].ln(), atom[1].ln(), residual(0), residual(1)]
            }
            Self::Categorical(_) => vec![atom[0], atom[cells[0] as usize - 1]],
            Self::Given(_) => Vec::new(),
        }
    }
}

fn as_seen_by(key: usize, atom: &[f64], dim: usize) -> Normal {
    let mut normal = Normal::read(atom, dim);
    if let Some(own) = atom[dim + dim * dim..].chunks(dim).nth(key) {
        normal.mean.copy_from_slice(own);
    }
    normal
}

fn noise(rows: usize, columns: usize, rng: &mut Stream) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |_, _| rng.sample(StandardNormal))
}

fn log_constant(count: f64, exposure: f64) -> f64 {
    count * exposure.ln() - (2..=count as u32).map(|i| f64::from(i).ln()).sum::<f64>()
}

/// The density of some columns of a cluster. Its rows are correlated through the means they share.
fn matrix_t(prior: &NormalWishart, r: Option<f64>, members: &[Member], columns: &[usize]) -> f64 {
    let (n, d) = (members.len(), columns.len());
    if n == 0 {
        return 1.0;
    }
    let between = DMatrix::from_fn(n, n, |a, b| {
        let shared = r.map_or(0.0, |r| f64::from(members[a].1 == members[b].1) / r);
        f64::from(a == b) + 1.0 / prior.kappa + shared
    });
    let gaps = DMatrix::from_fn(n, d, |row, a| {
        members[row].0[columns[a]] - prior.mean[columns[a]]
    });
    let root = prior.root.select_rows(columns);
    let scale = &root * root.transpose();
    let wider = &scale + gaps.transpose() * between.clone().try_inverse().unwrap() * &gaps;
    let (df, n) = (prior.df - (prior.dim() - d) as f64, n as f64);
    let gammas =
        (0..d).map(|a| ln_gamma((df + n - a as f64) / 2.0) - ln_gamma((df - a as f64) / 2.0));
    gammas.sum::<f64>().exp() * scale.determinant().powf(df / 2.0)
        / wider.determinant().powf((df + n) / 2.0)
        / (PI.powf(n) * between.determinant()).powf(d as f64 / 2.0)
}

#[derive(Debug, Clone)]
pub struct Table {
    pub parts: Vec<Part>,
    /// With the values that the holes hide.
    pub rows: Vec<Vec<f64>>,
    /// The row and column of each.
    pub holes: Vec<(usize, usize)>,
}

impl Table {
    /// The rows come from two atoms in turn.
    pub fn new(parts: Vec<Part>, n_rows: usize, holes: &[(usize, usize)]) -> Self {
        let (mut rng, holes) = (stream(8, 0), holes.to_vec());
        let rows = vec![vec![0.0; parts.iter().map(Part::width).sum()]; n_rows];
        let mut table = Self { parts, rows, holes };
        let atoms = [(); 2].map(|_| table.draw_atom(1, &mut rng));
        table.redraw(|row| (&atoms[row % 2], 0), 1, &mut rng);
        table
    }

    /// Each part, with its columns and its numbers in an atom.
    fn layout(
        parts: &[Part],
        n_groups: usize,
    ) -> impl Iterator<Item = (&Part, Range<usize>, Range<usize>)> {
        parts.iter().scan((0, 0), move |ends, part| {
            let starts = *ends;
            *ends = (starts.0 + part.width(), starts.1 + part.atom_len(n_groups));
            Some((part, starts.0..ends.0, starts.1..ends.1))
        })
    }

    pub fn family(&self, n_groups: usize) -> Arc<dyn Family> {
        let each = Self::layout(&self.parts, n_groups);
        product(
            each.map(|(part, columns, _)| part.family(columns, n_groups))
                .collect(),
        )
    }

    /// What the sampler is given.
    pub fn observed(&self) -> Array2<f64> {
        let shape = (self.rows.len(), self.rows[0].len());
        let mut y = Array2::from_shape_fn(shape, |(row, column)| self.rows[row][column]);
        self.holes.iter().for_each(|&cell| y[cell] = f64::NAN);
        for (part, Range { start, .. }, _) in Self::layout(&self.parts, 0) {
            for mut row in y
                .rows_mut()
                .into_iter()
                .filter(|_| matches!(part, Part::Poisson))
            {
                let counts = [row[start], row[start + 1]]
                    .into_iter()
                    .filter(|x| !x.is_nan());
                row[start + 3] = counts
                    .map(|count| log_constant(count, row[start + 2]))
                    .sum();
            }
        }
        y
    }

    /// That of each set of rows as a cluster, by the set's bits.
    pub fn cluster_likelihoods(&self, group: &[usize]) -> Vec<f64> {
        let y = self.observed();
        let rows: Vec<_> = y.as_slice().unwrap().chunks(y.ncols()).collect();
        let of_set = |set: usize| -> f64 {
            let of_part = |(part, columns, _): (&Part, Range<usize>, _)| {
                let members = (0..rows.len()).filter(|row| set >> row & 1 == 1);
                let members: Vec<_> = members
                    .map(|row| (&rows[row][columns.clone()], group[row]))
                    .collect();
                part.likelihood(&members)
            };
            Self::layout(&self.parts, 0).map(of_part).product()
        };
        (0..1 << rows.len()).map(of_set).collect()
    }

    pub fn draw_atom(&self, n_groups: usize, rng: &mut Stream) -> Vec<f64> {
        (self.parts.iter())
            .flat_map(|part| part.draw_atom(n_groups, rng))
            .collect()
    }

    /// `source` gives a row's atom, and the key of its group there.
    pub fn redraw<'a>(
        &mut self,
        source: impl Fn(usize) -> (&'a [f64], usize),
        n_groups: usize,
        rng: &mut Stream,
    ) {
        for (row, cells) in self.rows.iter_mut().enumerate() {
            let (atom, key) = source(row);
            for (part, columns, numbers) in Self::layout(&self.parts, n_groups) {
                part.draw_cells(&atom[numbers], key, &mut cells[columns], rng);
            }
        }
    }

    /// Those of the first row and its atom. Any holes there must have been drawn from that atom.
    pub fn features(&self, atom: &[f64], key: usize, n_groups: usize) -> Vec<f64> {
        Self::layout(&self.parts, n_groups)
            .flat_map(|(part, columns, numbers)| {
                part.features(&atom[numbers], key, &self.rows[0][columns])
            })
            .collect()
    }
}
