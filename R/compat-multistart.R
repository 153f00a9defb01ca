#' SANvi's repeated variational fits
#'
#' `variational_multistart()` repeats one of [SANvi's fits][variational_fiSAN] with different seeds,
#' and `extract_best()` picks the run with the highest ELBO. Each run includes the search of
#' [cavi()], so a few are usually enough.
#'
#' @inheritParams variational_fiSAN
#' @param y The responses: a numeric vector.
#' @param runs The number of runs.
#' @param cores The most cores to use. It does not affect the results.
#' @param model The model. The arguments that belong to the other two are not read.
#' @param root Run `i` is the single fit with `seed = root * i`. Where those seeds would repeat or
#'   pass 2^53, consecutive ones are used. `NULL` draws a root from 1 to 100,000.
#' @param object A list of runs.
#' @return `variational_multistart()` returns a list of `SANvb` fits, of class `multistart`.
#'   `extract_best()` returns one of them, the first if several tie.
#' @seealso [plot.multistart()], [as_san_fit()] and [moving-to-sanr].
#' @examples
#' study <- simulate_study(50, seed = 1)
#' fits <- variational_multistart(study$y, study$group, runs = 3)
#' fits
#' extract_best(fits)
#' @export
variational_multistart <- function(y, group, runs, cores = 1, model = c("fiSAN", "CAM", "fSAN"),
                                   maxL = 30, maxK = 20, # nolint: object_name_linter.
                                   m0 = 0, tau0 = 0.01, lambda0 = 3, gamma0 = 2, conc_par = NULL,
                                   conc_hyperpar = c(1, 1, 1, 1), alpha_bar = 0.05, beta_bar = 0.05,
                                   epsilon = 1e-6, root = 1234,
                                   maxSIM = 1e5, warmstart = TRUE) { # nolint: object_name_linter.
  check_supplied(environment(), "runs")
  model <- match_choice(model, c("fiSAN", "CAM", "fSAN"))
  cores <- compat_count(cores, max = 1024L)
  runs <- compat_count(runs, max = 100000L)
  seeds <- run_seeds(root, runs)
  plan <- variational_plan(model, environment(), seeds[[1L]])
  check_array_size(
    length(plan$params$y) * plan$params$L, runs, "the `XI` of all runs",
    "Lower `runs`, or use `san()`, which keeps only the best."
  )
  fits <- map_runs(plan, seeds, cores)
  warn_about_unconverged(fits)
  structure(fits, class = c("multistart", "list"))
}

run_seeds <- function(root, runs) {
  root <- check_number(root, -2^53, 2^53, allow_null = TRUE) %||% compat_seed(NULL, 100000L)
  seeds <- trunc(root * seq_len(runs))
  if (anyDuplicated(seeds) || max(abs(seeds)) > 2^53) trunc(root) %% 2^52 + seq_len(runs) else seeds
}

map_runs <- function(plan, seeds, cores) {
  if (min(cores, length(seeds)) == 1L || .Platform$OS.type != "unix") {
    return(lapply(seeds, run_variational_plan, plan = plan, threads = cores))
  }
  fits <- parallel::mclapply(
    seeds, run_variational_plan,
    plan = plan, threads = 1L, mc.cores = cores, mc.set.seed = FALSE
  )
  failed <- Position(Negate(is.list), fits)
  if (!is.na(failed)) {
    rethrow_time_limit(attr(fits[[failed]], "condition"))
    sanr_abort(
      c("Run {failed} failed in its process.", i = "Fewer {.arg cores} need less memory."),
      "worker",
      parent = attr(fits[[failed]], "condition")
    )
  }
  fits
}

#' @rdname variational_multistart
#' @export
extract_best <- function(object) {
  best <- best_run(object, "object")
  if (!inherits(object, "multistart")) {
    sanr_warn("{.arg object} does not have the class {.cls multistart}.", "argument")
  }
  object[[best]]
}

best_run <- function(fits, arg) {
  which.max(vapply(run_traces(fits, arg), max, numeric(1L)))
}

run_traces <- function(fits, arg) {
  trace_of <- function(fit) if (is.list(fit) && is.list(fit[["sim"]])) as.vector(fit$sim$Elbo_val)
  traces <- if (is.list(fits)) lapply(unname(fits), trace_of)
  if (length(traces) == 0L || any(lengths(traces) == 0L)) {
    abort_argument(fits, "a list of variational fits", arg)
  }
  traces
}

run_seconds <- function(fits) {
  vapply(fits, function(fit) as.double(fit$time, units = "secs"), numeric(1L), USE.NAMES = FALSE)
}
