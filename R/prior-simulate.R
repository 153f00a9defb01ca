#' Draw partitions from the prior
#'
#' Draws the distributional cluster (DC) of each group and the observational cluster (OC) of each
#' observation from a model's prior. The draws are exact: infinite weights are not truncated.
#'
#' @inheritSection prior-tools Groups that vary
#' @inheritSection prior-tools Sizes and concentrations
#' @inheritParams prior_correlation
#' @param n The number of observations in each group.
#' @param nsim The number of independent draws. `nsim * sum(n)` can be up to 20 million.
#' @param seed A whole number that fixes the result and leaves R's random stream alone, or `NULL`
#'   to draw from that stream.
#' @param ... Must be empty.
#' @return A list in which each element has a row for each draw.
#'
#'   * `group`: an integer matrix of DCs, with a column for each group, named as `n` is.
#'   * `observation`: an integer matrix of OCs. Its columns are the observations, group by group.
#'   * `parameters`: a data frame of the concentrations, named as in the model. For [fcam()] it
#'     also holds `K` and `L`, the numbers of components drawn.
#'   * `tau`, where the weights vary: the precision of each group's DC, laid out as `group`.
#'
#'   In each draw, clusters are numbered from the largest down.
#' @seealso [prior-tools] for the other tools, and [simulate_study()] for data.
#' @examples
#' simulate_prior(fisan(), n = c(a = 4, b = 4, c = 4), seed = 1)
#'
#' # How many clusters does the prior expect in six groups of 50?
#' draws <- simulate_prior(fisan(L = 25), n = rep(50, 6), nsim = 500, seed = 1)
#' table(apply(draws$group, 1, max))
#' quantile(apply(draws$observation, 1, max))
#' @export
simulate_prior <- function(model, n, nsim = 1L, seed = NULL, ...) {
  check_dots_empty(...)
  model <- prior_model(model)
  if (!all_finite_numbers(n) || !all(n >= 1 & n == trunc(n))) {
    abort_argument(n, "a vector of group sizes, each a whole number of at least 1", "n")
  }
  nsim <- check_count(nsim)
  check_limit(nsim * sum(as.double(n)), 2e7, "`nsim * sum(n)`", "Lower `nsim` or `n`.")
  with_seed(seed, draw_partitions(model, n, nsim))
}

# All draws are made at once: `group_sim` says to which one each group belongs.
draw_partitions <- function(model, n, nsim) {
  group_sim <- rep(seq_len(nsim), each = length(n))
  row_group <- rep(seq_along(group_sim), rep(n, nsim))

  groups <- draw_level(model, "group", nsim, urn = group_sim, sim = group_sim)
  dc <- pair_codes(group_sim, groups$component)
  # The rows at one table are one draw from their DC's weights.
  seated <- draw_group_tables(model, dc, row_group)
  table <- seated$table %||% seq_along(row_group)
  table_group <- row_group[!duplicated(table)]
  atoms <- draw_level(model, "observation", nsim, dc[table_group], group_sim[table_group])
  oc <- atoms$component[table]
  if (inherits(model, "san_ndp")) {
    oc <- pair_codes(dc[row_group], oc)
  }
  draws <- list(
    group = number_within_sims(dc, group_sim, names(n)),
    observation = number_within_sims(oc, group_sim[row_group]),
    parameters = as.data.frame(c(groups$parameters, atoms$parameters))
  )
  if (!is.null(seated)) {
    draws$tau <- matrix(seated$tau, nsim, byrow = TRUE, dimnames = dimnames(draws$group))
  }
  draws
}

draw_level <- function(model, level, nsim, urn, sim) {
  prior <- model[[level]]
  concentration <- draw_concentration(prior$concentration, nsim)
  drawn <- draw_components(prior, concentration, urn, sim)
  parameters <- c(list(concentration = concentration), drawn[names(drawn) != "component"])
  symbols <- c(concentration = weight_traits(prior)$symbols[[level]], size = size_symbols[[level]])
  shared <- names(parameters) %in% names(symbols)
  names(parameters)[shared] <- symbols[names(parameters)[shared]]
  list(component = drawn$component, parameters = parameters)
}

# A row of labels for each draw, with 1 its largest cluster.
number_within_sims <- function(labels, sim, names = NULL) {
  cluster <- pair_codes(sim, labels)
  owner <- sim[!duplicated(cluster)]
  numbers <- integer(length(owner))
  numbers[order(owner, -tabulate(cluster))] <- sequence(tabulate(owner))
  labels <- matrix(numbers[cluster], nrow = max(sim), byrow = TRUE)
  colnames(labels) <- names
  labels
}
