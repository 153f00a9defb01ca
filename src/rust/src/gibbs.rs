//! The Gibbs sampler's entry point.

use extendr_api::prelude::*;
use rayon::prelude::*;
use sanr_core::data::{Data, from_source_order};
use sanr_core::gibbs::{Draws, LevelStart, Schedule, Shape, Start, Step, sample, sweep_cost};
use sanr_core::random::stream;
use sanr_core::vi::{self, GivenLabels, Settings};

use crate::convert::{self, Rows, count, doubles, field, flag, labels, number};
use crate::job;

// One list of flat vectors for each of `chains`, which begin at `starts`.
#[extendr]
fn rust_gibbs(
    input: Robj,
    schedule: Robj,
    starts: List,
    chains: &[i32],
    threads: i32,
    report: Robj,
) -> Robj {
    let rows = Rows::new(&input);
    let (source, model, seed) = (rows.source(), convert::model(&input), convert::seed(&input));
    let schedule = read_schedule(&schedule);
    let read = |start: Robj| {
        let labels = ["observation", "group"].map(|level| labels(&field(&start, level)));
        (labels, read_start(&start, model.atom.profile().atom_len))
    };
    let starts: Vec<_> = starts.values().map(read).collect();
    let draws = job::run(threads, &report, |control| {
        let data = Data::new(source, control)?;
        let run = |index: usize| {
            let (chain, ([observation, group], mut start)) = (chains[index], starts[index].clone());
            if observation.is_none() || group.is_none() {
                // The complement keeps this stream apart from the chain's own.
                let rng = &mut stream(!seed, chain as u64);
                let (seeds, model) = (GivenLabels::default(), model.with_shared_atoms());
                let state = vi::fit(&data, &model, &seeds, Settings::QUICK, rng, control)?.state;
                start.observation = state.row_labels(&data, &model, control)?;
                start.group = state.group_labels();
            }
            if let Some(labels) = &observation {
                start.observation = from_source_order(labels, data.source_rows());
            }
            if let Some(labels) = &group {
                start.group = from_source_order(labels, data.source_groups());
            }
            let (share, rng) = (1.0 / chains.len() as f64, stream(seed, chain as u64));
            sample(&data, &model, (schedule, share), &start, rng, control)
        };
        let draws = (0..chains.len())
            .into_par_iter()
            .with_max_len(1)
            .map(run)
            .collect::<std::result::Result<Vec<_>, _>>()?;
        Ok((data, draws))
    });
    job::reply(draws.map(|(data, draws)| {
        List::from_values(draws.into_iter().map(|draws| r_draws(draws, &data)))
    }))
}

/// In rough nanoseconds. `input` needs no rows.
#[extendr]
fn rust_sweep_cost(input: Robj, n_rows: f64, n_groups: i32, has_holes: bool, n_used: i32) -> f64 {
    let shape = Shape {
        n_rows: n_rows as usize,
        n_groups: n_groups as usize,
        has_holes,
    };
    sweep_cost(shape, &convert::model(&input), n_used as usize)
}

fn read_schedule(schedule: &Robj) -> Schedule {
    let [sweeps, warmup, thin] =
        ["iter", "warmup", "thin"].map(|name| count(&field(schedule, name)));
    Schedule {
        sweeps,
        warmup,
        thin,
    }
}

/// All but the labels.
fn read_start(start: &Robj, atom_len: usize) -> Start {
    let given = |name| Some(field(start, name)).filter(|value| !value.is_null());
    let level = |concentration, step| LevelStart {
        concentration: given(concentration).as_ref().map(number),
        step: given(step).as_ref().map(read_step),
    };
    let atoms = |atoms: Robj| doubles(&atoms).chunks(atom_len).map(Vec::from).collect();
    Start {
        atoms: given("atoms").map(atoms),
        over_groups: level("alpha", "alpha_step"),
        over_atoms: level("beta", "beta_step"),
        ..Start::default()
    }
}

fn read_step(step: &Robj) -> Step {
    let sd = number(&field(step, "sd"));
    if flag(&field(step, "log")) {
        Step::Log(sd)
    } else {
        Step::Natural(sd)
    }
}

fn r_draws(draws: Draws, data: &Data) -> List {
    let integers = |values: &[usize]| values.iter().map(|&value| value as i32).collect_robj();
    list!(
        observation = Raw::from_bytes(&draws.observation),
        group = Raw::from_bytes(&draws.group),
        atoms = draws.atoms,
        omega = draws.omega,
        pi = draws.pi,
        own_weights = draws.own_weights,
        tau = draws.precisions,
        variables = draws.variables,
        beta0 = draws.parent_concentration,
        keys = convert::r_keys(data),
        log_lik = draws.log_likelihood,
        n_oc = integers(&draws.over_atoms.n_clusters),
        n_dc = integers(&draws.over_groups.n_clusters),
        alpha = draws.over_groups.concentration,
        beta = draws.over_atoms.concentration,
        L = integers(&draws.over_atoms.extent),
        K = integers(&draws.over_groups.extent)
    )
}

extendr_module! {
    mod gibbs;
    fn rust_gibbs;
    fn rust_sweep_cost;
}
