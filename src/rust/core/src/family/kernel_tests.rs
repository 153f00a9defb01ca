//! Each family's loops against plain ones, on every instruction set, with holes, weights and shifts.

use std::f64::consts::{E, PI, TAU};
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use ndarray::Array2;
use rand::Rng;
use statrs::distribution::{Discrete, NegativeBinomial, Poisson};
use statrs::function::gamma::{digamma, ln_gamma};

use super::gaussian::NormalWishart;
use super::{Family, Score, Stats, Tallies, product, registry};
use crate::control::Control;
use crate::data::{Data, Source};
use crate::random::stream;
use crate::simd::{Density, Tile, tile_ranges};
use crate::testing::{available_archs, standard_prior, stats_of};

const SIZES: [usize; 6] = [300, 70, 9, 8, 2, 1];
const SCORES: [Score; 3] = [Score::Expected, Score::Predictive, Score::PlugIn];
const SHIFT_PRECISION: f64 = 3.0;

/// The columns of `rows`. The Gaussian's come last, so that their number can change.
const COUNTS: [usize; 2] = [0, 1];
const EXPOSURE: usize = 2;
const CODES: [(usize, usize); 2] = [(4, 3), (5, 11)];
const FIRST_NUMBER: usize = 6;

/// Weighted rows of every kind. With `holes`, the share of missing cells differs from row to row.
fn rows(dim: usize, holes: bool) -> Data {
    let mut rng = stream(11, dim as u64);
    let group: Vec<_> = (SIZES.iter().zip(0..))
        .flat_map(|(&size, group)| std::iter::repeat_n(group, size))
        .collect();
    let mut y = Array2::zeros((group.len(), FIRST_NUMBER + dim));
    for (mut row, &group) in y.rows_mut().into_iter().zip(&group) {
        let common: f64 = rng.random();
        for cell in row.iter_mut().skip(FIRST_NUMBER) {
            *cell = f64::from(group) + 3.0 * common + rng.random::<f64>();
        }
        for (column, size) in CODES {
            row[column] = rng.random_range(1..=size) as f64;
        }
        for column in COUNTS {
            row[column] = rng.random_range(0..7).into();
        }
        let missing = f64::from(holes) * [0.0, 0.3, 0.85][rng.random_range(0..3)];
        for cell in row.iter_mut().filter(|_| rng.random_bool(missing)) {
            *cell = f64::NAN;
        }
        row[EXPOSURE] = rng.random_range(0.2..4.0);
        row[EXPOSURE + 1] = log_constant(&[row[0], row[1]], row[EXPOSURE]);
    }
    let weights: Vec<_> = group.iter().map(|_| rng.random_range(0.5..3.0)).collect();
    let (centre, spread) = (vec![0.0; y.ncols()], vec![1.0; y.ncols()]);
    let source = Source {
        weights: Some(&weights),
        ..Source::plain(y.view(), &group, SIZES.len(), &centre, &spread)
    };
    Data::new(source, &Control::default()).unwrap()
}

fn log_constant(counts: &[f64], exposure: f64) -> f64 {
    let each = counts.iter().filter(|count| !count.is_nan());
    each.map(|count| count * exposure.ln() - ln_gamma(count + 1.0))
        .sum()
}

fn poisson() -> Arc<dyn Family> {
    registry::family("poisson", 0..4, &[1.5, 2.0, 0.6, 0.8]).unwrap()
}

fn categorical((column, size): (usize, usize)) -> Arc<dyn Family> {
    let shares = (1..=size).map(|code| 2.0 * code as f64 / (size * (size + 1)) as f64);
    let settings: Vec<_> = [2.5].into_iter().chain(shares).collect();
    registry::family("categorical", column..column + 1, &settings).unwrap()
}

fn gaussian(first: usize, dim: usize, shifted: bool) -> Arc<dyn Family> {
    let n_groups = f64::from(shifted) * SIZES.len() as f64;
    let mut settings = standard_prior(dim).numbers();
    settings.extend([SHIFT_PRECISION, n_groups, 0.0, 0.0, 0.0, 0.0]);
    registry::family("gaussian", first..first + dim, &settings).unwrap()
}

fn assert_close(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() < 1e-9 * (1.0 + expected.abs()),
        "{actual} vs {expected}"
    );
}

