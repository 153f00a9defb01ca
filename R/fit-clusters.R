# The clusters that a fit shows, and the components that they are made of.
#
# `fit$components[[level]]` lists the occupied components, which are the fine clusters. After
# `coarsen()`, `fit$fine[[level]]` has their `labels`, and the cluster shown that each `joins`.

# For each fine cluster, the number of the cluster that shows it.
fine_to_shown <- function(fit, level) {
  fit[["fine"]][[level]]$joins %||% seq_along(fit$components[[level]])
}

is_coarsened <- function(fit, level) {
  !is.null(fit[["fine"]][[level]])
}

cluster_members <- function(fit, level) {
  unname(split(fit$components[[level]], fine_to_shown(fit, level)))
}

# `x` has a column for each component of the level, and the result one for each cluster.
sum_by_cluster <- function(x, fit, level) {
  sum_columns(x, cluster_members(fit, level))
}

sum_columns <- function(x, members) {
  if (all(lengths(members) == 1L)) {
    return(x[, unlist(members), drop = FALSE])
  }
  sums <- vapply(members, function(own) rowSums(x[, own, drop = FALSE]), numeric(nrow(x)))
  matrix(sums, nrow(x), length(members), dimnames = list(rownames(x), NULL))
}

is_named <- function(fit, level) {
  !is.null(fit[["cluster_names"]][[level]])
}

cluster_names <- function(fit, level) {
  fit[["cluster_names"]][[level]] %||% as.character(seq_along(cluster_members(fit, level)))
}

# Cluster numbers as a user sees them: as they are, or a factor if the clusters have names.
as_cluster <- function(numbers, fit, level) {
  if (!is_named(fit, level)) {
    return(numbers)
  }
  codes <- stats::setNames(as.integer(numbers), names(numbers))
  structure(codes, levels = cluster_names(fit, level), class = "factor")
}

# The fit as it was before these `levels` were coarsened.
fine_fit <- function(fit, levels = names(cluster_nouns)) {
  for (level in Filter(function(level) is_coarsened(fit, level), levels)) {
    fit$labels[[level]] <- fit$fine[[level]]$labels
    fit$cluster_names[[level]] <- fit$fine[[level]]$names
    fit$fine[[level]] <- NULL
  }
  fit
}

cluster_sizes <- function(fit, level) {
  tabulate(fit$labels[[level]])
}
