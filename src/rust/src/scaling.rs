//! The centres and spreads of the responses.

use extendr_api::prelude::*;
use sanr_core::scaling::Scaling;

use crate::convert::matrix;
use crate::job;

#[extendr]
fn rust_column_scaling(y: Robj) -> Robj {
    let y = matrix(&y);
    let done = job::run(1, &().into(), |control| {
        let columns = y.columns().into_iter();
        columns
            .map(|column| Scaling::of(column.to_vec(), control))
            .collect()
    });
    job::reply(done.map(|columns: Vec<Scaling>| {
        let gather = |part: fn(&Scaling) -> f64| columns.iter().map(part).collect_robj();
        list!(
            least = gather(|column| column.least),
            greatest = gather(|column| column.greatest),
            centre = gather(|column| column.centre),
            spread = gather(|column| column.spread)
        )
    }))
}

extendr_module! {
    mod scaling;
    fn rust_column_scaling;
}
