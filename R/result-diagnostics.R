#' Check the chains of a Gibbs fit
#'
#' Gives the rank-normalised split [R-hat][posterior::rhat] and the [bulk][posterior::ess_bulk] and
#' [tail][posterior::ess_tail] effective sample sizes (ESS) of the quantities that do not depend on
#' how the clusters are numbered. An R-hat above 1.05 means that the chains, or the two halves of a
#' chain, disagree. The bulk ESS says how well the draws fix a mean, and the tail ESS an interval.
#'
#' | Variable | Meaning |
#' |---|---|
#' | `log_lik` | The log likelihood given the DCs, with the observations' labels summed out. |
#' | `n_oc`, `n_dc` | The numbers of occupied atoms and distributions. |
#' | `alpha` or `a`, `beta` or `b`, `beta0` | The concentrations, where they are random. |
#' | `L`, `K` | The lengths of the weight vectors, where they are random. |
#'
#' @param fit A fit made by [san()] with [gibbs()].
#' @return A data frame with columns `variable`, `mean`, `sd`, `rhat`, `ess` (the bulk ESS) and
#'   `ess_tail`. The last three are `NA` for a quantity that never changes, and for chains of fewer
#'   than 12 stored draws. `ess_tail` is also `NA` for a count that is at its largest value in more
#'   than about 5% of the draws, as `n_dc` often is.
#' @references Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021).
#'   Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of
#'   MCMC. *Bayesian Analysis*, 16, 667-718.
#' @seealso [as_draws()] for the tools of the posterior package.
#' @examples
#' study <- simulate_study(50, seed = 1)
#' fit <- san(y ~ group, study, method = gibbs(chains = 2), seed = 1)
#' chain_diagnostics(fit)
#' @export
chain_diagnostics <- function(fit) {
  fit <- check_gibbs_fit(fit)
  traces <- lapply(label_free_draws(fit), matrix, ncol = max(fit$draws$chain))
  over_traces <- function(f) vapply(traces, f, numeric(1L), USE.NAMES = FALSE)
  data.frame(
    variable = names(traces),
    mean = over_traces(mean),
    sd = over_traces(stats::sd),
    rhat = over_traces(trace_rhat),
    ess = over_traces(function(trace) diagnose(trace, posterior::ess_bulk)),
    ess_tail = over_traces(function(trace) diagnose(trace, posterior::ess_tail))
  )
}

# The columns of `draws$stats` that the model leaves random, under the names the model gives them.
label_free_draws <- function(fit) {
  label_free_stats(fit$draws$stats, fit$model)
}

warn_about_chains <- function(fit) {
  diagnostics <- chain_diagnostics(fit)
  unmixed <- diagnostics[which(diagnostics$rhat > highest_rhat), ]
  if (nrow(unmixed) > 0L) {
    sanr_warn(c(
      "The chains disagree about {.field {unmixed$variable}}:
       R-hat reaches {signif(max(unmixed$rhat), 3)}.",
      i = "Raise {.arg iter} in {.fn gibbs} above {fit$method$iter}, and see
           {.fn chain_diagnostics}."
    ), "chains")
  }
}

# Returns the fit, after warning of whatever should make its user fit again.
warn_about_fit <- function(fit) {
  for (concern in fit_concerns(fit)) {
    sanr_warn(c("{concern$problem}", i = "{concern$remedy}"), concern$class)
  }
  if (is_sampled(fit)) {
    warn_about_chains(fit)
  }
  fit
}
