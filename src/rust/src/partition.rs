//! Summaries of a raw matrix of labels, with a row for each item and a column for each draw.

use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;
use sanr_core::partition::{self, LabelDraws};

use crate::convert::{r_array, r_labels};
use crate::job;

#[extendr]
fn rust_estimate_partition(labels: Robj, threads: i32, report: Robj) -> Robj {
    let draws = label_draws(&labels);
    let estimate = job::run(threads, &report, |control| {
        partition::estimate(draws, control)
    });
    job::reply(estimate.map(|estimate| {
        let labels: Vec<_> = estimate.labels.into_iter().map(u32::from).collect();
        list!(labels = r_labels(&labels), loss = estimate.loss)
    }))
}

#[extendr]
fn rust_relabel_draws(labels: Robj, pivot: &[i32], size: i32, threads: i32) -> Robj {
    let draws = label_draws(&labels);
    let size = checked_size(size, draws);
    assert!(
        pivot.len() == draws.n_items(),
        "the pivot must label every item"
    );
    let pivot: Vec<_> = indices(pivot, size).map(|label| label as u8).collect();
    let mut relabelled: Robj = Raw::new(labels.len()).into();
    let output: &mut [u8] = relabelled.as_typed_slice_mut().expect("just made raw");
    let orders = job::run(threads, &().into(), |control| {
        partition::relabel(draws, &pivot, size, output, control)
    });
    job::reply(orders.map(|orders| {
        let order: Vec<_> = orders.into_iter().flatten().map(|old| old as u32).collect();
        let labels = r_array(relabelled, &[draws.n_items(), draws.n_draws()]);
        list!(
            labels = labels,
            order = r_array(r_labels(&order), &[size, draws.n_draws()])
        )
    }))
}

#[extendr]
fn rust_label_frequencies(labels: Robj, size: i32) -> Robj {
    let draws = label_draws(&labels);
    let size = checked_size(size, draws);
    fill_matrix(draws.n_items(), size, |shares| {
        job::run(1, &().into(), |control| draws.frequencies(shares, control))
    })
}

#[extendr]
fn rust_co_clustering(labels: Robj, items: &[i32], threads: i32) -> Robj {
    let draws = label_draws(&labels);
    let items: Vec<_> = indices(items, draws.n_items()).collect();
    fill_matrix(items.len(), items.len(), |shares| {
        job::run(threads, &().into(), |control| {
            partition::co_clustering(draws, &items, shares, control)
        })
    })
}

/// A matrix written in place in R's memory by a job.
fn fill_matrix(
    rows: usize,
    columns: usize,
    fill: impl FnOnce(&mut [f64]) -> job::Outcome<()>,
) -> Robj {
    let mut matrix = Robj::from(Doubles::new(rows * columns));
    let filled = fill(matrix.as_real_slice_mut().expect("just made double"));
    job::reply(filled.map(|()| r_array(matrix, &[rows, columns])))
}

fn label_draws(labels: &Robj) -> LabelDraws<'_> {
    (labels.as_raw_slice())
        .and_then(|bytes| LabelDraws::new(bytes, labels.nrows()))
        .expect("expected a raw matrix with at least one label")
}

fn checked_size(size: i32, draws: LabelDraws) -> usize {
    let size = size as usize;
    assert!(
        (draws.n_components()..=256).contains(&size),
        "the size does not suit the labels"
    );
    size
}

/// R's indices into `length` things, counted from zero.
fn indices(values: &[i32], length: usize) -> impl Iterator<Item = usize> {
    values.iter().map(move |&value| {
        assert!(
            (1..=length).contains(&(value as usize)),
            "an index is out of range"
        );
        value as usize - 1
    })
}

extendr_module! {
    mod partition;
    fn rust_estimate_partition;
    fn rust_relabel_draws;
    fn rust_label_frequencies;
    fn rust_co_clustering;
}
