//! The vector loops of the negative binomial.
//!
//! With chances `p` of an event and `q` of a failure, a count `y` of size `r` and exposure `t` has the
//! log probability `ways(r, y) - r ln(t) + y ln(p) + r ln(q) - (r + y) ln(1 + q shortfall)`, where the
//! shortfall is `1 / t - 1`. A missing count is NaN, which is above nothing.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use pulp::Simd;
use statrs::function::gamma::digamma;

use super::{NegativeBinomial, Sums};
use crate::family::Tally;
use crate::simd::{Density, Line, Tile, Vector, dispatch, ln, ln_1p, registers};
use crate::special::{digamma_gap, ln_gamma, log_gamma_step, log_rising, trigamma};

/// One response's size, with the terms of its counts that no atom changes.
#[derive(Debug)]
pub struct Size {
    pub value: f64,
    /// The log-gamma of the size, and its two derivatives.
    gammas: [f64; 3],
    /// The `terms` of the counts below `table_len`.
    table: OnceLock<Vec<[f64; 3]>>,
    table_len: usize,
}

impl Size {
    pub fn new(value: f64, mean: f64) -> Arc<Self> {
        Arc::new(Self {
            value,
            gammas: [ln_gamma(value), digamma(value), trigamma(value)],
            table: OnceLock::new(),
            table_len: (24.0 + 8.0 * mean).min(16384.0) as usize,
        })
    }

    fn table(&self) -> &[[f64; 3]] {
        self.table.get_or_init(|| {
            let next = |terms: &mut [f64; 3], count: usize| {
                let (sum, [ways, slope, bend]) = (self.value + count as f64, *terms);
                let share = self.value / sum;
                let ways = ways + (sum / (count + 1) as f64).ln();
                Some(std::mem::replace(
                    terms,
                    [ways, slope + share, bend + share * share],
                ))
            };
            (0..self.table_len).scan([0.0; 3], next).collect()
        })
    }

    /// The log of the ways to order a count's events among the failures.
    fn ways(&self, count: f64) -> f64 {
        if count > self.value {
            log_gamma_step(count + 1.0, self.value - 1.0) - self.gammas[0]
        } else {
            log_rising(self.value, count) - ln_gamma(count + 1.0)
        }
    }

    /// The size times the slope of `ways` in it, and the squared size times its curvature.
    fn slopes(&self, count: f64) -> [f64; 2] {
        let (size, [_, first, second]) = (self.value, self.gammas);
        [
            size * (digamma(size + count) - first),
            size * size * (second - trigamma(size + count)),
        ]
    }
}

/// Where the family's cells are, and the lines that it derives from them once for each tile.
#[derive(Debug)]
pub struct Cells {
    pub counts: Range<usize>,
    pub latent: bool,
    pub sizes: Vec<Arc<Size>>,
    /// Tells these sizes' derived lines from any others'.
    key: u64,
}

/// The places of the derived lines that every row needs.
struct RowLines {
    /// Each row's sum of `ways(r, y) - r ln(t)`.
    constant: usize,
    shortfall: usize,
    log_exposure: usize,
    /// Whether any exposure is not one.
    exposed: bool,
}

impl Cells {
    pub fn new(counts: Range<usize>, latent: bool, sizes: Vec<Arc<Size>>) -> Arc<Self> {
        static KEYS: AtomicU64 = AtomicU64::new(0);
        Arc::new(Self {
            counts,
            latent,
            sizes,
            key: KEYS.fetch_add(2, Relaxed),
        })
    }

    fn row_lines(&self, tile: &mut Tile) -> RowLines {
        let arch = tile.arch;
        let lines = tile.derived(self.key, 3, |columns, width, lines| {
            let [constants, shortfalls, logs] = lines else {
                unreachable!("three lines were asked for")
            };
            dispatch!(arch, |simd| {
                let (zero, one) = (Vector::splat(simd, 0.0), Vector::splat(simd, 1.0));
                for at in registers(simd, 0..width) {
                    // A row of no exposure has no counts.
                    let exposure = Vector::load(simd, &columns[self.counts.end], at);
                    let exposure = exposure.if_above(zero, exposure, one);
                    (one / exposure - one).store(shortfalls, at);
                    ln(simd, exposure).store(logs, at);
                }
            });
            constants[..width].fill(0.0);
            for (column, size) in columns[self.counts.clone()].iter().zip(&self.sizes) {
                let (table, cells) = (size.table(), column[..width].iter().zip(logs.iter()));
                for (constant, (&count, log)) in constants.iter_mut().zip(cells) {
                    if !count.is_nan() {
                        let known = table.get(count as u32 as usize).map(|terms| terms[0]);
                        *constant += known.unwrap_or_else(|| size.ways(count)) - size.value * log;
                    }
                }
            }
            // The spare lane after the rows says whether any is exposed.
            shortfalls[width] = f64::from(shortfalls[..width].iter().any(|&own| own != 0.0));
        });
        RowLines {
            constant: lines.start,
            shortfall: lines.start + 1,
            log_exposure: lines.start + 2,
            exposed: tile.columns[lines.start + 1][tile.width] > 0.0,
        }
    }

