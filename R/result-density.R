#' Estimated densities
#'
#' Evaluates the density of each group or distributional cluster (DC) on a grid, for one response or
#' a pair, with the other responses integrated out. Densities are in the units of the data and
#' integrate to one; a little of that mass, from the empty atoms, lies beyond the default grid.
#'
#' For a count or a category, `density` is the probability of each value, at an exposure of 1. The
#' default grid holds every category, or every count but for a millionth of the mass, so that the
#' probabilities sum to one.
#'
#' Where groups vary, a group's curve has its own weights and means. A DC's curve is that of a new
#' group of the DC, so it is wider than its groups' where the means vary. The pooled curve then
#' averages the groups' own weights, but has the means of a new group too.
#'
#' # The two estimates
#'
#' | `estimate` | Variational fit | Gibbs fit |
#' |---|---|---|
#' | `"predictive"` | A mixture of Student's t, one for each atom. | The mean over the draws. |
#' | `"plugin"` | Gaussians at the posterior means, in the group's DC. | The mean over the draws. |
#'
#' The posterior predictive density is that of a new observation, and carries the doubt about the
#' atoms and about each group's DC. The plug-in is the estimate of D'Angelo and Denti (2024). In
#' each draw of a Gibbs fit, a DC is the distribution that holds most of its groups.
#'
#' # Bands
#'
#' Bands are pointwise and equal-tailed. Those of a Gibbs fit are the posterior's own. Those of a
#' variational fit come from draws of its approximation, which ignores doubt about the observations'
#' labels, so **variational bands run narrow**, most of all where clusters overlap.
#'
#' @param x A fit from [san()].
#' @param variables One or two responses, by name or position.
#' @param by `"group"` for a curve for each group, `"dc"` for one for each DC, or `"pooled"` for a
#'   single curve of all groups, weighted by their sizes.
#' @param groups The groups to show or to pool, by their labels in the data. The default is all.
#' @param dc The DCs to show, or whose groups to show or to pool, by number. The default is all.
#' @param grid The increasing values at which to evaluate: a vector, or for a pair a list of two.
#'   They are on the scale of the responses as fitted; other units are converted. The default covers
#'   the data with a margin. Categories are given by label, in any order.
#' @param n The number of values on each Gaussian axis of the default grid: 256, or 64 for a pair.
#'   An axis of counts has every count, or at most twice this many if they would pass 100,000.
#' @param prob The posterior probability of a credible band, such as 0.9, or `NULL` for none.
#' @param estimate `"predictive"` or `"plugin"`.
#' @param ndraws The most stored draws of a Gibbs fit to use, evenly spaced. For a variational fit,
#'   the number of draws behind a band.
#' @param threads The number of threads. It does not change the result.
#' @param ... Must be empty.
#' @return A data frame of class `san_density`, with a row for each curve and grid point.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `group` | The group, as a factor. Only for `by = "group"`. |
#'   | `dc` | The DC. Not for `by = "pooled"`. |
#'   | `x`, `y` | The point; `y` only for a pair. `x` varies fastest. Categories are factors. |
#'   | `density` | The estimate. |
#'   | `lower`, `upper` | The ends of the band, if there is one. |
#'
#'   Its attributes `variables` (the names), `by`, `prob` and `estimate` record the request, and
#'   `discrete` names any counts and categories among the variables.
#' @seealso [predict()][predict.san_fit] for the joint density of all responses at any rows, and
#'   [kl_divergence()] to score an estimate.
#' @inherit sanr-package references
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' curves <- density(fit, "Petal.Width", prob = 0.9)
#' head(curves)
#'
#' pair <- density(fit, 1:2, by = "pooled")
#' contour(unique(pair$x), unique(pair$y), matrix(pair$density, 64))
#' @importFrom stats density
#' @export
density.san_fit <- function(x, variables = 1, by = c("group", "dc", "pooled"),
                            groups = NULL, dc = NULL, grid = NULL, n = NULL, prob = NULL,
                            estimate = c("predictive", "plugin"), ndraws = 1000,
                            threads = getOption("mc.cores", 2L), ...) {
  check_dots_empty(...)
  x <- check_fit(x)
  x <- marginal_fit(x, match_variables(variables, colnames(x$data$y), most = 2L))
  by <- check_choice(by, c("group", "dc", "pooled"))
  prob <- check_probability(prob, allow_null = TRUE)
  estimate <- check_choice(estimate, c("predictive", "plugin"))
  ndraws <- check_ndraws(ndraws)
  threads <- check_threads(threads)
  curves <- switch(by, group = group_curves, dc = cluster_curves, pooled = pooled_curve)
  curves <- curves(x, groups, dc)
  axes <- density_axes(x, grid, n)
  check_array_size(
    prod(lengths(axes)), nrow(curves$keys) * 5, "the densities",
    "Choose fewer curves with `groups` or `dc`, or a coarser grid."
  )
  points <- expand.grid(axes, KEEP.OUT.ATTRS = FALSE)
  rows <- engine_rows(list(y = data.matrix(points) + 0, group = rep(1L, nrow(points))), x)
  evaluate <- function(mixtures, probs = numeric()) {
    summaries <- run_engine(rust_density_curves(rows, curves$assign(mixtures), probs, threads))
    matrix(summaries, ncol = 1L + length(probs))
  }

  values <- if (!is.null(prob)) {
    evaluate(drawn_mixtures(x, curves$groups, ndraws, x$seed, threads), interval_tails(prob))
  }
  # The draws of a Gibbs fit give the estimate along with the band.
  if (is.null(prob) || !is_sampled(x)) {
    mixtures <- switch(estimate, predictive = predictive_mixtures, plugin = plugin_mixtures)
    values <- cbind(evaluate(mixtures(x, curves$groups, ndraws)), values[, -1L, drop = FALSE])
  }
  colnames(values) <- c("density", "lower", "upper")[seq_len(ncol(values))]
  columns <- c(
    lapply(curves$keys, rep, each = nrow(points)),
    lapply(points, rep, times = nrow(curves$keys)),
    as.data.frame(values)
  )
  structure(
    list2DF(columns),
    class = c("san_density", "data.frame"),
    variables = colnames(x$data$y), by = by, prob = prob, estimate = estimate,
    discrete = discrete_responses(x$data)
  )
}

