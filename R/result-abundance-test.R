#' Test which clusters differ in abundance
#'
#' Regresses each observational cluster's (OC's) share of a group on variables of the groups, such
#' as a treatment. The groups are the units of replication, however many rows each holds: a test on
#' rows, or a binomial test on counts, would call nearly every difference significant.
#'
#' The shares are those of [abundance()], so they owe nothing to the DCs. For each OC their logits,
#' with half a row added to each side, go into a linear model, and each coefficient gets a t-test.
#' With two conditions and groups of one size that is the two-sample t-test, and with
#' `~ condition + patient` the paired t-test.
#'
#' Where groups differ in size, each is weighted by the inverse of its variance: that between
#' groups, which is estimated, plus that of its own count. The logit of a small count is biased, by
#' an amount that depends on the group's size, and that difference is removed. With
#' `sampling_weights`, each group also counts in proportion to the mean weight of its rows.
#'
#' Shares add up to one, so when one OC expands the others shrink, and may test as changed. Where an
#' OC is absent from a whole condition, its estimate depends on the half row and shows only the
#' direction.
#'
#' @inheritParams clusters
#' @param formula A one-sided formula of fixed effects, as in [lm()]. Each variable must be constant
#'   within a group.
#' @param data A data frame with the variables of `formula`. It has either a row for each group,
#'   with the group's column, or the rows that were fitted, in their order and with or without those
#'   that were dropped or outside `subset`. Groups or rows with missing values are left out, with a
#'   message.
#' @param x A result of `test_abundance()`.
#' @param term The coefficient to plot. By default it is the first.
#' @param oc The OCs to plot, by number or name. By default they are the 16 with the least p-values.
#' @param n The most rows to print.
#' @return A data frame with a row for each OC and each coefficient but the intercept.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `oc`, `term` | The OC and the coefficient. |
#'   | `estimate`, `std.error` | The change in the log odds of the OC's share. |
#'   | `p.value` | From the t-test. |
#'   | `p.adjusted` | By Benjamini and Hochberg's method, over the OCs for that term. |
#'   | `statistic`, `df` | The t statistic and its degrees of freedom. |
#'
#'   `plot()` returns a ggplot with a panel for each OC and a point for each group. In a paired
#'   design, lines join the groups of a pair.
#' @seealso [class_regression()] for variables that differ between the rows of a group.
#' @examples
#' # Eight patients, sampled before and after a treatment that expands the upper population
#' set.seed(1)
#' design <- expand.grid(time = c("before", "after"), patient = letters[1:8])
#' design$sample <- 1:16
#' share <- plogis(rnorm(8)[design$patient] + 0.7 * (design$time == "after"))
#' cells <- data.frame(sample = rep(1:16, each = 200))
#' cells$marker <- rnorm(3200, 5 * rbinom(3200, 1, share[cells$sample]))
#'
#' fit <- san(marker ~ sample, cells, model = fisan(vary = "weights"), seed = 1)
#' result <- test_abundance(fit, ~ time + patient, design)
#' subset(result, term == "timeafter")
#' plot(result)
#' @export
test_abundance <- function(fit, formula, data, ...) {
  check_dots_empty(...)
  fit <- point_fit(check_fit(fit))
  frame <- outside_frame(fit, formula, data, "group")
  groups <- attr(frame, "units")
  x <- outside_design(frame, groups)
  tested <- which(attr(x, "assign") > 0L)
  if (length(tested) == 0L) {
    sanr_abort("{.arg formula} has no variable to test.", "argument")
  }
  check_several_classes(fit, "observation")
  warn_of_fitted_variables(fit, formula)
  tallies <- group_tallies(fit)
  own <- lapply(tallied_shares(tallies, fit), function(part) part[groups, , drop = FALSE])
  sizes <- tallies$sizes[groups, , drop = FALSE]
  fits <- lapply(seq_len(ncol(own$share)), function(oc) {
    logits <- share_logits(own$share[, oc], sizes[, "effective"], own$rows[, oc])
    logit_regression(logits, x, sizes[, "population"] / sizes[, "total"])
  })
  gather <- function(name) c(do.call(rbind, lapply(fits, function(fit) fit[[name]][tested])))
  result <- data.frame(
    oc = as_cluster(rep(seq_along(fits), length(tested)), fit, "observation"),
    term = rep(colnames(x)[tested], each = length(fits)),
    estimate = gather("estimate"), std.error = gather("std.error")
  )
  # An OC with no rows in these groups, or with one share in all, leaves only rounding to test.
  unvaried <- colSums(own$share * sizes[, "total"]) < 0.5 | vapply(fits, `[[`, NA, "is_exact")
  if (any(unvaried)) {
    sanr_warn(
      "OC{?s} {cluster_names(fit, 'observation')[unvaried]} cannot be tested: in these groups
       {?it is/each is} empty, or its shares fit the design exactly.",
      "empty"
    )
    result$std.error[unvaried] <- NA
  }
  statistic <- result$estimate / result$std.error
  result$p.value <- 2 * stats::pt(-abs(statistic), attr(x, "df"))
  result$p.adjusted <- stats::ave(result$p.value, result$term, FUN = function(p) {
    stats::p.adjust(p, "BH")
  })
  result[c("statistic", "df")] <- list(statistic, attr(x, "df"))
  design <- list(
    frame = frame, shares = own$share, ocs = cluster_names(fit, "observation"),
    titles = cluster_titles(fit, "observation"),
    terms = stats::setNames(attr(x, "assign"), colnames(x))[tested]
  )
  structure(result, class = c("san_abundance_test", "data.frame"), design = design)
}

