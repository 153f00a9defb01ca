//! Every instruction set against plain loops.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use ndarray::Array2;
use rand::Rng;

use super::moments::Moments;
use super::tally::GaussianTally;
use super::*;
use crate::data::Data;
use crate::family::{Stats, Tallies, Tally};
use crate::random::{Stream, stream};
use crate::simd::{
    LOWEST_LOG, NEGLIGIBLE_LOG, NEGLIGIBLE_SINGLE_LOG, Real, Tile, TileOf, tile_ranges,
};
use crate::testing::{available_archs, clustered_data, data_from, gaussian, standard_prior};

const N_ATOMS: usize = 5;

fn log_density(atom: &Normal) -> Arc<dyn Density> {
    let family = gaussian(&standard_prior(atom.mean.len()));
    family.atom_density(&[atom.mean.as_slice(), atom.root.as_slice()].concat())
}

fn random_atom(dim: usize, rng: &mut Stream) -> Normal {
    let root = DMatrix::from_fn(dim, dim, |a, b| match a.cmp(&b) {
        std::cmp::Ordering::Less => 0.0,
        std::cmp::Ordering::Equal => rng.random_range(0.7..1.5),
        std::cmp::Ordering::Greater => rng.random_range(-0.2..0.2),
    });
    let position = rng.random_range(0.0..6.0);
    Normal {
        mean: DVector::from_fn(dim, |_, _| position + rng.random::<f64>()),
        root,
    }
}

fn plain_log_density(atom: &Normal, row: &[f64]) -> f64 {
    let shift = DVector::from_column_slice(row) - &atom.mean;
    let whitened = atom.root.solve_lower_triangular(&shift).unwrap();
    -0.5 * (whitened.norm_squared() + row.len() as f64 * TAU.ln())
        - atom.root.diagonal().product().ln()
}

fn assert_close(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() < 1e-10 * (1.0 + expected.abs()),
        "{actual} vs {expected}"
    );
}

/// Calls `check` on every tile, just scored, for many shapes and every instruction set.
fn for_scored_tiles(check: impl Fn(&mut Tile, &Data, &[Normal])) {
    for arch in available_archs() {
        let mut tile = Tile::with_arch(arch);
        for dim in [1, 2, 3, 4, 5, 6, 7, 8, 13] {
            let mut rng = stream(3, dim as u64);
            let data = clustered_data(&[600, 257, 64, 31, 9, 8, 2, 1, 1], dim, 3.0, &mut rng);
            let atoms: Vec<_> = (0..N_ATOMS).map(|_| random_atom(dim, &mut rng)).collect();
            let functions: Vec<_> = atoms.iter().map(log_density).collect();
            for rows in tile_ranges(&data) {
                tile.load(&data, rows);
                tile.score(&functions);
                check(&mut tile, &data, &atoms);
            }
        }
    }
}

#[test]
fn tiles_hold_every_row_once() {
    let mut rng = stream(4, 0);
    for _ in 0..50 {
        let sizes: Vec<_> = (0..20)
            .map(|_| 1 + (900.0 * rng.random::<f64>().powi(4)) as usize)
            .collect();
        let data = clustered_data(&sizes, 1, 1.0, &mut rng);
        let (mut tile, mut seen) = (Tile::default(), Vec::new());
        for rows in tile_ranges(&data) {
            tile.load(&data, rows);
            seen.extend(tile.rows_and_lanes().map(|(_, lane)| tile.columns[0][lane]));
        }
        assert_eq!(seen, data.rows(0..data.n_rows()));
    }
}

#[test]
fn scores_are_log_densities() {
    for_scored_tiles(|tile, data, atoms| {
        for (slot, atom) in atoms.iter().enumerate() {
            let function = log_density(atom);
            for (row, lane) in tile.rows_and_lanes() {
                let expected = plain_log_density(atom, data.row(row));
                assert_close(tile.slot(slot)[lane], expected);
                assert_close(function.at(data.row(row)), expected);
            }
        }
    });
}

