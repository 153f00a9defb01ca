# What a likelihood needs to know of a family.

# The number of free parameters in `n_atoms` atoms, with any that they share.
free_parameters <- function(family, n_atoms) {
  UseMethod("free_parameters")
}

count_free_parameters <- function(families, n_atoms) {
  sum(vapply(families, free_parameters, numeric(1L), n_atoms))
}

# What integrating out the groups' own means adds to a log likelihood taken at their estimates.
log_shift_factor <- function(family, atoms) {
  UseMethod("log_shift_factor")
}

# nolint start: object_name_linter, object_length_linter.

#' @export
free_parameters.san_gaussian <- function(family, n_atoms) {
  d <- length(family$responses)
  n_covariances <- if (is_shared(family$prior)) 1 else n_atoms
  n_atoms * d + n_covariances * d * (d + 1) / 2 + (family$n_shifted > 0L)
}

#' @export
free_parameters.san_student <- function(family, n_atoms) {
  NextMethod() + 1
}

#' @export
free_parameters.san_poisson <- function(family, n_atoms) {
  as.double(n_atoms) * length(family$responses)
}

#' @export
free_parameters.san_categorical <- function(family, n_atoms) {
  n_atoms * (length(family$prior$shares) - 1)
}

#' @export
free_parameters.san_negative_binomial <- function(family, n_atoms) {
  NextMethod() + length(family$responses)
}

# Moving all the locations is the same as moving all the thresholds.
#' @export
free_parameters.san_ordinal <- function(family, n_atoms) {
  n <- length(family$scores)
  if (n > 1L) n_atoms + n - 2 else 0
}

#' @export
log_shift_factor.san_family <- function(family, atoms) {
  0
}

#' @export
log_shift_factor.san_gaussian <- function(family, atoms) {
  if (family$n_shifted == 0L) {
    return(0)
  }
  d <- length(family$responses)
  precision <- family$prior$shift_precision
  of_atom <- function(atom) {
    cells <- matrix(atoms$cells[, , atom], 1L + d)
    pull <- cells[1L, ] / (cells[1L, ] + precision)
    gaps <- (cells[-1L, , drop = FALSE] - atoms$mean[, atom]) * rep(pull, each = d)
    squares <- sum(forwardsolve(matrix(atoms$root[, , atom], d), gaps)^2)
    # The engine widens a group's density by the doubt about its mean, at this expected cost.
    doubt <- 1 / (cells[1L, ] + precision)
    cost <- sum(cells[1L, ] * (log1p(doubt) - doubt * (1 - doubt) / (1 + doubt)))
    (d * (sum(log1p(-pull)) + cost) - precision * (atoms$df[[atom]] - d - 1) * squares) / 2
  }
  sum(vapply(seq_along(atoms$df), of_atom, numeric(1L)))
}

# nolint end
