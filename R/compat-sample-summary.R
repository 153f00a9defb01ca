#' SANple's point estimate of the clusters
#'
#' Finds, at each level, the partition that minimises the posterior expected variation of
#' information, by the search that [clusters()] uses for [gibbs()] fits.
#'
#' @param object A fit from [sample_fiSAN()] or its like.
#' @param burnin The number of first stored draws to discard.
#' @param ncores The most cores to use; 0 means all. It does not affect the result.
#' @return A `SANclusters` list:
#'
#'   | Field | Content |
#'   |---|---|
#'   | `est_oc`, `est_dc` | The cluster of each observation and group, numbered as they occur. |
#'   | `clus_means` | The sample mean of each OC (row) within each DC (column), or `NA`. |
#'   | `clus_vars` | The sample variance; 0 for fewer than two observations. |
#'
#'   With several responses the last two have a third dimension, for the response.
#' @seealso [plot.SANmcmc()], [as_san_fit()] and [moving-to-sanr].
#' @examples
#' study <- simulate_study(30, seed = 1)
#' fit <- sample_fiSAN_sparsemix(400, 200, study$y, study$group, seed = 1)
#' estimate_clusters(fit, ncores = 1)
#' @export
estimate_clusters <- function(object, burnin = 0, ncores = 0) {
  fit <- sampled_partitions(object, burnin, ncores)
  data <- fit$data
  oc <- fit$labels$observation
  dc <- fit$labels$group
  by_cell <- function(statistic) {
    cells <- apply(data$y, 2L, tapply, list(oc, dc[data$group]), statistic)
    array(cells, c(max(oc), max(dc), if (ncol(data$y) > 1L) ncol(data$y)))
  }
  variances <- by_cell(stats::var)
  result <- list(
    est_oc = oc, est_dc = dc,
    clus_means = by_cell(mean), clus_vars = replace(variances, is.na(variances), 0)
  )
  structure(result, class = c("SANclusters", "list"))
}

# The `data`, and the `labels` of each level numbered as they occur.
sampled_partitions <- function(object, burnin, ncores, burnin_arg = "burnin") {
  data <- stored_data(check_compat_fit(object, "sampled", "object"))
  threads <- compat_threads(ncores)
  burnin <- compat_burnin(burnin, NROW(object$sim$obs_cluster), burnin_arg)
  draws <- sampled_labels(object, data, burnin)
  labels <- lapply(draws, function(draws) {
    labels <- central_partition(draws, threads)$labels
    match(labels, unique(labels))
  })
  list(data = data, labels = labels)
}
