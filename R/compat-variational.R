#' SANvi's variational fits
#'
#' These functions have the arguments and results of SANvi 0.1.1 and of SANvimvt, and run one start
#' of [cavi()]. For new work use [san()]; [moving-to-sanr] compares the two.
#'
#' @inheritParams san
#' @param y The responses: a numeric vector or, for `variational_mvt_fiSAN()`, a matrix or data
#'   frame with a row for each observation.
#' @param maxL,maxK The numbers of atoms and of distributions.
#' @param m0,tau0,lambda0,gamma0 The `mean`, `kappa`, `shape` and `rate` of
#'   [normal_inverse_gamma()].
#' @param beta0,nu0,W0 With `m0`, the `kappa`, `df` and `scale` of [normal_wishart()].
#' @param conc_hyperpar The shape and rate of the Gamma prior on `alpha`, then for the CAM those for
#'   `beta`. Further entries are not read.
#' @param conc_par Fixed values for `alpha` and, in the CAM, `beta`. They override `conc_hyperpar`.
#' @param alpha_bar,beta_bar The Dirichlet parameter of each distribution and of each atom: `a` and
#'   `b` in [fsan()].
#' @param epsilon The fit has converged when a sweep changes the ELBO by less than this.
#' @param seed A number, which is truncated and leaves R's random stream untouched. `NULL` draws
#'   one from 1 to 10,000.
#' @param maxSIM The most sweeps, those of the search included. A fit that stops there unconverged
#'   is returned with a warning.
#' @param warmstart Whether the atoms start on scattered observations, as in [cavi()], rather than
#'   uniformly over the range of the data. The search follows either way.
#' @param verbose Whether to list each gain in the ELBO, once the fit is done.
#' @return A list of class `SANvb`, or `SANmvt` from `variational_mvt_fiSAN()`, with the `model`'s
#'   name, the data and settings in `params`, the approximate posterior in `sim`, and the `time`
#'   taken. Groups are in the order of `names(params$Nj)`, and vectors are one-column matrices.
#'
#'   | In `sim` | Content |
#'   |---|---|
#'   | `theta_l` | For each atom, the posterior's `m0`, `tau0`, `lambda0` and `gamma0`. |
#'   | `ml`, `betal`, `nul`, `Wl` | In `SANmvt` instead, its `m0`, `beta0`, `nu0` and `W0`. |
#'   | `Sl` | In `SANmvt`, the covariance of the observations, weighted for each atom. |
#'   | `Elbo_val` | The ELBO, with all its constants, after each step that was kept. |
#'   | `XI` | For each group, the probabilities of its observations' atoms. |
#'   | `RHO` | The probabilities of each group's distribution. |
#'   | `alpha_bar_k`, `beta_bar_lk` | The parameters of Dirichlet weights. |
#'   | `a_tilde_k`, `b_tilde_k` | The Beta parameters of the sticks over distributions. |
#'   | `a_bar_lk`, `b_bar_lk` | Those of the sticks over atoms. |
#'   | `conc_hyper` | The posterior shape and rate of each random concentration. |
#' @seealso [variational_multistart()], [estimate_clustering_vi()], [estimate_atoms_weights_vi()],
#'   [plot.SANvb()] and [as_san_fit()].
#' @examples
#' study <- simulate_study(50, seed = 1)
#' fit <- variational_fiSAN(study$y, study$group, seed = 1)
#' fit
#' estimate_clustering_vi(fit)
#'
#' fit <- variational_mvt_fiSAN(iris[3:4], iris$Species, seed = 1)
#' summary(as_san_fit(fit))
#' @name variational_fiSAN
NULL

# nolint start: object_name_linter.

#' @rdname variational_fiSAN
#' @export
variational_fiSAN <- function(y, group, maxL = 30, maxK = 20, m0 = 0, tau0 = 0.01, lambda0 = 3,
                              gamma0 = 2, conc_hyperpar = c(1, 1), conc_par = NULL,
                              beta_bar = 0.005, epsilon = 1e-6, seed = NULL, maxSIM = 1e5,
                              warmstart = TRUE, verbose = FALSE) {
  compat_variational("fiSAN", environment())
}

#' @rdname variational_fiSAN
#' @export
variational_fSAN <- function(y, group, maxL = 30, maxK = 20, m0 = 0, tau0 = 0.01, lambda0 = 3,
                             gamma0 = 2, alpha_bar = 0.005, beta_bar = 0.005, epsilon = 1e-6,
                             seed = NULL, maxSIM = 1e5, warmstart = TRUE, verbose = FALSE) {
  compat_variational("fSAN", environment())
}

#' @rdname variational_fiSAN
#' @export
variational_CAM <- function(y, group, maxL = 30, maxK = 20, m0 = 0, tau0 = 0.01, lambda0 = 3,
                            gamma0 = 2, conc_hyperpar = c(1, 1, 1, 1), conc_par = NULL,
                            epsilon = 1e-6, seed = NULL, maxSIM = 1e5, warmstart = TRUE,
                            verbose = FALSE) {
  compat_variational("CAM", environment())
}

