#' What follows from each class
#'
#' Estimates the mean of an outside variable in each class of rows (OC) or of groups (DC), and tests
#' whether those means are equal.
#'
#' Means within the labels of [clusters()] are too close together, because each label holds some
#' members of other classes. `class_outcomes()` corrects for that with the weights of Bolck, Croon
#' and Hagenaars (2004), applied to each unit's probabilities of the classes. It assumes nothing
#' about the distribution of the outcome, only that it is independent of the fit's responses within
#' a class. Where the classes are perfectly separated, the estimates are the plain means of [lm()].
#' Where they overlap much, an estimated proportion can fall outside 0 to 1.
#'
#' The test is Wald's, referred to an F distribution whose degrees of freedom allow for classes that
#' lie in few groups. For two separate DCs it is Welch's t-test.
#'
#' @inheritSection class_regression Standard errors
#' @inheritParams class_regression
#' @param formula The outcomes, as `y ~ 1` or `~ y`, or for several `~ y + z`. A logical gives the
#'   proportion that is true, and a factor the proportion in each level, or in the second of two.
#'   With `level = "group"` each must be constant within a group.
#' @param prob The level of the confidence intervals.
#' @param x A result of `class_outcomes()`.
#' @return A data frame with a row for each class and outcome: `class`, `estimate`, `std.error`,
#'   `conf.low`, `conf.high` and `outcome`. `glance()` gives its attribute `test`, which has the
#'   test of equal means for each variable: its F `statistic`, `df`, `df.residual` and `p.value`.
#' @references Bolck, A., Croon, M. and Hagenaars, J. (2004). Estimating latent structure models
#'   with categorical variables: one-step versus three-step estimators. *Political Analysis*, 12,
#'   3-27.
#' @seealso [class_regression()] for who is in each class.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ plot, seed = 1,
#'   data = transform(iris, plot = rep(1:15, 10)), model = fixed_classes(oc = 3, dc = 1)
#' )
#' class_outcomes(fit, Sepal.Width ~ 1, iris)
#' @export
class_outcomes <- function(fit, formula, data, level = c("observation", "group"), ...,
                           prob = 0.95) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  level <- check_level(level)
  prob <- check_probability(prob)
  check_several_classes(fit, level)
  frame <- outside_frame(fit, formula, data, level)
  outcomes <- outcome_columns(frame)
  warn_of_fitted_variables(fit, formula)
  warn_of_unassessed_groups(fit, level)
  fit <- point_fit(fit)
  units <- class_units(fit, level, attr(frame, "units"))
  pooled <- pooled_classes(units)
  check_filled_classes(units, pooled$probs)
  spread <- class_spread(units, pooled$probs)
  error <- class_error(fit, units, pooled$probs)
  fits <- lapply(outcomes, class_means, units, pooled, spread, error)

  table <- function(found, values) {
    result <- data.frame(
      class = as_cluster(rep(seq_along(spread), ncol(values)), fit, level),
      estimate = c(found$means), std.error = sqrt(diag(found$vcov))
    )
    result <- with_t_interval(result, prob, spread - 1)
    cbind(result, outcome = rep(colnames(values), each = length(spread)))
  }
  basis <- inference_basis(units, error)
  tests <- do.call(rbind, unname(lapply(fits, equality_test, spread, basis$n_groups)))
  structure(
    do.call(rbind, unname(Map(table, fits, outcomes))),
    class = c("san_class_outcomes", "data.frame"),
    test = cbind(outcome = names(outcomes), tests), basis = basis
  )
}

# A matrix for each outcome: its numbers, or an indicator of each level.
outcome_columns <- function(frame) {
  terms <- attr(frame, "terms")
  is_two_sided <- attr(terms, "response") > 0L
  if (ncol(frame) == 0L || (is_two_sided && ncol(frame) > 1L) || any(attr(terms, "order") > 1L)) {
    sanr_abort(
      "{.arg formula} must name only outcomes, as in {.code y ~ 1} or {.code ~ y + z}.", "argument"
    )
  }
  columns <- do.call(c, unname(Map(function(column, name) {
    if (!is.matrix(column)) {
      return(stats::setNames(list(column), name))
    }
    stats::setNames(split_columns(column), block_names(column, name))
  }, frame, names(frame))))
  Map(outcome_matrix, columns, names(columns))
}