#[test]
fn entropy_counts_and_moments_match_plain_sums() {
    for_scored_tiles(|tile, data, atoms| {
        let offset = |segment: usize, slot: usize| ((segment + 2 * slot) % 3) as f64;
        let mut entropy = 0.0;
        let mut counts = vec![[0.0; N_ATOMS]; tile.segments().len()];
        let mut stats = vec![Vec::new(); N_ATOMS];
        for (index, segment) in tile.segments().iter().enumerate() {
            for row in segment.rows.clone().map(|row| data.row(row)) {
                let weight =
                    |l: usize| (plain_log_density(&atoms[l], row) + offset(index, l)).exp();
                let total: f64 = (0..N_ATOMS).map(weight).sum();
                for slot in 0..N_ATOMS {
                    let share = (weight(slot) / total).max(1e-300);
                    entropy -= share * share.ln();
                    counts[index][slot] += share;
                    stats[slot].push((DVector::from_column_slice(row), share));
                }
            }
        }
        tile.shift(offset);
        assert_close(tile.exponentiate(NEGLIGIBLE_LOG).entropy, entropy);
        tile.normalise(|segment, slot, count| assert_close(count, counts[segment][slot]));
        let family = gaussian(&standard_prior(data.dim()));
        for (slot, rows) in stats.iter().enumerate() {
            let count: f64 = rows.iter().map(|(_, share)| share).sum();
            let mean = rows
                .iter()
                .map(|(row, share)| row * (share / count))
                .sum::<DVector<f64>>();
            let product = |(row, share): &(DVector<f64>, f64)| {
                (row - &mean) * (row - &mean).transpose() * *share
            };
            let mut tallies = Tallies::new(&family, 1, None);
            tallies.add(0, tile, slot, count);
            let actual = tallies.stats().remove(0);
            let actual = Moments::read(&actual, data.dim());
            assert_close(actual.count, count);
            assert!((actual.mean - &mean).amax() * count < 1e-9);
            assert!(
                (actual.scatter - rows.iter().map(product).sum::<DMatrix<f64>>()).amax() < 1e-8
            );
        }
    });
}

#[test]
fn contenders_are_the_atoms_above_the_floor_in_some_row() {
    const FLOOR: f64 = -2.0;
    let offset = |segment: usize, atom: usize| {
        [f64::NEG_INFINITY, 0.0, -40.0, -3.0, -1.0][(segment + atom) % N_ATOMS]
    };
    for_scored_tiles(|tile, data, atoms| {
        let (densities, mut kept): (Vec<_>, _) = (
            atoms.iter().map(log_density).collect(),
            (0..N_ATOMS).collect(),
        );
        tile.score_contenders(&densities, &mut kept, offset, FLOOR);
        let mut wanted = Vec::new();
        for (index, segment) in tile.segments().iter().enumerate() {
            for (row, lane) in segment.rows.clone().zip(segment.lanes.clone()) {
                let scores: [f64; N_ATOMS] = std::array::from_fn(|l| {
                    plain_log_density(&atoms[l], data.row(row)) + offset(index, l)
                });
                let bar = scores.into_iter().fold(f64::MIN, f64::max) + FLOOR;
                assert_close(tile.peaks()[lane] + FLOOR, bar);
                wanted.extend((0..N_ATOMS).filter(|&l| scores[l] > bar));
                for (slot, &atom) in kept.iter().enumerate() {
                    assert_close(tile.slot(slot)[lane].max(bar), scores[atom].max(bar));
                }
            }
        }
        kept.sort_unstable();
        wanted.sort_unstable();
        wanted.dedup();
        assert_eq!(kept, wanted);
    });
}

#[test]
fn a_slot_stays_even_if_no_atom_suits_any_row() {
    for_scored_tiles(|tile, _, atoms| {
        let (densities, mut kept): (Vec<_>, _) = (
            atoms.iter().map(log_density).collect(),
            (0..N_ATOMS).collect(),
        );
        tile.score_contenders(
            &densities,
            &mut kept,
            |_, _| f64::NEG_INFINITY,
            NEGLIGIBLE_LOG,
        );
        assert_eq!(kept.len(), 1);
    });
}

#[test]
fn mixture_likelihood_sums_out_the_labels() {
    let weights = [0.5, 1e-80, 0.0, 0.2, 0.3];
    for_scored_tiles(|tile, data, atoms| {
        tile.shift(|_, _| 0.0);
        tile.exponentiate(-700.0);
        for (index, segment) in tile.segments().iter().enumerate() {
            let log_likelihood = |row| {
                let density =
                    |l: usize| weights[l] * plain_log_density(&atoms[l], data.row(row)).exp();
                (0..N_ATOMS).map(density).sum::<f64>().ln()
            };
            let expected = segment.rows.clone().map(log_likelihood).sum();
            assert_close(tile.mixture_log_likelihood(index, &weights), expected);
            let (other, mut sums) = ([0.2; N_ATOMS], [1.0; 11]);
            tile.add_mixture_log_likelihoods(
                index,
                |k| if k == 9 { &weights } else { &other },
                &mut sums,
            );
            assert_close(sums[9], 1.0 + expected);
            assert_close(sums[10], 1.0 + tile.mixture_log_likelihood(index, &other));
        }
    });
}

