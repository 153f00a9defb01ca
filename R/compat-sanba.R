#' sanba's fits
#'
#' These functions have the arguments and results of sanba 0.0.4. They run [cavi()] or one chain of
#' [gibbs()] on one response. For new work use [san()]; [moving-to-sanr] compares the two.
#'
#' Entries that a list leaves out take the defaults below. They mean what the arguments of the same
#' name mean in [variational_fiSAN()] and [sample_fiSAN()]. A name may run on, as `burnin` does
#' for `burn`. An entry that the fit does not read gets a `sanr_warning_argument`.
#'
#' | List | Entries |
#' |---|---|
#' | `prior_param` | `m0 = 0`, `tau0 = 0.01`, `lambda0 = 3`, `gamma0 = 2` |
#' | for the CAM and fiSAN | `hyp_alpha1 = 1`, `hyp_alpha2 = 1`, or a fixed `alpha` |
#' | for the CAM | `hyp_beta1 = 1`, `hyp_beta2 = 1`, or a fixed `beta` |
#' | for the fSAN | `a_dirichlet = 1 / maxK`, which is `a` in [fsan()] |
#' | for the fiSAN and fSAN | `b_dirichlet = 1 / maxL`, which is `b` |
#' | Both of the others | `maxL = 50`, `maxK = 20`, `seed = NULL`, `warmstart = TRUE` |
#' | `vi_param` | `epsilon = 1e-6`, `maxSIM = 1e5`, `verbose = FALSE` |
#' | | `n_runs = 1`, of which run `i` has the seed `seed * i`; `print_run_progress = FALSE` |
#' | `mcmc_param` | `nrep = 1000`, `burn = 500`, and `verbose = TRUE` for a progress bar |
#' | | `nclus_start`, `mu_start`, `sigma2_start`, `M_start`, `S_start` |
#' | | `alpha_start`, `beta_start` |
#'
#' @inheritParams variational_multistart
#' @param est_method `"VI"` for variational inference, or `"MCMC"` for Gibbs sampling.
#' @param prior_param A list that sets the prior. A variational fit looks in `vi_param` for the
#'   entries that it lacks.
#' @param vi_param,mcmc_param Lists of settings. Only that of `est_method` is read.
#' @return A list with the `model`'s name, the data and settings in `params`, the posterior in
#'   `sim`, and the `time` taken.
#'
#'   `"VI"` gives the run with the highest ELBO, of class `SANvi`. Its `sim` is that of
#'   [variational_fiSAN()], with `a_dirichlet_k` and `b_dirichlet_lk` for `alpha_bar_k` and
#'   `beta_bar_lk`. With several runs, `all_elbos` and `all_times` list the trace and time of each.
#'
#'   `"MCMC"` gives the class `SANmcmc`. Its `sim` is that of [sample_fiSAN()], and holds `alpha`
#'   and `beta` only for stick-breaking weights.
#' @seealso [estimate_partition()], [compute_psm()], [get_model()], [plot.SANvi()] and
#'   [as_san_fit()].
#' @examples
#' study <- simulate_study(30, seed = 1)
#' fit <- fit_fiSAN(study$y, study$group, vi_param = list(n_runs = 2, seed = 1))
#' summary(fit)
#'
#' fit_fSAN(study$y, study$group, "MCMC", mcmc_param = list(nrep = 400, burn = 200, seed = 1))
#' @name fit_fiSAN
NULL

# nolint start: object_name_linter.

#' @rdname fit_fiSAN
#' @export
fit_fiSAN <- function(y, group, est_method = c("VI", "MCMC"), prior_param = list(),
                      vi_param = list(), mcmc_param = list()) {
  sanba_fit("fiSAN", environment())
}

#' @rdname fit_fiSAN
#' @export
fit_fSAN <- function(y, group, est_method = c("VI", "MCMC"), prior_param = list(),
                     vi_param = list(), mcmc_param = list()) {
  sanba_fit("fSAN", environment())
}

#' @rdname fit_fiSAN
#' @export
fit_CAM <- function(y, group, est_method = c("VI", "MCMC"), prior_param = list(),
                    vi_param = list(), mcmc_param = list()) {
  sanba_fit("CAM", environment())
}

# nolint end

# The entries of the lists join the frame, where SANvi and SANple have them as arguments.
sanba_fit <- function(model, args) {
  method <- match_choice(args$est_method, c("VI", "MCMC"), "est_method")
  families <- compat_models$variational[[model]]
  list2env(sanba_settings(args, method, families), args)
  switch(method, VI = sanba_variational(model, args), MCMC = sanba_sample(model, args, families))
}

