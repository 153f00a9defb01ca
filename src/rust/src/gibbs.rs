//! The Gibbs sampler's entry point.

use extendr_api::prelude::*;
use sanr_core::data::Data;
use sanr_core::gibbs::{Draws, LevelStart, Schedule, Start, Step, sample};

use crate::convert::{self, Rows, count, doubles, field, flag, labels, number};
use crate::job;

// One list of flat vectors for each of `chains`.
#[extendr]
fn rust_gibbs(
    input: Robj,
    schedule: Robj,
    start: Robj,
    chains: &[i32],
    threads: i32,
    report: Robj,
) -> Robj {
    let rows = Rows::new(&input);
    let (source, model, seed) = (rows.source(), convert::model(&input), convert::seed(&input));
    let [sweeps, warmup, thin] =
        ["iter", "warmup", "thin"].map(|name| count(&field(&schedule, name)));
    let schedule = Schedule {
        sweeps,
        warmup,
        thin,
    };
    let start = read_start(&start, model.atom.dim());
    let chains: Vec<u64> = chains.iter().map(|&chain| chain as u64).collect();
    let draws = job::run(threads, &report, |control| {
        let data = Data::new(source, control)?;
        sample(&data, &model, schedule, &start, seed, &chains, control)
    });
    job::reply(draws.map(|draws| List::from_values(draws.into_iter().map(r_draws))))
}

fn read_start(start: &Robj, dim: usize) -> Start {
    let given = |name| Some(field(start, name)).filter(|value| !value.is_null());
    let level = |concentration, step| LevelStart {
        concentration: given(concentration).as_ref().map(number),
        step: given(step).as_ref().map(read_step),
    };
    let atoms = given("mean")
        .zip(given("root"))
        .map(|(means, roots)| convert::gaussians(doubles(&means), doubles(&roots), dim).collect());
    Start {
        observation: labels(&field(start, "observation")),
        group: labels(&field(start, "group")),
        atoms,
        over_groups: level("alpha", "alpha_step"),
        over_atoms: level("beta", "beta_step"),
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

fn r_draws(draws: Draws) -> List {
    let integers = |values: &[usize]| values.iter().map(|&value| value as i32).collect_robj();
    list!(
        observation = Raw::from_bytes(&draws.observation),
        group = Raw::from_bytes(&draws.group),
        mean = draws.mean,
        root = draws.root,
        omega = draws.omega,
        pi = draws.pi,
        log_lik = draws.log_likelihood,
        n_oc = integers(&draws.over_atoms.n_clusters),
        n_dc = integers(&draws.over_groups.n_clusters),
        alpha = draws.over_groups.concentration,
        beta = draws.over_atoms.concentration,
        L = integers(&draws.over_atoms.reach),
        K = integers(&draws.over_groups.reach)
    )
}

extendr_module! {
    mod gibbs;
    fn rust_gibbs;
}
