//! The entry point of a variational fit.

use extendr_api::prelude::*;
use sanr_core::control::Interrupted;
use sanr_core::data::{Data, from_source_order, to_source_order};
use sanr_core::driver::{Answer, Doubt, Driver, Halt, Jobs, Round, Settings};
use sanr_core::vi::{GivenLabels, Record};

use crate::convert::{self, Rows, count, doubles, field, flag, labels, number, or_null, r_array};
use crate::job;
use crate::vi::r_fit;

/// The whole fit, if `mine` is `NULL`. Otherwise it goes as far as the results of the jobs `done`
/// allow, and returns those of `mine` among the jobs that come next.
#[extendr]
fn rust_variational_fit(
    input: Robj,
    method: Robj,
    done: List,
    mine: Robj,
    threads: i32,
    report: Robj,
) -> Robj {
    let (rows, model) = (Rows::new(&input), convert::model(&input));
    let (source, priors) = (rows.source(), convert::priors(&input));
    let settings = read_settings(&method, convert::seed(&input));
    let start = field(&method, "start");
    let [observation, group] = ["observation", "group"].map(|level| labels(&field(&start, level)));
    let may_pool = flag(&field(&input, "discrete")) && observation.is_none();
    let mut jobs = labels(&mine).map_or_else(Jobs::default, |mine| {
        let mine = mine.into_iter().map(|index| index as usize).collect();
        Jobs::shared(done.values().map(read_record).collect(), mine)
    });
    let outcome = job::run(threads, &report, |control| {
        let mut data = Data::new(source, control)?;
        if may_pool {
            data = data.without_repeats();
        }
        let given = GivenLabels {
            observation: observation.map(|labels| from_source_order(&labels, data.source_rows())),
            group: group.map(|labels| from_source_order(&labels, data.source_groups())),
        };
        let driver = Driver {
            data: &data,
            model: &model,
            priors: &priors,
            given: &given,
            settings,
            control,
        };
        match driver.fit(&mut jobs) {
            Ok(answer) => Ok(Ok((answer, data))),
            Err(Halt::Round(round)) => Ok(Err(round)),
            Err(Halt::Interrupted) => Err(Interrupted),
        }
    });
    job::reply(outcome.map(|outcome| match outcome {
        Ok((answer, data)) => r_answer(&answer, &data),
        Err(round) => r_round(round),
    }))
}

fn read_settings(method: &Robj, seed: u64) -> Settings {
    let count_if_given = |name| {
        Some(field(method, name))
            .filter(|x| !x.is_null())
            .map(|x| count(&x))
    };
    let if_refined =
        |name| number(&field(method, name)) * f64::from(flag(&field(method, "refine")));
    Settings {
        starts: count_if_given("starts"),
        effort: if_refined("effort"),
        doubt: if_refined("doubt"),
        max_sweeps: count(&field(method, "max_iter")),
        tolerance: number(&field(method, "tol")),
        batches: count_if_given("batches"),
        seed,
    }
}

pub fn read_record(record: Robj) -> Record {
    let parts = record.as_list().expect("expected a list");
    parts.values().map(|part| doubles(&part).to_vec()).collect()
}

fn r_round(round: Round) -> List {
    list!(
        n_jobs = round.n_jobs as i32,
        results = List::from_values(round.results.into_iter().map(List::from_values)),
        progress = round.progress.to_vec()
    )
}

fn r_answer(answer: &Answer, data: &Data) -> List {
    let to_elbo = answer.factors.elbo - answer.factors.fit.state.bound;
    let r_trace = |trace: &Vec<f64>| trace.iter().map(|bound| bound + to_elbo).collect_robj();
    list!(
        factors = r_fit(&answer.factors, data),
        best_start = answer.best as i32 + 1,
        reached = answer.reached as i32,
        traces = List::from_values(answer.traces.iter().map(r_trace)),
        doubt = or_null(answer.doubt.as_ref().map(|doubt| r_doubt(doubt, data)))
    )
}

fn r_doubt(doubt: &Doubt, data: &Data) -> List {
    let clusters = doubt.clusters.as_ref().map(|clusters| {
        let in_source_order = |labels| to_source_order(labels, data.source_groups());
        let draws = clusters.draws.chunks_exact(data.n_groups());
        let draws: Vec<_> = draws.flat_map(in_source_order).collect();
        let labels = in_source_order(&clusters.labels);
        list!(
            labels = labels.iter().map(|&k| i32::from(k) + 1).collect_robj(),
            draws = r_array(
                Raw::from_bytes(&draws),
                &[labels.len(), clusters.optimum.len()]
            ),
            optimum = clusters
                .optimum
                .iter()
                .map(|&rank| rank as i32 + 1)
                .collect_robj(),
            posterior = r_fit(&clusters.posterior, data)
        )
    });
    list!(
        n_optima = doubt.n_optima as i32,
        disagreement = doubt.disagreement,
        clusters = or_null(clusters)
    )
}

extendr_module! {
    mod driver;
    fn rust_variational_fit;
}
