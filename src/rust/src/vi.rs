//! Variational posteriors, and the labels of rows under them. Atoms cross the boundary standardised.

use extendr_api::prelude::*;
use ndarray::Array2;

use sanr_core::data::{Data, to_source_order};
use sanr_core::vi::{self, Factors, Fit, Posterior};
use sanr_core::weights::Concentration;

use crate::convert::{self, Rows, matrix, or_null, r_array, r_labels, r_rows};
use crate::job;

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

pub fn r_fit(posterior: &Posterior, data: &Data) -> Robj {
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
    fn rust_variational_from_probs;
    fn rust_variational_allocation;
}