    /// Two lines of `Size::slopes` for each response, with zeros for the missing counts.
    fn slope_lines(&self, tile: &mut Tile) -> Range<usize> {
        tile.derived(
            self.key + 1,
            2 * self.sizes.len(),
            |columns, width, lines| {
                let each = columns[self.counts.clone()].iter().zip(&self.sizes);
                for ((column, size), lines) in each.zip(lines.chunks_exact_mut(2)) {
                    let table = size.table();
                    for (lane, &count) in column[..width].iter().enumerate() {
                        // NaN is cast to zero.
                        let known = (table.get(count as u32 as usize)).map(|own| [own[1], own[2]]);
                        [lines[0][lane], lines[1][lane]] =
                            known.unwrap_or_else(|| size.slopes(count));
                    }
                }
            },
        )
    }
}

/// The logs of the chances of an event and of a failure, or the expectations of those logs.
#[derive(Clone, Copy)]
pub struct Chances {
    pub log_event: f64,
    pub log_failure: f64,
    /// The `q` that multiplies a shortfall above zero, and one below. These differ in an expectation,
    /// which sums over the unseen events in the first case and the unseen failures in the second.
    failure: [f64; 2],
}

impl Chances {
    pub fn expected([events, failures]: [f64; 2]) -> Self {
        let (log_event, log_failure) = (
            -digamma_gap(events, failures),
            -digamma_gap(failures, events),
        );
        Self {
            log_event,
            log_failure,
            failure: [-log_event.exp_m1(), log_failure.exp()],
        }
    }

    pub fn in_ratio([events, failures]: [f64; 2]) -> Self {
        Self {
            log_event: -(failures / events).ln_1p(),
            log_failure: -(events / failures).ln_1p(),
            failure: [failures / (events + failures); 2],
        }
    }

    /// `q shortfall`, kept above -1 against rounding.
    #[inline(always)]
    fn excess<S: Simd>(self, simd: S, shortfall: Vector<S>) -> Vector<S> {
        let failure = shortfall.if_above(
            Vector::splat(simd, 0.0),
            Vector::splat(simd, self.failure[0]),
            Vector::splat(simd, self.failure[1]),
        );
        (failure * shortfall).max(Vector::splat(simd, f64::EPSILON - 1.0))
    }
}

pub struct Scores {
    pub cells: Arc<Cells>,
    pub chances: Vec<Chances>,
}

impl Density for Scores {
    fn score(&self, tile: &mut Tile, slot: usize) {
        let lines = self.cells.row_lines(tile);
        dispatch!(tile.arch, |simd| match lines.exposed {
            true => self.score_with::<_, true>(simd, tile, &lines, slot),
            false => self.score_with::<_, false>(simd, tile, &lines, slot),
        })
    }
}

impl Scores {
    #[inline(always)]
    fn score_with<S: Simd, const EXPOSED: bool>(
        &self,
        simd: S,
        tile: &mut Tile,
        lines: &RowLines,
        slot: usize,
    ) {
        let (out, width) = (&mut tile.scores[slot], tile.width);
        out[..width].copy_from_slice(&tile.columns[lines.constant][..width]);
        let responses = tile.columns[self.cells.counts.clone()].iter();
        for ((column, size), chances) in responses.zip(&self.cells.sizes).zip(&self.chances) {
            let (log_event, of_failures) = (
                Vector::splat(simd, chances.log_event),
                Vector::splat(simd, size.value * chances.log_failure),
            );
            let (size, below_zero) = (Vector::splat(simd, size.value), Vector::splat(simd, -1.0));
            for at in registers(simd, 0..width) {
                let (count, before) = (Vector::load(simd, column, at), Vector::load(simd, out, at));
                let mut own = count.mul_add(log_event, of_failures);
                if EXPOSED {
                    let shortfall = Vector::load(simd, &tile.columns[lines.shortfall], at);
                    own =
                        own.sub_product(size + count, ln_1p(simd, chances.excess(simd, shortfall)));
                }
                count
                    .if_above(below_zero, before + own, before)
                    .store(out, at);
            }
        }
    }
}