sanba_variational <- function(model, args) {
  verbose <- checked_args(args, c("verbose", "print_run_progress"), compat_flag)
  runs <- compat_count(args$n_runs, max = 100000L, arg = "n_runs")
  root <- if (is_number(args$seed, -2^53, 2^53)) args$seed else compat_seed(args$seed, arg = "seed")
  seeds <- run_seeds(root, runs)
  plan <- variational_plan(model, args, seeds[[1L]], weight_params = sanba_weight_params)
  after_seed <- match("seed", names(plan$params))
  plan$params <- append(plan$params, list(n_runs = as.double(runs)), after_seed)
  best <- NULL
  history <- list(all_elbos = list(), all_times = list())
  for (run in seq_len(runs)) {
    fit <- run_variational_plan(plan, seeds[[run]], default_threads())
    history$all_elbos[[run]] <- fit$sim$Elbo_val
    history$all_times[[run]] <- fit$time
    if (is.null(best) || max(fit$sim$Elbo_val) > max(best$sim$Elbo_val)) {
      best <- fit
    }
    if (verbose$verbose) list_gains(fit)
    if (verbose$print_run_progress) writeLines(sprintf("Finished run %d of %d", run, runs))
  }
  warn_about_unconverged(list(best))
  best$sim <- sanba_variational_sim(best$sim)
  structure(c(best, if (runs > 1L) history), class = c("SANvi", "list"))
}

sanba_variational_sim <- function(sim) {
  fields <- c(
    "theta_l", "XI", "RHO", "a_tilde_k", "b_tilde_k", "a_bar_lk", "b_bar_lk",
    "alpha_bar_k", "beta_bar_lk", "conc_hyper", "Elbo_val"
  )
  renamed <- c(alpha_bar_k = "a_dirichlet_k", beta_bar_lk = "b_dirichlet_lk")
  fields <- intersect(fields, names(sim))
  stats::setNames(unclass(sim)[fields], ifelse(fields %in% names(renamed), renamed[fields], fields))
}

sanba_sample <- function(model, args, families) {
  args$progress <- compat_flag(args$verbose, "verbose")
  fit <- compat_sample(model, args, families = families, make_params = sanba_sampler_params)
  fit$sim[level_symbols[dirichlet_levels(families)]] <- NULL
  if (model == "fiSAN") {
    fit$sim <- c(
      fit$sim[c("mu", "sigma2", "obs_cluster", "distr_cluster", "pi", "alpha", "omega", "maxK")],
      list(warnings = as.list(fit[["warnings"]]))
    )
  }
  fit
}

sanba_sampler_params <- function(args, data, families) {
  sweeps <- list(nrep = as.double(args$nrep), burn = as.double(args$burn))
  sizes <- size_params(args, limits$sampled_components)
  weights <- sanba_weight_params(args, families)
  n_groups <- length(data$group_names)
  params <- c(
    list(
      y = args$y, group = as.double(data$group),
      Nj = array(tabulate(data$group), n_groups, list(seq_len(n_groups) - 1L))
    ),
    sizes, atom_params(args), weights$dirichlet, list(seed = compat_seed(args$seed, arg = "seed"))
  )
  if (families[["name"]] == "fSAN") c(sweeps, params) else c(params, sweeps, weights$sticks)
}

# Call once `maxK` and `maxL` have been checked.
sanba_weight_params <- function(args, families) {
  levels <- dirichlet_levels(families)
  dirichlet <- lapply(stats::setNames(levels, sanba_dirichlet_names[levels]), function(level) {
    name <- sanba_dirichlet_names[[level]]
    check_positive(args[[name]] %||% (1 / args[[paste0("max", size_symbols[[level]])]]), arg = name)
  })
  sticks <- concentration_params(args, families, setdiff(names(level_symbols), levels))
  list(dirichlet = dirichlet, sticks = sticks)
}

# sanba and SANple both have the class `SANmcmc`.
is_sanba_fit <- function(x) {
  inherits(x, "SANvi") || all(c("burn", "Nj") %in% names(x$params))
}

# The ELBO trace of each run of a `SANvi` fit, and the seconds that all took.
sanba_traces <- function(x) {
  lapply(x[["all_elbos"]] %||% run_traces(list(x), "x"), as.vector)
}

sanba_seconds <- function(x) {
  sum(vapply(x[["all_times"]] %||% list(x$time), as.double, numeric(1L), units = "secs"))
}
