# From the `sim` of a SANple fit to the draws that `sample_chains()` would have returned.

draws_from_sim <- function(x, problem, burnin) {
  sim <- x$sim
  model <- problem$model
  L <- model$observation$size
  K <- model$group$size
  check_label_range(L, "maxL")
  check_label_range(K, "maxK")
  n_draws <- NROW(sim$obs_cluster)
  labels <- sampled_labels(x, problem$data, burnin, c(L, K))
  check_sim_field(nrow(sim$distr_cluster) == n_draws, "distr_cluster")
  kept <- seq.int(burnin + 1L, n_draws)
  stats <- stored_stats(sim, labels, model, kept)
  pi <- complete_weights(t(stored_array(sim, "pi", c(n_draws, K))[kept, , drop = FALSE]))
  omega <- with_seed(problem$seed, {
    omega <- if (model$observation$family == "random") {
      redrawn_omega(labels, stats, problem)
    } else {
      stored_array(sim, "omega", c(L, K, n_draws))[, , kept]
    }
    fill_unused_omega(matrix(omega, L), pi, stats, model$observation$family)
  })
  draws <- c(
    list(
      chain = rep(1L, length(kept)),
      iteration = kept + as.integer(max((x$params$nrep %||% 0L) - n_draws, 0L))
    ),
    labels,
    stored_atoms(sim, problem, kept),
    list(omega = array(complete_weights(omega), c(L, K, length(kept))), pi = pi)
  )
  draws$stats <- data.frame(log_lik = sampled_log_lik(draws, problem), stats)
  draws
}

sampled_labels <- function(x, data, burnin = 0L, sizes = rep(limits$sampled_components, 2L)) {
  list(
    observation = stored_labels(x$sim, "obs_cluster", nrow(data$y), burnin, sizes[[1L]]),
    group = stored_labels(x$sim, "distr_cluster", length(data$group_names), burnin, sizes[[2L]])
  )
}

# Labels as `gibbs()` stores them, from the rows after `burnin`.
stored_labels <- function(sim, field, n_items, burnin, size) {
  labels <- sim[[field]]
  check_sim_field(is.matrix(labels) && is.numeric(labels) && length(labels) > 0L, field)
  check_sim_field(ncol(labels) == n_items && min(labels) >= 1, field)
  check_label_range(max(labels), paste0("max", if (field == "obs_cluster") "L" else "K"))
  check_sim_field(max(labels) <= size, field)
  burnin <- check_count(burnin, min = 0L, max = nrow(labels) - 1L)
  codes <- matrix(as.raw(labels - 1), nrow(labels))
  t(codes[seq.int(burnin + 1L, nrow(labels)), , drop = FALSE])
}

stored_array <- function(sim, field, shape) {
  x <- sim[[field]]
  extents <- dim(x) %||% length(x)
  check_sim_field(is.numeric(x) && identical(extents[extents != 1L], shape[shape != 1L]), field)
  array(as.double(x), shape)
}

# The counts come from the labels: SANple's own `K_plus` and `L_plus` are swapped.
stored_stats <- function(sim, labels, model, kept) {
  column <- function(field) stored_array(sim, field, nrow(sim$obs_cluster))[kept]
  counts <- lapply(c(observation = "observation", group = "group"), function(level) {
    used <- apply(labels[[level]], 2L, function(draw) as.integer(unique(draw)), simplify = FALSE)
    highest <- vapply(used, max, integer(1L)) + 1L
    extent <- switch(model[[level]]$family,
      dirichlet = model[[level]]$size,
      random = pmin(pmax(column(size_symbols[[level]]), highest), model[[level]]$size),
      sticks = if (level == "group") lengths(used) else highest
    )
    list(clusters = lengths(used), extent = as.integer(extent))
  })
  # sanba stores no draws of a fixed Dirichlet parameter.
  concentration <- function(level) {
    fixed <- model[[level]]$concentration
    symbol <- level_symbols[[level]]
    if (is.numeric(fixed) && is.null(sim[[symbol]])) fixed else as.vector(column(symbol))
  }
  data.frame(
    n_oc = counts$observation$clusters, n_dc = counts$group$clusters,
    alpha = concentration("group"), beta = concentration("observation"),
    L = counts$observation$extent, K = counts$group$extent
  )
}