/// The weighted sums of one response's cells.
#[derive(Clone, Copy, Default)]
struct CellSums {
    rows: f64,
    events: f64,
    /// The unseen events and failures.
    unseen: [f64; 2],
    /// Of `ln(1 + q shortfall)`, times the events and failures; and of that log plus `ln(t)`.
    logs: [f64; 2],
    /// Of `Size::slopes`.
    slopes: [f64; 2],
    /// Of `r p^2 + y q^2`, with the chances at the row's own exposure.
    squares: f64,
}

pub struct Totals<'a> {
    family: &'a NegativeBinomial,
    /// Whether there is an atom at which to take slopes in the size.
    is_near: bool,
    /// The atom's posterior, which sets the unseen numbers. Without one, the first rows stand in.
    betas: Vec<([f64; 2], Chances)>,
    sums: Vec<CellSums>,
    constant: f64,
}

impl<'a> Totals<'a> {
    pub fn new(family: &'a NegativeBinomial, near: Option<&[f64]>) -> Self {
        let mut totals = Self {
            family,
            is_near: near.is_some(),
            betas: Vec::new(),
            sums: vec![CellSums::default(); family.priors.len()],
            constant: 0.0,
        };
        if let Some(near) = near {
            totals.set_betas(|response| Sums::read(near, response));
        }
        totals
    }

    fn set_betas(&mut self, sums: impl Fn(usize) -> Sums) {
        let each = self.family.priors.iter().zip(self.family.sizes());
        let beta = |(response, (prior, size)): (usize, (&super::Prior, f64))| {
            let beta = prior.posterior(sums(response), size);
            (beta, Chances::expected(beta))
        };
        self.betas = each.enumerate().map(beta).collect();
    }

    /// For a sampler's rows, in which the unseen numbers are known.
    fn add_unseen(&mut self, tile: &Tile, slot: usize) {
        let exposure = self.family.cells.counts.end;
        for (sums, column) in self.sums.iter_mut().zip(&tile.columns[exposure + 1..]) {
            dispatch!(tile.arch, |simd| {
                let (zero, one) = (Vector::splat(simd, 0.0), Vector::splat(simd, 1.0));
                let mut unseen = [zero; 2];
                for at in registers(simd, 0..tile.width) {
                    let weighted = Vector::load(simd, &tile.scores[slot], at)
                        * (Vector::load(simd, column, at) - one);
                    let exposure = Vector::load(simd, &tile.columns[exposure], at);
                    unseen[0] = unseen[0] + exposure.if_above(one, zero, weighted);
                    unseen[1] = unseen[1] + exposure.if_above(one, weighted, zero);
                }
                sums.unseen[0] += unseen[0].sum();
                sums.unseen[1] += unseen[1].sum();
            })
        }
    }

    /// For other rows with exposures, in which the unseen numbers have their expectations.
    #[inline(always)]
    fn add_exposed<S: Simd>(&mut self, simd: S, tile: &Tile, lines: &RowLines, slot: usize) {
        let (cells, weights) = (&self.family.cells, &tile.scores[slot]);
        let (zero, one) = (Vector::splat(simd, 0.0), Vector::splat(simd, 1.0));
        // With many responses, most rows have no share in a given atom.
        let (mut places, mut n_places) = ([0; Tile::CAPACITY], 0);
        for at in registers(simd, 0..tile.width) {
            places[n_places % Tile::CAPACITY] = at;
            n_places += usize::from(Vector::load(simd, weights, at).any_above(zero));
        }
        for (response, sums) in self.sums.iter_mut().enumerate() {
            let ([events, failures], chances) = self.betas[response];
            let size = Vector::splat(simd, cells.sizes[response].value);
            let mean_failure = Vector::splat(simd, failures / (events + failures));
            let [mut short, mut long, mut trial_logs, mut logs, mut squares] = [zero; 5];
            for &at in &places[..n_places] {
                let count = Vector::load(simd, &tile.columns[cells.counts.start + response], at);
                let weight = count.if_above(zero - one, Vector::load(simd, weights, at), zero);
                let count = count.if_above(zero, count, zero);
                let shortfall = Vector::load(simd, &tile.columns[lines.shortfall], at);
                let excess = chances.excess(simd, shortfall);
                let (log, trials) = (ln_1p(simd, excess), weight * (size + count));
                let scale = one / (one + excess);
                short = trials.mul_add(scale * shortfall.max(zero), short);
                long = long.sub_product(trials, scale * shortfall.min(zero));
                trial_logs = trials.mul_add(log, trial_logs);
                let log_exposure = Vector::load(simd, &tile.columns[lines.log_exposure], at);
                logs = weight.mul_add(log + log_exposure, logs);
                let failure = mean_failure * (one + shortfall) * scale;
                let of_size = size * (one - failure) * (one - failure);
                squares = weight.mul_add((count * failure).mul_add(failure, of_size), squares);
            }
            sums.unseen[0] += chances.log_event.exp() * short.sum();
            sums.unseen[1] += chances.failure[1] * long.sum();
            sums.logs[0] += trial_logs.sum();
            sums.logs[1] += logs.sum();
            sums.squares += squares.sum();
        }
    }
}

