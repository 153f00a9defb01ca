//! Student's t atoms: Gaussians whose precision each row multiplies by a gamma variable of mean one.
//! The *tails*, twice that gamma's shape, are the degrees of freedom. All atoms share them, and they
//! are learned.
//!
//! The columns are the responses and a latent one: zero, or in a sampler's rows the multiplier.
//!
//! | Numbers | Layout |
//! |---|---|
//! | Settings | the Gaussian's, then the tails and whether to learn them |
//! | Statistics | the Gaussian's of the rows weighted by their multipliers; [`Multipliers`]; and the rows that lack no cell, one cell, and so on |
//! | Posterior, atom | the Gaussian's |

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use rand::Rng;
use rand_distr::ChiSquared;

use super::density::{Ellipsoid, student_gain};
use super::shifts::Pooled;
use super::tally::GaussianTally;
use super::{Gaussian, Normal, invert_lower};
use crate::control::Control;
use crate::family::{
    CellDrawer, Family, Learned, LogNormal, Profile, Score, Statistics, Tally, add_each,
    count_ahead,
};
use crate::random::Stream;
use crate::simd::{Density, Tile, Vector, dispatch, ln_1p, registers};
use crate::special::digamma_gap;

/// Weighted sums over the rows whose multiplier `u` is an expectation under an atom: of one, of
/// `ln(u) + 1 - u`, and of `ln(u)` times half the cells observed.
type Multipliers = [f64; 3];
const MULTIPLIERS: usize = 3;

#[derive(Debug, Clone)]
pub struct Student {
    gaussian: Gaussian,
    tails: f64,
    learns_tails: bool,
}

impl Student {
    pub fn new(columns: Range<usize>, settings: &[f64]) -> Self {
        let (shared, own) = settings.split_at(settings.len() - 2);
        Self {
            gaussian: Gaussian::new(columns.start..columns.end - 1, shared),
            tails: own[0],
            learns_tails: own[1] > 0.0,
        }
    }

    /// At the top of the range, Gaussian rows lose under a thousandth of a nat each.
    fn hyperprior(&self) -> LogNormal {
        LogNormal {
            median: 8.0,
            sd: 1.5,
            range: (1.0, 80.0 + 20.0 * self.gaussian.dim() as f64),
        }
    }

    /// Where the Gaussian's statistics end.
    fn own_start(&self) -> usize {
        self.gaussian.cells_start() + self.gaussian.n_groups() * (1 + self.gaussian.dim())
    }

    /// Statistics as they bear on the prior of `gaussian`.
    fn pooled<'a>(&self, gaussian: &Gaussian, stats: &'a [f64]) -> Pooled<'a> {
        let (weighted, own) = stats.split_at(self.own_start());
        let mut pooled = gaussian.pooled(weighted);
        pooled.rows = own[MULTIPLIERS..].iter().sum();
        pooled
    }

    /// What the multipliers add to the Gaussian's evidence. It comes from the tangent to the log in the
    /// t's density, so it is a bound under any `tails`, and tight under those that were tallied.
    fn multiplier_term(&self, own: &[f64], tails: f64) -> f64 {
        let of_rows = |(missing, &rows): (usize, &f64)| {
            let seen = (self.gaussian.dim() - missing) as f64;
            rows * (student_gain(tails, seen)
                + 0.5 * (seen - (tails + seen) * (seen / tails).ln_1p()))
        };
        let by_missing = own[MULTIPLIERS..].iter().enumerate();
        let constants: f64 = by_missing
            .filter(|(_, rows)| **rows > 0.0)
            .map(of_rows)
            .sum();
        constants + 0.5 * tails * own[1] + own[2]
    }

    fn ellipsoid(&self, posterior: &[f64], score: Score) -> Ellipsoid {
        Ellipsoid::of_posterior(&self.gaussian, posterior, score)
    }
}

impl Family for Student {
    fn profile(&self) -> Profile {
        let (plain, size) = (self.gaussian.profile(), self.gaussian.dim() as f64);
        Profile {
            stats_len: plain.stats_len + MULTIPLIERS + plain.responses,
            row_cost: 1.5 * plain.row_cost + 1.5,
            atom_cost: 1.5 * plain.atom_cost,
            // The mean of the log in the t's density, over that of the Gaussian's half chi-squared.
            depth: plain.depth
                * (1.0 + self.tails / size)
                * digamma_gap(0.5 * self.tails, 0.5 * size),
            latent: true,
            iterative: true,
            ..plain
        }
    }

    fn settings(&self) -> Vec<f64> {
        let own = [self.tails, f64::from(self.learns_tails)];
        [&self.gaussian.settings()[..], &own].concat()
    }

    fn log_evidence(&self, stats: &[f64]) -> f64 {
        self.gaussian.evidence(&self.pooled(&self.gaussian, stats))
            + self.multiplier_term(&stats[self.own_start()..], self.tails)
    }