/// `plain` is given a row and its group.
fn assert_scores(data: &Data, density: Arc<dyn Density>, plain: impl Fn(&[f64], usize) -> f64) {
    let expected: Vec<_> = (0..data.n_rows())
        .map(|row| plain(data.row(row), data.group_of(row)))
        .collect();
    for arch in available_archs() {
        let mut tile = Tile::with_arch(arch);
        for rows in tile_ranges(data) {
            tile.load(data, rows);
            // The second score must not disturb the first, nor the first the data.
            tile.score([&density, &density]);
            for (row, lane) in tile.rows_and_lanes() {
                (0..2).for_each(|slot| assert_close(tile.slot(slot)[lane], expected[row]));
                assert!(
                    tile.span()
                        .is_none_or(|span| expected[row] <= density.ceiling(span) + 1e-9)
                );
            }
        }
        let scattered = (0..data.n_rows()).rev().step_by(3);
        tile.load_scattered(data, scattered.clone(), true);
        tile.score([&density]);
        (scattered.zip(tile.slot(0))).for_each(|(row, &score)| assert_close(score, expected[row]));
    }
}

/// How much of a row the tallied cluster has.
fn share(row: usize) -> f64 {
    (row % 4) as f64 / 3.0
}

fn weighted_rows(data: &Data) -> impl Iterator<Item = (&[f64], usize, f64)> {
    (0..data.n_rows()).map(|row| {
        (
            data.row(row),
            data.group_of(row),
            share(row) * data.weight(row),
        )
    })
}

fn assert_tallies(data: &Data, family: &dyn Family, near: &Stats, expected: &[f64]) {
    for arch in available_archs() {
        let mut tile = Tile::with_arch(arch);
        let mut tallies = Tallies::new(family, 1, Some(std::slice::from_ref(near)));
        for rows in tile_ranges(data) {
            tile.load(data, rows);
            let count = tile.weigh(share, |_, _| ());
            tallies.add(0, &mut tile, 0, count);
        }
        let actual = tallies.stats().remove(0);
        assert_eq!(actual.len(), expected.len());
        (actual.iter().zip(expected))
            .for_each(|(&actual, &expected)| assert_close(actual, expected));
    }
}

#[test]
fn counts_match_plain_loops() {
    for data in [rows(1, false), rows(1, true)] {
        let (family, posterior) = (poisson(), [3.5, 1.2, 0.7, 2.5]);
        let plain = |score: Score, row: &[f64]| -> f64 {
            let of_count = |column: usize| {
                let (count, shape, rate) = (
                    row[column],
                    posterior[2 * column],
                    posterior[2 * column + 1],
                );
                let at_mean = Poisson::new(shape / rate * row[EXPOSURE])
                    .unwrap()
                    .ln_pmf(count as u64);
                let mixed = NegativeBinomial::new(shape, rate / (rate + row[EXPOSURE])).unwrap();
                match score {
                    Score::Expected => at_mean + count * (digamma(shape) - shape.ln()),
                    Score::Predictive => mixed.ln_pmf(count as u64),
                    _ => at_mean,
                }
            };
            COUNTS
                .into_iter()
                .filter(|&column| !row[column].is_nan())
                .map(of_count)
                .sum()
        };
        for score in SCORES {
            assert_scores(&data, family.density(&posterior, score), |row, _| {
                plain(score, row)
            });
        }
        let atom = family.atom_density(&[3.5 / 1.2, 0.7 / 2.5]);
        assert_scores(&data, atom, |row, _| plain(Score::PlugIn, row));

        let mut totals = [0.0; 5];
        for (row, _, weight) in weighted_rows(&data) {
            for column in COUNTS.into_iter().filter(|&column| !row[column].is_nan()) {
                totals[2 * column] += weight * row[column];
                totals[2 * column + 1] += weight * row[EXPOSURE];
            }
            totals[4] += weight * row[EXPOSURE + 1];
        }
        for column in COUNTS {
            let (count, exposure) = (totals[2 * column], totals[2 * column + 1]);
            totals[4] += count * (count / exposure).ln() - count;
        }
        assert_tallies(&data, &*family, &Stats::empty(&*family), &totals);
    }
}

#[test]
fn few_and_many_categories_match_plain_loops() {
    for data in [rows(1, false), rows(1, true)] {
        for (column, size) in CODES {
            let family = categorical((column, size));
            let posterior: Vec<_> = (0..size).map(|code| 0.3 + (code * 5 % 7) as f64).collect();
            let total: f64 = posterior.iter().sum();
            for score in SCORES {
                assert_scores(
                    &data,
                    family.density(&posterior, score),
                    |row, _| match row[column] {
                        hole if hole.is_nan() => 0.0,
                        code if score == Score::Expected => {
                            digamma(posterior[code as usize - 1]) - digamma(total)
                        }
                        code => (posterior[code as usize - 1] / total).ln(),
                    },
                );
            }
            let mut totals = vec![0.0; size];
            for (row, _, weight) in weighted_rows(&data).filter(|(row, ..)| !row[column].is_nan()) {
                totals[row[column] as usize - 1] += weight;
            }
            assert_tallies(&data, &*family, &Stats::empty(&*family), &totals);
        }
    }
}

