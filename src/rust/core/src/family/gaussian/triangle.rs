//! The vector loops for the Cholesky factors of atoms, which a sweep needs several times for each.

use nalgebra::{DMatrix, DMatrixView};
use pulp::{Arch, Simd};

use crate::simd::{PACK, Vector, dispatch, registers};

/// The rounding errors of a scatter this many times the prior's can come near the prior itself.
const DROWNING: f64 = 1e10;

/// The log determinant of a triangular matrix with a positive diagonal.
pub fn log_det(triangle: &DMatrix<f64>) -> f64 {
    let diagonal = triangle.as_slice().iter().step_by(triangle.nrows() + 1);
    let (mut log, mut product) = (0.0, 1.0);
    for entry in diagonal {
        // One log serves as many entries as multiply without overflow.
        if !(1e-300..1e300).contains(&(product * entry)) {
            (log, product) = (log + f64::ln(product), 1.0);
        }
        product *= entry;
    }
    log + product.ln()
}

/// The inverse of a lower triangular matrix with a positive diagonal.
pub fn invert_lower(lower: &DMatrix<f64>) -> DMatrix<f64> {
    invert_on(Arch::new(), lower)
}

fn invert_on(arch: Arch, lower: &DMatrix<f64>) -> DMatrix<f64> {
    let (dim, stride) = (lower.nrows(), lower.nrows().next_multiple_of(PACK));
    let mut inverse = vec![0.0; dim * stride];
    (inverse.iter_mut().step_by(stride + 1)).for_each(|entry| *entry = 1.0);
    dispatch!(arch, |simd| {
        for (a, own) in lower.as_slice().chunks_exact(dim).enumerate().rev() {
            let (column, later) = inverse[a * stride..].split_at_mut(stride);
            let scale = Vector::splat(simd, own[a].recip());
            for at in rows_from(simd, a, dim) {
                // Columns further on are zero in these rows. The newest is needed last.
                let weights = &own[a + 1..dim.min(at + width(simd))];
                let mut sum = Vector::load(simd, column, at);
                for (k, &weight) in weights.iter().enumerate().rev() {
                    let entries = Vector::load(simd, later, k * stride + at);
                    sum = sum.sub_product(entries, Vector::splat(simd, weight));
                }
                (sum * scale).store(column, at);
            }
        }
    });
    lower_part(&inverse, dim)
}

/// The lower Cholesky factor of `root root' + scatter + shift shift'`.
///
/// Adding a scatter can only raise the pivots, so holding them at those of `root` keeps rounding from
/// breaking the factorisation of collinear data. Where the scatter adds nothing to a pivot it adds
/// nothing below it either, and the rounding noise there would grow with each column.
///
/// A distant cluster's shift would swamp the scatter if it were added before factoring. It comes in by
/// Givens rotations, which stay exact however long it is.
pub fn grown_root(root: &DMatrix<f64>, scatter: DMatrixView<f64>, shift: &[f64]) -> DMatrix<f64> {
    grow_on(Arch::new(), root, scatter, shift)
}

