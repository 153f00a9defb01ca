# Ordinal atoms for one response. The log odds of each category against the one below are the atom's
# location less a threshold. A posterior has the `totals` of its rows and of their steps above the
# first category, the mean and SD of its `location`, and each category's `mean_prob` and `mean_log`.

ordinal_entry <- function() {
  family_entry("ordinal", "category", function(data, responses, ...) {
    lapply(responses, ordinal_family, data = data)
  })
}

ordinal_family <- function(data, response) {
  values <- data$level_values[[response]]
  if (is.character(values)) {
    sanr_abort(
      c(
        "{.var {colnames(data$y)[response]}} is text, so its categories have no order.",
        i = "Give their order with {.code factor(x, levels = ...)}."
      ),
      "data"
    )
  }
  shares <- categorical_family(data, response)$prior$shares
  new_family(
    "ordinal", response, data, learned = c("spread", "thresholds"), extends = "categorical",
    prior = list(spread = 1, thresholds = -diff(log(shares)), shares = shares),
    scores = if (is.numeric(values)) as.double(values) else level_places(values)
  )
}

# nolint start: object_name_linter, object_length_linter.

#' @export
engine_settings.san_ordinal <- function(family) {
  c(family$prior$spread, family$prior$thresholds)
}

#' @export
learned_prior.san_ordinal <- function(family, settings) {
  family$prior$spread <- settings[[1L]]
  family$prior$thresholds[] <- settings[-1L]
  family$prior
}

#' @export
atom_shapes.san_ordinal <- function(family, kind) {
  if (kind != "posterior") {
    return(NextMethod())
  }
  n <- length(family$scores)
  list(totals = 2L, location = 2L, mean_prob = n, mean_log = n)
}

# The estimates are means, so that the score is that of the probabilities.
#' @export
describe_atom.san_ordinal <- function(family, atoms, atom, draws, probs) {
  if (is.null(draws)) {
    values <- exp(ordinal_logs(family, spaced_locations(family, atoms, atom)))
    mean <- atoms$mean_prob[, atom]
  } else {
    values <- matrix(atoms$prob[, atom, draws], length(family$scores))
    mean <- rowMeans(values)
  }
  ends <- row_quantiles(rbind(family$scores %*% values, values), probs[-1L])
  described <- cbind(c(sum(family$scores * mean), mean), matrix(ends, length(mean) + 1L))
  list(score = described[1L, , drop = FALSE], prob = described[-1L, , drop = FALSE])
}

#' @export
atom_fields.san_ordinal <- function(family, each, column) {
  c(list(score = gather_atoms(each, "score", column, family$labels)), NextMethod())
}

#' @export
expect_cells.san_ordinal <- function(family, atoms, draw, rows, probs) {
  if (is.null(draw)) tcrossprod(probs, atoms$mean_prob) else NextMethod()
}

# The median, which unlike the likeliest category respects the order.
#' @export
filled_cells.san_ordinal <- function(family, expected) {
  below <- expected %*% upper.tri(diag(ncol(expected)), diag = TRUE)
  cbind(1 + rowSums(below < rowSums(expected) / 2))
}

# nolint end

# The log probabilities of the categories, with a column for each location.
ordinal_logs <- function(family, locations) {
  logs <- outer(locations, seq_along(family$scores) - 1) -
    rep(c(0, cumsum(family$prior$thresholds)), each = length(locations))
  logs <- logs - logs[cbind(seq_along(locations), max.col(logs, "first"))]
  t(logs - log(rowSums(exp(logs))))
}

# Equally likely values of an atom's location, under its posterior.
spaced_locations <- function(family, atoms, atom, n = 1000L) {
  grid <- atoms$location[1L, atom] + atoms$location[2L, atom] * seq(-8, 8, by = 0.05)
  logs <- atoms$totals[1L, atom] * ordinal_logs(family, grid)[1L, ] +
    atoms$totals[2L, atom] * grid - (grid / family$prior$spread)^2 / 2
  masses <- proportions(exp(logs - max(logs)))
  stats::approx(cumsum(masses) - masses / 2, grid, stats::ppoints(n), ties = "ordered", rule = 2L)$y
}
