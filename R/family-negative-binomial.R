# Negative binomial atoms for all the counts together. A count of mean m has the variance
# m + m^2 / size. A posterior is the two `beta` parameters of each response's m / (m + size), where
# m is its mean at the family's typical `exposure`.

negative_binomial_entry <- function() {
  make <- function(data, responses, ...) list(negative_binomial_family(data, responses))
  family_entry("negative binomial", "count", make, widens = "poisson")
}

negative_binomial_family <- function(data, responses) {
  prior <- poisson_family(data, responses)$prior
  exposure <- data$exposure %||% rep(1, nrow(data$y))
  rates <- data$y[, responses, drop = FALSE] / exposure
  prior$size <- prior$mean * 0 + first_size
  prior$top_rate <- 2 * pmax(apply(rates, 2L, max, 0, na.rm = TRUE), prior$mean)
  counted <- which(exposure > 0)
  varies <- any(exposure[counted] != exposure[counted[1L]])
  weights <- (data$weights %||% rep(1, length(exposure)))[counted]
  typical <- if (varies) stats::weighted.mean(exposure[counted], weights) else exposure[counted[1L]]
  family <- new_family(
    "negative_binomial", responses, data, prior = prior, learned = c("shape", "size"),
    exposure = typical, exposure_varies = varies, extends = "poisson"
  )
  with_count_width(family, length(responses))
}

first_size <- 2

# Where exposures vary, the sampler needs a column for each response's unseen events.
with_count_width <- function(family, n_counts) {
  family$width <- n_counts * (1L + family$exposure_varies) + 1L
  family
}

# nolint start: object_name_linter, object_length_linter.

#' @export
engine_columns.san_negative_binomial <- function(family, rows) {
  y <- engine_columns.san_family(family, rows)
  exposure <- (rows$exposure %||% rep(1, nrow(y))) / family$exposure
  cbind(y, replace(exposure, is.na(exposure), 0), matrix(0, nrow(y), family$width - ncol(y) - 1L))
}

#' @export
engine_settings.san_negative_binomial <- function(family) {
  prior <- family$prior
  rbind(prior$shape, prior$mean * family$exposure, prior$size, prior$top_rate * family$exposure)
}

#' @export
learned_prior.san_negative_binomial <- function(family, settings) {
  settings <- matrix(settings, 4L)
  family$prior$shape[] <- settings[1L, ]
  family$prior$size[] <- settings[3L, ]
  family$prior
}

#' @export
atom_shapes.san_negative_binomial <- function(family, kind) {
  d <- length(family$responses)
  if (kind == "posterior") list(beta = c(2L, d)) else list(rate = d)
}

#' @export
standardise_atoms.san_negative_binomial <- function(family, atoms) {
  if (!is.null(atoms$rate)) atoms$rate <- atoms$rate * family$exposure
  atoms
}

#' @export
restore_atoms.san_negative_binomial <- function(family, atoms) {
  if (!is.null(atoms$rate)) atoms$rate <- atoms$rate / family$exposure
  atoms
}

#' @export
describe_atom.san_negative_binomial <- function(family, atoms, atom, draws, probs) {
  if (!is.null(draws)) {
    return(NextMethod())
  }
  beta <- matrix(atoms$beta[, , atom], 2L)
  probs <- rep(probs, each = ncol(beta))
  # Each chance keeps its own digits, where one less the other would not.
  odds <- beta_quantiles(probs, beta[1L, ], beta[2L, ]) /
    pmax(beta_quantiles(1 - probs, beta[2L, ], beta[1L, ]), 1e-150)
  list(rate = matrix(odds * family$prior$size / family$exposure, ncol(beta)))
}

#' @export
atom_fields.san_negative_binomial <- function(family, each, column) {
  c(NextMethod(), shared_field(family, each, column, dispersion = 1 / family$prior$size))
}

#' @export
default_axis.san_negative_binomial <- function(family, atoms, data, n) {
  rate <- max(plausible_rates(family, atoms))
  count_axis(stats::qnbinom(1e-6, family$prior$size, mu = rate, lower.tail = FALSE), data, n)
}

#' @export
expect_cells.san_negative_binomial <- function(family, atoms, draw, rows, probs) {
  rates <- plausible_rates(family, atoms, draw %||% TRUE)
  tcrossprod(probs, matrix(rates, ncol = ncol(probs))) * rows$exposure %||% 1
}

#' @export
marginal_family.san_negative_binomial <- function(family, atoms, responses) {
  atoms$beta <- atoms$beta[, responses, , drop = FALSE]
  marginal <- marginal_family.san_poisson(family, atoms, responses)
  marginal$family <- with_count_width(marginal$family, length(responses))
  marginal
}

# nolint end

# By response, atom and any `draws`. The prior's tail is so long that an empty atom has any rate.
plausible_rates <- function(family, atoms, draws = TRUE) {
  rates <- if (is.null(atoms$beta)) {
    atoms$rate[, , draws]
  } else {
    atoms$beta[1L, , ] / atoms$beta[2L, , ] * family$prior$size / family$exposure
  }
  pmin(c(rates), family$prior$top_rate)
}
