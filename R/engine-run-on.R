# Chains that disagree run on, doubling in length and in thinning, so their draws stay as many.

# The work of all chains together when `max_iter` is omitted, in rough nanoseconds.
default_gibbs_work <- 1.1e11
# Four doublings mend slow mixing. Chains that still disagree are in different modes.
most_doublings <- 4L
# A chain resumes from its labels alone, so the rest of it gets these sweeps to settle.
resuming_sweeps <- 50L

default_max_iter <- function(method, problem) {
  affordable <- default_gibbs_work / (method$chains * sweep_cost(problem))
  longest <- method$warmup + 2^most_doublings * (method$iter - method$warmup)
  as.integer(max(method$iter, min(affordable, longest, .Machine$integer.max)))
}

must_run_on <- function(chains, problem, method) {
  if (2 * method$iter - method$warmup > (method$max_iter %||% 0)) {
    return(FALSE)
  }
  traces <- label_free_stats(chain_stats(chains, problem$model), problem$model)
  rhats <- vapply(traces, function(trace) trace_rhat(matrix(trace, ncol = length(chains))), 0)
  any(rhats > highest_rhat, na.rm = TRUE)
}

doubled_chains <- function(chains, problem, method) {
  n_draws <- length(chains[[1L]]$log_lik)
  starts <- lapply(chains, function(chain) {
    last <- function(values) utils::tail(values, length(values) / n_draws)
    labels <- lapply(chain[c("observation", "group")], function(draws) as.integer(last(draws)) + 1L)
    c(labels, lapply(chain[c("alpha", "beta")], last))
  })
  schedule <- list(
    iter = resuming_sweeps + n_draws * method$thin, warmup = resuming_sweeps, thin = method$thin
  )
  # The first run's random numbers must not come again.
  problem$seed <- (problem$seed + as.double(method$iter)) %% .Machine$integer.max
  every_other <- function(first, second) {
    c(matrix(c(first, second), ncol = 2L * n_draws)[, c(FALSE, TRUE)])
  }
  Map(chains, run_chains(problem, schedule, starts), f = function(first, second) {
    drawn <- setdiff(names(first), "keys")
    replace(first, drawn, Map(every_other, first[drawn], second[drawn]))
  })
}

# The draws of all chains as sampled, in the data's units and not yet relabelled. `method` has been
# through `resolve_gibbs()`. Every element of `start` is optional:
#   observation, group     labels from 1
#   the family's arrays    all L atoms, as in one draw. The first labels are drawn given them.
#   alpha, beta            the first values of random concentrations
#   alpha_step, beta_step  `list(sd, log)`: a fixed normal proposal, on the log scale or not
sample_chains <- function(problem, method, start = NULL) {
  copies <- row_copies(problem$data)
  problem$data <- copied_rows(problem$data, copies)
  start <- engine_start(as.list(copied_start(start, copies)), atom_families(problem))
  chains <- run_chains(problem, method, rep(list(start), method$chains))
  while (must_run_on(chains, problem, method)) {
    kept <- method$thin * length(chains[[1L]]$log_lik)
    chains <- doubled_chains(chains, problem, method)
    method[c("iter", "thin")] <- list(method$warmup + 2L * kept, 2L * method$thin)
  }
  draws <- bind_chains(chains, problem, method)
  if (!is.null(copies)) {
    draws$observation <- draws$observation[!duplicated(copies), , drop = FALSE]
  }
  structure(draws, method = method)
}
