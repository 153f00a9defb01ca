#' SANple's Gibbs samplers
#'
#' These functions have the arguments and results of SANple 0.1.1 and of SANplemvt, and run one
#' chain of [gibbs()]. For new work use [san()]; [moving-to-sanr] compares the two.
#'
#' | Function | Weights over distributions | Weights over atoms |
#' |---|---|---|
#' | `sample_CAM()` | stick-breaking(`alpha`) | stick-breaking(`beta`) |
#' | `sample_fSAN()` | Dirichlet(`alpha` / K), K random | Dirichlet(`beta` / L), L random |
#' | `sample_fiSAN()` | stick-breaking(`alpha`) | Dirichlet(`beta` / L), L random |
#' | `sample_fSAN_sparsemix()` | Dirichlet(`alpha`) | Dirichlet(`beta`) |
#' | `sample_fiSAN_sparsemix()` | stick-breaking(`alpha`) | Dirichlet(`beta`) |
#' | `sample_mvt_overfiSAN()` | stick-breaking(`alpha`) | Dirichlet(`beta`) |
#'
#' @section SANple 0.2.0:
#' That version gave two of these names to other models. `options(sanr.SANple = "0.2.0")` selects
#' its arguments, defaults, models and fields:
#'
#' | Function | Arguments between `gamma0` and `warmstart` |
#' |---|---|
#' | `sample_fSAN()` | `alpha = 0.01, beta = 0.01` |
#' | `sample_fiSAN()` | `hyp_alpha1 = 1, hyp_alpha2 = 1, alpha = NULL, beta = 0.01` |
#'
#' Each then fits the model of its `_sparsemix` namesake. The Dirichlet parameters are fixed, so
#' there is no `beta_start`, nor `alpha_start` in `sample_fSAN()`, which takes `NULL` for 1.
#'
#' With the option unset they fit the models of 0.1.1, and the first call in an R process whose
#' arguments suit both versions gives a `sanr_warning_version`. `"0.1.1"` silences it. A `future` or
#' socket worker has options of its own.
#'
#' @inheritParams variational_fiSAN
#' @param nrep,burn The number of sweeps, and how many of the first to discard.
#' @param y The responses: a numeric vector or, for `sample_mvt_overfiSAN()`, a matrix or data
#'   frame with a row for each observation.
#' @param maxK,maxL The most distributions and atoms, up to 256. A `sanr_warning_truncation` says
#'   when stored draws reach a limit that is not the dimension of a Dirichlet.
#' @param hyp_alpha1,hyp_alpha2,hyp_beta1,hyp_beta2 The shapes and rates of the Gamma priors on
#'   `alpha` and `beta`.
#' @param hyp_alpha,hyp_beta The shape of a Gamma prior whose mean is `1 / maxK` or `1 / maxL`.
#' @param eps_alpha,eps_beta The standard deviation of the Metropolis proposal: on the log scale in
#'   `sample_fSAN()` and `sample_fiSAN()`, and otherwise on the parameter's own. With `NULL` it is
#'   tuned during burn-in.
#' @param alpha,beta A number fixes the parameter, whose prior, step and start are then not read.
#' @param warmstart,nclus_start Whether to start from a k-means clustering rather than from one
#'   cluster, and its number of centres. `NULL` means `min(maxL, 30)`. Data with fewer distinct
#'   values get fewer. As in [kmeans()], `nclus_start` may also hold the centres.
#' @param mu_start,sigma2_start The starting means and variances of all `maxL` atoms; for d
#'   responses, a `maxL` by d matrix and a d by d by `maxL` array. If only one is given, the other
#'   comes from the starting clusters. `mu_start` overrides `warmstart`.
#' @param M_start The starting cluster of each observation, counted from 0 or 1. It overrides
#'   `warmstart`.
#' @param S_start The starting cluster of each group, counted from 0. `NULL` puts all the groups
#'   together, except in `sample_mvt_overfiSAN()`, which keeps them apart as far as `maxK` allows.
#' @param alpha_start,beta_start Starting values. `NULL` draws them from their priors.
#' @param progress Whether to show a progress bar on runs that take more than a few seconds.
#' @return A list of class `SANmcmc`, with the `model`'s name, the data and settings in `params`,
#'   the R = `nrep - burn` draws in `sim`, and the `time` taken. Groups are recoded as 1 to J, in
#'   the order of [san()]. If stored draws reach a limit, `warnings` lists their sweeps as
#'   `top_maxK` and `top_maxL`.
#'
#'   | In `sim` | Content |
#'   |---|---|
#'   | `mu`, `sigma2` | The atoms, R by `maxL`; 0 past a random L. |
#'   | `mu`, `W` | For d responses: `maxL` by d by R means, and R arrays of precision matrices. |
#'   | `obs_cluster`, `distr_cluster` | The labels, R by N and R by J. They are not relabelled. |
#'   | `pi`, `omega` | The weights, R by `maxK` and `maxL` by `maxK` by R; 0 where not in use. |
#'   | `alpha`, `beta` | The concentrations. |
#'   | `maxK`, `maxL` | For stick-breaking weights, the highest label in use. |
#'   | `K`, `L`, `K_plus`, `L_plus` | The random lengths, and how many components are occupied. |
#' @seealso [estimate_clusters()], [traceplot()], [plot.SANmcmc()] and [as_san_fit()].
#' @examples
#' study <- simulate_study(30, seed = 1)
#' fit <- sample_fiSAN_sparsemix(400, 200, study$y, study$group, seed = 1)
#' fit
#' estimate_clusters(fit, ncores = 1)
#'
#' fit <- sample_mvt_overfiSAN(200, 100, iris[3:4], iris$Species, maxK = 5, maxL = 10, seed = 1)
#' clusters(as_san_fit(fit), "group")
#' @name sample_fiSAN
NULL

