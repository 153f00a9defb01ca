# Poisson atoms for all the counts together. A posterior is the `gamma` shape and rate of each.

poisson_entry <- function() {
  family_entry("Poisson", "count", function(data, responses, ...) {
    list(poisson_family(data, responses))
  })
}

poisson_family <- function(data, responses) {
  y <- data$y[, responses, drop = FALSE]
  weights <- data$weights %||% 1
  exposures <- colSums((!is.na(y)) * (weights * (data$exposure %||% 1)))
  # Half an event keeps the prior proper where none was seen.
  mean <- (colSums(y * weights, na.rm = TRUE) + 0.5) / exposures
  family <- new_family("poisson", responses, data, learned = "shape")
  family$width <- length(responses) + 2L
  family$prior <- list(shape = mean * 0 + 1, mean = mean)
  family
}

# nolint start: object_name_linter, object_length_linter.

#' @export
engine_columns.san_poisson <- function(family, rows) {
  y <- NextMethod()
  exposure <- rows$exposure %||% rep(1, nrow(y))
  exposure[is.na(exposure)] <- 0
  # The log probability at a rate of one, but for the term in that rate.
  constant <- rowSums(y * log(exposure) - lfactorial(y), na.rm = TRUE)
  cbind(y, exposure, constant)
}

#' @export
engine_settings.san_poisson <- function(family) {
  rbind(family$prior$shape, family$prior$mean)
}

#' @export
learned_prior.san_poisson <- function(family, settings) {
  family$prior$shape[] <- settings[c(TRUE, FALSE)]
  family$prior
}

#' @export
atom_shapes.san_poisson <- function(family, kind) {
  d <- length(family$responses)
  if (kind == "posterior") list(gamma = c(2L, d)) else list(rate = d)
}

#' @export
describe_atom.san_poisson <- function(family, atoms, atom, draws, probs) {
  d <- length(family$responses)
  if (!is.null(draws)) {
    return(list(rate = row_quantiles(matrix(atoms$rate[, atom, draws], d), probs)))
  }
  gamma <- matrix(atoms$gamma[, , atom], 2L)
  list(rate = matrix(stats::qgamma(rep(probs, each = d), gamma[1L, ], gamma[2L, ]), d))
}

#' @export
atom_draws.san_poisson <- function(family, atoms, kept) {
  rates <- aperm(atoms$rate[, kept, , drop = FALSE], c(2L, 1L, 3L))
  list(rate = structure(rates, dimnames = list(NULL, family$responses, NULL)))
}

# Every count up to where each atom, at an exposure of one, has a millionth of its mass left.
#' @export
default_axis.san_poisson <- function(family, atoms, data, n) {
  top <- if (is.null(atoms$gamma)) {
    stats::qpois(1e-6, max(atoms$rate), lower.tail = FALSE)
  } else {
    shape <- atoms$gamma[1L, 1L, ]
    max(stats::qnbinom(1e-6, shape, mu = shape / atoms$gamma[2L, 1L, ], lower.tail = FALSE))
  }
  count_axis(top, data, n)
}

#' @export
expect_cells.san_poisson <- function(family, atoms, draw, rows, probs) {
  rates <- if (is.null(draw)) atoms$gamma[1L, , ] / atoms$gamma[2L, , ] else atoms$rate[, , draw]
  tcrossprod(probs, matrix(rates, ncol = ncol(probs))) * rows$exposure %||% 1
}

#' @export
marginal_family.san_poisson <- function(family, atoms, responses) {
  family$prior <- lapply(family$prior, `[`, responses)
  family$width <- length(responses) + 2L
  atoms$gamma <- atoms$gamma[, responses, , drop = FALSE]
  atoms$rate <- atoms$rate[responses, , , drop = FALSE]
  list(family = family, atoms = atoms)
}

# nolint end

# Every count up to `top`. Where those are too many to draw, `n` evenly spaced counts and `n` where
# the rows lie.
count_axis <- function(top, data, n) {
  if (top <= 1e5) {
    return(0:top)
  }
  shares <- seq(0, 1, length.out = n)
  rates <- data$y[, 1L] / data$exposure %||% 1
  seen <- stats::quantile(rates[is.finite(rates)], shares, names = FALSE, type = 1L)
  sort(unique(round(pmin(c(top * shares, seen), limits$count))))
}
