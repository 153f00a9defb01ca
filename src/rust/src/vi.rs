//! The variational fits. Atoms cross the boundary standardised.

use extendr_api::prelude::*;
use ndarray::Array2;
use rayon::prelude::*;

use sanr_core::data::{Data, from_source_order, to_source_order};
use sanr_core::random::stream;
use sanr_core::vi::{self, Factors, Fit, GivenLabels, Posterior, Settings};
use sanr_core::weights::Concentration;

use crate::convert::{
    self, Rows, count, field, labels, matrix, number, or_null, r_array, r_labels, r_rows,
};
use crate::job;

/// One result for each start in `indices`, from its entry in `starts`.
#[extendr]
fn rust_variational_starts(
    input: Robj,
    method: Robj,
    starts: List,
    indices: &[i32],
    threads: i32,
    report: Robj,
) -> Robj {
    let (rows, model, seed) = (
        Rows::new(&input),
        convert::model(&input),
        convert::seed(&input),
    );
    let [batches, sweep_limit] = ["batches", "sweep_limit"].map(|name| field(&method, name));
    let settings = Settings {
        max_sweeps: count(&field(&method, "max_iter")),
        sweep_limit: (!sweep_limit.is_null()).then(|| count(&sweep_limit)),
        tolerance: number(&field(&method, "tol")),
        effort: number(&field(&method, "effort")),
        with_sampler: field(&method, "with_sampler").as_bool() == Some(true),
        batches: (!batches.is_null()).then(|| count(&batches)),
        share: 1.0 / indices.len() as f64,
    };
    let read = |start: Robj| ["observation", "group"].map(|level| labels(&field(&start, level)));
    let starts: Vec<_> = starts.values().map(read).collect();
    let source = rows.source();
    let discrete = field(&input, "discrete").as_bool() == Some(true);
    let done = job::run(threads, &report, |control| {
        let mut data = Data::new(source, control)?;
        if discrete && starts.iter().all(|[observation, _]| observation.is_none()) {
            data = data.without_repeats();
        }
        let run = |(&index, [observation, group]): (&i32, [Option<Vec<u32>>; 2])| {
            let given = GivenLabels {
                observation: observation
                    .map(|labels| from_source_order(&labels, data.source_rows())),
                group: group.map(|labels| from_source_order(&labels, data.source_groups())),
            };
            let rng = &mut stream(seed, index as u64);
            let fit = vi::fit(&data, &model, &given, settings, rng, control)?;
            Posterior::new(fit, &data, &model, control)
        };
        let fits = indices
            .par_iter()
            .zip(starts)
            .with_max_len(1)
            .map(run)
            .collect::<std::result::Result<Vec<_>, _>>()?;
        Ok((data, fits))
    });
    let r_fits = |(data, fits): (Data, Vec<Posterior>)| {
        List::from_values(fits.iter().map(|fit| r_fit(fit, &data)))
    };
    job::reply(done.map(r_fits))
}

/// The posterior that is best for the given probabilities of the labels.
#[extendr]
fn rust_variational_from_probs(input: Robj, row_probs: Robj, group_probs: Robj) -> Robj {
    let (rows, model) = (Rows::new(&input), convert::model(&input));
    let (source, row_probs, group_probs) =
        (rows.source(), matrix(&row_probs), matrix(&group_probs));
    let done = job::run(1, &().into(), |control| {
        let data = Data::unsorted(source, control)?;
        let state = vi::state_from_probs(&data, &model, row_probs, group_probs, control)?;
        Ok((
            Posterior::new(Fit::at(state), &data, &model, control)?,
            data,
        ))
    });
    job::reply(done.map(|(fit, data)| r_fit(&fit, &data)))
}

/// The weights that are best for the given atoms and probabilities of the groups.
#[extendr]
fn rust_variational_given_groups(
    input: Robj,
    atoms: &[f64],
    sizes: &[f64],
    group_probs: Robj,
    threads: i32,
) -> Robj {
    let (rows, model) = (Rows::new(&input), convert::model(&input));
    let (source, probs) = (
        rows.source(),
        matrix(&group_probs).as_standard_layout().into_owned(),
    );
    let done = job::run(threads, &().into(), |control| {
        let data = Data::unsorted(source, control)?;
        let state = vi::state_given_groups(&data, &model, (atoms, sizes), &probs, control)?;
        Ok((
            Posterior::new(Fit::at(state), &data, &model, control)?,
            data,
        ))
    });
    job::reply(done.map(|(fit, data)| r_fit(&fit, &data)))
}