# nolint start: object_name_linter.

#' @rdname sample_fiSAN
#' @export
sample_fiSAN <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1,
                         lambda0 = 3, gamma0 = 2, hyp_alpha1 = 1, hyp_alpha2 = 1, hyp_beta1 = 6,
                         hyp_beta2 = 3, eps_beta = NULL, alpha = NULL, beta = NULL,
                         warmstart = TRUE, nclus_start = NULL, mu_start = NULL, sigma2_start = NULL,
                         M_start = NULL, S_start = NULL, alpha_start = NULL, beta_start = NULL,
                         progress = TRUE, seed = NULL) {
  given <- arguments_as_written()
  sample_by_version("fiSAN", environment(), given)
}

#' @rdname sample_fiSAN
#' @export
sample_fSAN <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1, lambda0 = 3,
                        gamma0 = 2, hyp_alpha1 = 6, hyp_alpha2 = 3, hyp_beta1 = 6, hyp_beta2 = 3,
                        eps_alpha = NULL, eps_beta = NULL, alpha = NULL, beta = NULL,
                        warmstart = TRUE, nclus_start = NULL, mu_start = NULL, sigma2_start = NULL,
                        M_start = NULL, S_start = NULL, alpha_start = NULL, beta_start = NULL,
                        progress = TRUE, seed = NULL) {
  given <- arguments_as_written()
  sample_by_version("fSAN", environment(), given)
}

#' @rdname sample_fiSAN
#' @export
sample_CAM <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1, lambda0 = 3,
                       gamma0 = 2, hyp_alpha1 = 1, hyp_alpha2 = 1, hyp_beta1 = 1, hyp_beta2 = 1,
                       alpha = NULL, beta = NULL, warmstart = TRUE, nclus_start = NULL,
                       mu_start = NULL, sigma2_start = NULL, M_start = NULL, S_start = NULL,
                       alpha_start = NULL, beta_start = NULL, progress = TRUE, seed = NULL) {
  compat_sample("CAM", environment())
}

#' @rdname sample_fiSAN
#' @export
sample_fiSAN_sparsemix <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1,
                                   lambda0 = 3, gamma0 = 2, hyp_alpha1 = 1, hyp_alpha2 = 1,
                                   hyp_beta = 10, eps_beta = NULL, alpha = NULL, beta = NULL,
                                   warmstart = TRUE, nclus_start = NULL, mu_start = NULL,
                                   sigma2_start = NULL, M_start = NULL, S_start = NULL,
                                   alpha_start = NULL, beta_start = NULL, progress = TRUE,
                                   seed = NULL) {
  compat_sample("fiSAN_sparsemix", environment())
}

#' @rdname sample_fiSAN
#' @export
sample_fSAN_sparsemix <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1,
                                  lambda0 = 3, gamma0 = 2, hyp_alpha = 10, hyp_beta = 10,
                                  eps_alpha = NULL, eps_beta = NULL, alpha = NULL, beta = NULL,
                                  warmstart = TRUE, nclus_start = NULL, mu_start = NULL,
                                  sigma2_start = NULL, M_start = NULL, S_start = NULL,
                                  alpha_start = NULL, beta_start = NULL, progress = TRUE,
                                  seed = NULL) {
  compat_sample("fSAN_sparsemix", environment())
}

