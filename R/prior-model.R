#' Prior theory
#'
#' These tools show what a model believes before it sees data.
#'
#' | Function | Gives | Models |
#' |---|---|---|
#' | [prior_correlation()] | How alike the distributions of two groups are | all |
#' | [prior_coclustering()] | The chance that two groups, or observations, share a cluster | all |
#' | [peppf()] | The probability of a partition of two samples | fiSAN, fSAN, HHDP, nDP |
#' | [simulate_prior()] | Random partitions at both levels | all |
#' | [plot()][plot.san_model] | The correlation against the concentrations | all |
#'
#' @section Sizes and concentrations:
#' The prior tools see no data to choose `L` and `K` from, so where a model leaves them `NULL` they
#' take `L = 25` and `K = 20`, as in the simulations of D'Angelo and Denti (2024). Pass a fit in
#' place of the model to use the sizes that [san()] chose.
#'
#' Stick-breaking weights are infinite here, as are the weights of [hhdp()]. Their `L` or `K` only
#' truncates the computation of a fit, and is ignored.
#'
#' Results are averaged over every [gamma_prior()] in the model, and over the random numbers of
#' components in [fcam()].
#'
#' @section Groups that vary:
#' Where the weights vary, results are about each group's own weights, with the precision tau of
#' every DC integrated over its prior; see [models].
#'
#' These tools describe labels and weights, never where the atoms lie. The size of the shifts that
#' `vary = "means"` adds is learned from the data and has no prior, so `"means"` gives the results
#' of `"none"`, and `"both"` those of `"weights"`. A correlation is then that of two groups' weights
#' on the same atoms. It overstates how alike their shifted distributions are.
#'
#' @inherit models references
#' @examples
#' prior_correlation(fisan())
#' prior_correlation(fisan(L = 25))
#' prior_correlation(fisan(L = 50))
#' @name prior-tools
NULL

prior_sizes <- c(observation = 25L, group = 20L)

# The model that a prior tool works on: a fit's own, and with both sizes set.
prior_model <- function(model, arg = rlang::caller_arg(model)) {
  if (inherits(model, "san_fit")) {
    return(check_fit(model, arg)$model)
  }
  model <- check_model(model, "a model such as `fisan()`, or a fit", arg)
  for (level in names(prior_sizes)) {
    model[[level]] <- with_default_size(model[[level]], prior_sizes[[level]])
  }
  model
}
