#' Who is in each class
#'
#' Fits a multinomial logistic regression of the class of each row (its OC), or of each group (its
#' DC), on variables that the fit did not use.
#'
#' A regression on the labels of [clusters()] treats them as certain, and its slopes are biased
#' towards zero, by a third or more where classes overlap. `class_regression()` uses the two-step
#' estimator of Bakk and Kuha (2018) instead. It keeps the distribution of each class as the fit
#' found it, and maximises the likelihood of the coefficients with each unit's class summed out.
#' Where the classes are perfectly separated, the estimates are those of `nnet::multinom()`.
#'
#' The method assumes that the covariates bear on the responses only through the class. The slopes
#' for OCs describe the whole population, and are not conditional on the group or its DC.
#'
#' @section Standard errors:
#' They are clustered by group, so they allow for rows of a group being alike, and they need a fair
#' number of groups: with fewer than about 20 they run small. Tests and intervals use the t
#' distribution. Rows count for their `weights` and `sampling_weights`, and at the level of groups
#' each counts for the mean sampling weight of its rows.
#'
#' They also include the error in the fitted distributions of the classes. That part is left out,
#' and printing says so, if the fit's clusters have more than 500 parameters in all, or more than
#' half as many as there are units.
#'
#' @section Separation:
#' If a class never occurs at some values of the covariates, its coefficients have no finite
#' estimate. They are then `NA`, with a warning of class `sanr_warning_separation`.
#'
#' @inheritParams clusters
#' @inheritParams test_abundance
#' @param formula A one-sided formula of covariates, as in [lm()]. With `level = "group"` each must
#'   be constant within a group.
#' @param reference The class with which the others are compared, by number or name.
#' @param x A result of `class_regression()`.
#' @param conf.int,conf.level Whether to add confidence intervals, and their level.
#' @param exponentiate Whether to give the estimates and intervals as odds ratios.
#' @return A `san_class_regression`. Each coefficient is a change in the log odds of a class against
#'   the reference. `tidy()` gives a row for each, with its `class`, `term`, `estimate`,
#'   `std.error`, `statistic` and `p.value`. [coef()] gives a matrix with a row for each class but
#'   the reference. [vcov()] and [confint()] list the coefficients in the order of `tidy()`.
#' @references Bakk, Z. and Kuha, J. (2018). Two-step estimation of models between latent classes
#'   and external variables. *Psychometrika*, 83, 871-892.
#' @seealso [class_outcomes()] for what follows from a class, and [test_abundance()] for designs
#'   with few groups.
#' @examples
#' set.seed(1)
#' pupils <- data.frame(school = rep(1:30, each = 20), age = rnorm(600))
#' pupils$score <- rnorm(600, 3 * rbinom(600, 1, plogis(pupils$age - 0.5)))
#' fit <- san(score ~ school, pupils, model = fixed_classes(oc = 2, dc = 1), seed = 1)
#' model <- class_regression(fit, ~ age, pupils)
#' model
#' tidy(model, conf.int = TRUE, exponentiate = TRUE)
#' @export
class_regression <- function(fit, formula, data, level = c("observation", "group"), ...,
                             reference = 1) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  level <- check_level(level)
  check_several_classes(fit, level)
  classes <- seq_along(cluster_members(fit, level))
  reference <- match_class(reference, cluster_names(fit, level))
  frame <- outside_frame(fit, formula, data, level)
  places <- attr(frame, "units")
  x <- outside_design(frame, if (level == "group") places else fit$data$group[places])
  warn_of_fitted_variables(fit, formula)
  warn_of_unassessed_groups(fit, level)
  fit <- point_fit(fit)
  units <- class_units(fit, level, places)
  pooled <- pooled_classes(units)
  check_filled_classes(units, pooled$probs)
  lone <- is.na(class_spread(units, pooled$probs))
  error <- class_error(fit, units, pooled$probs)
  found <- latent_multinomial(units, x, classes[-reference], error)

  class <- rep(classes[-reference], each = ncol(x))
  names <- paste(units$names[class], colnames(x), sep = ":")
  warn_of_separation(names[found$infinite])
  unknown <- found$infinite | lone[class] | lone[[reference]]
  found$vcov[outer(unknown, unknown, `|`)] <- NA
  structure(
    list(
      class = as_cluster(class, fit, level), term = rep_len(colnames(x), length(class)),
      estimate = stats::setNames(replace(found$estimate, found$infinite, NA), names),
      vcov = structure(found$vcov, dimnames = list(names, names)),
      df = min(attr(x, "df"), length(unique(units$group)) - 1L),
      reference = units$names[[reference]], level = level, formula = format(formula),
      basis = inference_basis(units, error)
    ),
    class = "san_class_regression"
  )
}

match_class <- function(x, names, several = FALSE, arg = rlang::caller_arg(x)) {
  places <- if (is.numeric(x)) match(x, seq_along(names)) else if (is.atomic(x)) match(x, names)
  if (length(places) == 0L || anyNA(places) || (length(places) > 1L && !several)) {
    abort_argument(x, sprintf("a cluster's name, or a number from 1 to %d", length(names)), arg)
  }
  places
}

# What printing says of how the standard errors were found.
inference_basis <- function(units, error) {
  list(
    n_units = length(units$group), n_groups = length(unique(units$group)), level = units$level,
    classes_known = is.null(error)
  )
}

warn_of_separation <- function(names) {
  if (length(names) > 0L) {
    sanr_warn(
      c(
        "The covariates separate the classes, so {.var {names}} {?has/have} no finite estimate.",
        i = "Some class never occurs at some of their values. Join categories or classes, or drop a
             term."
      ),
      "separation"
    )
  }
}