# Atoms past a random length are stored as zeros. They have no weight, and are put at the prior.
stored_atoms <- function(sim, problem, kept) {
  d <- ncol(problem$data$y)
  L <- problem$model$observation$size
  n_draws <- nrow(sim$obs_cluster)
  if (!is.null(sim[["W"]])) {
    precisions <- unlist(sim$W, use.names = FALSE)
    check_sim_field(all_finite_numbers(precisions) && length(precisions) == d^2 * L * n_draws, "W")
    precisions <- array(precisions, c(d, d, L, n_draws))[, , , kept, drop = FALSE]
    means <- stored_array(sim, "mu", c(L, d, n_draws))[, , kept, drop = FALSE]
    roots <- tryCatch(map_matrices(precisions, root_from_inverse), error = function(error) NULL)
    check_sim_field(!is.null(roots), "W")
    check_sim_field(all_finite_numbers(means), "mu")
    return(list(mean = aperm(means, c(2L, 1L, 3L)), root = roots))
  }
  by_atom <- function(field) t(stored_array(sim, field, c(n_draws, L))[kept, , drop = FALSE])
  means <- by_atom("mu")
  variances <- by_atom("sigma2")
  absent <- !is.finite(means) | !is.finite(variances) | variances <= 0
  prior <- problem$families[[1L]]$prior
  means[absent] <- prior$mean
  variances[absent] <- 1 / (prior$df * prior$scale[[1L]])
  list(
    mean = array(means, c(1L, L, length(kept))),
    root = array(sqrt(variances), c(1L, 1L, L, length(kept)))
  )
}

# One Gibbs step for each draw: the weights given the labels, so the posterior is unchanged.
redrawn_omega <- function(labels, stats, problem) {
  L <- problem$model$observation$size
  K <- problem$model$group$size
  vapply(seq_len(nrow(stats)), function(draw) {
    distribution <- as.integer(labels$group[, draw])[problem$data$group]
    counts <- tabulate(as.integer(labels$observation[, draw]) + L * distribution + 1L, L * K)
    prior <- (seq_len(L) <= stats$L[[draw]]) * stats$beta[[draw]] / stats$L[[draw]]
    as.vector(proportions(matrix(stats::rgamma(L * K, counts + prior), L), 2L))
  }, numeric(L * K))
}

# A new group can join an unused distribution, whose weights are then a draw from their prior.
# `omega` has a column for each entry of `pi`.
fill_unused_omega <- function(omega, pi, stats, family) {
  for (column in which(colSums(omega, na.rm = TRUE) == 0 & pi > 0)) {
    draw <- (column - 1L) %/% nrow(pi) + 1L
    size <- if (family == "random") stats$L[[draw]] else nrow(omega)
    omega[seq_len(size), column] <- draw_weights(family, size, stats$beta[[draw]])
  }
  omega
}

draw_weights <- function(family, size, concentration) {
  if (family == "sticks") {
    sticks <- stats::rbeta(size - 1L, 1, concentration)
    return(c(sticks, 1) * cumprod(c(1, 1 - sticks)))
  }
  shape <- if (family == "random") concentration / size else concentration
  # Gamma draws of a small shape underflow, but their logs do not.
  logs <- log(stats::rgamma(size, shape + 1)) - stats::rexp(size) / shape
  proportions(exp(logs - max(logs)))
}

# Makes each column sum to one. Stick-breaking weights lack their remainder, and the columns of
# unused distributions are 0 or NaN.
complete_weights <- function(weights) {
  weights[!is.finite(weights) | weights < 0] <- 0
  weights[, colSums(weights) == 0] <- 1 / nrow(weights)
  remainder <- 1 - colSums(weights)
  short <- which(remainder > 1e-10)
  last_used <- max.col(t(weights[, short, drop = FALSE] > 0), ties.method = "last")
  next_place <- cbind(pmin(last_used + 1L, nrow(weights)), short)
  weights[next_place] <- weights[next_place] + remainder[short]
  weights
}

# The log likelihood of each draw given its DCs, which SANple does not store.
sampled_log_lik <- function(draws, problem) {
  data <- problem$data
  rows <- engine_rows(data, problem)
  vapply(seq_along(draws$chain), function(draw) {
    mixture <- stored_mixtures(c(problem, list(draws = draws)), seq_along(data$group_names), draw)
    sum(run_engine(rust_log_densities(rows, mixture, 1L)))
  }, numeric(1L))
}
