#' Prior correlation and co-clustering
#'
#' `prior_correlation()` gives the correlation between the weights that two groups put on the
#' atoms in any one set. Near 1, the prior expects groups to look alike even in different
#' distributional clusters (DCs). `prior_coclustering()` gives the probabilities that two groups
#' share a DC, and that two observations share an observational cluster.
#'
#' Let q be the probability that two groups share a DC. Let w and x be the probabilities that two
#' observations share an atom when they come from one DC, and from two. Observations of different
#' groups share an atom with probability q w + (1 - q) x, and the correlation is q + (1 - q) x / w.
#'
#' | Model | q | w | x |
#' |---|---|---|---|
#' | fiSAN | 1 / (1 + alpha) | (1 + b) / (1 + L b) | 1 / L |
#' | fSAN | (1 + a) / (1 + K a) | (1 + b) / (1 + L b) | 1 / L |
#' | fCAM | (1 + alpha / k) / (1 + alpha) | (1 + beta / l) / (1 + beta) | 1 / l |
#' | CAM | 1 / (1 + alpha) | 1 / (1 + beta) | 1 / (1 + 2 beta) |
#' | nDP | 1 / (1 + alpha) | 1 / (1 + beta) | 0 |
#' | HHDP | 1 / (1 + alpha) | (1 + beta x) / (1 + beta) | 1 / (1 + beta0) |
#'
#' Where the weights vary, two observations of one group share an atom with probability
#' v = t + (1 - t) w, in which t is the prior mean of 1 / (1 + tau), about 0.03. The correlation is
#' then (q w + (1 - q) x) / v.
#'
#' With random parameters, `prior_correlation()` is the mean of the correlation given those
#' parameters, as D'Angelo and Denti (2024) report it. The correlation with the parameters
#' integrated out is a different number: the co-clustering probability of observations in
#' different groups, divided by that of observations in the same group.
#'
#' @inheritSection prior-tools Groups that vary
#' @inheritSection prior-tools Sizes and concentrations
#' @param model One of the [models], [ndp()], or a fit from [san()].
#' @param same_group Whether the two observations come from one group rather than two.
#' @param ... Must be empty.
#' @return `prior_correlation()` returns a number from 0 to 1. `prior_coclustering()` returns two
#'   probabilities, named `group` and `observation`.
#' @inherit models references
#' @seealso [prior-tools] for the other tools.
#' @examples
#' prior_correlation(fisan(L = 25))
#' prior_correlation(cam())
#' prior_coclustering(fisan(L = 25, alpha = 1))
#' prior_coclustering(fisan(L = 25, alpha = 1), same_group = TRUE)
#' @export
prior_correlation <- function(model) {
  model <- prior_model(model)
  correlation <- function(pair) mean_of_ties(model, correlation_of(model, pair))
  mix_over_dcs(group_tie(model), correlation("within"), correlation("between"))
}

#' @rdname prior_correlation
#' @export
prior_coclustering <- function(model, same_group = FALSE, ...) {
  check_dots_empty(...)
  model <- prior_model(model)
  within <- mean_of_ties(model, function(ties) ties$within)
  if (check_flag(same_group)) {
    return(c(group = 1, observation = tie_within_group(model, within)))
  }
  group <- group_tie(model)
  between <- mean_of_ties(model, function(ties) ties$between)
  c(group = group, observation = mix_over_dcs(group, within, between))
}

mix_over_dcs <- function(group_tie, same, different) {
  group_tie * same + (1 - group_tie) * different
}

# The correlation of two groups "within" one DC or "between" two, as a function of the ties.
correlation_of <- function(model, pair) {
  function(ties) ties[[pair]] / tie_within_group(model, ties$within)
}

group_tie <- function(model) {
  prior_mean(model$group$concentration, function(value) group_tie_given(model, value))
}

group_tie_given <- function(model, concentration) {
  average_ties(weight_ties(model$group, concentration), function(ties) ties$within)
}

mean_of_ties <- function(model, f) {
  prior_mean(model$observation$concentration, function(value) {
    average_ties(atom_ties(model, value), f)
  })
}

average_ties <- function(ties, f) {
  colSums(f(ties) * ties$weight) / sum(ties$weight)
}

atom_ties <- function(model, concentration) {
  if (inherits(model, "san_ndp")) {
    urn_ties(0, 1, concentration)
  } else {
    weight_ties(model$observation, concentration)
  }
}