# The `logit` of one OC's share in each group, and its `variance` from counting. The group has
# `size` rows, which are as precise as `rows` with certain labels.
share_logits <- function(share, size, rows) {
  # From all groups alike: weights that followed a group's own count would bias the estimates.
  truths <- typical_shares(share, size)
  knots <- unique(round(stats::quantile(pmax(size, 1), 0:20 / 20, names = FALSE)))
  moments <- vapply(knots, logit_error, numeric(2L), truths)
  at_size <- function(values) {
    if (length(knots) == 1L) values else stats::approx(log(knots), values, log(size), rule = 2L)$y
  }
  list(
    logit = empirical_logit(share * size, size) - at_size(moments[1L, ]),
    variance = at_size(moments[2L, ]) * stats::median(size / rows) + 0 * size
  )
}

empirical_logit <- function(count, size) {
  log(count + 0.5) - log(size - count + 0.5)
}

# Quantiles of a beta distribution for the groups' true shares, by the method of moments.
typical_shares <- function(share, size) {
  mean <- (sum(share * size) + 0.5) / (sum(size) + 1)
  weights <- size / sum(size)
  excess <- (sum(weights * (share - mean)^2) / (mean * (1 - mean)) - 1 / mean(size))
  total <- 1 / min(max(excess, 1e-6), 0.5) - 1
  truths <- beta_quantiles(stats::ppoints(12L), mean * total, (1 - mean) * total)
  pmin(pmax(truths, 1e-12), 1 - 1e-12)
}

# The bias and the variance of the empirical logit of `size` rows, averaged over the `truths`.
logit_error <- function(size, truths) {
  of_truth <- function(truth) {
    rare <- min(truth, 1 - truth)
    if (size * rare > 25) {
      return(c(0, 1 / (size * truth * (1 - truth))))
    }
    counts <- 0:min(size, 70)
    probs <- stats::dbinom(counts, size, rare)
    errors <- empirical_logit(counts, size) - stats::qlogis(rare)
    bias <- sum(probs * errors)
    c(if (truth > 0.5) -bias else bias, sum(probs * (errors - bias)^2))
  }
  rowMeans(vapply(truths, of_truth, numeric(2L)))
}

# Weighted least squares with the variance between groups of Paule and Mandel (1982). The scale is
# estimated too, so that with equal weights this is `lm()`.
logit_regression <- function(logits, x, sampled) {
  dispersion <- function(between) {
    found <- stats::lm.wfit(x, logits$logit, 1 / (between + logits$variance))
    sum(found$weights * found$residuals^2) / found$df.residual
  }
  most <- sum(stats::lm.fit(x, logits$logit)$residuals^2) / attr(x, "df")
  between <- if (dispersion(0) <= 1) {
    0
  } else {
    stats::uniroot(function(value) dispersion(value) - 1, c(0, 2 * most), tol = 1e-6 * most)$root
  }
  variance <- between + logits$variance
  root <- sqrt(sampled / max(sampled) / variance)
  parts <- qr(x * root, LAPACK = TRUE)
  effects <- times_columns(backsolve(qr.R(parts), t(qr.Q(parts))), root)
  effects <- effects[order(parts$pivot), , drop = FALSE]
  list(
    estimate = drop(effects %*% logits$logit),
    std.error = sqrt(dispersion(between) * drop(effects^2 %*% variance)),
    is_exact = most < 1e-12
  )
}

# The method for data frames drops the attribute when it is given columns, as by `subset()`.
#' @export
`[.san_abundance_test` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) structure(part, design = attr(x, "design")) else part
}
