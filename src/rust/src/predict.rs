//! Densities, labels and replicates from a set of mixtures.

use extendr_api::prelude::*;
use rayon::prelude::*;

use sanr_core::control::{Control, Interrupted};
use sanr_core::data::{Data, to_source_order};
use sanr_core::family::gaussian::RowFiller;
use sanr_core::predict::{self, Approximation, Labels, Membership, Mixture};
use sanr_core::random::stream;
use sanr_core::weights::variation::Precision;

use crate::convert::{self, Rows, doubles, field, labels, matrix, r_array, r_labels, r_rows};
use crate::job;
use crate::mixtures::Held;

type Outcome<T> = std::result::Result<T, Interrupted>;

#[extendr]
fn rust_log_densities(rows: Robj, mixtures: Robj, threads: i32) -> Robj {
    job::reply(with_mixtures(
        &rows,
        &mixtures,
        threads,
        |data, mixtures, membership, control| {
            let membership = membership.expect("expected a membership");
            let logs = predict::log_densities(data, mixtures, membership, control)?;
            Ok(to_source_order(&logs, data.source_rows()))
        },
    ))
}

/// The values that a precision can take, and their log prior probabilities.
#[extendr]
fn rust_precision_prior() -> List {
    let each = |of: fn(Precision) -> f64| Precision::all().map(of).collect::<Vec<_>>();
    list!(
        value = each(Precision::value),
        log_weight = each(Precision::log_prior)
    )
}

/// Points by groups by summaries: the mean, and a quantile for each of `probabilities`.
#[extendr]
fn rust_density_curves(grid: Robj, mixtures: Robj, probabilities: &[f64], threads: i32) -> Robj {
    let keys = labels(&field(&mixtures, "keys")).unwrap_or_default();
    let curves = with_mixtures(
        &grid,
        &mixtures,
        threads,
        |grid, mixtures, membership, control| {
            let membership = membership.expect("expected a membership");
            predict::curves(grid, mixtures, (membership, &keys), probabilities, control)
        },
    );
    job::reply(curves.map(|curves| {
        let (n_summaries, n_groups, n_points) = curves.dim();
        r_array(
            curves.into_raw_vec_and_offset().0,
            &[n_points, n_groups, n_summaries],
        )
    }))
}

#[extendr]
fn rust_label_rows(rows: Robj, mixtures: Robj, atoms: Robj, keep_all: bool, threads: i32) -> Robj {
    let atoms = labels(&atoms).expect("expected integer atoms");
    let done = with_mixtures(
        &rows,
        &mixtures,
        threads,
        |data, mixtures, membership, control| {
            let labels =
                predict::label_rows(data, mixtures, membership, &atoms, keep_all, control)?;
            Ok((labels, data.source_rows().to_vec()))
        },
    );
    job::reply(done.map(r_labelled))
}

#[extendr]
fn rust_label_groups(rows: Robj, mixtures: Robj, components: Robj, threads: i32) -> Robj {
    let components = labels(&components).expect("expected integer components");
    let done = with_mixtures(&rows, &mixtures, threads, |data, mixtures, _, control| {
        let labels = predict::label_groups(data, mixtures, &components, control)?;
        Ok((labels, data.source_groups().to_vec()))
    });
    job::reply(done.map(r_labelled))
}

fn r_labelled((labels, sources): (Labels, Vec<u32>)) -> List {
    let n_columns = labels.probabilities.len() / sources.len();
    list!(
        cluster = r_labels(&to_source_order(&labels.best, &sources)),
        probs = r_rows(&labels.probabilities, n_columns, &sources)
    )
}

