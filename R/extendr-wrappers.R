# Generated from src/rust by `make document`: do not edit by hand.

rust_variational_starts <- function(input, method, start, indices, threads, report) .Call(wrap__rust_variational_starts, input, method, start, indices, threads, report)

rust_variational_from_probs <- function(input, row_probs, group_probs) .Call(wrap__rust_variational_from_probs, input, row_probs, group_probs)

rust_variational_allocation <- function(input, atoms, log_omega, group_probs, keep_all, threads) .Call(wrap__rust_variational_allocation, input, atoms, log_omega, group_probs, keep_all, threads)

rust_gibbs <- function(input, schedule, start, chains, threads, report) .Call(wrap__rust_gibbs, input, schedule, start, chains, threads, report)

rust_estimate_partition <- function(labels, threads) .Call(wrap__rust_estimate_partition, labels, threads)

rust_relabel_draws <- function(labels, pivot, size, threads) .Call(wrap__rust_relabel_draws, labels, pivot, size, threads)

rust_label_frequencies <- function(labels, size) .Call(wrap__rust_label_frequencies, labels, size)

rust_co_clustering <- function(labels, items, threads) .Call(wrap__rust_co_clustering, labels, items, threads)
