# Averages over a concentration, fixed or random.

# The mean of `f(concentration)`, for a vectorised `f` that is bounded and varies slowly.
prior_mean <- function(concentration, f) {
  nodes <- concentration_nodes(concentration)
  stats::weighted.mean(f(nodes$value), exp(nodes$log_weight))
}

# The log of the mean of `exp(log_f(concentration))`, for the likelihood of `n` observations, which
# may peak sharply and far out in the tail of the prior.
log_prior_mean <- function(concentration, log_f, n) {
  log_sum_exp(concentration_nodes(concentration, log_f, n)$log_weight)
}

# A quadrature rule for the prior times `exp(log_f)`: the trapezoid rule in z, where the log of the
# concentration is its mode plus a multiple of sinh(z). The nodes are dense at the mode and still
# reach the long left tail of a Gamma with a tiny shape, which `integrate()` misses.
concentration_nodes <- function(concentration, log_f = function(value) 0, n = 0) {
  if (!is_gamma_prior(concentration)) {
    return(list(value = concentration, log_weight = log_f(concentration)))
  }
  shape <- concentration$shape
  # `u` is the log of the concentration over its mean.
  value_at <- function(u) pmax(mean_concentration(concentration) * exp(u), 1e-280)
  log_constant <- stats::dgamma(shape, shape, log = TRUE) + log(shape)
  log_density <- function(u) log_constant + shape * (u - expm1(u)) + log_f(value_at(u))
  widest <- 100
  mode <- stats::optimize(log_density, c(-widest, widest), maximum = TRUE, tol = 1e-10)$maximum

  step <- 1 / 64
  width <- 1 / sqrt(1 + shape + n)
  z <- seq(-50, asinh((widest - mode) / width), by = step)
  u <- mode + width * sinh(z)
  log_weight <- log_density(u) + log(step * width * cosh(z))
  counts <- log_weight > max(log_weight) - 40
  list(value = value_at(u[counts]), log_weight = log_weight[counts])
}

log_sum_exp <- function(x) {
  top <- max(x)
  if (top == -Inf) top else top + log(sum(exp(x - top)))
}
