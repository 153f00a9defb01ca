# Generated from src/rust by `make document`: do not edit by hand.

rust_estimate_partition <- function(labels, threads) .Call(wrap__rust_estimate_partition, labels, threads)

rust_relabel_draws <- function(labels, pivot, size, threads) .Call(wrap__rust_relabel_draws, labels, pivot, size, threads)

rust_label_frequencies <- function(labels, size) .Call(wrap__rust_label_frequencies, labels, size)

rust_co_clustering <- function(labels, items, threads) .Call(wrap__rust_co_clustering, labels, items, threads)