outcome_matrix <- function(column, name) {
  if (length(unique(column)) < 2L) {
    sanr_abort("The outcome {.var {name}} has only one value.", "data")
  }
  if (!is.factor(column) && !is.character(column)) {
    return(matrix(as.double(column), dimnames = list(NULL, name)))
  }
  column <- factor(column)
  check_limit(nlevels(column), 50, "The number of levels of an outcome", "Join some of them.")
  shown <- if (nlevels(column) == 2L) 2L else seq_len(nlevels(column))
  indicators <- outer(as.integer(column), shown, `==`) + 0
  structure(indicators, dimnames = list(NULL, paste0(name, ": ", levels(column)[shown])))
}

# The `means` of the columns of `values`, classes by columns, and their `vcov`. With proportional
# assignment, the weights of Bolck, Croon and Hagenaars amount to a regression on the probabilities.
class_means <- function(values, units, pooled, spread, error) {
  probs <- pooled$probs
  weights <- units$weights
  n_classes <- ncol(probs)
  products <- crossprod(probs * sqrt(weights))
  if (rcond(stats::cov2cor(products)) < 1e-10) {
    sanr_abort(
      c("Some classes cannot be told apart by their data.", i = "Join them with {.fn coarsen}."),
      "design"
    )
  }
  inverse <- solve_scaled(products, diag(n_classes))
  means <- inverse %*% crossprod(probs, weights * values)
  expected <- probs %*% means
  own_slope <- function(class, at) {
    gaps <- rep(means[class, ], each = length(at)) - expected[at, , drop = FALSE]
    -row_products(probs[at, class] * gaps, probs[at, , drop = FALSE])
  }
  # The probabilities rest on the classes' shares, whose own equations so enter these.
  every <- seq_along(weights)
  by_share <- vapply(seq_len(n_classes), function(class) {
    drop(weights %*% own_slope(class, every))
  }, numeric(length(means)))
  through_shares <- tcrossprod(pseudo_inverse(pooled_information(units, pooled)), by_share)
  equations <- row_products(values - expected, probs) + centred(probs, weights) %*% through_shares
  slope <- function(class, at) {
    own_slope(class, at) + probability_slopes(probs, class, at) %*% through_shares
  }
  bread <- kronecker(diag(ncol(values)), inverse)
  influence <- tcrossprod(rowsum(weights * equations, units$group), bread)
  vcov <- crossprod(times_columns(influence, rep(sqrt(spread / (spread - 1)), ncol(values))))
  gain <- if (!is.null(error)) error(slope)
  list(means = means, vcov = vcov + if (is.matrix(gain)) bread %*% tcrossprod(gain, bread) else 0)
}

# Hotelling's form of the Wald test, with Satterthwaite's degrees of freedom.
equality_test <- function(found, spread, n_groups) {
  n_classes <- nrow(found$means)
  # The proportions of a factor's levels add up to one.
  columns <- diag(ncol(found$means))[seq_len(max(ncol(found$means) - 1L, 1L)), , drop = FALSE]
  contrasts <- kronecker(columns, cbind(-1, diag(n_classes - 1L)))
  variances <- rowSums(matrix(diag(found$vcov), n_classes))
  freedom <- min(sum(variances)^2 / sum(variances^2 / (spread - 1)), n_groups - 1)
  df <- nrow(contrasts)
  residual <- freedom - df + 1
  statistic <- NA_real_
  if (isTRUE(residual >= 1)) {
    gaps <- contrasts %*% c(found$means)
    vcov <- contrasts %*% tcrossprod(found$vcov, contrasts)
    statistic <- wald_statistic(gaps, vcov) / df * residual / freedom
  } else {
    residual <- NA_real_
  }
  data.frame(
    statistic = statistic, df = df, df.residual = residual,
    p.value = stats::pf(statistic, df, residual, lower.tail = FALSE)
  )
}

# A difference without variance, as between two classes whose outcomes are constant, cannot be
# weighed. To leave it out would discard the strongest evidence.
wald_statistic <- function(gaps, vcov) {
  weighted <- pseudo_inverse(vcov, 1e-8) %*% gaps
  if (sum((gaps - vcov %*% weighted)^2) > 1e-6 * sum(gaps^2)) {
    sanr_warn(
      c(
        "The test of equal means is left out, since the outcome does not vary within some classes.",
        i = "Those classes differ without any error. Compare the others by their standard errors."
      ),
      "empty"
    )
    return(NA_real_)
  }
  sum(gaps * weighted)
}

#' @rdname class_outcomes
#' @method glance san_class_outcomes
#' @export
glance.san_class_outcomes <- function(x, ...) {
  check_dots_empty(...)
  attr(x, "test")
}

#' @method tidy san_class_outcomes
#' @export
tidy.san_class_outcomes <- function(x, ...) {
  check_dots_empty(...)
  list2DF(as.list(x)[names(x)])
}
