//! Data for the tests of every module.

use ndarray::Array2;
use rand::Rng;
use rand_distr::StandardNormal;

use crate::control::Control;
use crate::data::{Data, Source};
use crate::random::Stream;

/// Data as given, without standardising.
pub fn data_from(y: &Array2<f64>, group: &[u32]) -> Data {
    let source = Source {
        y: y.view(),
        group,
        n_groups: *group.iter().max().unwrap() as usize + 1,
        centre: &vec![0.0; y.ncols()],
        spread: &vec![1.0; y.ncols()],
    };
    Data::new(source, &Control::default()).unwrap()
}

/// Groups of the given sizes. Even and odd groups each mix two of three clusters, `gap` apart.
pub fn clustered_data(sizes: &[usize], dim: usize, gap: f64, rng: &mut Stream) -> Data {
    let group: Vec<u32> = (sizes.iter().zip(0..))
        .flat_map(|(&size, group)| std::iter::repeat_n(group, size))
        .collect();
    let centres: Vec<f64> = (group.iter())
        .map(|group| gap * f64::from(group % 2 + rng.random_range(0..2)))
        .collect();
    let y = Array2::from_shape_fn((group.len(), dim), |(row, _)| {
        centres[row] + rng.sample::<f64, _>(StandardNormal)
    });
    data_from(&y, &group)
}
