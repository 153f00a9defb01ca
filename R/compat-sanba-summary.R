#' sanba's clusters and atoms
#'
#' `estimate_partition()` labels each observation and group: as [estimate_clustering_vi()] does for
#' a variational fit, and as [estimate_clusters()] does for a sampled one. `number_clusters()`
#' counts the clusters. `estimate_G()` gives the atoms and weights of a variational fit.
#'
#' @inheritParams get_model
#' @inheritParams estimate_clusters
#' @param ordered Whether to number the clusters by the increasing median of their observations.
#' @param add_burnin The number of first stored draws to discard.
#' @return `estimate_partition()` returns a list of class `partition_vi` or `partition_mcmc`, with
#'   the `obs_level` and `dis_level` of [estimate_clustering_vi()].
#'
#'   `number_clusters()` returns a data frame with the columns `OC` and `DC`. Its one row is the
#'   `Estimate` or, for a sampled fit, its rows are the `Mean`, `Median` and `Variance` over draws.
#'
#'   `estimate_G()` returns the table of [estimate_atoms_weights_vi()], with the class `SANvi_G` and
#'   the weights in `post_weights_DC1` and so on. In both, `$` and `[[` take either spelling.
#'   As in sanba, these columns are in the order of their weighted means, so their numbers need not
#'   be those of `estimate_partition()`, which goes by the median.
#' @seealso [plot.partition_vi()], [summary.SANvi()] and [moving-to-sanr].
#' @examples
#' study <- simulate_study(30, seed = 1)
#' fit <- fit_fiSAN(study$y, study$group, vi_param = list(seed = 1))
#' number_clusters(fit)
#' estimate_partition(fit)$dis_level
#' estimate_G(fit)
#' @export
estimate_partition <- function(object, ...) {
  UseMethod("estimate_partition")
}

#' @rdname estimate_partition
#' @export
estimate_partition.default <- function(object, ordered = TRUE, ...) {
  fit <- renumbered_fit(object, compat_flag(ordered), "object")
  # One call may serve both kinds of fit.
  warn_about_unread(setdiff(...names(), c("add_burnin", "ncores", "")), "...")
  partition_table(fit, object$params$group, "partition_vi")
}

#' @rdname estimate_partition
#' @export
estimate_partition.SANmcmc <- function(object, ordered = TRUE, add_burnin = 0, ncores = 0, ...) {
  ordered <- compat_flag(ordered)
  fit <- sampled_partitions(object, add_burnin, ncores, "add_burnin")
  warn_about_unread(setdiff(...names(), ""), "...")
  if (ordered) {
    fit$labels <- Map(match, fit$labels, lapply(cluster_medians(fit)[names(fit$labels)], order))
  }
  partition_table(fit, object$params$group, "partition_mcmc")
}

#' @rdname estimate_partition
#' @export
number_clusters <- function(object, ...) {
  UseMethod("number_clusters")
}

#' @export
number_clusters.default <- function(object, ...) {
  labels <- as_san_fit(check_compat_fit(object, "variational", "object"))$labels
  data.frame(OC = max(labels$observation), DC = max(labels$group), row.names = "Estimate")
}

#' @export
number_clusters.SANmcmc <- function(object, ...) {
  moments <- lapply(occupied_counts(object, "object"), function(n) {
    c(mean(n), stats::median(n), stats::var(n))
  })
  data.frame(
    OC = moments$observation, DC = moments$group,
    row.names = c("Mean", "Median", "Variance")
  )
}

# The number of clusters in each draw, at each level.
occupied_counts <- function(object, arg) {
  labels <- sampled_labels(object, stored_data(check_compat_fit(object, "sampled", arg)))
  lapply(labels, apply, 2L, function(draw) length(unique(draw)))
}

#' @rdname estimate_partition
#' @export
estimate_G <- function(object) { # nolint: object_name_linter.
  table <- atom_table(object, "object", weight_spellings[["right"]], "SANvi_G")
  weights <- weight_columns(table)
  table[-(1:2)] <- matrix_columns(weights[, order(table$post_mean %*% weights), drop = FALSE])
  table
}

#' @export
`$.SANvi_G` <- function(x, name) { # nolint: object_name_linter.
  column <- respelt_column(x, name)
  if (is.null(column)) NextMethod() else column
}

#' @export
`[[.SANvi_G` <- function(x, i, ...) {
  column <- if (...length() == 0L) respelt_column(x, i)
  if (is.null(column)) NextMethod() else column
}

#' @export
`$.vi_atoms_weights` <- `$.SANvi_G`

#' @export
`[[.vi_atoms_weights` <- `[[.SANvi_G`

# The column of weights that `name` means in either spelling, or NULL.
respelt_column <- function(table, name) {
  if (rlang::is_string(name) && !name %in% names(table)) {
    right <- function(x) sub(weight_spellings[["wrong"]], weight_spellings[["right"]], x)
    place <- match(right(name), right(names(table)))
    if (!is.na(place)) .subset2(table, place)
  }
}
