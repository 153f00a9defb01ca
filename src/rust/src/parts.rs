//! Fits to rows that R reads one file at a time. Groups are numbered as in the fit, whose keys
//! they are, and all that crosses the boundary is plain numbers, so that it can travel and be saved.

use extendr_api::prelude::*;
use ndarray::Array2;

use sanr_core::data::{Data, from_source_order};
use sanr_core::family::{Family, Stats};
use sanr_core::model::Model;
use sanr_core::random::stream;
use sanr_core::vi::parts::Standing;
use sanr_core::vi::{Fit, GivenLabels, Posterior, RowLabels, State};

use crate::convert::{self, Rows, doubles, field, labels, matrix, number, r_array, r_labels};
use crate::driver::read_record;
use crate::job;
use crate::vi::r_fit;

/// Where the first pass starts, from the labels that a search gave to the sample in `input`.
#[extendr]
fn rust_parts_start(input: Robj, given: Robj, threads: i32) -> Robj {
    let (rows, model) = (Rows::new(&input), convert::model(&input));
    let [observation, group] = ["observation", "group"].map(|level| labels(&field(&given, level)));
    let (source, rng) = (rows.source(), &mut stream(convert::seed(&input), 0));
    let done = job::run(threads, &().into(), |control| {
        let sample = Data::unsorted(source, control)?;
        let given = GivenLabels {
            observation: observation.map(|labels| from_source_order(&labels, sample.source_rows())),
            group,
        };
        Standing::of_sample(&sample, &model, &given, rng, control)
    });
    job::reply(done.map(r_standing))
}

#[extendr]
fn rust_parts_sum(
    input: Robj,
    standing: Robj,
    n_spared: i32,
    regroups: bool,
    threads: i32,
) -> Robj {
    let (rows, model) = (Rows::new(&input), convert::model(&input));
    let (source, standing) = (rows.source(), read_standing(&standing, &input, &model));
    let done = job::run(threads, &().into(), |control| {
        let part = Data::unsorted(source, control)?;
        let sums = standing.sum_part((&part, &model), n_spared as usize, regroups, control)?;
        let spared = Vec::from_iter(sums.spared.iter().map(|&row| part.source_rows()[row]));
        Ok((sums, spared, part.total_log_jacobian()))
    });
    job::reply(done.map(|(sums, spared, log_jacobian)| {
        list!(
            atoms = r_atoms(&sums.rows.atoms),
            counts = r_matrix(&sums.rows.group_counts),
            entropy = sums.rows.entropy,
            log_jacobian = log_jacobian,
            spared = r_labels(&spared),
            labelled = sums.labelled.iter().map(|&n| n as f64).collect_robj(),
            group_probs = r_matrix(&sums.group_probs)
        )
    }))
}

/// The statistics of each atom's rows in `first` and `second` together.
#[extendr]
fn rust_parts_merge(input: Robj, first: &[f64], second: &[f64]) -> Robj {
    let family = &*convert::family(&input);
    let mut atoms = read_atoms(first, family);
    Stats::merge_each(&mut atoms, &read_atoms(second, family), family);
    r_atoms(&atoms)
}

/// Ends the pass numbered `pass`, which gave the sums `held` and spared the rows of `pool`.
#[extendr]
fn rust_parts_update(input: Robj, standing: Robj, pass: Robj, seeks: bool, threads: i32) -> Robj {
    let (rows, model) = (Rows::new(&input), convert::model(&input));
    let (pool, standing) = (
        Rows::new(&field(&pass, "pool")),
        read_standing(&standing, &input, &model),
    );
    let mut held = RowLabels {
        atoms: read_atoms(doubles(&field(&pass, "atoms")), &*model.atom),
        group_counts: read_matrix(&field(&pass, "counts")),
        entropy: number(&field(&pass, "entropy")) + number(&field(&pass, "log_jacobian")),
    };
    let index = convert::count(&field(&pass, "number")) as u64;
    let (sources, seed) = ((rows.source(), pool.source()), convert::seed(&input));
    let done = job::run(threads, &().into(), |control| {
        let sample = Data::unsorted(sources.0, control)?;
        let pool = Data::unsorted(sources.1, control)?;
        // The posterior adds the sample's Jacobian, and that of all rows is in already.
        held.entropy -= sample.total_log_jacobian();
        let rng = &mut stream(seed, index);
        let update = standing.update((&sample, &model), (&held, &pool), seeks, rng, control)?;
        let next = Standing::after(&update.state, update.born > 0);
        let posterior = Posterior::new(Fit::at(update.state), &sample, &model, control)?;
        Ok((next, posterior, update.counts, update.born, sample))
    });
    job::reply(done.map(|(next, posterior, counts, born, sample)| {
        list!(
            standing = r_standing(next),
            posterior = r_fit(&posterior, &sample),
            counts = r_matrix(&counts),
            born = born as i32
        )
    }))
}

/// R renews the groups' probabilities file by file, so they stay out of the record.
fn r_standing(standing: Standing) -> List {
    let state = State {
        summary: standing.summary,
        group_counts: Array2::default((0, 0)),
        group_probs: Array2::default((0, 0)),
        bound: 0.0,
    };
    list!(
        record = List::from_values(Fit::at(state).into_record()),
        group_probs = r_matrix(&standing.group_probs)
    )
}

fn read_standing(standing: &Robj, input: &Robj, model: &Model) -> Standing {
    let record = read_record(field(standing, "record"));
    Standing {
        summary: (Fit::from_record(record, model, &convert::priors(input)).state).summary,
        group_probs: read_matrix(&field(standing, "group_probs")),
    }
}

/// Each atom's count, followed by its other statistics.
fn r_atoms(atoms: &[Stats]) -> Robj {
    let numbers = |stats: &Stats| [&[stats.count][..], stats].concat();
    Vec::from_iter(atoms.iter().flat_map(numbers)).into()
}

fn read_atoms(numbers: &[f64], family: &dyn Family) -> Vec<Stats> {
    let stats = |numbers: &[f64]| Stats {
        count: numbers[0],
        values: numbers[1..].to_vec(),
    };
    Vec::from_iter(
        numbers
            .chunks_exact(1 + family.profile().stats_len)
            .map(stats),
    )
}

fn r_matrix(values: &Array2<f64>) -> Robj {
    r_array(values.t().iter().copied().collect_robj(), values.shape())
}

fn read_matrix(values: &Robj) -> Array2<f64> {
    matrix(values).as_standard_layout().into_owned()
}

extendr_module! {
    mod parts;
    fn rust_parts_start;
    fn rust_parts_sum;
    fn rust_parts_merge;
    fn rust_parts_update;
}
