# Mean-field inference in plain R, from the paper's Algorithm 1 and sharing no code with the engine.
# It reads only a fit's data, priors and label probabilities, and sets every other factor to its
# optimum given those. The result has the whole bound, and the probabilities after one more sweep.
plain_vi <- function(fit, xi = cluster_probs(fit, all = TRUE),
                     rho = cluster_probs(fit, "group", all = TRUE)) {
  group <- fit$data$group
  by_group <- rowsum(xi, group)
  atoms <- apply(xi, 2L, plain_vi_atom, fit$data$y, fit$atom_prior, simplify = FALSE)
  omega <- plain_vi_weights(crossprod(by_group, rho), fit$model$observation)
  pi <- plain_vi_weights(cbind(colSums(rho)), fit$model$group)
  entropy <- function(p) -sum(p[p > 0] * log(p[p > 0]))
  softmax <- function(x) {
    odds <- exp(x - x[cbind(seq_len(nrow(x)), max.col(x, "first"))])
    unname(odds / rowSums(odds))
  }
  log_densities <- vapply(atoms, `[[`, numeric(length(group)), "log_density")
  list(
    elbo = sum(vapply(atoms, `[[`, numeric(1L), "evidence")) + omega$evidence + pi$evidence +
      entropy(xi) + entropy(rho),
    xi = softmax(log_densities + tcrossprod(rho, omega$log_weights)[group, , drop = FALSE]),
    rho = softmax(sweep(by_group %*% omega$log_weights, 2L, pi$log_weights, "+")),
    concentration = c(group = pi$concentration, observation = omega$concentration)
  )
}

# The normal-Wishart evidence of rows with weights `w`, and each row's expected log density.
plain_vi_atom <- function(w, y, prior) {
  d <- ncol(y)
  n <- sum(w)
  centre <- if (n > 1e-300) colSums(w * y) / n else prior$mean
  kappa <- prior$kappa + n
  df <- prior$df + n
  prior_root <- chol(chol2inv(chol(prior$scale)))
  root <- chol(
    crossprod(prior_root) + crossprod(sweep(y, 2L, centre) * sqrt(w)) +
      prior$kappa * n / kappa * tcrossprod(centre - prior$mean)
  )
  log_det <- function(root) 2 * sum(log(diag(root)))
  halves <- function(df) (df + 1 - seq_len(d)) / 2
  mean <- centre + prior$kappa / kappa * (prior$mean - centre)
  distance <- colSums(backsolve(root, t(y) - mean, transpose = TRUE)^2)
  list(
    evidence = d / 2 * (log(prior$kappa / kappa) - n * log(pi)) +
      sum(lgamma(halves(df)) - lgamma(halves(prior$df))) +
      (prior$df * log_det(prior_root) - df * log_det(root)) / 2,
    log_density = (sum(digamma(halves(df))) - log_det(root) - d * log(pi) - d / kappa -
                     df * distance) / 2
  )
}

# `counts` has a column for each weight vector; all of them share one concentration.
plain_vi_weights <- function(counts, prior) {
  if (prior$family == "sticks") {
    return(plain_vi_sticks(counts, prior$concentration))
  }
  each <- prior$concentration
  shapes <- each + counts
  list(
    evidence = sum(lgamma(shapes) - lgamma(each)) +
      sum(lgamma(nrow(counts) * each) - lgamma(colSums(shapes))),
    log_weights = sweep(digamma(shapes), 2L, digamma(colSums(shapes))),
    concentration = each
  )
}

# The last stick is whole, so each column has one free stick fewer than it has weights.
plain_vi_sticks <- function(counts, prior) {
  size <- nrow(counts)
  before <- outer(seq_len(size), seq_len(size - 1L), ">")
  own <- 1 + counts[-size, , drop = FALSE]
  later <- crossprod(before, counts)
  log_rest <- function(mean) digamma(mean + later) - digamma(own + mean + later)
  if (is.numeric(prior)) {
    mean <- prior
    evidence <- length(own) * log(mean)
  } else {
    shape <- prior$shape + length(own)
    rate <- function(mean) prior$rate - sum(log_rest(mean))
    excess <- function(log_mean) log_mean + log(rate(exp(log_mean)) / shape)
    mean <- exp(stats::uniroot(excess, c(-20, 20), tol = 1e-13)$root)
    evidence <- lgamma(shape) - shape * log(rate(mean)) - mean * sum(log_rest(mean)) +
      prior$shape * log(prior$rate) - lgamma(prior$shape)
  }
  list(
    evidence = evidence + sum(lbeta(own, mean + later)),
    log_weights = rbind(digamma(own) - digamma(own + mean + later), 0) + before %*% log_rest(mean),
    concentration = mean
  )
}

# Groups of unequal size in three DCs, over four atoms that overlap, so that labels stay uncertain
# and the entropies count.
overlapping_data <- function(n_rows, n_groups, d, seed = 1) {
  withr::with_seed(seed, {
    extra <- sample(n_groups, n_rows - n_groups, replace = TRUE, prob = seq_len(n_groups)^2)
    group <- sample(c(seq_len(n_groups), extra))
    oc <- group %% 3L + sample(2L, n_rows, replace = TRUE)
    noise <- matrix(stats::rnorm(n_rows * d), n_rows) %*% chol(0.3 + diag(0.7, d))
    list(y = noise + 3.5 * outer(oc, (-1)^seq_len(d)) / sqrt(d), group = group)
  })
}