#' @rdname sample_fiSAN
#' @export
sample_mvt_overfiSAN <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = rep(0, ncol(y)),
                                 beta0 = 0.01, nu0 = ncol(y) + 5, W0 = diag(ncol(y)),
                                 hyp_alpha1 = 1, hyp_alpha2 = 1, hyp_beta = 6, eps_beta = NULL,
                                 alpha = NULL, beta = NULL, warmstart = TRUE, nclus_start = NULL,
                                 mu_start = NULL, sigma2_start = NULL, M_start = NULL,
                                 S_start = NULL, alpha_start = NULL, beta_start = NULL,
                                 progress = TRUE, seed = NULL) {
  compat_sample("fiSAN_sparsemix", environment(), multivariate = TRUE)
}

# nolint end

compat_sample <- function(model, args, multivariate = FALSE,
                          families = compat_models$sampled[[model]], make_params = sampler_params) {
  check_supplied(args, c("nrep", "burn"))
  nrep <- compat_count(args$nrep, arg = "nrep")
  burn <- compat_count(args$burn, min = 0L, max = nrep - 1L, arg = "burn")
  list2env(list(nrep = nrep, burn = burn), args)
  data <- compat_data(args, multivariate)
  params <- make_params(args, data, families)
  problem <- compat_problem(
    data, families, params, default_threads(), compat_flag(args$progress, "progress")
  )
  check_array_size(
    nrep - burn, numbers_per_draw(problem), "the draws",
    "Store fewer draws, or use `san()` with `gibbs()`, which can thin them."
  )
  start <- with_seed(problem$seed, sampler_start(args, problem))
  run <- timed(sample_chains(problem, gibbs(nrep, burn, thin = 1L, chains = 1L), start))

  fit <- list(
    model = model, params = params, sim = sampler_sim(run$value, problem$model, multivariate),
    time = run$time
  )
  at_limit <- sweeps_at_limit(run$value, problem)
  if (multivariate) {
    fit$sim$warnings <- at_limit
  }
  if (length(at_limit) > 0L) {
    fit$warnings <- at_limit
    warn_about_limits(at_limit, nrep - burn)
  }
  recoded <- !identical(data$group_names, as.character(seq_along(data$group_names)))
  structure(fit, class = c("SANmcmc", "list"), group_names = if (recoded) data$group_names)
}

sampler_params <- function(args, data, families) {
  sizes <- size_params(args, limits$sampled_components)
  observed <- list(y = args$y, group = as.double(data$group))
  c(
    if (is.matrix(args$y)) {
      c(observed, stats::setNames(sizes, c("K", "L")))
    } else {
      c(list(nrep = as.double(args$nrep)), observed, sizes)
    },
    atom_params(args),
    list(seed = compat_seed(args$seed, arg = "seed")),
    concentration_params(args, families)
  )
}

# The fixed concentrations of `levels`, then the priors of the random ones.
concentration_params <- function(args, families, levels = names(level_symbols)) {
  symbols <- level_symbols[levels]
  is_fixed <- !vapply(symbols, function(symbol) is.null(args[[symbol]]), logical(1L))
  hyper_names <- lapply(levels[!is_fixed], function(level) {
    paste0("hyp_", symbols[[level]], if (families[[level]] != "dirichlet") 1:2)
  })
  checked_args(args, c(unname(symbols[is_fixed]), unlist(hyper_names)), check_positive)
}

numbers_per_draw <- function(problem) {
  d <- ncol(problem$data$y)
  per_atom <- d + d^2 + problem$model$group$size
  labels <- nrow(problem$data$y) + length(problem$data$group_names)
  labels + problem$model$observation$size * per_atom
}

sweeps_at_limit <- function(draws, problem) {
  sweeps <- list()
  for (level in names(level_symbols)) {
    prior <- problem$model[[level]]
    symbol <- size_symbols[[level]]
    reached <- draws$iteration[draws$stats[[symbol]] >= prior$size]
    # Sticks over groups cut nothing off when there is one for every group.
    exact <- prior$family == "dirichlet" ||
      level == "group" && prior$family == "sticks" && prior$size >= nrow(draws$group)
    if (!exact && length(reached) > 0L) {
      sweeps[[paste0("top_max", symbol)]] <- as.double(reached)
    }
  }
  sweeps
}

warn_about_limits <- function(sweeps, n_draws) {
  names <- sub("top_", "", names(sweeps), fixed = TRUE)
  sanr_warn(
    c(
      "{length(unique(unlist(sweeps)))} of the {n_draws} stored draws reached {.arg {names}}.",
      i = "If that is more than a few, sample again with larger {.arg {names}}."
    ),
    "truncation"
  )
}
