#' Draw partitions from the prior
#'
#' Draws the distributional cluster (DC) of each group and the observational cluster (OC) of each
#' observation from a model's prior. The draws are exact: infinite weights are not truncated.
#'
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

# All draws are made at once: `*_sim` says to which one each group or observation belongs.
draw_partitions <- function(model, n, nsim) {
  group_sim <- rep(seq_len(nsim), each = length(n))
  row_group <- rep(seq_along(group_sim), rep(n, nsim))
  row_sim <- group_sim[row_group]

  groups <- draw_parameters(model$group, nsim)
  dc <- draw_components(model$group, groups, urn = group_sim, sim = group_sim)
  atoms <- draw_parameters(model$observation, nsim)
  row_dc <- pair_codes(group_sim, dc)[row_group]
  oc <- draw_components(model$observation, atoms, urn = row_dc, sim = row_sim)
  parameters <- c(
    name_parameters(groups, model, "group"),
    name_parameters(atoms, model, "observation")
  )

  if (inherits(model, "san_prior_only")) {
    oc <- pair_codes(row_dc, oc)
  }
  if (inherits(model, "san_hhdp")) {
    parameters$beta0 <- draw_concentration(model$beta0, nsim)
    sim <- row_sim[!duplicated(oc)]
    oc <- draw_sticks(urn = sim, parameters$beta0[sim])[oc]
  }
  list(
    group = number_within_sims(dc, group_sim, names(n)),
    observation = number_within_sims(oc, row_sim),
    parameters = as.data.frame(parameters)
  )
}

draw_concentration <- function(concentration, nsim) {
  if (is_gamma_prior(concentration)) {
    stats::rgamma(nsim, concentration$shape, concentration$rate)
  } else {
    rep(concentration, nsim)
  }
}

draw_parameters <- function(prior, nsim) {
  parameters <- list(concentration = draw_concentration(prior$concentration, nsim))
  if (prior$family != "sticks") {
    lengths <- length_prior(prior)
    chosen <- sample.int(length(lengths$value), nsim, replace = TRUE, prob = lengths$weight)
    parameters$length <- lengths$value[chosen]
  }
  parameters
}

name_parameters <- function(parameters, model, level) {
  prior <- model[[level]]
  symbols <- c(concentration_symbol(prior, level), size_symbols[[level]])
  shown <- seq_len(if (prior$family == "random") 2L else 1L)
  stats::setNames(parameters[shown], symbols[shown])
}

# The component of each item. Items of one `urn` share a weight vector.
draw_components <- function(prior, parameters, urn, sim) {
  concentration <- parameters$concentration[sim]
  if (prior$family == "sticks") {
    return(draw_sticks(urn, concentration))
  }
  # Dirichlet weights are a Dirichlet process whose atoms are components picked at random.
  size <- parameters$length[sim]
  stick <- pair_codes(urn, draw_sticks(urn, dirichlet_mass(prior, concentration, size)))
  ceiling(stats::runif(max(stick))[stick] * size)
}

# On the scale -log(1 - u), the breaks of a stick are a Poisson process whose rate is the
# concentration, and an item is an exponential point. Its stick is the number of breaks before it.
draw_sticks <- function(urn, concentration) {
  points <- stats::rexp(length(urn))
  by_point <- order(urn, points, method = "radix")
  points <- points[by_point]
  urn <- urn[by_point]
  gaps <- points - ifelse(duplicated(urn), c(0, points[-length(points)]), 0)
  breaks <- as.double(stats::rpois(length(urn), concentration[by_point] * gaps))
  sticks <- numeric(length(urn))
  sticks[by_point] <- unlist(lapply(split(breaks, urn), cumsum), use.names = FALSE)
  sticks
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