#[test]
fn exponentials_fall_to_exactly_zero_at_the_floor() {
    let data = clustered_data(&[256], 1, 1.0, &mut stream(5, 0));
    for arch in available_archs() {
        for floor in [NEGLIGIBLE_LOG, -100.0, LOWEST_LOG] {
            let mut logs: Vec<f64> = (0..256).map(|i| floor * f64::from(i) / 200.0).collect();
            logs[253..].copy_from_slice(&[floor * (1.0 - f64::EPSILON), -1e300, f64::NEG_INFINITY]);
            let mut tile = Tile::with_arch(arch);
            tile.load(&data, 0..256);
            (0..2).for_each(|_| tile.add_flat_slot(|_| 0.0));
            tile.slot_mut(1).copy_from_slice(&logs);
            tile.exponentiate_unweighted(floor);
            for (&log, &weight) in logs.iter().zip(tile.slot(1)) {
                assert!(if log > floor {
                    weight > 0.0
                } else {
                    weight == 0.0
                });
                assert!((weight - log.exp()).abs() < 3e-13 * log.exp() + 1.01 * floor.exp());
            }
        }
    }
}

/// A row's log density over its observed cells, its expected cells, and their covariance.
fn plain_conditional(atom: &Normal, row: &[f64]) -> (f64, DVector<f64>, DMatrix<f64>) {
    let seen: Vec<_> = (0..row.len()).filter(|&a| !row[a].is_nan()).collect();
    let covariance = &atom.root * atom.root.transpose();
    let across = covariance.select_columns(&seen);
    let own = across.select_rows(&seen).cholesky().unwrap();
    let gap = (DVector::from_column_slice(row) - &atom.mean).select_rows(&seen);
    let log =
        -0.5 * (gap.dot(&own.solve(&gap)) + (own.determinant() * TAU.powi(seen.len() as i32)).ln());
    let left = &covariance - &across * own.solve(&across.transpose());
    (log, &atom.mean + &across * own.solve(&gap), left)
}

/// Scores, normalises and tallies rows about `origin`, of which a share of the cells is `missing`.
fn assert_pass_matches<T: Real>(dim: usize, origin: f64, missing: f64, floor: f64, tolerance: f64) {
    let mut rng = stream(7, dim as u64);
    let complete = clustered_data(&[270, 40, 17, 9, 1], dim, 3.0, &mut rng);
    let mut y = Array2::from_shape_fn((complete.n_rows(), dim), |(row, a)| {
        origin + complete.row(row)[a]
    });
    for (index, mut row) in y.rows_mut().into_iter().enumerate() {
        for a in (0..dim).filter(|a| *a != index % dim && rng.random_bool(missing)) {
            row[a] = f64::NAN;
        }
    }
    let groups: Vec<_> = (0..y.nrows())
        .map(|row| complete.group_of(row) as u32)
        .collect();
    let (data, family) = (data_from(&y, &groups), gaussian(&standard_prior(dim)));
    let mut atoms: Vec<_> = (0..N_ATOMS).map(|_| random_atom(dim, &mut rng)).collect();
    atoms
        .iter_mut()
        .for_each(|atom| atom.mean.add_scalar_mut(origin));
    let offset = |group: usize, atom: usize| -(((group + atom) % 3) as f64);

    // Sums of one, the rows less the origin, and their products.
    let (mut entropy, mut sums) = (0.0, vec![DMatrix::zeros(dim + 1, dim + 1); N_ATOMS]);
    for row in 0..data.n_rows() {
        let each: Vec<_> = (atoms
            .iter()
            .map(|atom| plain_conditional(atom, data.row(row))))
        .collect();
        let weight = |l: usize| (each[l].0 + offset(data.group_of(row), l)).exp();
        for (l, (_, filled, left)) in each.iter().enumerate() {
            let share = (weight(l) / (0..N_ATOMS).map(weight).sum::<f64>()).max(1e-300);
            let z = filled.add_scalar(-origin).insert_row(0, 1.0);
            entropy -= share * share.ln();
            sums[l] += (&z * z.transpose() + left.clone().insert_row(0, 0.0).insert_column(0, 0.0))
                * share;
        }
    }

    let densities: Vec<_> = atoms.iter().map(log_density).collect();
    let tally_of = |atom: &Normal| {
        let numbers = [atom.mean.as_slice(), atom.root.as_slice()].concat();
        GaussianTally::with_filler(&family, None, Ellipsoid::of_atom(&family, &numbers))
    };
    let bound = tolerance * data.n_rows() as f64;
    for arch in available_archs() {
        let (mut tile, mut tallies) = (
            TileOf::<T>::with_arch(arch),
            Vec::from_iter(atoms.iter().map(tally_of)),
        );
        let (mut own_entropy, mut counts) = (0.0, [0.0; N_ATOMS]);
        for rows in tile_ranges(&data) {
            tile.load(&data, rows);
            let groups: Vec<_> = tile
                .segments()
                .iter()
                .map(|segment| segment.group)
                .collect();
            let mut kept = (0..N_ATOMS).collect();
            tile.score_contenders(
                &densities,
                &mut kept,
                |segment, l| offset(groups[segment], l),
                floor,
            );
            own_entropy += tile.exponentiate(floor).entropy;
            tile.normalise(|_, slot, count| counts[kept[slot]] += count);
            for (slot, &atom) in kept.iter().enumerate() {
                tallies[atom].add_scaled(&mut tile, slot, slot);
            }
        }
        assert!(
            (own_entropy - entropy).abs() < bound,
            "{own_entropy} vs {entropy}"
        );
        for ((tally, count), expected) in tallies.iter().zip(counts).zip(&sums) {
            let mut stats = Stats::empty(&family).values;
            tally.merge_into(&mut stats);
            let own = Moments::read(&stats, dim);
            let z = own.mean.add_scalar(-origin).insert_row(0, 1.0);
            let scatter = own
                .scatter
                .into_owned()
                .insert_row(0, 0.0)
                .insert_column(0, 0.0);
            let error = (&z * z.transpose() * own.count + scatter - expected).amax();
            assert!((count - expected[(0, 0)]).abs() < bound);
            assert!(
                error < 30.0 * bound,
                "{error} in {dim} dimensions about {origin}"
            );
        }
    }
}

