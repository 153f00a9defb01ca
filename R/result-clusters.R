#' Cluster labels and their probabilities
#'
#' `clusters()` gives the observational cluster (OC) of each observation or the distributional
#' cluster (DC) of each group, and `cluster_probs()` says how certain those labels are. Clusters are
#' numbered from the largest down, alike in every function.
#'
#' A Gibbs fit gives the partition that minimises the posterior expected variation of information,
#' and its probabilities are frequencies in the relabelled draws, so where clusters overlap an
#' item's label need not be its most probable one. A variational fit labels each observation by its
#' most probable atom.
#'
#' # Which probabilities to trust
#'
#' A variational approximation is far too sure of the groups. So [cavi()] and [svi()] end with short
#' Markov chains, and take the DCs and their probabilities from those, as a Gibbs fit does. Half of
#' the draws begin at the best optimum and half at the next best, so a group that another start
#' places elsewhere is not shown as certain.
#'
#' `print()` calls the DCs firm only if there are at least two, every group has a probability of 80%
#' or more, and the chains from several starts agree. Data of more than 80,000 rows get one start
#' unless you ask for more. If `summary()` says that the chains disagree, raise `doubt` in [cavi()].
#'
#' The chains are left out with `doubt = 0` or `refine = FALSE`, and with `L` or `K` above 256. The
#' fit then says that its certainty is not assessed, and the probabilities of small groups run high.
#'
#' The short chains tell firm groups from doubtful ones, but their probabilities move with the seed.
#' Beyond a few hundred rows they hold each start's atoms fixed. For closer probabilities, use
#' [gibbs()] and check that its chains agree. A variational fit's probabilities of the observations
#' ignore uncertainty about the atoms themselves.
#'
#' `all = TRUE` always gives the variational factors behind [elbo()].
#'
#' @param fit A fit from [san()].
#' @param level `"observation"` for OCs, or `"group"` for DCs.
#' @param all Whether to cover all `L` or `K` components of the model, in the model's own order,
#'   rather than the clusters alone. `fit$components` gives the component that each cluster is.
#' @param threads The number of threads. It does not change the result.
#' @param ... Must be empty.
#' @param k For groups, the number of clusters to give in place of the fit's DCs, by cutting the
#'   [tree][as.hclust.san_fit] that contains them. [coarsen()] gives a whole fit with fewer DCs.
#' @return `clusters()` returns an integer vector, or a factor after [name_clusters()].
#'   `cluster_probs()` returns a matrix with a column for each cluster. Observations are in the
#'   order of the data, and groups are named. Rows dropped by `na.exclude` hold `NA`.
#'
#'   A row of probabilities falls short of 1 by the probability of the components that are not
#'   clusters, which `all = TRUE` includes. Matrices of over a billion entries are refused.
#' @references Dahl, D. B., Johnson, D. J. and Müller, P. (2022). Search algorithms and loss
#'   functions for Bayesian clustering. *Journal of Computational and Graphical Statistics*, 31,
#'   1189-1201.
#'
#'   Rastelli, R. and Friel, N. (2018). Optimal Bayesian estimators for latent variable cluster
#'   models. *Statistics and Computing*, 28, 1169-1186.
#'
#'   Wade, S. and Ghahramani, Z. (2018). Bayesian cluster analysis: point estimation and credible
#'   balls. *Bayesian Analysis*, 13, 559-626.
#' @seealso [atoms()] and [weights.san_fit()] describe the clusters.
#' @examples
#' fit <- san(weight ~ feed, data = chickwts, seed = 1)
#' clusters(fit, "group")
#' clusters(fit, "group", k = 3)
#' round(cluster_probs(fit, "group"), 2)
#' table(clusters(fit), chickwts$feed)
#' @export
clusters <- function(fit, level = c("observation", "group"), ..., k = NULL) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  level <- check_level(level)
  check_row_labels(fit, level)
  if (!is.null(k) && level != "group") {
    sanr_abort("{.arg k} cuts the tree of groups, so needs {.code level = \"group\"}.", "argument")
  }
  labels <- fit$labels[[level]]
  k <- check_count(k, max = length(labels), allow_null = TRUE)
  if (!is.null(k)) {
    return(label_items(cut_groups(fit, k), fit, level))
  }
  as_cluster(label_items(labels, fit, level), fit, level)
}

#' @rdname clusters
#' @export
cluster_probs <- function(fit, level = c("observation", "group"), all = FALSE,
                          threads = getOption("mc.cores", 2L), ...) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  level <- check_level(level)
  check_row_labels(fit, level)
  members <- shown_members(fit, level, check_flag(all))
  fit <- with_factors(fit, all)
  threads <- check_threads(threads)
  check_array_size(
    length(fit$labels[[level]]), fit$model[[level]]$size, "the matrix of probabilities",
    "Use `predict(type = \"prob\")` on part of the rows."
  )
  probs <- sum_columns(component_probs(fit, level, threads = threads), members)
  colnames(probs) <- names(members)
  label_items(probs, fit, level)
}

label_items <- function(x, fit, level) {
  pad_rows(x, if (level == "group") list(row_names = fit$data$group_names) else fit$data)
}
