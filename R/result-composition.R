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
#'
#' On real data OCs are narrow, and two groups of one kind may share none. `by = "responses"`
#' therefore takes the shares of broad cells of the responses, averaged over many k-means
#' partitions of 6 to 40 cells. It owes nothing to the fit's clusters but the filling of missing
#' values, and is the distance that [coarsen()] uses. More than 31,622 groups are refused.
#'
#' @inheritParams clusters
#' @param by What to compare: the groups' shares of the OCs (`"composition"`), or where their
#'   rows lie (`"responses"`).
#' @return `composition()` returns a matrix with a named row for each group and a column for each
#'   OC. `group_dist()` returns a [dist][stats::dist] object, labelled by group.
#' @seealso [as.hclust()][as.hclust.san_fit] for a tree of the groups, and the types
#'   `"composition"` and `"map"` of [plot()][plot.san_fit].
#' @examples
#' fit <- san(decrease ~ treatment, data = OrchardSprays, seed = 1)
#' round(composition(fit), 2)
#' round(group_dist(fit), 2)
#' round(group_dist(fit, by = "responses"), 2)
#' @export
composition <- function(fit, ...) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  fine <- fine_fit(fit)
  counts <- sum_by_cluster(group_counts(fit), fine, "observation")
  prior_counts <- t(weights(fine)$observation) * group_precision(fine) %||% 1
  shares <- proportions(counts + prior_counts[fine$labels$group, , drop = FALSE], 1L)
  shares <- sum_fine_columns(shares, fit, "observation")
  dimnames(shares) <- list(fit$data$group_names, cluster_names(fit, "observation"))
  shares
}

#' @rdname composition
#' @export
group_dist <- function(fit, ..., by = c("composition", "responses")) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  n <- length(fit$labels$group)
  check_array_size(n, n, "the matrix of distances", "Work from some rows of `composition(fit)`.")
  distances <- stats::dist(placed_groups(fit, by)$points)
  structure(distances, Labels = fit$data$group_names, method = "hellinger", call = NULL)
}

# The groups as `points` at the distances that `by` names, and their `weights` in a tree.
placed_groups <- function(fit, by) {
  switch(check_choice(by, c("composition", "responses")),
    composition = list(
      points = hellinger_points(composition(fit)), weights = rep(1, length(fit$labels$group))
    ),
    responses = group_points(fit)
  )
}

# The observations of each group in each atom, J by L. At most `cells` probabilities exist at once.
group_counts <- function(fit, cells = 2^22) {
  if (is_from_files(fit)) {
    return(fit$files$counts)
  }
  group <- fit$data$group
  n_groups <- length(fit$labels$group)
  n_atoms <- fit$model$observation$size
  if (is_sampled(fit)) {
    atom <- item_components(fit, "observation")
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
