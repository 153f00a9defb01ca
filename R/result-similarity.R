#' Posterior similarity matrix
#'
#' The posterior probability that each two observations share an observational cluster, or that
#' each two groups share a distributional cluster. It depends on neither the numbering of the
#' clusters nor the point estimate in [clusters()].
#'
#' A Gibbs fit gives the share of the stored draws in which the two are together. So does a
#' variational fit for groups, from its short chains (see [clusters()]). Otherwise it treats the
#' labels as independent, and tends to be more certain than the posterior is.
#'
#' The matrix takes 8 bytes an entry, which is 800 MB for 10,000 observations. One of over a billion
#' entries is refused; choose some `groups` instead.
#'
#' @inheritParams clusters
#' @param groups The groups to cover, by their labels in the data, or `NULL` for all.
#' @param threads The number of threads for a Gibbs fit. It does not change the result.
#' @return A symmetric matrix with ones on its diagonal. Groups are named, and in the order of
#'   `groups`. Observations are in the order of the data, without the rows that `na.action` dropped,
#'   and carry the data's row names or else their row numbers.
#' @examples
#' fit <- san(weight ~ feed, data = chickwts, seed = 1)
#' round(similarity(fit, "group"), 2)
#' round(similarity(fit, groups = "horsebean"), 2)
#' @export
similarity <- function(fit, level = c("observation", "group"), groups = NULL,
                       threads = getOption("mc.cores", 2L), ...) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  level <- check_level(level)
  check_row_labels(fit, level)
  threads <- check_threads(threads)
  data <- fit$data
  groups <- match_groups(groups, data$group_names, data[["group_values"]])
  items <- if (level == "group") groups else which(data$group %in% groups)
  check_array_size(
    length(items), length(items), "the similarity matrix", "Choose fewer groups with `groups`."
  )
  shares <- item_similarity(fit, level, items, threads)
  names <- if (level == "group") data$group_names else observation_names(data)
  dimnames(shares) <- rep(list(names[items]), 2L)
  shares
}

item_similarity <- function(fit, level, items, threads) {
  draws <- if (level == "group") {
    group_draws(fit)
  } else {
    joined_draws(fit$draws$observation, fit, level)
  }
  if (!is.null(draws)) {
    return(co_clustering(draws, items, threads))
  }
  probs <- component_probs(fit, level, items, threads)
  if (is_coarsened(fit, level)) {
    unlisted <- probs[, -fit$components[[level]], drop = FALSE]
    probs <- cbind(sum_by_cluster(probs, fit, level), unlisted)
  }
  shares <- tcrossprod(probs)
  # `diag<-` would copy the matrix.
  shares[cbind(seq_along(items), seq_along(items))] <- 1
  shares
}
