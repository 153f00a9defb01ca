#' Convert a SANvi, SANple or sanba fit
#'
#' Turns a fit from [SANvi's][variational_fiSAN], [SANple's][sample_fiSAN] or [sanba's][fit_fiSAN]
#' functions into a [san_fit], on which all of sanr's summaries, predictions and plots work. It
#' reads the fits of sanr's versions and those saved by these packages, SANvimvt and SANplemvt,
#' which need not be installed. Nothing is fitted again, and clusters are renumbered from the
#' largest down.
#'
#' A variational fit keeps its labels, and its ELBO gains the constants that SANvi and sanba leave
#' out. Of several runs, the best is converted and the ELBO traces of all are kept.
#'
#' Draws are relabelled as in [gibbs()]. The weight that a draw leaves unassigned goes to its first
#' unused component, and an unused distribution gets its weights over atoms from their prior. Where
#' L is random, all those weights are drawn afresh given the labels, because SANple stores them out
#' of step with their atoms. Its other draws are taken as they are, with the errors listed in
#' [moving-to-sanr].
#'
#' @param x A fit of class `SANvb`, `SANmvt`, `SANvi`, `multistart` or `SANmcmc`. A `san_fit` is
#'   returned as it is.
#' @param burnin The number of first stored draws to discard.
#' @param threads The most threads to use.
#' @param ... Must be empty.
#' @return A [san_fit].
#' @examples
#' study <- simulate_study(50, seed = 1)
#' fit <- as_san_fit(variational_fiSAN(study$y, study$group, seed = 1))
#' summary(fit)
#' @export
as_san_fit <- function(x, ...) {
  UseMethod("as_san_fit")
}

#' @export
as_san_fit.default <- function(x, ...) {
  abort_argument(x, "a fit of class <SANvb>, <SANmvt>, <SANvi>, <multistart> or <SANmcmc>", "x")
}

#' @export
as_san_fit.san_fit <- function(x, ...) {
  check_dots_empty(...)
  check_fit(x)
}

#' @export
as_san_fit.SANvb <- function(x, ...) {
  check_dots_empty(...)
  problem <- stored_problem(x, "variational")
  result <- result_from_variational_sim(x, problem)
  new_san_fit(problem, result, elapsed = run_seconds(list(x)))
}

#' @export
as_san_fit.SANmvt <- function(x, ...) {
  check_compat_fit(x, "variational")
  if (is.null(x$params[["alpha"]])) {
    x$params <- c(x$params, recover_alpha_prior(x$sim))
  }
  as_san_fit.SANvb(x, ...)
}

#' @export
as_san_fit.multistart <- function(x, ...) {
  best <- best_run(x, "x")
  with_all_runs(as_san_fit(x[[best]], ...), run_traces(x, "x"), best, sum(run_seconds(x)))
}

#' @export
as_san_fit.SANvi <- function(x, ...) {
  fit <- as_san_fit.SANvb(x, ...)
  traces <- sanba_traces(x)
  with_all_runs(fit, traces, which.max(vapply(traces, max, numeric(1L))), sanba_seconds(x))
}

with_all_runs <- function(fit, traces, best, seconds) {
  constants <- fit$variational$traces[[1L]][[1L]] - traces[[best]][[1L]]
  fit$variational[c("traces", "best_start")] <- list(lapply(traces, `+`, constants), best)
  fit$method$starts <- length(traces)
  fit$elapsed <- seconds
  fit
}

#' @rdname as_san_fit
#' @export
as_san_fit.SANmcmc <- function(x, burnin = 0, threads = getOption("mc.cores", 2L), ...) {
  check_dots_empty(...)
  problem <- stored_problem(x, "sampled", threads)
  draws <- draws_from_sim(x, problem, burnin)
  method <- gibbs(max(draws$iteration), min(draws$iteration) - 1L, thin = 1L, chains = 1L)
  result <- c(list(method = method), identify_draws(draws, problem))
  new_san_fit(problem, result, elapsed = run_seconds(list(x)))
}

stored_problem <- function(x, kind, threads = 1L) {
  check_compat_fit(x, kind)
  compat_problem(stored_data(x), stored_families(x, kind), x$params, threads)
}

# Only SANple 0.1.1 means a random length by "fSAN" and "fiSAN", and its fits record that length.
stored_families <- function(x, kind) {
  random_length <- any(c("L", "L_plus") %in% names(x$sim), "hyp_beta1" %in% names(x$params))
  fixed_length <- if (!random_length) compat_models$variational[[x$model]]
  fixed_length %||% compat_models[[kind]][[x$model]]
}

stored_data <- function(x) {
  data <- grouped_data(x$params$y, x$params$group)
  if (inherits(x, "SANmcmc")) {
    # SANplemvt counts its groups from 0.
    data$group_names <- attr(x, "group_names") %||% as.character(seq_along(data$group_names))
  }
  data
}

check_compat_fit <- function(x, kind, arg = "x") {
  valid <- is.list(x) && is.list(x[["params"]]) && is.list(x[["sim"]]) &&
    rlang::is_string(x[["model"]], names(compat_models[[kind]])) &&
    inherits(x, if (kind == "sampled") "SANmcmc" else c("SANvb", "SANmvt", "SANvi"))
  if (!valid) {
    maker <- if (kind == "sampled") "sample_fiSAN" else "variational_fiSAN"
    expected <- "a whole %s fit from a function such as `fit_fiSAN()` or `%s()`"
    abort_argument(x, sprintf(expected, kind, maker), arg)
  }
  invisible(x)
}
