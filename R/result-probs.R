# What a fit says of each component: its members, and the draws in which it has any.

# The probabilities of all components, for all items of the level or only for `items`.
component_probs <- function(fit, level, items = NULL, threads = 1L) {
  keep <- function(x) if (is.null(items)) x else x[items, , drop = FALSE]
  if (is_sampled(fit)) {
    return(label_frequencies(keep(fit$draws[[level]]), fit$model[[level]]$size))
  }
  posterior <- fit$posterior
  if (level == "group") {
    return(keep(posterior$group_probs))
  }
  rows <- if (is.null(items)) fit$data else take_data_rows(fit$data, items)
  variational_allocation(fit, rows = rows, probs = TRUE, threads = threads)$probs
}

# For each component, the draws in which it has a member: in the others its parameters come from
# the prior. A component that never has one gets all the draws.
occupied_draws <- function(fit, level) {
  labels <- fit$draws[[level]]
  size <- fit$model[[level]]$size
  draws <- seq_len(ncol(labels))
  is_occupied <- function(draw) tabulate(as.integer(labels[, draw]) + 1L, size) > 0L
  occupied <- matrix(vapply(draws, is_occupied, logical(size)), size)
  lapply(seq_len(size), function(component) {
    if (any(occupied[component, ])) draws[occupied[component, ]] else draws
  })
}