/// The weighted sums of one and the count, over the cells that have one, and of the other `lines`.
#[inline(always)]
fn weighted_sums<S: Simd, const N: usize>(
    simd: S,
    weights: &[f64],
    counts: &Line,
    lines: [&Line; N],
) -> ([f64; 2], [f64; N]) {
    let (zero, below_zero) = (Vector::splat(simd, 0.0), Vector::splat(simd, -1.0));
    let (mut rows, mut events, mut others) = (zero, zero, [zero; N]);
    for at in registers(simd, 0..weights.len()) {
        let (count, weight) = (
            Vector::load(simd, counts, at),
            Vector::load(simd, weights, at),
        );
        rows = rows + count.if_above(below_zero, weight, zero);
        events = events + count.if_above(below_zero, weight * count, zero);
        for (sum, line) in others.iter_mut().zip(lines) {
            *sum = weight.mul_add(Vector::load(simd, line, at), *sum);
        }
    }
    let mut totals = [0.0; N];
    for (total, sum) in totals.iter_mut().zip(others) {
        *total = sum.sum();
    }
    ([rows.sum(), events.sum()], totals)
}

impl Tally for Totals<'_> {
    fn add(&mut self, tile: &mut Tile, slot: usize) {
        let cells = &self.family.cells;
        let lines = cells.row_lines(tile);
        let slopes = self.is_near.then(|| cells.slope_lines(tile).start);
        dispatch!(tile.arch, |simd| {
            for (response, sums) in self.sums.iter_mut().enumerate() {
                let counts = &tile.columns[cells.counts.start + response];
                let ([rows, events], own) = match slopes {
                    Some(first) => {
                        let own = &tile.columns[first + 2 * response..];
                        weighted_sums(simd, tile.slot(slot), counts, [&own[0], &own[1]])
                    }
                    None => (weighted_sums(simd, tile.slot(slot), counts, []).0, [0.0; 2]),
                };
                (sums.rows, sums.events) = (sums.rows + rows, sums.events + events);
                sums.slopes = [sums.slopes[0] + own[0], sums.slopes[1] + own[1]];
                if self.is_near && !lines.exposed {
                    let [more, failures] = self.betas[response].0;
                    let failure = failures / (more + failures);
                    sums.squares += cells.sizes[response].value * rows * (1.0 - failure).powi(2)
                        + events * failure * failure;
                }
            }
        });
        let (mut totals, column) = ([0.0; 2], lines.constant);
        tile.add_weighted_totals(slot, column..column + 1, &(0..tile.width), &mut totals);
        self.constant += totals[1];
        if cells.latent && tile.columns[cells.counts.end + 1][0] > 0.0 {
            self.add_unseen(tile, slot);
        } else if lines.exposed {
            if self.betas.is_empty() {
                let mut exposures = [0.0; 2];
                let column = cells.counts.end..cells.counts.end + 1;
                tile.add_weighted_totals(slot, column, &(0..tile.width), &mut exposures);
                let (so_far, mean_exposure) = (self.sums.clone(), exposures[1] / exposures[0]);
                self.set_betas(|response| Sums {
                    events: so_far[response].events,
                    rows: so_far[response].rows * mean_exposure,
                    ..Sums::default()
                });
            }
            dispatch!(tile.arch, |simd| self.add_exposed(simd, tile, &lines, slot))
        }
    }

    fn merge_into(&self, stats: &mut [f64]) {
        let mut constant = self.constant;
        for (response, (sums, size)) in self.sums.iter().zip(self.family.sizes()).enumerate() {
            // The beta function counts the unseen numbers as if they were seen.
            let [of_events, of_failures] = self.betas.get(response).map_or([0.0; 2], |(_, own)| {
                [
                    sums.unseen[0] * own.log_event,
                    sums.unseen[1] * own.log_failure,
                ]
            });
            constant -= sums.logs[0] + of_events + of_failures;
            let failures = size * sums.rows + sums.unseen[1];
            let near = f64::from(self.is_near);
            let own = Sums {
                events: sums.events + sums.unseen[0],
                failures,
                rows: failures / size,
                slope: near * (sums.slopes[0] - size * sums.logs[1] - of_failures),
                curvature: near * (sums.slopes[1] - sums.squares),
            };
            own.add_to(stats, response);
        }
        stats[stats.len() - 1] += constant;
    }
}
