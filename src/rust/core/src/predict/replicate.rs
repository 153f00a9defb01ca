//! New rows drawn from one value of the parameters.

use nalgebra::DVector;
use rand::Rng;
use rand_distr::StandardNormal;

use super::Draw;
use crate::control::{Control, Interrupted};
use crate::random::{Stream, weighted_index};

/// A row for each entry of `groups`, column after column.
pub fn replicate(
    draw: &Draw,
    groups: &[u32],
    rng: &mut Stream,
    control: &Control,
) -> Result<Vec<f64>, Interrupted> {
    let (n_atoms, dim) = (draw.atoms.len(), draw.atoms[0].mean.len());
    let mut values = vec![0.0; groups.len() * dim];
    let (mut noise, mut offset) = (DVector::zeros(dim), DVector::zeros(dim));
    for (row, &group) in groups.iter().enumerate() {
        control.check()?;
        let weights = &draw.omega[draw.labels[group as usize] as usize * n_atoms..][..n_atoms];
        let atom = &draw.atoms[weighted_index(weights, rng).expect("weights sum to one")];
        noise.apply(|value| *value = rng.sample(StandardNormal));
        atom.root.mul_to(&noise, &mut offset);
        for column in 0..dim {
            values[column * groups.len() + row] = atom.mean[column] + offset[column];
        }
    }
    Ok(values)
}
