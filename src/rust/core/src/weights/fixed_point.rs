//! A solver for `x = map(x)` where plain iteration would creep or swing.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};

/// The earlier steps that the next is extrapolated from.
const MEMORY: usize = 5;
/// A bound is flat at its fixed point, so an error of 1e-6 here is below its rounding.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 100;

/// Anderson's acceleration: the next point is the blend of the last few images whose residuals
/// nearly cancel. `map` also returns a value, and that of the last point is the result.
pub fn fixed_point<T>(start: Vec<f64>, map: impl Fn(&[f64]) -> (Vec<f64>, T)) -> T {
    let mut point = DVector::from(start);
    let mut past: VecDeque<[DVector<f64>; 2]> = VecDeque::new();
    for step in 1.. {
        let (image, value) = map(point.as_slice());
        let image = DVector::from(image);
        let residual = &image - &point;
        if residual.amax() < TOLERANCE || step == MOST_STEPS {
            return value;
        }
        let since = |now: &DVector<f64>, part: usize| {
            DMatrix::from_fn(now.len(), past.len(), |i, j| now[i] - past[j][part][i])
        };
        let changes = since(&residual, 1);
        let mut gram = changes.tr_mul(&changes);
        gram.set_diagonal(&(gram.diagonal() * (1.0 + 1e-8)));
        point = image.clone();
        if let Some(gram) = gram.cholesky() {
            let leap = since(&image, 0) * gram.solve(&changes.tr_mul(&residual));
            // The map is far from linear over a leap of more than one.
            point -= &leap / leap.amax().max(1.0);
        }
        past.push_front([image, residual]);
        past.truncate(MEMORY);
    }
    unreachable!("the last step returns")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_that_creeps_and_one_that_swings_are_solved_together() {
        let map = |x: &[f64]| {
            let image = vec![0.99 * x[0] + 0.03, 2.0 - x[1] * x[1]];
            (image, [x[0], x[1]])
        };
        let [creeping, swinging] = fixed_point(vec![0.0, 0.5], map);
        assert!((creeping - 3.0).abs() < 1e-3 && (swinging - 1.0).abs() < 1e-5);
    }
}