    fn posterior(&self, stats: &[f64]) -> Vec<f64> {
        self.gaussian
            .posterior_numbers(&self.pooled(&self.gaussian, stats))
    }

    /// The predictive is the t whose tails take in the doubt about the atom's covariance.
    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density> {
        let mut tails = self.tails;
        if score == Score::Predictive {
            let of_doubt = posterior[1] - self.gaussian.dim() as f64 + 1.0;
            tails = (tails.recip() + of_doubt.recip()).recip();
        }
        Arc::new(self.ellipsoid(posterior, score).with_tails(tails))
    }

    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        self.gaussian.draw(posterior, rng)
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        Arc::new(Ellipsoid::of_atom(&self.gaussian, atom).with_tails(self.tails))
    }

    /// Draws the multiplier given the observed cells, and then the others.
    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        let (columns, dim) = (self.gaussian.columns.clone(), self.gaussian.dim());
        let whitening = invert_lower(&Normal::read(atom, dim).root).transpose();
        let law = move |seen: usize| ChiSquared::new(self.tails + seen as f64).expect("tails > 0");
        let (draw_holes, of_whole_rows) = (self.gaussian.hole_drawer(atom), law(dim));
        let gap = RefCell::new(vec![0.0; dim]);
        Box::new(move |row, key, rng| {
            let (cells, mut gap) = (&mut row[columns.clone()], gap.borrow_mut());
            let seen = cells.iter().filter(|cell| !cell.is_nan()).count();
            gap.copy_from_slice(cells);
            if seen < dim {
                draw_holes(&mut gap, key, 0.0, rng);
            }
            let mean = self.gaussian.mean_of_group(atom, key);
            gap.iter_mut()
                .zip(mean)
                .for_each(|(gap, mean)| *gap -= mean);
            let whitened = |row: &[f64]| row.iter().zip(&*gap).map(|(a, b)| a * b).sum::<f64>();
            let rows = whitening.as_slice().chunks_exact(dim).enumerate();
            let distance: f64 = rows.map(|(a, row)| whitened(&row[..=a]).powi(2)).sum();
            let squares = rng.sample(if seen < dim { law(seen) } else { of_whole_rows });
            let multiplier = (squares / (self.tails + distance)).max(f64::MIN_POSITIVE);
            if seen < dim {
                draw_holes(cells, key, multiplier.sqrt().recip(), rng);
            }
            row[columns.end] = multiplier;
        })
    }

    fn seed(&self, row: &[f64]) -> Arc<dyn Density> {
        self.gaussian.seed(row)
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.gaussian.squared_distance(a, b)
    }

    fn learn(&self, atoms: &[&[f64]], control: &Control) -> Option<Learned> {
        let pool =
            |gaussian: &Gaussian| atoms.iter().map(|own| self.pooled(gaussian, own)).collect();
        let (gaussian, mut gain) =
            (self.gaussian.improved(pool, control)).unwrap_or_else(|| (self.gaussian.clone(), 0.0));
        let (mut tails, mut totals) = (self.tails, vec![0.0; MULTIPLIERS + gaussian.dim()]);
        (atoms.iter()).for_each(|stats| add_each(&mut totals, &stats[self.own_start()..]));
        // Rows that no atom has weighed would say that there are no tails.
        if self.learns_tails && totals[0] > 0.0 {
            gain += (self.hyperprior()).climb(&mut tails, |own| self.multiplier_term(&totals, own));
        }
        let next = Self {
            gaussian,
            tails,
            ..*self
        };
        (gain > 0.0).then(|| (Arc::new(next) as _, gain))
    }

    fn log_hyperprior(&self) -> f64 {
        self.gaussian.log_hyperprior()
            + f64::from(self.learns_tails) * self.hyperprior().log_density(self.tails)
    }
}

impl Statistics for Student {
    fn tally<'a>(&'a self, near: Option<&'a [f64]>) -> Box<dyn Tally + 'a> {
        let atom = near.map(|near| self.ellipsoid(&self.posterior(near), Score::Expected));
        let weighted = match (near, atom.clone()) {
            (Some(near), Some(atom)) => {
                GaussianTally::with_filler(&self.gaussian, Some(near), atom)
            }
            _ => GaussianTally::new(&self.gaussian, None),
        };
        Box::new(StudentTally {
            family: self,
            atom,
            weighted,
            multipliers: Multipliers::default(),
            by_missing: vec![0.0; self.gaussian.dim()],
        })
    }

    fn split(&self, stats: &[f64], halves: bool, rng: &mut Stream) -> ([Vec<f64>; 2], f64) {
        let (weighted, own) = stats.split_at(self.own_start());
        let (mut parts, share) = self.gaussian.split(weighted, halves, rng);
        for (part, share) in parts.iter_mut().zip([1.0 - share, share]) {
            part.extend(own.iter().map(|total| share * total));
        }
        (parts, share)
    }

