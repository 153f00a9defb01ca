# Whether chains agree, judged on the quantities that label switching leaves unchanged.

# `trace` has a column for each chain. posterior warns when it caps an ESS, which needs no action.
diagnose <- function(trace, measure) {
  if (nrow(trace) < 12L) NA_real_ else suppressWarnings(measure(trace))
}

# `posterior::rhat()` is NA when the draws divide equally between two values, as they do when two
# chains are stuck apart. Ranks change nothing there, so the basic R-hat is the rank-normalised one.
trace_rhat <- function(trace) {
  rhat <- diagnose(trace, posterior::rhat)
  if (is.na(rhat)) diagnose(trace, posterior::rhat_basic) else rhat
}

label_free_stats <- function(stats, model) {
  traces <- stats[c("log_lik", "n_oc", "n_dc")]
  for (level in names(level_symbols)) {
    prior <- model[[level]]
    if (is_gamma_prior(prior$concentration)) {
      traces[[weight_traits(prior)$symbols[[level]]]] <- stats[[level_symbols[[level]]]]
    }
    if (weight_traits(prior)$random_length) {
      traces[[size_symbols[[level]]]] <- stats[[size_symbols[[level]]]]
    }
  }
  if (is_gamma_prior(model$observation$parent$concentration)) {
    traces$beta0 <- stats$beta0
  }
  traces
}

highest_rhat <- 1.05