# The `estimate` of the coefficients of the `free` classes, one class after another, their `vcov`,
# and which are `infinite`. `error` is from `class_error()`.
latent_multinomial <- function(units, x, free, error) {
  weights <- units$weights
  # In orthonormal covariates, neither the search nor the test of separation depends on their units.
  to_original <- backsolve(qr.R(qr(x * sqrt(weights / sum(weights)), tol = 0)), diag(ncol(x)))
  x <- x %*% to_original
  log_likelihood <- log(units$likelihood)
  at <- remembering(function(beta) {
    logits <- matrix(0, nrow(x), ncol(log_likelihood))
    logits[, free] <- x %*% matrix(beta, ncol(x))
    list(prior = row_softmax(logits), posterior = row_softmax(logits + log_likelihood))
  })
  gaps <- function(beta) (at(beta)$posterior$probs - at(beta)$prior$probs)[, free, drop = FALSE]
  information <- function(beta) {
    of <- function(part) multinomial_information(at(beta)[[part]]$probs[, free], x, weights)
    of("prior") - of("posterior")
  }
  found <- stats::nlminb(
    numeric(ncol(x) * length(free)),
    function(beta) sum(weights * (at(beta)$prior$log_total - at(beta)$posterior$log_total)),
    function(beta) -c(crossprod(x, weights * gaps(beta))), information,
    control = list(iter.max = 300L, eval.max = 600L, rel.tol = 1e-13, sing.tol = 1e-16)
  )

  axes <- eigen(information(found$par), symmetric = TRUE)
  # No finite maximum is so flat that a typical unit's log odds have a standard error of 30.
  flat <- axes$values < 1e-3
  to_original <- kronecker(diag(length(free)), to_original)
  moves <- to_original %*% axes$vectors
  bread <- moves[, !flat, drop = FALSE] %*% (t(axes$vectors[, !flat]) / axes$values[!flat])
  sums <- rowsum(weights * row_products(gaps(found$par), x), units$group)
  if (sum((colSums(sums) %*% axes$vectors)[!flat]^2 / axes$values[!flat]) > 1e-3) {
    sanr_warn("The regression stopped before converging, so do not rely on it.", "convergence")
  }
  probs <- at(found$par)$posterior$probs
  slope <- function(class, at) {
    row_products(probability_slopes(probs, class, at)[, free, drop = FALSE], x[at, , drop = FALSE])
  }
  meat <- crossprod(sums) * nrow(sums) / (nrow(sums) - 1) + if (is.null(error)) 0 else error(slope)
  list(
    estimate = drop(to_original %*% found$par), vcov = bread %*% tcrossprod(meat, bread),
    infinite = rowSums(moves[, flat, drop = FALSE]^2) > 1e-4 * rowSums(moves^2)
  )
}

# `f`, which keeps its last result.
remembering <- function(f) {
  last <- NULL
  function(x) {
    if (!identical(x, last$x)) last <<- list(x = x + 0, value = f(x))
    last$value
  }
}

multinomial_information <- function(probs, x, weights) {
  probs <- matrix(probs, nrow(x))
  information <- -crossprod(row_products(probs * sqrt(weights), x))
  for (class in seq_len(ncol(probs))) {
    block <- (class - 1L) * ncol(x) + seq_len(ncol(x))
    own <- crossprod(x * sqrt(weights * probs[, class]))
    information[block, block] <- information[block, block] + own
  }
  information
}

#' @rdname class_regression
#' @method tidy san_class_regression
#' @export
tidy.san_class_regression <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                                      ...) {
  check_dots_empty(...)
  result <- data.frame(
    class = x$class, term = x$term, estimate = unname(x$estimate),
    std.error = sqrt(unname(diag(x$vcov)))
  )
  result$statistic <- result$estimate / result$std.error
  result$p.value <- 2 * stats::pt(-abs(result$statistic), x$df)
  if (check_flag(conf.int)) {
    result <- with_t_interval(result, check_probability(conf.level), x$df)
  }
  if (check_flag(exponentiate)) {
    ratios <- intersect(c("estimate", "conf.low", "conf.high"), names(result))
    result[ratios] <- exp(result[ratios])
  }
  result
}

with_t_interval <- function(table, prob, df) {
  margin <- stats::qt((1 + prob) / 2, df) * table$std.error
  table[c("conf.low", "conf.high")] <- list(table$estimate - margin, table$estimate + margin)
  table
}

#' @export
coef.san_class_regression <- function(object, ...) {
  names <- list(as.character(unique(object$class)), unique(object$term))
  matrix(object$estimate, length(names[[1L]]), byrow = TRUE, dimnames = names)
}

#' @export
vcov.san_class_regression <- function(object, ...) {
  object$vcov
}

#' @export
confint.san_class_regression <- function(object, parm, level = 0.95, ...) {
  level <- check_probability(level)
  ends <- as.matrix(tidy(object, conf.int = TRUE, conf.level = level)[c("conf.low", "conf.high")])
  dimnames(ends) <- list(names(object$estimate), paste(100 * interval_tails(level), "%"))
  if (missing(parm)) {
    return(ends)
  }
  # A term stands for its coefficient in every class.
  by_term <- is.character(parm) && all(parm %in% object$term)
  rows <- if (by_term) object$term %in% parm else parm
  if (!by_term && !all(parm %in% if (is.numeric(parm)) seq_len(nrow(ends)) else rownames(ends))) {
    abort_argument(parm, "terms, or the names or numbers of coefficients", "parm")
  }
  ends[rows, , drop = FALSE]
}

#' @export
nobs.san_class_regression <- function(object, ...) {
  object$basis$n_units
}

#' @export
summary.san_class_regression <- function(object, ...) {
  tidy(object, conf.int = TRUE, ...)
}
