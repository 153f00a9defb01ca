//! Gaussian atoms under a normal-Wishart prior. The univariate case is dimension one.
//!
//! Matrices are column-major, and each `root` is a lower Cholesky factor.
//!
//! | Numbers | Layout |
//! |---|---|
//! | Settings | `kappa`, `df`, `mean`, `root` of the inverse scale; then, or not at all: r, the groups with means of their own or zero, whether to learn `kappa`, `df` and the scale, the rows, any floors of the scale, and then any least SDs |
//! | Statistics | `count`, `mean`, `scatter`, the entropy of the holes, each group's cell |
//! | Posterior | `kappa`, `df`, `mean`, `root`, each group's cell |
//! | Atom | `mean`, `root` of the covariance, each group's own mean |

mod density;
mod envelope;
mod holes;
mod learning;
mod moments;
mod multigamma;
mod normal_wishart;
mod products;
mod quadratic;
mod shifts;
mod student;
mod tally;
mod triangle;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;
use rand::Rng;
use rand_distr::StandardNormal;

pub use holes::RowFiller;
pub use normal_wishart::{Normal, NormalWishart};
pub use student::Student;

use self::density::Ellipsoid;
use self::learning::Learning;
use self::normal_wishart::raise_root;
use self::products::products_len;
use self::shifts::{GroupMeans, Pooled, Shifts};
use self::triangle::{invert_lower, log_det};
use super::{CellDrawer, Family, Learned, Profile, Score};
use crate::control::Control;
use crate::numerics::squared_distance;
use crate::random::Stream;
use crate::simd::Density;

/// The standard deviation of a seeded atom, in units of the data's spread.
const SEED_SPREAD: f64 = 0.25;

#[derive(Debug, Clone)]
pub struct Gaussian {
    pub columns: Range<usize>,
    pub prior: NormalWishart,
    shifts: Option<Shifts>,
    learning: Learning,
    /// Empty, or the least that each response's SD may be in an atom.
    least_sds: Vec<f64>,
}

impl Gaussian {
    pub fn new(columns: Range<usize>, settings: &[f64]) -> Self {
        let (mut prior, mut least_sds) = (NormalWishart::read(settings, columns.len()), Vec::new());
        let (shifts, learning) = match settings[2 + prior.mean.len() + prior.root.len()..] {
            [precision, n_groups, kappa, df, scale, rows, ref floors @ ..] => {
                let [kappa, df, scale] = [kappa, df, scale].map(|flag| flag > 0.0);
                let (n_groups, mut floors) = (n_groups as usize, floors.to_vec());
                least_sds = floors.split_off(floors.len().min(columns.len()));
                let shifts = (n_groups > 0).then_some(Shifts {
                    precision,
                    n_groups,
                });
                (
                    shifts,
                    Learning {
                        kappa,
                        df,
                        scale,
                        rows,
                        floors,
                    },
                )
            }
            _ => Default::default(),
        };
        prior.raise_to(&least_sds);
        Self {
            columns,
            prior,
            shifts,
            learning,
            least_sds,
        }
    }

    /// The groups that have means of their own.
    fn n_groups(&self) -> usize {
        self.shifts.map_or(0, |shifts| shifts.n_groups)
    }

    fn group_means(&self, doubt: f64, cells: Vec<f64>) -> Option<GroupMeans> {
        (self.shifts).map(|Shifts { precision, .. }| GroupMeans {
            precision,
            doubt,
            cells,
        })
    }

    fn dim(&self) -> usize {
        self.columns.len()
    }

    /// The best factor for an atom whose expected covariance keeps to the floor, and its bound on the
    /// evidence. Off the floor these are the posterior and the evidence themselves.
    fn fitted(&self, pooled: &Pooled) -> (NormalWishart, f64) {
        let mut posterior = self.prior.posterior(pooled);
        let evidence = self.prior.log_evidence(pooled, &posterior);
        let divergence = posterior.raise_to(self.floor_for(pooled));
        (posterior, evidence - divergence)
    }

    /// None for rows that cannot move the covariance from the prior's, which keeps to the floor.
    fn floor_for(&self, pooled: &Pooled) -> &[f64] {
        match pooled.rows > 1e-7 * self.prior.df {
            true => &self.least_sds,
            false => &[],
        }
    }

    fn evidence(&self, pooled: &Pooled) -> f64 {
        if pooled.rows == 0.0 {
            return 0.0;
        }
        self.fitted(pooled).1
    }

    fn posterior_numbers(&self, pooled: &Pooled) -> Vec<f64> {
        let mut posterior = self.prior.posterior(pooled);
        posterior.raise_to(self.floor_for(pooled));
        [&posterior.numbers(), pooled.cells].concat()
    }

