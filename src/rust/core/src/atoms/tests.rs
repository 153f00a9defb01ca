use nalgebra::{DMatrix, DVector};
use rand::Rng;
use statrs::function::gamma::ln_gamma;

use super::*;
use crate::random::stream;

fn prior() -> NormalWishart {
    NormalWishart {
        mean: DVector::from_vec(vec![0.5, -1.0]),
        kappa: 0.7,
        df: 6.0,
        root: DMatrix::from_row_slice(2, 2, &[1.2, 0.0, -0.4, 0.8]),
    }
}

fn student_log_density(atom: &NormalWishart, row: &DVector<f64>) -> f64 {
    let df = atom.df - 1.0;
    let scale = &atom.root * atom.root.transpose() * ((atom.kappa + 1.0) / (atom.kappa * df));
    let shift = row - &atom.mean;
    let distance = shift.dot(&(scale.clone().try_inverse().unwrap() * &shift));
    ln_gamma(df / 2.0 + 1.0)
        - ln_gamma(df / 2.0)
        - (df * std::f64::consts::PI).ln()
        - 0.5 * scale.determinant().ln()
        - (df / 2.0 + 1.0) * (distance / df).ln_1p()
}

#[test]
fn evidence_is_the_product_of_predictive_densities() {
    let mut rng = stream(1, 0);
    let (mut stats, mut product) = (Stats::empty(2), 0.0);
    for _ in 0..20 {
        let row = DVector::from_fn(2, |_, _| rng.random_range(-3.0..3.0));
        product += student_log_density(&prior().posterior(&stats), &row);
        stats.add_row(row.as_slice(), 1.0);
    }
    assert!((prior().log_evidence(&stats) - product).abs() < 1e-10);
}

#[test]
fn merging_keeps_the_scatter_of_a_tight_distant_cluster() {
    let (mut low, mut high) = (Stats::empty(1), Stats::empty(1));
    low.add_row(&[1e9 - 0.25], 2.0);
    high.add_row(&[1e9 + 0.25], 2.0);
    assert_eq!(low.merged(&high).scatter[0], 0.25);
}

#[test]
fn a_gross_outlier_leaves_the_other_direction_intact() {
    let mut stats = Stats::empty(2);
    stats.add_row(&[1e14, 1e14], 1.0);
    let prior = NormalWishart {
        root: DMatrix::identity(2, 2),
        ..prior()
    };
    assert!((prior.posterior(&stats).root[(1, 1)] - 2f64.sqrt()).abs() < 1e-9);
}

#[test]
fn draws_have_the_expected_precision_and_log_density() {
    let (prior, mut rng, n) = (prior(), stream(2, 0), 40_000);
    let (mut precision, mut log_density) = (DMatrix::zeros(2, 2), 0.0);
    for _ in 0..n {
        let atom = prior.draw(&mut rng);
        precision += (&atom.root * atom.root.transpose()).try_inverse().unwrap() / n as f64;
        log_density += atom.log_density().at(&[1.0, 0.0]) / n as f64;
    }
    let expected = (&prior.root * prior.root.transpose())
        .try_inverse()
        .unwrap()
        * prior.df;
    assert!((precision - expected).amax() < 0.1);
    assert!((log_density - prior.expected_log_density().at(&[1.0, 0.0])).abs() < 0.15);
}

#[test]
fn a_scatter_that_drowns_the_prior_in_rounding_keeps_its_variances() {
    let (dim, mut rng) = (30, stream(3, 0));
    let prior = NormalWishart {
        mean: DVector::zeros(dim),
        kappa: 1e-12,
        df: 40.0,
        root: DMatrix::identity(dim, dim),
    };
    for code in [1e8, 1e10, 1e20] {
        let mut stats = Stats::empty(dim);
        for row in 0..50 {
            let value = |_| if row % 5 == 0 { code } else { rng.random() };
            stats.add_row(&(0..dim).map(value).collect::<Vec<_>>(), 1.0);
        }
        let root = prior.posterior(&stats).root;
        for a in 0..dim {
            let ratio = root.row(a).norm_squared() / stats.scatter[(a, a)];
            assert!((ratio - 1.0).abs() < 1e-9, "{ratio} for {code}");
        }
    }
}