#[test]
fn the_chances_of_counts_and_categories_sum_to_one() {
    let family = product(vec![
        poisson(),
        categorical(CODES[0]),
        categorical(CODES[1]),
    ]);
    let posterior = family.posterior(&stats_of(&*family, &rows(1, true), 0.01));
    let atom = family.atom_density(&family.draw(&posterior, &mut stream(12, 0)));
    let [predictive, plug_in] =
        [Score::Predictive, Score::PlugIn].map(|score| family.density(&posterior, score));
    for density in [atom, predictive, plug_in] {
        let mut tile = Tile::default();
        let mut total = 0.0;
        for counts in (0..3600).map(|i| [i / 60, i % 60].map(f64::from)) {
            let constant = log_constant(&counts, 1.7);
            let row = |i: u32| {
                [
                    counts[0],
                    counts[1],
                    1.7,
                    constant,
                    f64::from(1 + i / 11),
                    f64::from(1 + i % 11),
                ]
            };
            tile.load_values(
                &(0..33).flat_map(row).collect::<Vec<_>>(),
                FIRST_NUMBER,
                false,
            );
            tile.score([&density]);
            total += tile.slot(0)[..33].iter().map(|log| log.exp()).sum::<f64>();
        }
        assert_close(total, 1.0);
    }
}

/// Calls `check` with data, a Gaussian family for them, and the statistics of a few rows' worth.
fn for_gaussians(check: impl Fn(&Data, &dyn Family, &Stats)) {
    for dim in [1, 2, 3, 5, 11] {
        for (holes, shifted) in [(false, false), (false, true), (true, false), (true, true)] {
            let family = gaussian(FIRST_NUMBER, dim, shifted);
            check(
                &rows(dim, holes),
                &*family,
                &stats_of(&*family, &rows(dim, false), 0.03),
            );
        }
    }
}

/// Where a group expects an atom, and the variance of that as a share of the covariance: first with
/// the atom's own mean known, then without.
fn group_mean(posterior: &[f64], dim: usize, group: usize) -> (DVector<f64>, f64, f64) {
    let NormalWishart { mean, kappa, .. } = NormalWishart::read(posterior, dim);
    let Some(cell) = posterior[2 + dim + dim * dim..].chunks(1 + dim).nth(group) else {
        return (mean, 0.0, 1.0 / kappa);
    };
    let (n, r) = (cell[0], SHIFT_PRECISION);
    let centre = (DVector::from_column_slice(&cell[1..]) * n + mean * r) / (n + r);
    (
        centre,
        1.0 / (n + r),
        1.0 / (n + r) + (r / (n + r)).powi(2) / kappa,
    )
}

/// The observed cells of a row, and the missing.
fn seen_and_missing(cells: &[f64]) -> (Vec<usize>, Vec<usize>) {
    (0..cells.len()).partition(|&a| !cells[a].is_nan())
}

/// That of the observed cells under a Student's t, or without `df` a Gaussian.
fn log_marginal(row: &[f64], centre: &DVector<f64>, scale: DMatrix<f64>, df: Option<f64>) -> f64 {
    let seen = seen_and_missing(&row[FIRST_NUMBER..]).0;
    if seen.is_empty() {
        return 0.0;
    }
    let gap = (DVector::from_column_slice(&row[FIRST_NUMBER..]) - centre).select_rows(&seen);
    let scale = scale
        .select_rows(&seen)
        .select_columns(&seen)
        .cholesky()
        .unwrap();
    let (distance, size) = (gap.dot(&scale.solve(&gap)), seen.len() as f64);
    let kernel = df.map_or(-0.5 * (distance + size * TAU.ln()), |df| {
        ln_gamma(0.5 * (df + size))
            - ln_gamma(0.5 * df)
            - 0.5 * size * (df * PI).ln()
            - 0.5 * (df + size) * (distance / df).ln_1p()
    });
    kernel - 0.5 * scale.determinant().ln()
}

