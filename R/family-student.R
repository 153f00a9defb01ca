# Student's t atoms: Gaussian ones with `tails`, the degrees of freedom that all atoms share. Their
# arrays are the Gaussian's, with the t's scale matrix in place of the covariance.

student_entry <- function() {
  family_entry("Student's t", "measurement", student_families, shifts = TRUE, widens = "gaussian")
}

student_families <- function(...) {
  lapply(gaussian_families(...), function(family) {
    family$name <- "student"
    family$width <- family$width + 1L
    family$prior$tails <- first_tails
    family$learned <- c(family$learned, "tails")
    structure(family, class = c("san_student", class(family)))
  })
}

first_tails <- 4

# nolint start: object_name_linter, object_length_linter.

# The sampler keeps each row's multiplier in the last column.
#' @export
engine_columns.san_student <- function(family, rows) {
  cbind(NextMethod(), numeric(nrow(rows$y)))
}

#' @export
engine_settings.san_student <- function(family) {
  c(NextMethod(), family$prior$tails, "tails" %in% family$learned)
}

#' @export
learned_prior.san_student <- function(family, settings) {
  prior <- NextMethod()
  prior$tails <- settings[[length(settings) - 1L]]
  prior
}

#' @export
atom_fields.san_student <- function(family, each, column) {
  c(NextMethod(), shared_field(family, each, column, df = family$prior$tails))
}

#' @export
marginal_family.san_student <- function(family, atoms, responses) {
  marginal <- NextMethod()
  marginal$family$width <- length(responses) + 1L
  marginal
}

# nolint end