#[extendr]
fn rust_atoms_needed(input: Robj, threads: i32) -> Robj {
    let (rows, model) = (Rows::new(&input), convert::model(&input));
    let source = rows.source();
    // The stream is fixed, so that every seed fits the same model.
    job::reply(job::run(threads, &().into(), |control| {
        Ok(vi::atoms_needed(
            &Data::new(source, control)?,
            &model,
            &mut stream(0, 0),
            control,
        )? as i32)
    }))
}

#[extendr]
fn rust_variational_allocation(
    input: Robj,
    atoms: Robj,
    log_omega: Robj,
    own_log_weights: Robj,
    group_probs: Robj,
    keep_all: bool,
    threads: i32,
) -> Robj {
    let rows = Rows::new(&input);
    let (family, atoms) = (convert::family(&input), convert::doubles(&atoms));
    let n_atoms = log_omega.nrows();
    let own = (!own_log_weights.is_null())
        .then(|| matrix(&own_log_weights).as_standard_layout().into_owned());
    let log_omega = matrix(&log_omega).t().as_standard_layout().into_owned();
    let (source, group_probs) = (
        rows.source(),
        matrix(&group_probs).as_standard_layout().into_owned(),
    );
    let done = job::run(threads, &().into(), |control| {
        let data = Data::unsorted(source, control)?;
        let factors = Factors::of_rows(&*family, atoms, (log_omega, own), control)?;
        let allocation = vi::allocate(&data, &factors, &group_probs, keep_all, control)?;
        Ok((data.source_rows().to_vec(), allocation))
    });
    let r_allocation = |(sources, allocation): (Vec<u32>, vi::Allocation)| {
        list!(
            component = r_labels(&to_source_order(&allocation.atoms, &sources)),
            probability = to_source_order(&allocation.probabilities, &sources),
            probs =
                or_null(keep_all.then(|| r_rows(&allocation.all_probabilities, n_atoms, &sources)))
        )
    };
    job::reply(done.map(r_allocation))
}

fn r_fit(posterior: &Posterior, data: &Data) -> Robj {
    let Posterior { fit, atoms, .. } = posterior;
    let summary = &fit.state.summary;
    let (n_components, n_atoms) = summary.counts.dim();
    let by_atom = |matrix: &Array2<f64>| {
        r_array(
            matrix.iter().copied().collect_robj(),
            &[n_atoms, n_components],
        )
    };
    let by_group = |matrix: &Array2<f64>| {
        r_rows(
            matrix.as_slice().expect("rows are contiguous"),
            matrix.ncols(),
            data.source_groups(),
        )
    };
    let own = posterior.own_weights.as_ref().map(|[means, logs]| {
        let tau = summary
            .precisions
            .iter()
            .map(|tau| tau.value())
            .collect_robj();
        list!(
            tau = tau,
            counts = by_group(&summary.own_counts),
            weights = by_group(means),
            log_weights = by_group(logs)
        )
    });
    list!(
        size = summary.atoms.iter().map(|stats| stats.count).collect_robj(),
        atoms = atoms.concat(),
        counts = by_atom(&summary.counts),
        group_probs = by_group(&fit.state.group_probs),
        own = or_null(own),
        variables = posterior.variables.concat(),
        keys = convert::r_keys(data),
        settings = summary.prior.settings(),
        variable_settings = or_null(
            summary
                .variables_prior
                .as_ref()
                .map(|prior| prior.settings())
        ),
        objective = posterior.objective,
        cut_short = fit.cut_short,
        omega = by_atom(&posterior.omega),
        log_omega = by_atom(&posterior.log_omega),
        pi = posterior.pi.clone(),
        log_pi = posterior.log_pi.clone(),
        concentration = list!(
            group = r_concentration(posterior.group_concentration),
            observation = r_concentration(posterior.observation_concentration)
        ),
        elbo = posterior.elbo,
        converged = fit.converged,
        sweeps = fit.sweeps as i32,
        trace = posterior.trace.clone()
    )
    .into()
}

fn r_concentration(concentration: Concentration) -> List {
    let (shape, rate) = match concentration {
        Concentration::Fixed(_) => (None, None),
        Concentration::Gamma { shape, rate } => (Some(shape), Some(rate)),
    };
    list!(
        mean = concentration.mean(),
        shape = shape.unwrap_or(f64::na()),
        rate = rate.unwrap_or(f64::na())
    )
}

extendr_module! {
    mod vi;
    fn rust_variational_starts;
    fn rust_variational_from_probs;
    fn rust_variational_given_groups;
    fn rust_atoms_needed;
    fn rust_variational_allocation;
}