#[test]
fn gaussian_scores_are_those_of_the_observed_cells() {
    for_gaussians(|data, family, stats| {
        let (posterior, dim) = (family.posterior(stats), data.dim() - FIRST_NUMBER);
        let NormalWishart { df, root, .. } = NormalWishart::read(&posterior, dim);
        let (scatter, size) = (&root * root.transpose(), dim as f64);
        for score in SCORES {
            assert_scores(data, family.density(&posterior, score), |row, group| {
                let (centre, own_doubt, doubt) = group_mean(&posterior, dim, group);
                let marginal = |factor: f64, df| log_marginal(row, &centre, &scatter * factor, df);
                match score {
                    Score::Predictive => {
                        marginal((1.0 + doubt) / (df - size + 1.0), Some(df - size + 1.0))
                    }
                    Score::PlugIn => marginal((1.0 + own_doubt) / (df - size - 1.0), None),
                    _ if row[FIRST_NUMBER..].iter().all(|x| x.is_nan()) => 0.0,
                    _ => {
                        let gaps =
                            (0..dim).map(|a| digamma(0.5 * (df - a as f64)) - (0.5 * df).ln());
                        marginal(1.0 / df, None) + 0.5 * (gaps.sum::<f64>() - size * doubt)
                    }
                }
            });
        }
        let atom = family.draw(&posterior, &mut stream(13, 0));
        let root = DMatrix::from_column_slice(dim, dim, &atom[dim..][..dim * dim]);
        assert_scores(data, family.atom_density(&atom), |row, group| {
            let mean = atom[dim + dim * dim..]
                .chunks(dim)
                .nth(group)
                .unwrap_or(&atom[..dim]);
            log_marginal(
                row,
                &DVector::from_column_slice(mean),
                &root * root.transpose(),
                None,
            )
        });
    });
}

#[test]
fn gaussian_tallies_hold_the_expected_moments_of_the_holes() {
    for_gaussians(|data, family, near| {
        let (posterior, dim) = (family.posterior(near), data.dim() - FIRST_NUMBER);
        let NormalWishart { df, root, .. } = NormalWishart::read(&posterior, dim);
        let covariance = &root * root.transpose() / df;
        let (mut squares, mut entropy) = (DMatrix::zeros(dim, dim), 0.0);
        let mut cells = vec![(0.0, DVector::zeros(dim)); SIZES.len()];
        for (row, group, weight) in weighted_rows(data) {
            let (seen, missing) = seen_and_missing(&row[FIRST_NUMBER..]);
            if seen.is_empty() {
                continue;
            }
            let centre = group_mean(&posterior, dim, group).0;
            let across = covariance.select_columns(&seen);
            let slopes = &across * across.select_rows(&seen).try_inverse().unwrap();
            let gap =
                (DVector::from_column_slice(&row[FIRST_NUMBER..]) - &centre).select_rows(&seen);
            let (filled, left) = (
                centre + &slopes * gap,
                &covariance - &slopes * across.transpose(),
            );
            let of_holes = left.select_rows(&missing).select_columns(&missing) * (TAU * E);
            entropy += 0.5 * weight * of_holes.determinant().ln();
            squares += (&filled * filled.transpose() + left) * weight;
            cells[group].0 += weight;
            cells[group].1 += filled * weight;
        }
        let count: f64 = cells.iter().map(|cell| cell.0).sum();
        let mean = cells.iter().map(|cell| &cell.1).sum::<DVector<f64>>() / count;
        let scatter = squares - &mean * mean.transpose() * count;
        let mut expected = [&[count], mean.as_slice(), scatter.as_slice(), &[entropy]].concat();
        for (count, sum) in cells.into_iter().filter(|_| family.profile().by_group) {
            expected.push(count);
            expected.extend(&(sum / count.max(1e-300)));
        }
        assert_tallies(data, family, near, &expected);
    });
}

#[test]
fn a_product_is_its_parts_side_by_side() {
    let data = rows(8, true);
    // Two Gaussians of one size use the same scratch columns in turn.
    let parts = vec![
        gaussian(FIRST_NUMBER, 4, true),
        poisson(),
        gaussian(FIRST_NUMBER + 4, 4, false),
        categorical(CODES[0]),
    ];
    let family = product(parts.clone());
    let stats: Vec<_> = parts
        .iter()
        .map(|part| stats_of(&**part, &data, 0.03))
        .collect();
    let all = stats_of(&*family, &data, 0.03);
    (all.iter().zip(stats.iter().flat_map(|own| own.iter())))
        .for_each(|(&a, &b)| assert_close(a, b));
    let each = || parts.iter().zip(&stats);
    assert_close(
        family.log_evidence(&all),
        each().map(|(part, own)| part.log_evidence(own)).sum(),
    );
    for score in SCORES {
        let densities: Vec<_> = each()
            .map(|(part, own)| part.density(&part.posterior(own), score))
            .collect();
        assert_scores(
            &data,
            family.density(&family.posterior(&all), score),
            |row, group| {
                let mut tile = Tile::default();
                tile.load_values(row, row.len(), true);
                tile.set_key(group as u32);
                tile.score(&densities);
                (0..densities.len()).map(|slot| tile.slot(slot)[0]).sum()
            },
        );
    }
}
