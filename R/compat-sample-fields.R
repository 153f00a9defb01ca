# From the draws of `sample_chains()` to the `sim` of a SANple fit.

sampler_sim <- function(draws, model, multivariate) {
  if (model$group$family == "sticks") {
    draws <- occupied_distributions_first(draws)
  }
  stats <- draws$stats
  atom_in_use <- outer(seq_len(model$observation$size), stats$L, "<=")
  distribution_in_use <- outer(seq_len(model$group$size), stats$K, "<=")
  omega <- sweep(draws$omega, c(1L, 3L), atom_in_use, "*")
  c(
    if (multivariate) {
      precision_fields(draws)
    } else {
      absent <- !atom_in_use & model$observation$family == "random"
      by_draw <- function(x) t(replace(matrix(x, nrow(absent)), absent, 0))
      list(mu = by_draw(draws$mean), sigma2 = by_draw(draws$root^2))
    },
    list(
      obs_cluster = label_field(draws$observation),
      distr_cluster = label_field(draws$group),
      pi = t(draws$pi * distribution_in_use),
      omega = sweep(omega, 2:3, distribution_in_use, "*"),
      alpha = as_column(stats$alpha),
      beta = as_column(stats$beta)
    ),
    count_fields(stats, model)
  )
}

# The sampler puts the clusters of a Dirichlet process in any components, where scripts expect the
# first ones. Numbering them by their first group keeps the labels steady.
occupied_distributions_first <- function(draws) {
  for (draw in seq_along(draws$chain)) {
    labels <- as.integer(draws$group[, draw]) + 1L
    order <- union(labels, seq_len(nrow(draws$pi)))
    draws$group[, draw] <- as.raw(match(labels, order) - 1L)
    draws$pi[, draw] <- draws$pi[order, draw]
    draws$omega[, , draw] <- draws$omega[, order, draw]
  }
  draws
}

label_field <- function(labels) {
  labels <- t(labels)
  matrix(as.double(labels) + 1, nrow(labels))
}

precision_fields <- function(draws) {
  precisions <- map_matrices(draws$root, inverse_from_root)
  of_draw <- function(draw) array(precisions[, , , draw], dim(precisions)[1:3])
  list(mu = aperm(draws$mean, c(2L, 1L, 3L)), W = matrix(lapply(seq_along(draws$chain), of_draw)))
}

count_fields <- function(stats, model) {
  families <- c(model$group$family, model$observation$family)
  counts <- list(
    maxK = stats$K, maxL = stats$L, K_plus = stats$n_dc, L_plus = stats$n_oc,
    K = stats$K, L = stats$L
  )
  lapply(counts[c(families == "sticks", rep(families == "random", 2L))], as_column)
}
