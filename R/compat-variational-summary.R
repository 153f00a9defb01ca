#' SANvi's summaries of a variational fit
#'
#' `estimate_clustering_vi()` labels each observation and group by its most probable component.
#' `estimate_atoms_weights_vi()` gives the occupied atoms of a univariate fit and their weights in
#' each distributional cluster (DC). Both number the clusters by the median of their observations.
#' [as_san_fit()] leads to fuller summaries.
#'
#' @param output A fit from [variational_fiSAN()] or its like.
#' @param ordered Whether to number the clusters by increasing median (of the first response),
#'   rather than in the order of their components.
#' @return `estimate_clustering_vi()` returns a `vi_clustering` list. Its `obs_level` is a data
#'   frame with a row for each input row and the columns `Y`, `G` (the group), `OC` and `DC`. Its
#'   `dis_level` is the DC of each group.
#'
#'   `estimate_atoms_weights_vi()` returns a `vi_atoms_weights` data frame, with a row for each
#'   occupied atom by increasing mean. The columns are the posterior means `post_mean`, `post_var`
#'   and, in SANvi's spelling, `post_weigths_DC1`, `post_weigths_DC2` and so on.
#' @seealso [plot.vi_clustering()] and [moving-to-sanr].
#' @examples
#' study <- simulate_study(50, seed = 1)
#' fit <- variational_fiSAN(study$y, study$group, seed = 1)
#' estimate_clustering_vi(fit)$dis_level
#' estimate_atoms_weights_vi(fit)
#' @export
estimate_clustering_vi <- function(output, ordered = TRUE) {
  fit <- renumbered_fit(output, compat_flag(ordered))
  partition_table(fit, output$params$group, "vi_clustering")
}

#' @rdname estimate_clustering_vi
#' @export
estimate_atoms_weights_vi <- function(output) {
  atom_table(output, "output", weight_spellings[["wrong"]], "vi_atoms_weights")
}

weight_spellings <- c(right = "post_weights_DC", wrong = "post_weigths_DC")

partition_table <- function(fit, group, class) {
  dc <- as.double(fit$labels$group)
  rows <- data.frame(
    Y = 0, G = unname(group), OC = as.double(fit$labels$observation), DC = dc[fit$data$group]
  )
  rows$Y <- drop(fit$data$y)
  structure(list(obs_level = rows, dis_level = dc), class = c(class, "list"))
}

atom_table <- function(output, arg, prefix, class) {
  fit <- renumbered_fit(output, arg = arg)
  check_one_response(fit$data, sprintf("atoms(as_san_fit(%s))", arg))
  posterior <- fit$variational$atoms
  used <- fit$components$observation
  weights <- weights(fit)$observation
  dimnames(weights) <- list(NULL, paste0(prefix, seq_len(ncol(weights))))
  table <- data.frame(
    post_mean = posterior$mean[used],
    # The mean of an inverse gamma is infinite unless its shape is above one.
    post_var = posterior$root[used]^2 / pmax(posterior$df[used] - 2, 0),
    weights
  )
  table <- table[order(table$post_mean), ]
  structure(table, row.names = seq_along(used), class = c(class, "data.frame"))
}

check_one_response <- function(data, instead) {
  if (ncol(data$y) > 1L) {
    sanr_abort(c("This summary is for one response.", i = "Use {.code {instead}}."), "unsupported")
  }
}

# The `san_fit` with its clusters numbered as SANvi numbers them.
renumbered_fit <- function(output, by_median = TRUE, arg = "output") {
  fit <- as_san_fit(check_compat_fit(output, "variational", arg))
  medians <- cluster_medians(fit)
  for (level in names(medians)) {
    components <- fit$components[[level]]
    order <- if (by_median) order(medians[[level]], components) else order(components)
    fit$components[[level]] <- components[order]
    fit$labels[[level]] <- match(fit$labels[[level]], order)
  }
  fit
}

cluster_medians <- function(fit) {
  of_rows <- list(observation = fit$labels$observation, group = fit$labels$group[fit$data$group])
  lapply(of_rows, function(labels) tapply(fit$data$y[, 1L], labels, stats::median))
}
