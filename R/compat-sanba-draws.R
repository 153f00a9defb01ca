#' sanba's similarities and densities from draws
#'
#' `compute_psm()` gives the share of the draws in which each two observations, or groups, are in
#' one cluster. `compute_postdens()` gives the density of one group at each of the last draws.
#'
#' @inheritParams estimate_clusters
#' @param object A sampled fit from [fit_fiSAN()], [sample_fiSAN()] or their like.
#' @param distributional Whether to compare the groups. It overrides `group_specific`.
#' @param group_specific Whether to compare the observations within each group only.
#' @param plot Whether to draw each matrix. Of a large one, evenly spaced rows are drawn.
#' @param group_ind The group's number, as in `object$params$group`.
#' @param mcmc_considered The number of draws.
#' @param lim,length_yseq How far the grid reaches beyond all the data, and its number of points.
#' @return `compute_psm()` returns a matrix, or with `group_specific` a list of one for each group.
#'
#'   `compute_postdens()` returns a `SANmcmc_postdens` list: the `densities`, with a row for each
#'   point and a column for each draw from the last backwards; the `grid` of points; and the
#'   group's `data`, a matrix with the columns `y` and `g`.
#' @seealso [plot.SANmcmc_postdens()]. [similarity()] and [density()][density.san_fit] serve any
#'   fit from [san()] or [as_san_fit()].
#' @examples
#' study <- simulate_study(30, seed = 1)
#' fit <- fit_fiSAN(study$y, study$group, "MCMC", mcmc_param = list(nrep = 600, seed = 1))
#' compute_psm(fit, distributional = TRUE, ncores = 1)
#' plot(compute_postdens(fit, group_ind = 2, mcmc_considered = 50))
#' @export
compute_psm <- function(object, distributional = FALSE, group_specific = FALSE, plot = TRUE,
                        ncores = 0) {
  data <- stored_data(check_compat_fit(object, "sampled", "object"))
  distributional <- compat_flag(distributional)
  group_specific <- compat_flag(group_specific)
  plot <- compat_flag(plot)
  threads <- compat_threads(ncores)
  level <- if (distributional) "group" else "observation"
  labels <- sampled_labels(object, data)[[level]]
  by_group <- group_specific && !distributional
  items <- unname(split(seq_len(nrow(labels)), if (by_group) data$group else 1L))
  check_array_size(
    sum(lengths(items)^2), 1, "the similarity matrix",
    "Choose some `groups` in `similarity(as_san_fit(object))`."
  )
  shares <- lapply(items, co_clustering, labels = labels, threads = threads)
  if (plot) {
    draw_pages(seq_along(shares), function(i) {
      title <- if (by_group) paste("Group", data$group_names[[i]])
      list(share_figure(shares[[i]], capitalise(level), capitalise(level), title))
    })
  }
  if (by_group) shares else shares[[1L]]
}

#' @rdname compute_psm
#' @export
compute_postdens <- function(object, group_ind = 1, mcmc_considered = 500, lim = 1,
                             length_yseq = 500) {
  data <- stored_data(check_compat_fit(object, "sampled", "object"))
  check_one_response(data, "density(as_san_fit(object))")
  group <- check_count(group_ind, max = length(data$group_names))
  sizes <- as.integer(c(object$params[["maxL"]], object$params[["maxK"]]))
  labels <- stored_labels(object$sim, "distr_cluster", length(data$group_names), 0L, sizes[[2L]])
  n_draws <- ncol(labels)
  draws <- n_draws + 1L - seq_len(compat_count(mcmc_considered, max = n_draws))
  n_points <- as.integer(ceiling(check_number(length_yseq, 1, .Machine$integer.max)))
  check_array_size(n_points, length(draws), "the densities", "Lower `length_yseq`.")
  ends <- range(data$y) + c(-1, 1) * check_number(lim)
  grid <- seq(ends[[1L]], ends[[2L]], length.out = n_points)

  means <- stored_array(object$sim, "mu", c(n_draws, sizes[[1L]]))
  variances <- stored_array(object$sim, "sigma2", dim(means))
  omega <- stored_array(object$sim, "omega", c(sizes, n_draws))
  densities <- vapply(draws, function(draw) {
    weights <- omega[, as.integer(labels[group, draw]) + 1L, draw]
    mixture_curve(grid, means[draw, ], variances[draw, ], weights)
  }, grid)
  result <- list(
    densities = matrix(densities, n_points), grid = grid,
    data = cbind(y = data$y[data$group == group, 1L], g = group)
  )
  structure(result, class = c("SANmcmc_postdens", "list"))
}