#[test]
fn passes_match_plain_loops_in_both_precisions_and_far_from_the_origin() {
    for dim in (1..=9).chain([12, 21]) {
        for missing in [0.0, 0.3] {
            assert_pass_matches::<f64>(dim, 0.0, missing, NEGLIGIBLE_LOG, 1e-12);
            assert_pass_matches::<f64>(dim, 1e6, missing, NEGLIGIBLE_LOG, 1e-9);
            assert_pass_matches::<f32>(dim, 0.0, missing, NEGLIGIBLE_SINGLE_LOG, 1e-6);
            assert_pass_matches::<f32>(dim, 200.0, missing, NEGLIGIBLE_SINGLE_LOG, 3e-5);
        }
    }
}

#[test]
fn single_precision_is_refused_where_it_would_lose_digits() {
    let suits = |centre: f64, root: [f64; 4]| {
        let atom = Normal::read(&[&[centre; 2][..], &root].concat(), 2);
        log_density(&atom).suits_single()
    };
    assert!(suits(3.0, [0.1, 0.05, 0.0, 0.1]));
    assert!(!suits(3.0, [1e-4, 0.0, 0.0, 1e-4]), "tight");
    assert!(!suits(1e4, [1.0, 0.0, 0.0, 1.0]), "far from the origin");
    assert!(!suits(0.0, [1.0, 1.0, 0.0, 0.01]), "nearly collinear");
}

#[test]
fn single_rows_are_filled_with_the_conditional_mean_and_covariance() {
    let mut rng = stream(8, 0);
    let mut atom = random_atom(7, &mut rng);
    atom.mean.add_scalar_mut(1e6);
    let mut filler = RowFiller::new(atom.root.as_slice(), 7);
    for _ in 0..50 {
        let cell = |a| {
            if a > 0 && rng.random() {
                f64::NAN
            } else {
                1e6 + a as f64
            }
        };
        let row: Vec<_> = (0..7).map(cell).collect();
        let (_, expected, left) = plain_conditional(&atom, &row);
        // A draw is linear in its normals, so unit vectors give the columns of a root.
        let mut with_unit = |unit: usize| {
            let (mut filled, mut normals) = (row.clone(), (0..).map(|at| f64::from(at == unit)));
            filler.fill(&mut filled, atom.mean.as_slice(), || {
                normals.next().unwrap()
            });
            DVector::from(filled) - &expected
        };
        assert!(with_unit(7).amax() < 1e-8);
        let root = DMatrix::from_columns(&Vec::from_iter((0..7).map(with_unit)));
        assert!((&root * root.transpose() - left).amax() < 1e-8);
    }
}
