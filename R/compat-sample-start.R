# From SANple's starting arguments to the `start` of `sample_chains()`.

sampler_start <- function(args, problem) {
  data <- problem$data
  d <- ncol(data$y)
  size <- problem$model$observation$size
  means <- check_start_array(args$mu_start, c(size, d), "mu_start")
  covariances <- check_start_array(args$sigma2_start, c(d, d, size), "sigma2_start")
  start <- list(
    observation = starting_observations(args, data, size, means),
    group = starting_groups(args, length(data$group_names), problem$model$group$size)
  )
  if (!is.null(means) || !is.null(covariances)) {
    moments <- cluster_moments(data$y, start$observation, size)
    start$mean <- t(means %||% moments$means)
    start$root <- map_matrices(covariances %||% moments$covariances, starting_root)
  }
  for (level in names(level_symbols)) {
    start <- c(start, starting_concentration(args, level_symbols[[level]], problem$model[[level]]))
  }
  start
}

# Extents of one may be left out, so a vector serves for one response.
check_start_array <- function(x, shape, arg) {
  if (is.null(x)) {
    return(NULL)
  }
  extents <- dim(x) %||% length(x)
  if (!all_finite_numbers(x) || !identical(extents[extents != 1L], shape[shape != 1L])) {
    extents <- if (sum(shape > 1L) > 1L) shape else prod(shape)
    abort_argument(x, paste(paste(extents, collapse = " by "), "finite numbers"), arg)
  }
  array(as.double(x), shape)
}

starting_root <- function(covariance) {
  if (!is_positive_definite(covariance)) {
    sanr_abort(
      "{.arg sigma2_start} must hold positive variances or positive definite matrices.", "argument"
    )
  }
  t(chol(covariance))
}

starting_observations <- function(args, data, size, means) {
  if (!is.null(args$M_start)) {
    labels <- check_start_labels(args$M_start, nrow(data$y), Inf, "M_start")
    labels <- match(labels, sort(unique(labels)))
    if (max(labels) > size) {
      sanr_abort("{.arg M_start} has {max(labels)} clusters; {.arg maxL} is {size}.", "argument")
    }
    labels
  } else if (!is.null(means)) {
    nearest_centre(data, means)
  } else if (compat_flag(args$warmstart, "warmstart")) {
    kmeans_labels(data, args$nclus_start %||% min(size, 30L), size)
  } else {
    rep(1L, nrow(data$y))
  }
}

# `centres` are a number or the centres themselves, at most `size` of them.
kmeans_labels <- function(data, centres, size) {
  y <- standardised(data$y, data)
  if (length(centres) > 1L) {
    shape <- c(min(NROW(centres), size), ncol(y))
    centres <- unique(standardised(check_start_array(centres, shape, "nclus_start"), data))
  } else {
    distinct <- unique(y)
    n_centres <- min(compat_count(centres, max = size, arg = "nclus_start"), nrow(distinct))
    centres <- distinct[sample.int(nrow(distinct), n_centres), , drop = FALSE]
  }
  if (nrow(centres) == 1L) {
    return(rep(1L, nrow(y)))
  }
  # A start need not have converged, and may have empty clusters.
  unname(suppressWarnings(stats::kmeans(y, centres, algorithm = "Lloyd"))$cluster)
}

starting_groups <- function(args, n_groups, size) {
  labels <- if (!is.null(args$S_start)) {
    check_start_labels(args$S_start, n_groups, size - 1L, "S_start")
  } else if (is.matrix(args$y)) {
    (seq_len(n_groups) - 1L) %% size
  } else {
    integer(n_groups)
  }
  as.integer(labels) + 1L
}

check_start_labels <- function(x, n, largest, arg) {
  if (!all_finite_numbers(x) || length(x) != n || any(x != trunc(x) | x < 0 | x > largest)) {
    abort_argument(x, paste0(count_of(n, "whole number"), describe_range(0, largest)), arg)
  }
  as.vector(x)
}

# A cluster too small or too flat for a covariance of its own gets half the data's variances.
cluster_moments <- function(y, labels, size) {
  d <- ncol(y)
  means <- matrix(0, size, d)
  covariances <- array(diag(0.001, d), c(d, d, size))
  wide <- diag(apply(y, 2L, stats::var) / 2, d)
  for (cluster in unique(labels)) {
    members <- y[labels == cluster, , drop = FALSE]
    means[cluster, ] <- colMeans(members)
    own <- nrow(members) > d && nrow(members) < nrow(y) && is_positive_definite(stats::var(members))
    covariances[, , cluster] <- if (own) stats::var(members) else wide
  }
  list(means = means, covariances = covariances)
}

starting_concentration <- function(args, symbol, prior) {
  hyper <- prior$concentration
  if (!is_gamma_prior(hyper)) {
    return(NULL)
  }
  given <- function(name) check_positive(args[[name]], allow_null = TRUE, arg = name)
  first <- given(paste0(symbol, "_start")) %||%
    max(stats::rgamma(1L, hyper$shape, hyper$rate), 1e-12)
  sd <- given(paste0("eps_", symbol))
  step <- if (!is.null(sd)) list(sd = sd, log = prior$family != "dirichlet")
  stats::setNames(list(first, step), paste0(symbol, c("", "_step")))
}
