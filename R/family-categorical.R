# Categorical atoms for one response. The first index of `dirichlet` and `prob` is the category.

categorical_entry <- function() {
  family_entry("categorical", "category", function(data, responses, ...) {
    lapply(responses, categorical_family, data = data)
  })
}

categorical_family <- function(data, response) {
  levels <- data$levels[[response]]
  codes <- factor(data$y[, response], seq_along(levels))
  totals <- tapply(data$weights %||% rep(1, length(codes)), codes, sum, default = 0)
  # Half way to equal shares, so that a rare category can still mark a cluster.
  shares <- stats::setNames((c(totals) / sum(totals) + 1 / length(levels)) / 2, levels)
  prior <- list(concentration = length(levels), shares = shares)
  new_family("categorical", response, data, learned = "concentration", prior = prior)
}

# nolint start: object_name_linter, object_length_linter.

#' @export
engine_settings.san_categorical <- function(family) {
  c(family$prior$concentration, family$prior$shares)
}

#' @export
learned_prior.san_categorical <- function(family, settings) {
  utils::modifyList(family$prior, list(concentration = settings[[1L]]))
}

#' @export
atom_shapes.san_categorical <- function(family, kind) {
  n <- length(family$prior$shares)
  if (kind == "posterior") list(dirichlet = n) else list(prob = n)
}

# The estimates are means, which unlike medians sum to one.
#' @export
describe_atom.san_categorical <- function(family, atoms, atom, draws, probs) {
  n <- length(family$prior$shares)
  if (!is.null(draws)) {
    values <- matrix(atoms$prob[, atom, draws], n)
    return(list(prob = cbind(rowMeans(values), row_quantiles(values, probs[-1L]))))
  }
  own <- atoms$dirichlet[, atom]
  mean <- own / sum(own)
  ends <- beta_quantiles(rep(probs[-1L], each = n), own, sum(own) - own)
  list(prob = cbind(mean, matrix(ends, n), deparse.level = 0L))
}

#' @export
atom_fields.san_categorical <- function(family, each, column) {
  probs <- gather_atoms(each, "prob", column, names(family$prior$shares))
  list(prob = stats::setNames(list(probs), family$labels))
}

#' @export
atom_draws.san_categorical <- function(family, atoms, kept) {
  probs <- aperm(atoms$prob[, kept, , drop = FALSE], c(2L, 1L, 3L))
  list(prob = array(probs, append(dim(probs), 1L, 1L), list(NULL, family$responses, NULL, NULL)))
}

#' @export
default_axis.san_categorical <- function(family, atoms, data, n) {
  levels <- names(family$prior$shares)
  factor(levels, levels)
}

#' @export
expect_cells.san_categorical <- function(family, atoms, draw, rows, probs) {
  shares <- if (is.null(draw)) proportions(atoms$dirichlet, 2L) else atoms$prob[, , draw]
  tcrossprod(probs, matrix(shares, ncol = ncol(probs)))
}

#' @export
filled_cells.san_categorical <- function(family, expected) {
  cbind(max.col(expected, ties.method = "first"))
}

#' @export
marginal_family.san_categorical <- function(family, atoms, responses) {
  list(family = family, atoms = atoms)
}

# nolint end