/// `n` draws from a variational posterior, as a set of mixtures with `labels` and without `pi`.
#[extendr]
fn rust_variational_draws(posterior: Robj, n: i32, threads: i32) -> Robj {
    let (counts, group_probs) = (
        field(&posterior, "counts"),
        field(&posterior, "group_probs"),
    );
    let (family, atoms) = (convert::family(&posterior), field(&posterior, "atoms"));
    let [precisions, own_counts] = ["tau", "own_counts"].map(|name| field(&posterior, name));
    let approximation = Approximation {
        precisions: precisions.as_real_slice().unwrap_or_default(),
        own_counts: own_counts.as_real_slice().unwrap_or_default(),
        family: &*family,
        posteriors: doubles(&atoms),
        weights: convert::weight_prior(&field(&posterior, "weights")),
        counts: doubles(&counts),
        group_probs: matrix(&group_probs),
    };
    let seed = convert::seed(&posterior);
    let draws = job::run(threads, &().into(), |control| {
        let draw = |index| approximation.draw(&mut stream(seed, index), control);
        (0..n as u64)
            .into_par_iter()
            .map(draw)
            .collect::<Outcome<Vec<_>>>()
    });
    job::reply(draws.map(|draws| {
        let (n_atoms, n) = (counts.nrows(), draws.len());
        let atoms: Vec<_> = draws.iter().flat_map(|draw| &draw.atoms).copied().collect();
        let omega: Vec<_> = draws.iter().flat_map(|draw| &draw.omega).copied().collect();
        let labels: Vec<_> = draws
            .iter()
            .flat_map(|draw| &draw.labels)
            .copied()
            .collect();
        list!(
            atoms = atoms,
            omega = r_array(omega, &[n_atoms, draws[0].omega.len() / n_atoms, n]),
            labels = r_array(r_labels(&labels), &[group_probs.nrows(), n])
        )
    }))
}

/// For each mixture, the matrix of `rows` with its missing cells drawn.
#[extendr]
fn rust_replicates(rows: Robj, mixtures: Robj, seed: f64, threads: i32) -> Robj {
    let (rows, held) = (Rows::new(&rows), Held::new(&mixtures));
    let (source, set) = (rows.source(), held.view());
    let done = job::run(threads, &().into(), |control| {
        let one = |index: usize| {
            let rng = &mut stream(seed as u64, index as u64);
            predict::replicate(set.family, &set.draw(index), source, rng, control)
        };
        (0..set.len)
            .into_par_iter()
            .map(one)
            .collect::<Outcome<Vec<_>>>()
    });
    let r_matrix = |values: Vec<f64>| r_array(values, source.y.shape());
    job::reply(done.map(|replicates| List::from_values(replicates.into_iter().map(r_matrix))))
}

/// `gaps` has a column for each row less its mean. Its missing cells get their expected values under the
/// Gaussian whose covariance has this `root`.
#[extendr]
fn rust_expected_gaps(gaps: Robj, root: &[f64]) -> Robj {
    let (dim, gaps) = (gaps.nrows(), doubles(&gaps));
    let done = job::run(1, &().into(), |control| {
        let (mut filled, mut filler) = (gaps.to_vec(), RowFiller::new(root, dim));
        let zeros = vec![0.0; dim];
        for row in filled.chunks_exact_mut(dim) {
            control.check()?;
            filler.fill(row, &zeros, || 0.0);
        }
        Ok(filled)
    });
    job::reply(done.map(|filled| r_array(filled, &[dim, gaps.len() / dim])))
}

fn with_mixtures<T: Send>(
    rows: &Robj,
    mixtures: &Robj,
    threads: i32,
    work: impl FnOnce(&Data, &[Mixture], Option<Membership>, &Control) -> Outcome<T> + Send,
) -> job::Outcome<T> {
    let (rows, held) = (Rows::new(rows), Held::new(mixtures));
    let (source, set) = (rows.source(), held.view());
    job::run(threads, &().into(), |control| {
        let data = Data::unsorted(source, control)?;
        let mixture = |index| set.mixture(index, control);
        let mixtures: Outcome<Vec<_>> = (0..set.len).into_par_iter().map(mixture).collect();
        work(&data, &mixtures?, set.membership(), control)
    })
}

extendr_module! {
    mod predict;
    fn rust_log_densities;
    fn rust_density_curves;
    fn rust_label_rows;
    fn rust_label_groups;
    fn rust_variational_draws;
    fn rust_replicates;
    fn rust_expected_gaps;
    fn rust_precision_prior;
}
