#' The weights of the clusters
#'
#' Gives the probability that a group belongs to each distributional cluster (DC), and the weight of
#' each observational cluster (OC) within each DC, as posterior means with equal-tailed credible
#' intervals. The weights fall short of 1 by the weight of the components that are not clusters,
#' which `all = TRUE` includes. With [gibbs()] that can be most of it, where atoms overlap heavily.
#'
#' An interval for the weight of an OC in a DC is about that one parameter of the model. It does
#' not show how much the DC's groups differ, and it narrows as the DC grows. Where the weights
#' `vary`, the parameter is the centre of a Dirichlet distribution from which each group draws its
#' own. If real groups scatter in another way, as when a few of them hold most of an OC, that centre
#' is not the average of their shares, and its interval can miss that average. For each group's
#' shares use [abundance()], and for their average in each DC, [dc_differences()].
#'
#' A Gibbs fit uses the relabelled draws; for the weights within a DC, those in which the DC holds a
#' group. A variational fit uses its approximate posterior, so its intervals run narrow. There each
#' weight has the interval of the beta distribution with its mean and mean log.
#'
#' With few groups in each DC, a variational fit also gives the first DCs too much weight, and
#' leaves too little for DCs that are yet unseen. Two DCs of one size can then have unequal weights
#' and intervals, which is no evidence that they differ. [gibbs()] has neither fault.
#'
#' @param object A fit from [san()].
#' @inheritParams atoms
#' @param ... Must be empty.
#' @return A `san_weights` list:
#'
#'   | Field | Content |
#'   |---|---|
#'   | `group` | The weight of each DC, \eqn{\pi}. |
#'   | `observation` | A matrix of the weights \eqn{\omega}, with OCs in rows and DCs in columns. |
#'   | `lower`, `upper` | The ends of the intervals: lists of `group` and `observation`. |
#'   | `prob`, `all` | As given. |
#'
#'   `as.data.frame()` turns it into a row for each weight, with `oc` missing for those of the DCs.
#'   With `all = TRUE`, the columns `dc` and `oc` are `distribution` and `atom`.
#' @seealso [atoms()] for the OCs themselves.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' weights(fit)
#' weights(fit)$observation
#' as.data.frame(weights(fit))
#' @importFrom stats weights
#' @export
weights.san_fit <- function(object, all = FALSE, prob = 0.95, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  ocs <- shown_members(object, "observation", check_flag(all))
  dcs <- shown_members(object, "group", all)
  names <- if (!all) object[["cluster_names"]]
  object <- with_factors(object, all)
  prob <- check_probability(prob)
  summarise <- if (is_sampled(object)) sampled_weights else variational_weights
  summaries <- summarise(object, interval_tails(prob))
  group <- summaries$group(dcs)
  sizes <- length(object$labels$group) * mean_pi(object)
  observation <- lapply(dcs, function(own) {
    pool_summaries(lapply(own, summaries$observation, ocs), sizes[own], prob)
  })
  nouns <- numbered_nouns(all)[c("observation", "group")]
  labels <- stats::setNames(list(names(ocs), names(dcs)), nouns)
  gather <- function(column) {
    omega <- unlist(lapply(observation, function(dc) dc[, column]), use.names = FALSE)
    list(
      group = stats::setNames(group[, column], names(dcs)),
      observation = matrix(omega, length(ocs), dimnames = labels)
    )
  }
  result <- c(gather(1L), list(lower = gather(2L), upper = gather(3L), prob = prob, all = all))
  meaning <- if (varies(object$model, "weights")) varying_weights_meaning
  structure(result, cluster_names = names, meaning = meaning, class = "san_weights")
}

varying_weights_meaning <- paste(
  "The weights within a DC, and their intervals, are for the centre around which the model lets",
  "its groups vary. That need not be the average of those groups: dc_differences() gives the",
  "average, and abundance() each group's own shares."
)

mean_pi <- function(fit) {
  if (is_sampled(fit)) rowMeans(fit$draws$pi) else fit$posterior$pi
}

# This and `variational_weights()` give two functions, which summarise sums of weights as in
# `pool_summaries()`: for sets of distributions, and for sets of atoms in one distribution.
sampled_weights <- function(fit, tails) {
  summarise <- function(draws, members) {
    sums <- t(sum_columns(t(draws), members))
    cbind(rowMeans(sums), row_quantiles(sums, tails))
  }
  used <- occupied_draws(fit, "group")
  list(
    group = function(dcs) summarise(fit$draws$pi, dcs),
    observation = function(dc, ocs) {
      summarise(matrix(fit$draws$omega[, dc, used[[dc]]], nrow(fit$draws$omega)), ocs)
    }
  )
}

variational_weights <- function(fit, tails) {
  posterior <- fit$posterior
  list(
    group = function(dcs) {
      beta_summary(posterior$pi, posterior$log_pi, length(fit$labels$group), tails, dcs)
    },
    observation = function(dc, ocs) {
      n <- sum(posterior$counts[, dc])
      beta_summary(posterior$omega[, dc], posterior$log_omega[, dc], n, tails, ocs)
    }
  )
}

# The log of the mean of a Beta(a, b), less the mean of its log. The variance would not serve to
# match a weight: a late stick owes all of it to a few rare draws.
beta_log_gap <- function(a, b) {
  of_gamma <- function(shape) {
    shape <- pmax(shape, 1e-300)
    ifelse(shape < 1e4, log(shape) - digamma(shape), (1 + 1 / (6 * shape)) / (2 * shape))
  }
  of_gamma(a) - of_gamma(a + b)
}

# The a + b of the beta distribution with each `mean` and `gap`, by bisection on its log. It stays
# at the count `n` where rounding hides the difference, as for a weight near 1 among many rows.
matching_total <- function(mean, gap, n) {
  total <- rep(max(n, 1), length(mean))
  for (step in 340 / 2^(0:40)) {
    excess <- beta_log_gap(mean * total, (1 - mean) * total) - gap
    total <- total * exp(step * sign(excess) * (abs(excess) > 2e-14))
  }
  pmin(total, 1e15 / mean) # `qbeta()` fails on larger shapes.
}

# The sum of each set of `members` is as well known as its heaviest, as under a Dirichlet.
beta_summary <- function(means, mean_logs, n, tails, members) {
  mean <- pmin(drop(sum_columns(rbind(means, deparse.level = 0L), members)), 1)
  summary <- matrix(mean, length(mean), 3L)
  # A weight that is certain, or too small to represent, has no beta distribution.
  proper <- mean > 1e-250 & mean < 1
  mean <- mean[proper]
  heaviest <- vapply(members[proper], function(own) own[[which.max(means[own])]], 0L)
  total <- matching_total(means[heaviest], log(means[heaviest]) - mean_logs[heaviest], n)
  tails <- rep(tails, each = length(mean))
  summary[proper, -1L] <- beta_quantiles(tails, mean * total, (1 - mean) * total)
  summary
}

#' @export
as.data.frame.san_weights <- function(x, ...) {
  names <- attr(x, "cluster_names")
  both_levels <- function(part) unname(c(part$group, part$observation))
  keys <- list(
    as_named(c(seq_along(x$group), col(x$observation)), names$group),
    as_named(c(rep(NA_integer_, length(x$group)), row(x$observation)), names$observation)
  )
  data.frame(
    stats::setNames(keys, tolower(numbered_nouns(x$all))),
    weight = both_levels(x),
    lower = both_levels(x$lower),
    upper = both_levels(x$upper)
  )
}