# The method for data frames drops the attributes when it is given columns, as by `subset()`.
#' @export
`[.san_density` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) {
    for (name in c("variables", "by", "prob", "estimate", "discrete")) {
      attr(part, name) <- attr(x, name)
    }
  }
  part
}

# This and the next two describe one kind of curve: their `keys`, the `groups` that they need,
# and how to `assign` each curve its components in the mixtures of those groups.
group_curves <- function(fit, groups, dc) {
  groups <- choose_groups(fit, dc, groups)
  names <- fit$data$group_names[groups]
  dc <- as_cluster(fit$labels$group[groups], fit, "group")
  keys <- data.frame(group = factor(names, names), dc = dc)
  list(keys = keys, groups = groups, assign = identity)
}

cluster_curves <- function(fit, groups, dc) {
  if (!is.null(groups)) {
    sanr_abort("Choose the curves of DCs with {.arg dc}, not {.arg groups}.", "argument")
  }
  dcs <- choose_clusters(fit, dc, "group")
  groups <- if (is_sampled(fit)) seq_along(fit$labels$group) else 1L
  fine <- fine_fit(fit)
  component <- function(dc, mixtures) {
    if (!is_sampled(fit)) {
      return(rep(fit$components$group[[dc]], dim(mixtures$omega)[[3L]]))
    }
    members <- groups[fine$labels$group == dc]
    mixtures$labels <- mixtures$components %||% mixtures$labels
    max.col(t(component_mass(mixtures, members, rep(1, length(members)))), ties.method = "first")
  }
  assign <- function(mixtures) {
    shares <- array(0, c(ncol(mixtures$omega), length(dcs), dim(mixtures$omega)[[3L]]))
    for (curve in seq_along(dcs)) {
      members <- which(fine_to_shown(fit, "group") == dcs[[curve]])
      parts <- proportions(mean_pi(fit)[fit$components$group[members]])
      for (member in seq_along(members)) {
        at <- cbind(component(members[[member]], mixtures), curve, seq_len(dim(shares)[[3L]]))
        shares[at] <- shares[at] + parts[[member]]
      }
    }
    with_membership(mixtures, shares = shares)
  }
  list(keys = data.frame(dc = as_cluster(dcs, fit, "group")), groups = groups, assign = assign)
}

pooled_curve <- function(fit, groups, dc) {
  groups <- choose_groups(fit, dc, groups)
  sizes <- group_sizes(fit$data)[groups]
  assign <- function(mixtures) {
    shares <- component_mass(mixtures, seq_along(groups), sizes / sum(sizes))
    with_membership(mixtures, shares = array(shares, c(nrow(shares), 1L, ncol(shares))))
  }
  list(keys = data.frame(row.names = 1L), groups = groups, assign = assign)
}

# NULL if there are none.
discrete_responses <- function(data) {
  discrete <- response_kinds(data) != "measurement"
  if (any(discrete)) colnames(data$y)[discrete]
}

density_axes <- function(fit, grid, n) {
  variables <- seq_len(ncol(fit$data$y))
  if (!is.null(grid) && !is.null(n)) {
    sanr_abort("Give {.arg grid} or {.arg n}, not both.", "argument")
  }
  n <- check_count(n %||% c(256L, 64L)[[length(variables)]], min = 2L, max = 1e7)
  given <- if (!is.null(grid)) check_grid(if (is.list(grid)) grid else list(grid), fit$data)
  axes <- lapply(variables, function(variable) {
    own <- marginal_fit(fit, variable)
    if (is.null(grid)) {
      default_axis(atom_families(own)[[1L]], fitted_atoms(own), own$data, n)
    } else {
      read_axis(given[[variable]], own$data)
    }
  })
  stats::setNames(axes, c("x", "y")[seq_along(axes)])
}
