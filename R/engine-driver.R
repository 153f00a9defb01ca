# Runs the driver of a variational fit (`driver/mod.rs` in the Rust core), here or on workers.

# `start` holds the first labels, if any are given.
run_driver <- function(method, problem, start = NULL) {
  settings <- replace(unclass(method), c("start", "doubt"), list(start, method$doubt %||% 1))
  args <- list(input = engine_input(problem), settings = settings, done = list())
  report <- if (problem$progress) progress_reporter("Fitting", environment())
  collect_garbage_if_large(problem$data)
  if (!has_future_workers()) {
    return(run_engine(drive(NULL, args, problem$threads, report)))
  }
  # The driver stops at each round of jobs that it has no results for.
  repeat {
    round <- run_engine(drive(integer(), args, problem$threads, NULL))
    if (is.null(round[["n_jobs"]])) {
      return(round)
    }
    report_round <- if (!is.null(report)) {
      function(fraction) report(round$progress[[1L]] + fraction * diff(round$progress))
    }
    results <- map_on_workers(round$n_jobs, driver_jobs, args, problem$threads, report_round)
    args$done <- c(args$done, results)
  }
}

drive <- function(jobs, args, threads, report) {
  rust_variational_fit(args$input, args$settings, args$done, jobs, threads, report)
}

driver_jobs <- function(jobs, args, threads, report) {
  run_engine(drive(jobs, args, threads, report))$results
}

# What `fit_engine()` returns, from the driver's `answer`.
driver_result <- function(answer, method, problem) {
  problem <- with_learned_priors(problem, answer$factors)
  method$starts <- length(answer$traces)
  search <- answer[c("traces", "best_start", "reached")]
  factors <- replace(variational_factors(answer$factors, problem), names(search), search)
  clusters <- answer$doubt$clusters
  doubt <- if (!is.null(answer$doubt)) {
    list(
      group = clusters$draws, posterior = weights_of_draws(clusters$posterior, problem),
      optimum = clusters$optimum, n_optima = answer$doubt$n_optima,
      disagreement = answer$doubt$disagreement
    )
  }
  result <- list(method = method, problem = problem, variational = factors, doubt = doubt)
  result$allocation <- variational_labels(shown_posterior(result), problem)
  result$allocation$group <- clusters$labels %||% result$allocation$group
  result
}

# The parts of a posterior that change when its atoms stay and the groups follow the chains.
weights_of_draws <- function(posterior, problem) {
  if (!is.null(posterior)) {
    posterior$variables <- unpack_variables(problem, posterior$variables, "posterior")
    parts <- c("counts", "group_probs", "omega", "log_omega", "pi", "log_pi", "concentration")
    Filter(Negate(is.null), posterior[intersect(c(parts, "own", "variables"), names(posterior))])
  }
}