fn grow_on(
    arch: Arch,
    root: &DMatrix<f64>,
    scatter: DMatrixView<f64>,
    shift: &[f64],
) -> DMatrix<f64> {
    let (dim, stride) = (root.nrows(), root.nrows().next_multiple_of(PACK));
    let mut room = vec![0.0; (3 * dim + 1) * stride];
    let (before, room) = room.split_at_mut(dim * stride);
    let (unshifted, room) = room.split_at_mut(dim * stride);
    let (grown, rest_of_shift) = room.split_at_mut(dim * stride);
    for a in 0..dim {
        before[a * stride..][..dim].copy_from_slice(root.column(a).as_slice());
        unshifted[a * stride..][..dim].copy_from_slice(scatter.column(a).as_slice());
    }
    rest_of_shift[..dim].copy_from_slice(shift);
    // Lanes above the diagonal fill with rubbish, which never reaches another lane.
    dispatch!(arch, |simd| {
        for a in 0..dim {
            let (done, column) = unshifted[..(a + 1) * stride].split_at_mut(a * stride);
            let (own, grown) = (
                &before[a * stride..][..stride],
                &mut grown[a * stride..][..stride],
            );
            for at in rows_from(simd, a, dim) {
                let mut sum = Vector::load(simd, own, at)
                    .mul_add(Vector::splat(simd, own[a]), Vector::load(simd, column, at));
                let mut explained = Vector::splat(simd, 0.0);
                for (before, done) in before.chunks_exact(stride).zip(done.chunks_exact(stride)) {
                    sum =
                        Vector::load(simd, before, at).mul_add(Vector::splat(simd, before[a]), sum);
                    explained = Vector::load(simd, done, at)
                        .mul_add(Vector::splat(simd, done[a]), explained);
                }
                sum.store(grown, at);
                (sum - explained).store(column, at);
            }
            let (whole, least) = (grown[a], own[a] * own[a]);
            let floor = least.max(f64::EPSILON * whole);
            let square = column[a].max(floor);
            let (pivot, mut scale) = (square.sqrt(), 1.0);
            if whole > DROWNING * least && column[a] <= floor {
                column.copy_from_slice(own);
            } else {
                scale = pivot.recip();
            }
            let along = rest_of_shift[a];
            let length = match along * along + square {
                sum if sum.is_normal() => sum.sqrt(),
                _ => pivot.hypot(along),
            };
            let (cos, sin) = (
                Vector::splat(simd, pivot / length),
                Vector::splat(simd, along / length),
            );
            for at in rows_from(simd, a, dim) {
                let entries = Vector::load(simd, column, at) * Vector::splat(simd, scale);
                let shift = Vector::load(simd, rest_of_shift, at);
                entries.store(column, at);
                cos.mul_add(entries, sin * shift).store(grown, at);
                (cos * shift)
                    .sub_product(sin, entries)
                    .store(rest_of_shift, at);
            }
            grown[a] = length;
        }
    });
    lower_part(grown, dim)
}

#[inline(always)]
fn width<S: Simd>(_: S) -> usize {
    Vector::<S>::LANES
}

/// The registers that cover a column from the diagonal at `first` down.
#[inline(always)]
fn rows_from<S: Simd>(simd: S, first: usize, dim: usize) -> impl Iterator<Item = usize> {
    registers(simd, first..dim.next_multiple_of(width(simd)))
}

/// From columns that are padded to whole packs.
fn lower_part(padded: &[f64], dim: usize) -> DMatrix<f64> {
    let mut lower = DMatrix::zeros(dim, dim);
    let columns = lower.as_mut_slice().chunks_exact_mut(dim);
    for (a, (column, padded)) in columns
        .zip(padded.chunks_exact(padded.len() / dim))
        .enumerate()
    {
        column[a..].copy_from_slice(&padded[a..dim]);
    }
    lower
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;
    use rand::Rng;

    use super::*;
    use crate::random::stream;
    use crate::testing::available_archs;

    #[test]
    fn factors_and_inverses_match_plain_ones() {
        let mut rng = stream(6, 0);
        for dim in [1, 2, 3, 4, 5, 8, 9, 16, 21] {
            let mut random =
                |columns| DMatrix::from_fn(dim, columns, |_, _| rng.random_range(-1.0..1.0));
            let root = random(dim).lower_triangle() * 0.3 + DMatrix::identity(dim, dim);
            let (rows, shift) = (random(dim + 2), DVector::from(random(1).column(0)));
            let scatter = &rows * rows.transpose();
            let unshifted = &root * root.transpose() + &scatter;
            let expected = (&unshifted + &shift * shift.transpose())
                .cholesky()
                .unwrap()
                .unpack();
            assert!((log_det(&root) - root.determinant().ln()).abs() < 1e-12);
            for arch in available_archs() {
                let grown = grow_on(arch, &root, scatter.as_view(), shift.as_slice());
                assert!((grown - &expected).amax() < 1e-12);
                assert!((invert_on(arch, &root) * &root).is_identity(1e-12));
                // Far from the origin, the matrix determinant lemma stands in for the factorisation.
                let pull = shift.dot(&unshifted.clone().cholesky().unwrap().solve(&shift));
                let far = grow_on(arch, &root, scatter.as_view(), (&shift * 1e170).as_slice());
                let lemma = 0.5 * (unshifted.determinant() * pull).ln() + 1e170f64.ln();
                assert!((log_det(&far) - lemma).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn log_determinants_do_not_overflow() {
        for entry in [1e-200, 1e200] {
            let expected = 40.0 * f64::ln(entry);
            assert!(
                (log_det(&DMatrix::from_diagonal_element(40, 40, entry)) - expected).abs() < 1e-9
            );
        }
    }
}
