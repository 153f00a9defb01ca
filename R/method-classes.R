# Fits a model from `fixed_classes()`.

# The `san_fit` of any model. The engines fit all but those with fixed classes.
fit_model <- function(problem, method, call = NULL) {
  (if (has_fixed_classes(problem$model)) fit_fixed_classes else fit_problem)(problem, method, call)
}

fit_fixed_classes <- function(problem, method, call) {
  started <- proc.time()[["elapsed"]]
  check_class_numbers(problem$model, problem$data)
  is_variational <- inherits(method, "san_variational")
  result <- best_classes(problem, if (is_variational) method else cavi(start = method$start))
  is_plain <- is_variational && problem$model$vary == "none"
  if (is_plain && !needs_several_passes(problem$data)) {
    return(new_san_fit(problem, result, call, elapsed = proc.time()[["elapsed"]] - started))
  }
  # A search would merge classes.
  plain <- if (is_variational) list(refine = FALSE, starts = 1L)
  onward <- c(list(start = result$allocation), plain)
  fit <- fit_problem(problem, replace(method, names(onward), onward), call)
  if (is_plain) {
    fit <- with_exact_groups(fit, problem, method)
  }
  if (inherits(method$start, "san_fit")) {
    result$method$start <- fitted_components(method$start)
  }
  fit$method[names(onward)] <- result$method[names(onward)]
  fit$elapsed <- proc.time()[["elapsed"]] - started
  fit
}

# The variational factors are far too sure of the groups, so EM has the last word on the weights.
with_exact_groups <- function(fit, problem, method) {
  problem[learned_parts] <- fit[learned_parts]
  weights <- weights_given_atoms(fit, method)
  result <- list(
    method = fit$method, variational = fit$variational,
    doubt = list(group = NULL, posterior = weights),
    allocation = variational_labels(replace(fit$posterior, names(weights), weights), problem)
  )
  new_san_fit(problem, result, fit$call)
}

# The best of the starts, as `fit_engine()` gives it, for the model in which no group varies.
best_classes <- function(problem, method) {
  sizes <- lapply(problem$model[c("observation", "group")], `[[`, "size")
  check_array_size(
    nrow(problem$data$y), 30 * max(unlist(sizes)), "the probabilities that EM works on",
    "Fit fewer rows or classes, or use `coarsen()` on a fit of another model."
  )
  given <- start_labels(method$start, problem)
  method$starts <- method$starts %||% default_class_starts(problem, !is.null(given))
  if (varies(problem$model, "means")) {
    problem$families <- new_families(problem$data, problem$given_prior)
  }
  problem$model <- fixed_classes(sizes$observation, sizes$group)
  first <- free_fit(
    problem, start = given, refine = method$refine && is.null(given), effort = method$effort,
    tol = 1e-5
  )
  problem[learned_parts] <- first[learned_parts]
  merged <- with_repeats_merged(problem)
  args <- list(problem = merged, method = method, first = first$posterior)
  runs <- map_jobs(method$starts, class_starts, args, problem$threads, problem$progress, "Fitting")
  finalists <- utils::head(best_runs_first(runs), 2L)
  runs[finalists] <- lapply(
    runs[finalists], class_ascent, class_updater(merged), method$max_iter,
    method$tol * total_weight(problem$data)
  )
  best <- finalists[[best_runs_first(runs[finalists])[[1L]]]]
  result <- class_result(problem, runs[[best]], merged$places)
  # The ELBO is not followed on the way, so each start shows the course of its likelihood, moved as
  # far as the best one's must be to end at its ELBO.
  gap <- result$variational$elbo - runs[[best]]$log_lik
  result$variational$traces <- lapply(runs, function(run) run$trace + gap)
  result$variational$best_start <- best
  c(result, list(method = method, doubt = list(group = NULL)))
}

# A start that fills every class beats any that does not.
best_runs_first <- function(runs) {
  n_filled <- function(run) {
    labels <- lapply(run$state[c("rows", "groups")], likeliest_component)
    sum(lengths(lapply(labels, unique)))
  }
  order(-vapply(runs, n_filled, integer(1L)), -vapply(runs, `[[`, numeric(1L), "log_lik"))
}

default_class_starts <- function(problem, given_labels) {
  if (given_labels || problem$model$observation$size == 1L) {
    1L
  } else if (nrow(problem$data$y) > 20000L) {
    3L
  } else {
    10L
  }
}

# One start of the engine, which may leave classes empty.
free_fit <- function(problem, ...) {
  problem$progress <- FALSE
  fit_problem(problem, cavi(starts = 1L, ..., doubt = 0))
}

# A job for `map_jobs()`. The first start is the search's, and the others are scattered. Each goes
# only far enough to be ranked.
class_starts <- function(indices, args, threads, report) {
  problem <- replace(args$problem, "threads", threads)
  update <- class_updater(problem)
  cycles <- min(args$method$max_iter, 8L)
  tolerance <- args$method$tol * total_weight(problem$data)
  lapply(seq_along(indices), function(place) {
    index <- indices[[place]]
    problem$seed <- (problem$seed + index) %% 2^53
    posterior <- if (index == 1L) {
      args$first
    } else {
      free_fit(problem, refine = FALSE, max_iter = 10L)$posterior
    }
    state <- with_seed(problem$seed, first_class_state(problem, posterior))
    if (!is.null(report)) {
      report((place - 1) / length(indices))
    }
    class_ascent(list(state = state, priors = problem[learned_parts]), update, cycles, tolerance)
  })
}
