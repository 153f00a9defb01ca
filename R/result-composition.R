#' What each group is made of
#'
#' `composition()` gives the share of each observational cluster (OC) in each group, and
#' `group_dist()` says how far apart those shares put each two groups.
#'
#' A distributional cluster (DC) has one set of [weights][weights.san_fit]. A composition is the
#' group's own: its count of observations in each OC, plus `tau` observations' worth of its DC's
#' weights, scaled to sum to 1. So a large group speaks for itself, and a small one is drawn towards
#' its DC. Where the model lets the weights vary, `tau` is learned for each DC, and the composition
#' is the posterior mean of the group's weights; otherwise `tau` is 1.
#'
#' Rows count for their `weights`. A variational fit uses expected counts. A Gibbs fit counts the
#' labels of [clusters()], since where atoms overlap one of its OCs stands for several atoms of a
#' draw. Where OCs overlap, the counts too lean towards the group's DC, so the gaps between DCs are
#' no evidence that they are distinct.
#'
#' The distance is Hellinger's, \eqn{\sqrt{1 - \sum_l \sqrt{p_l q_l}}} for the compositions \eqn{p}
#' and \eqn{q}. It is 0 when they are equal and 1 when they share no OC, however near those OCs lie.
#' More than 31,622 groups are refused.
#'
#' @inheritParams clusters
#' @return `composition()` returns a matrix with a named row for each group and a column for each
#'   OC. `group_dist()` returns a [dist][stats::dist] object, labelled by group.
#' @seealso [as.hclust()][as.hclust.san_fit] for a tree of the groups, and the types
#'   `"composition"` and `"map"` of [plot()][plot.san_fit].
#' @examples
#' fit <- san(decrease ~ treatment, data = OrchardSprays, seed = 1)
#' round(composition(fit), 2)
#' round(group_dist(fit), 2)
#' @export
composition <- function(fit, ...) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  dc <- fit$labels$group
  counts <- group_counts(fit)[, fit$components$observation, drop = FALSE]
  prior_counts <- t(weights(fit)$observation) * group_precision(fit) %||% 1
  shares <- proportions(counts + prior_counts[dc, , drop = FALSE], 1L)
  dimnames(shares) <- list(fit$data$group_names, seq_len(ncol(shares)))
  shares
}

#' @rdname composition
#' @export
group_dist <- function(fit, ...) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  n <- length(fit$labels$group)
  check_array_size(n, n, "the matrix of distances", "Work from some rows of `composition(fit)`.")
  distances <- stats::dist(hellinger_points(composition(fit)))
  structure(distances, method = "hellinger", call = NULL)
}

# Points whose Euclidean distances are the Hellinger distances between the rows of `shares`.
hellinger_points <- function(shares) {
  sqrt(shares / 2)
}

# The observations of each group in each atom, J by L. At most `cells` probabilities exist at once.
group_counts <- function(fit, cells = 2^22) {
  group <- fit$data$group
  n_groups <- length(fit$labels$group)
  n_atoms <- fit$model$observation$size
  if (is_sampled(fit)) {
    atom <- fit$components$observation[fit$labels$observation]
    cell <- group + n_groups * (atom - 1L)
    return(matrix(weighted_counts(cell, n_groups * n_atoms, fit$data$weights), n_groups))
  }
  counts <- matrix(0, n_groups, n_atoms)
  block <- max(cells %/% n_atoms, 1)
  for (first in seq(1, length(group), by = block)) {
    rows <- first:min(first + block - 1, length(group))
    probs <- component_probs(fit, "observation", rows, default_threads())
    probs <- probs * fit$data$weights[rows] %||% 1
    seen <- unique(group[rows])
    counts[seen, ] <- counts[seen, ] + rowsum(probs, group[rows], reorder = FALSE)
  }
  counts
}

# As `tabulate()`, where each of `bins` counts for its weight.
weighted_counts <- function(bins, n, weights) {
  if (is.null(weights)) {
    return(tabulate(bins, n))
  }
  inside <- bins >= 1L & bins <= n
  c(rowsum(c(numeric(n), weights[inside]), c(seq_len(n), bins[inside]), reorder = FALSE))
}