    fn mean_of_group<'a>(&self, atom: &'a [f64], key: u32) -> &'a [f64] {
        let (mean, rest) = atom.split_at(self.dim());
        (rest.chunks(self.dim()).skip(self.dim()).nth(key as usize)).unwrap_or(mean)
    }

    /// Draws the holes among a row's own cells, with their noise multiplied by the third argument.
    fn hole_drawer<'a>(&'a self, atom: &'a [f64]) -> impl Fn(&mut [f64], u32, f64, &mut Stream) {
        let (dim, filler) = (self.dim(), RefCell::new(None));
        let root = &atom[dim..][..dim * dim];
        move |cells, key, sd, rng| {
            let mean = self.mean_of_group(atom, key);
            if cells.iter().all(|x| x.is_nan()) {
                cells.copy_from_slice(mean);
                return add_noise(cells, root, sd, rng);
            }
            let mut filler = filler.borrow_mut();
            let filler = filler.get_or_insert_with(|| RowFiller::new(root, dim));
            filler.fill(cells, mean, || sd * rng.sample::<f64, _>(StandardNormal));
        }
    }
}

impl Family for Gaussian {
    fn profile(&self) -> Profile {
        let (dim, size) = (self.dim(), self.dim() as f64);
        let (n_groups, by_group) = (self.n_groups(), self.shifts.is_some());
        let stats_len = self.cells_start() + n_groups * (1 + dim);
        Profile {
            responses: dim,
            stats_len,
            posterior_len: stats_len,
            atom_len: dim * (1 + dim + n_groups),
            tally_len: products_len(dim),
            fewest_rows: dim + 1,
            row_cost: 0.04 * size * (size + 3.0) + f64::from(by_group) * (1.5 + 0.2 * size),
            atom_cost: 2000.0 + size.powi(3) + n_groups as f64 * (80.0 + size * size),
            // Half a chi-squared, with room for its spread.
            depth: if by_group { f64::INFINITY } else { 0.9 * size },
            by_group,
            ..Profile::PLAIN
        }
    }

    fn settings(&self) -> Vec<f64> {
        let Learning {
            kappa,
            df,
            scale,
            rows,
            floors,
        } = &self.learning;
        let shifts = [
            self.shifts.map_or(f64::INFINITY, |shifts| shifts.precision),
            self.n_groups() as f64,
        ];
        let flags = [*kappa, *df, *scale].map(f64::from);
        [
            &self.prior.numbers()[..],
            &shifts,
            &flags,
            &[*rows],
            floors,
            &self.least_sds,
        ]
        .concat()
    }

    fn log_evidence(&self, stats: &[f64]) -> f64 {
        self.evidence(&self.pooled(stats))
    }

    fn posterior(&self, stats: &[f64]) -> Vec<f64> {
        self.posterior_numbers(&self.pooled(stats))
    }

    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density> {
        Arc::new(Ellipsoid::of_posterior(self, posterior, score))
    }

    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        let Normal { mean, mut root } = NormalWishart::read(posterior, self.dim()).draw(rng);
        raise_root(&mut root, &self.least_sds, 1.0);
        let mut atom = [mean.as_slice(), root.as_slice()].concat();
        if let Some(means) = self.group_means(0.0, posterior[self.cells_start()..].to_vec()) {
            let mut offset = vec![0.0; self.dim()];
            for key in 0..self.n_groups() as u32 {
                let sd = means.offset(key, mean.as_slice(), &mut offset).sqrt();
                let start = atom.len();
                atom.extend(mean.iter().zip(&offset).map(|(mean, offset)| mean + offset));
                add_noise(&mut atom[start..], root.as_slice(), sd, rng);
            }
        }
        atom
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        Arc::new(Ellipsoid::of_atom(self, atom))
    }

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        let draw = self.hole_drawer(atom);
        Box::new(move |row, key, rng| draw(&mut row[self.columns.clone()], key, 1.0, rng))
    }

    fn seed(&self, row: &[f64]) -> Arc<dyn Density> {
        let centre = row[self.columns.clone()]
            .iter()
            .map(|&x| if x.is_nan() { 0.0 } else { x });
        let root = DMatrix::identity(self.dim(), self.dim()) * SEED_SPREAD;
        let alike = Self {
            shifts: None,
            ..self.clone()
        };
        alike.atom_density(&centre.chain(root.iter().copied()).collect::<Vec<_>>())
    }

    fn learn(&self, atoms: &[&[f64]], control: &Control) -> Option<Learned> {
        let pool = |family: &Self| atoms.iter().map(|stats| family.pooled(stats)).collect();
        (self.improved(pool, control)).map(|(family, gain)| (Arc::new(family) as _, gain))
    }

    fn log_hyperprior(&self) -> f64 {
        self.hyperprior_term()
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        squared_distance(&a[self.columns.clone()], &b[self.columns.clone()])
    }
}

/// Adds `sd` times `root` times standard normals.
fn add_noise(values: &mut [f64], root: &[f64], sd: f64, rng: &mut Stream) {
    for column in root.chunks_exact(values.len()) {
        let noise = sd * rng.sample::<f64, _>(StandardNormal);
        values
            .iter_mut()
            .zip(column)
            .for_each(|(value, entry)| *value += entry * noise);
    }
}

#[cfg(test)]
mod kernel_tests;
#[cfg(test)]
mod tests;