#' @rdname variational_fiSAN
#' @export
variational_mvt_fiSAN <- function(y, group, maxL = 30, maxK = 20, m0 = rep(0, ncol(y)),
                                  beta0 = 0.01, nu0 = ncol(y) + 5, W0 = diag(ncol(y)),
                                  conc_hyperpar = c(1, 1), conc_par = NULL, beta_bar = 0.005,
                                  epsilon = 1e-6, seed = NULL, maxSIM = 1e5, warmstart = TRUE,
                                  verbose = FALSE) {
  compat_variational("fiSAN", environment(), multivariate = TRUE)
}

# nolint end

compat_variational <- function(model, args, multivariate = FALSE) {
  verbose <- compat_flag(args$verbose, "verbose")
  plan <- variational_plan(model, args, compat_seed(args$seed, arg = "seed"), multivariate)
  fit <- run_variational_plan(plan, plan$params$seed, default_threads())
  if (verbose) list_gains(fit)
  warn_about_unconverged(list(fit))
  fit
}

list_gains <- function(fit) {
  trace <- fit$sim$Elbo_val[, 1L]
  writeLines(sprintf("Step %d: the ELBO changed by %.3g", seq_along(trace)[-1L], diff(trace)))
  writeLines(sprintf("Final ELBO: %.4f", trace[[length(trace)]]))
}

# All that the runs of one call share, checked.
variational_plan <- function(model, args, seed, multivariate = FALSE,
                             weight_params = sanvi_weight_params) {
  data <- compat_data(args, multivariate)
  families <- compat_models$variational[[model]]
  sizes <- size_params(args, limits$components)
  check_array_size(nrow(data$y), sizes$maxL, "`XI`", "Lower `maxL`, or use `san()`.")
  weights <- weight_params(args, families)
  params <- c(
    list(
      y = args$y, group = args$group,
      Nj = array(tabulate(data$group), length(data$group_names), list(data$group_names)),
      J = length(data$group_names), K = sizes$maxK, L = sizes$maxL
    ),
    atom_params(args),
    weights$dirichlet,
    checked_args(args, "epsilon", check_number, min = 0),
    list(seed = seed),
    weights$sticks
  )
  sweeps <- compat_cap(args$maxSIM, "maxSIM")
  # A search would pass a low limit before it had begun. Its one start gets the effort of several.
  method <- cavi(
    starts = 1L, max_iter = sweeps, tol = params$epsilon / nrow(data$y), refine = sweeps >= 50L,
    effort = 5, doubt = 0
  )
  list(
    model = model, params = params, problem = compat_problem(data, families, params),
    method = method, warmstart = compat_flag(args$warmstart, "warmstart")
  )
}

sanvi_weight_params <- function(args, families) {
  symbols <- level_symbols[dirichlet_levels(families)]
  list(
    dirichlet = checked_args(args, sprintf("%s_bar", symbols), check_positive),
    sticks = stick_params(args, setdiff(level_symbols, symbols))
  )
}

# `symbols` names the concentrations of the stick-breaking levels.
stick_params <- function(args, symbols) {
  if (length(symbols) == 0L) {
    return(NULL)
  }
  fixed <- !is.null(args$conc_par)
  arg <- if (fixed) "conc_par" else "conc_hyperpar"
  names <- if (fixed) unname(symbols) else paste0("hyp_", rep(symbols, each = 2L), 1:2)
  if (!is.numeric(args[[arg]]) || length(args[[arg]]) < length(names)) {
    abort_argument(args[[arg]], count_of(length(names), "positive number"), arg)
  }
  stats::setNames(lapply(args[[arg]][seq_along(names)], check_positive, arg = arg), names)
}

run_variational_plan <- function(plan, seed, threads) {
  problem <- plan$problem
  problem$seed <- resolve_seed(seed)
  problem$threads <- threads
  method <- plan$method
  if (!plan$warmstart) {
    method$start <- list(observation = with_seed(problem$seed, uniform_start(problem)))
  }
  run <- timed(fit_engine(method, problem)$variational)
  run$value$traces <- lapply(run$value$traces, utils::tail, method$max_iter)
  params <- plan$params
  params$seed <- seed
  multivariate <- is.matrix(params$y)
  if (multivariate) {
    params[c("hyp_alpha1", "hyp_alpha2")] <- NULL
  }
  sim <- variational_sim(run$value, problem, multivariate)
  class(sim) <- paste0(plan$model, "vi")
  structure(
    list(model = plan$model, params = params, sim = sim, time = run$time),
    class = c(if (multivariate) "SANmvt" else "SANvb", "list")
  )
}

uniform_start <- function(problem) {
  size <- problem$model$observation$size
  means <- apply(problem$data$y, 2L, function(y) stats::runif(size, min(y), max(y)))
  nearest_centre(problem$data, matrix(means, size))
}

warn_about_unconverged <- function(fits) {
  stopped <- sum(!vapply(fits, has_converged, logical(1L)))
  if (stopped > 0L) {
    who <- if (length(fits) == 1L) "The fit" else "{stopped} of {length(fits)} runs"
    sanr_warn(
      c(paste(who, "stopped before converging."), i = "Raise {.arg maxSIM} or {.arg epsilon}."),
      "convergence"
    )
  }
}