    fn merge(&self, stats: &mut [f64], other: &[f64]) {
        let start = self.own_start();
        self.gaussian.merge(&mut stats[..start], &other[..start]);
        add_each(&mut stats[start..], &other[start..]);
    }

    fn extrapolate(&self, now: &mut [f64], before: &[f64], momentum: f64) {
        let start = self.own_start();
        (self.gaussian).extrapolate(&mut now[..start], &before[..start], momentum);
        for at in start + MULTIPLIERS..now.len() {
            now[at] = count_ahead(now[at], before[at], momentum);
        }
    }
}

struct StudentTally<'a> {
    family: &'a Student,
    /// What sets the multipliers of rows that have none. Without it they are one.
    atom: Option<Ellipsoid>,
    weighted: GaussianTally<'a>,
    multipliers: Multipliers,
    by_missing: Vec<f64>,
}

impl StudentTally<'_> {
    /// Turns the squared distances in the slot `scaled` into weights times expected multipliers.
    /// `seen` gives the cells that each lane has, if any lacks some.
    fn weigh(&mut self, tile: &mut Tile, [slot, scaled]: [usize; 2], seen: Option<&[f64]>) {
        let (tails, dim) = (self.family.tails, self.family.gaussian.dim() as f64);
        let (weights, out) = tile.scores.split_at_mut(scaled);
        let (weights, out) = (&weights[slot], &mut out[0]);
        dispatch!(tile.arch, |simd| {
            let (zero, one) = (Vector::splat(simd, 0.0), Vector::splat(simd, 1.0));
            let (mut sums, per_tail) = ([zero; MULTIPLIERS], Vector::splat(simd, tails.recip()));
            let of_whole_rows = (
                Vector::splat(simd, dim),
                Vector::splat(simd, (tails + dim).recip()),
            );
            for at in registers(simd, 0..tile.width) {
                let (weight, (seen, scale)) = match seen {
                    None => (Vector::load(simd, weights, at), of_whole_rows),
                    Some(seen) => {
                        let seen = Vector::load(simd, seen, at);
                        let weight = seen.if_above(zero, Vector::load(simd, weights, at), zero);
                        (weight, (seen, per_tail / seen.mul_add(per_tail, one)))
                    }
                };
                let excess = (Vector::load(simd, out, at) - seen) * scale;
                let (log, scaled) = (weight * ln_1p(simd, excess), weight / (one + excess));
                scaled.store(out, at);
                sums[0] = sums[0] + weight;
                sums[1] = sums[1] + (scaled * excess - log);
                sums[2] = sums[2].sub_product(seen, log);
            }
            self.multipliers[0] += sums[0].sum();
            self.multipliers[1] += sums[1].sum();
            self.multipliers[2] += 0.5 * sums[2].sum();
        })
    }

    /// Counts the rows by the cells that they lack. Returns the cells of each lane, if any lacks some.
    fn count_rows(&mut self, tile: &mut Tile, slot: usize) -> Option<Vec<f64>> {
        let columns = self.family.gaussian.columns.clone();
        if !tile.has_holes(columns.clone()) {
            tile.add_weighted_totals(slot, 0..0, &(0..tile.width), &mut self.by_missing);
            return None;
        }
        let holes = tile.holes(columns.clone());
        for (&missing, weight) in holes.counts.iter().zip(tile.slot(slot)) {
            // A row with nothing observed has no place.
            if let Some(rows) = self.by_missing.get_mut(missing) {
                *rows += weight;
            }
        }
        Some(
            (holes
                .counts
                .iter()
                .map(|missing| (columns.len() - missing) as f64))
            .collect(),
        )
    }
}

impl Tally for StudentTally<'_> {
    fn add(&mut self, tile: &mut Tile, slot: usize) {
        let (seen, latent) = (
            self.count_rows(tile, slot),
            self.family.gaussian.columns.end,
        );
        let scaled = tile.copy_slot(slot);
        if tile.columns[latent][0] > 0.0 {
            let multipliers = &tile.columns[latent][..tile.width];
            (tile.scores[scaled].iter_mut().zip(multipliers))
                .for_each(|(weight, own)| *weight *= own);
        } else if let Some(atom) = &self.atom {
            atom.distances(tile, scaled);
            self.weigh(tile, [slot, scaled], seen.as_deref());
        }
        self.weighted.add_scaled(tile, slot, scaled);
    }

    fn merge_into(&self, stats: &mut [f64]) {
        let (weighted, own) = stats.split_at_mut(self.family.own_start());
        self.weighted.merge_into(weighted);
        add_each(own, &self.multipliers);
        add_each(&mut own[MULTIPLIERS..], &self.by_missing);
    }
}
