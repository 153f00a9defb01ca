# Generated from src/rust by `make document`: do not edit by hand.

rust_resume_jump <- function(jump) .Call(wrap__rust_resume_jump, jump)

rust_has_room <- function(bytes) .Call(wrap__rust_has_room, bytes)

rust_variational_fit <- function(input, method, done, mine, threads, report) .Call(wrap__rust_variational_fit, input, method, done, mine, threads, report)

rust_variational_from_probs <- function(input, row_probs, group_probs) .Call(wrap__rust_variational_from_probs, input, row_probs, group_probs)

rust_variational_allocation <- function(input, atoms, log_omega, own_log_weights, group_probs, keep_all, threads) .Call(wrap__rust_variational_allocation, input, atoms, log_omega, own_log_weights, group_probs, keep_all, threads)

rust_parts_start <- function(input, given, threads) .Call(wrap__rust_parts_start, input, given, threads)

rust_parts_sum <- function(input, standing, n_spared, regroups, threads) .Call(wrap__rust_parts_sum, input, standing, n_spared, regroups, threads)

rust_parts_merge <- function(input, first, second) .Call(wrap__rust_parts_merge, input, first, second)

rust_parts_update <- function(input, standing, pass, seeks, threads) .Call(wrap__rust_parts_update, input, standing, pass, seeks, threads)

rust_gibbs <- function(input, schedule, starts, chains, threads, report) .Call(wrap__rust_gibbs, input, schedule, starts, chains, threads, report)

rust_sweep_cost <- function(input, n_rows, n_groups, has_holes, n_used) .Call(wrap__rust_sweep_cost, input, n_rows, n_groups, has_holes, n_used)

rust_estimate_partition <- function(labels, threads, report) .Call(wrap__rust_estimate_partition, labels, threads, report)

rust_relabel_draws <- function(labels, pivot, size, threads) .Call(wrap__rust_relabel_draws, labels, pivot, size, threads)

rust_label_frequencies <- function(labels, size) .Call(wrap__rust_label_frequencies, labels, size)

rust_co_clustering <- function(labels, items, threads) .Call(wrap__rust_co_clustering, labels, items, threads)

rust_log_densities <- function(rows, mixtures, threads) .Call(wrap__rust_log_densities, rows, mixtures, threads)

rust_density_curves <- function(grid, mixtures, probabilities, threads) .Call(wrap__rust_density_curves, grid, mixtures, probabilities, threads)

rust_label_rows <- function(rows, mixtures, atoms, keep_all, threads) .Call(wrap__rust_label_rows, rows, mixtures, atoms, keep_all, threads)

rust_label_groups <- function(rows, mixtures, components, threads) .Call(wrap__rust_label_groups, rows, mixtures, components, threads)

rust_variational_draws <- function(posterior, n, threads) .Call(wrap__rust_variational_draws, posterior, n, threads)

rust_replicates <- function(rows, mixtures, seed, threads) .Call(wrap__rust_replicates, rows, mixtures, seed, threads)

rust_expected_gaps <- function(gaps, root) .Call(wrap__rust_expected_gaps, gaps, root)

rust_precision_prior <- function() .Call(wrap__rust_precision_prior)

rust_column_scaling <- function(y, weights) .Call(wrap__rust_column_scaling, y, weights)
