# New rows drawn from a fit.

# A matrix like `rows$y`, without missing values, from each of the `mixtures`. R's stream seeds it.
replicate_responses <- function(fit, rows, mixtures, threads, known = NULL) {
  rows$y[] <- NA_real_
  input <- engine_rows(rows, fit, known = known)
  places <- engine_places(atom_families(fit))
  lapply(run_engine(rust_replicates(input, mixtures, resolve_seed(NULL), threads)), function(y) {
    structure(y[, places, drop = FALSE], dimnames = list(NULL, colnames(rows$y)))
  })
}

# `n` draws of the parameters, for the fit's `groups`. None repeats unless there are too few.
random_mixtures <- function(fit, groups, n, threads) {
  if (!is_sampled(fit)) {
    return(drawn_mixtures(fit, groups, n, resolve_seed(NULL), threads))
  }
  check_mixtures_size(fit, groups, n)
  n_stored <- length(fit$draws$chain)
  stored_mixtures(fit, groups, sample.int(n_stored, n, replace = n > n_stored))
}
