# Tells a fault of the algorithm from a preference of the model, where a fit misses the true OCs.

# `ari_restart` is the OC ARI of the same method started at the true labels. `preference` is
# positive where the method's own objective ranks the fit above the truth: it is the gain in ELBO
# over that restart, or the exact log posterior odds of the fit's OCs against the true ones.
against_truth <- function(setting, data, fit) {
  truth <- list(group = data$dc, observation = data$oc)
  restart <- fit_setting(setting, data, fit$seed, setting_method(setting, start = truth))
  preference <- if (setting$method == "cavi") {
    sanr::elbo(fit) - sanr::elbo(restart)
  } else {
    log_joint(setting, data, sanr::clusters(fit)) - log_joint(setting, data, data$oc)
  }
  list(ari_restart = sanr::ari(sanr::clusters(restart), data$oc), preference = preference)
}

# The log probability of univariate data and a partition `oc` of them, given the true DCs. It
# shares no code with the sampler.
log_joint <- function(setting, data, oc) {
  counts <- unclass(table(oc, data$dc[data$group]))
  log_prior <- switch(setting$model,
    CAM = log_average(function(beta) log_sticks(counts, beta), shape = 1, rate = 1),
    fCAM = log_average(
      function(beta) log_random_length(counts, beta, setting$L), shape = 10, rate = 10
    ),
    log_dirichlet(counts, setting$b, setting$L)
  )
  log_prior + sum(tapply(data$y, oc, log_evidence))
}

# The marginal likelihood of one cluster under the paper's normal-inverse-gamma prior.
log_evidence <- function(y, kappa = 0.01, shape = 3, rate = 2) {
  n <- length(y)
  spread <- sum((y - mean(y))^2) + kappa * n * mean(y)^2 / (kappa + n)
  lgamma(shape + n / 2) - lgamma(shape) + shape * log(rate) -
    (shape + n / 2) * log(rate + spread / 2) + log(kappa / (kappa + n)) / 2 - n * log(2 * pi) / 2
}

# The next three give the prior probability of a partition with these `counts`, OCs by DCs, summed
# over all the ways to put its clusters on atoms.
log_dirichlet <- function(counts, b, L) {
  lchoose(L, nrow(counts)) + lfactorial(nrow(counts)) + sum(lgamma(counts + b) - lgamma(b)) +
    sum(lgamma(L * b) - lgamma(L * b + colSums(counts)))
}

log_random_length <- function(counts, beta, L) {
  given_length <- function(l) lbeta(5, l + 2) - lbeta(4, 3) + log_dirichlet(counts, beta / l, l)
  log_sum_exp(vapply(nrow(counts):L, given_length, numeric(1L)))
}

# A recursion over the set of clusters still to be placed, coded in bits. Any number of empty
# sticks can come before the next cluster, which is a geometric series.
log_sticks <- function(counts, beta) {
  bits <- 2^(seq_len(nrow(counts)) - 1)
  placed <- numeric(2^nrow(counts))
  for (set in seq_len(length(placed) - 1L)) {
    members <- which(bitwAnd(set, bits) > 0L)
    left <- colSums(counts[members, , drop = FALSE])
    comes_next <- function(i) {
      sum(lbeta(1 + counts[i, ], beta + left - counts[i, ]) + log(beta)) +
        placed[[set - bits[[i]] + 1]]
    }
    placed[[set + 1L]] <- log_sum_exp(vapply(members, comes_next, numeric(1L))) -
      log1p(-prod(beta / (beta + left)))
  }
  placed[[length(placed)]]
}

# The log of the mean of `exp(log_f(beta))` under a gamma prior, on an even grid of log(beta).
log_average <- function(log_f, shape, rate, step = 0.2) {
  beta <- exp(seq(-12, 4, by = step))
  log_weights <- stats::dgamma(beta, shape, rate, log = TRUE) + log(beta * step)
  log_sum_exp(log_weights + vapply(beta, log_f, numeric(1L)))
}

log_sum_exp <- function(x) {
  max(x) + log(sum(exp(x - max(x))))
}
