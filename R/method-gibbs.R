#' Gibbs sampling
#'
#' Draws from the posterior of any of the [models], or of [ndp()], by Markov chain Monte Carlo. It
#' is slower than [cavi()], but its uncertainty is the posterior's own.
#'
#' # Method
#'
#' A sweep draws the atoms and weights, and then each observation's OC. Some sweeps first draw each
#' group's DC with its observations' labels summed out, which frees large groups. With atoms and
#' weights integrated out, every sweep also proposes to split or merge OCs and DCs, to move single
#' groups and to swap sticks, and it redraws the random lengths and concentrations. The Metropolis
#' steps for concentrations tune themselves during warm-up and are then fixed. Every move leaves the
#' posterior unchanged.
#'
#' The draws are relabelled at both levels to agree with the partitions of [clusters()], so that
#' [atoms()], [weights()] and [cluster_probs()] describe those clusters. Where atoms overlap
#' heavily, the draws disagree about their borders and that partition joins them into a few broad
#' clusters. Each is then matched to one atom of each draw, and the rest of the weight is not shown.
#' [density()][density.san_fit], [predict()][predict.san_fit] and [similarity()] use every atom.
#'
#' # What `L` and `K` do to the posterior
#'
#' | Prior | Posterior sampled |
#' |---|---|
#' | Dirichlet | Exact: `L` or `K` is its dimension. |
#' | Stick-breaking over groups | The whole process's, given at most `K` DCs. |
#' | Stick-breaking over atoms | That of the process cut off at `L`, as in [cavi()]. |
#' | Random length | That of the whole model, given that the length is at most `L` or `K`. |
#'
#' The second is exact when `K` is at least the number of groups, and in the third the last stick
#' takes all that is left. [san()] warns when 1% or more of the stored draws reach `L` or `K`.
#'
#' # Limits
#'
#' `L` and `K` can be at most 256, and the `weights` of [san()] must be whole numbers. A stored draw
#' takes one byte per observation and eight per parameter, and a request for more than 2 GB of draws
#' is refused. Fitting needs up to three times the memory of the draws.
#'
#' With thousands of observations in overlapping clusters, each chain tends to stay near the mode
#' where it started, and the number of DCs changes slowly. [chain_diagnostics()] shows this, and
#' [san()] warns about it. One chain alone can hide it. Where `iter` is omitted, chains that
#' disagree first run on; see `max_iter`.
#'
#' @param iter The number of sweeps in each chain, warm-up included.
#' @param warmup The number of first sweeps to discard.
#' @param thin Every `thin`-th sweep after warm-up is stored. `NULL` stores as many as fit in
#'   50 MB, but at least 100 if there are that many.
#' @param chains The number of chains. They run in parallel on the `threads` of [san()].
#' @param start Where every chain starts: a fit to the same data, or
#'   `list(group =, observation =)` with labels at either level or both. By default each chain
#'   starts from a quick variational fit of its own.
#' @param ... Must be empty.
#' @param max_iter While the chains disagree, the sweeps after warm-up double, up to this many in
#'   all. `NULL` means `iter` if you gave it, and otherwise up to four doublings within about two
#'   minutes of processor time. The thinning doubles too, and `fit$method` has the final `iter` and
#'   `thin`.
#' @return A `san_method`, for the `method` argument of [san()].
#' @references Dahl, D. B. and Newcomb, S. (2022). Sequentially allocated merge-split samplers for
#'   conjugate Bayesian nonparametric models. *Journal of Statistical Computation and Simulation*.
#'
#'   Frühwirth-Schnatter, S., Malsiner-Walli, G. and Grün, B. (2021). Generalized mixtures of finite
#'   mixtures and telescoping sampling. *Bayesian Analysis*, 16, 1279-1307.
#'
#'   Neal, R. M. (2000). Markov chain sampling methods for Dirichlet process mixture models.
#'   *Journal of Computational and Graphical Statistics*, 9, 249-265.
#'
#'   Papastamoulis, P. and Iliopoulos, G. (2010). An artificial allocations based solution to the
#'   label switching problem in Bayesian analysis of mixtures of distributions. *Journal of
#'   Computational and Graphical Statistics*, 19, 313-331.
#' @seealso [chain_diagnostics()] and [as_draws()] to check the chains.
#' @examples
#' study <- simulate_study(50, seed = 1)
#' fit <- san(y ~ group, study, method = gibbs(chains = 2), seed = 1)
#' fit
#' clusters(fit, "group")
#' @export
gibbs <- function(iter = 2000, warmup = iter %/% 2, thin = NULL, chains = 4, start = NULL, ...,
                  max_iter = NULL) {
  check_dots_empty(...)
  if (!missing(iter)) {
    max_iter <- max_iter %||% iter
  }
  iter <- check_count(iter)
  warmup <- check_count(warmup, min = 0L, max = iter - 1L)
  method <- list(
    iter = iter,
    warmup = warmup,
    thin = check_count(thin, max = iter - warmup, allow_null = TRUE),
    chains = check_count(chains, max = 1024L),
    start = check_start(start),
    max_iter = check_count(max_iter, min = iter, allow_null = TRUE)
  )
  structure(method, class = c("san_gibbs", "san_method"))
}

#' @export
fit_engine.san_gibbs <- function(method, problem) { # nolint: object_name_linter.
  method <- resolve_gibbs(method, problem)
  start <- start_labels(method$start, problem)
  problem <- learn_shared_priors(problem)
  method$max_iter <- method$max_iter %||% default_max_iter(method, problem)
  draws <- sample_chains(problem, method, start)
  method <- attr(draws, "method")
  attr(draws, "method") <- NULL
  c(list(method = method, problem = problem), identify_draws(draws, problem))
}

# All chains must share one prior, so a short variational search learns it for them.
learn_shared_priors <- function(problem) {
  families <- c(atom_families(problem), problem$variable_families)
  if (length(unlist(lapply(families, `[[`, "learned"))) == 0L && !varies(problem$model, "means")) {
    return(problem)
  }
  search <- cavi(max_iter = 50L, tol = 1e-5, doubt = 0)
  with_learned_priors(problem, run_driver(search, problem)$factors)
}

# Fills in the thinning, and refuses what cannot be stored before any work is done.
resolve_gibbs <- function(method, problem) {
  for (level in names(size_symbols)) {
    check_label_range(problem$model[[level]]$size, size_symbols[[level]])
  }
  check_whole_weights(problem$data)
  bytes <- bytes_per_draw(problem)
  kept <- method$iter - method$warmup
  if (is.null(method$thin)) {
    thin <- thinning_within(default_draws_bytes, bytes, kept, method$chains)
    thin_for_fewest <- kept %/% ceiling(fewest_default_draws / method$chains)
    method$thin <- as.integer(max(1, min(thin, thin_for_fewest)))
  }
  check_draws_size(method, bytes)
  method
}

default_draws_bytes <- 50e6
fewest_default_draws <- 100
max_draws_bytes <- 2e9

check_whole_weights <- function(data) {
  if (any(data$weights %% 1 != 0) && !is.null(sampling_weights(data))) {
    sanr_abort(c(
      "{.fn gibbs} samples whole rows, so it cannot use {.arg sampling_weights} that differ within a
       group.",
      i = "Use {.fn cavi} or {.fn svi}, which can."
    ), "unsupported")
  }
  if (any(data$weights %% 1 != 0)) {
    sanr_abort(c(
      "{.fn gibbs} samples a copy of each row for each unit of {.arg weights}, so they must be
       whole numbers.",
      i = "If they are survey weights, give them as {.arg sampling_weights}, and use {.fn cavi}."
    ), "unsupported")
  }
  check_limit(
    sum(data$weights) * ncol(data$y), limits$data_cells, "The sum of `weights` times the responses",
    "`gibbs()` samples a copy of a row for each unit of weight. Use `cavi()`, which does not."
  )
}

check_label_range <- function(size, symbol) {
  if (size > limits$sampled_components) {
    sanr_abort(c(
      "{.fn gibbs} needs {.arg {symbol}} to be at most {limits$sampled_components}, not {size}.",
      i = "Lower {.arg {symbol}} in the model, or use {.fn cavi}."
    ), "size")
  }
}

bytes_per_draw <- function(problem) {
  L <- problem$model$observation$size
  K <- problem$model$group$size
  statistics <- 6
  n_groups <- length(problem$data$group_names)
  per_atom <- numbers_per_atom(atom_families(problem)) + varies(problem$model, "weights") * n_groups
  per_distribution <- L + 1 + numbers_per_atom(problem$variable_families)
  total_weight(problem$data) + n_groups +
    8 * (L * per_atom + K * per_distribution + statistics)
}

# The least thinning that keeps the draws within `limit` bytes; above `kept` if none does.
thinning_within <- function(limit, bytes, kept, chains) {
  kept %/% (limit %/% (bytes * chains) + 1) + 1
}

check_draws_size <- function(method, bytes) {
  kept <- method$iter - method$warmup
  total <- bytes * method$chains * (kept %/% method$thin)
  if (total <= max_draws_bytes) {
    return(check_memory(total, "Raise `thin`, or run fewer or shorter chains."))
  }
  thin <- thinning_within(max_draws_bytes, bytes, kept, method$chains)
  remedy <- if (thin <= kept) {
    "Set {.arg thin} to {as.integer(thin)} or more, or run fewer or shorter chains."
  } else {
    "Run fewer chains, lower {.arg L} or {.arg K}, or use {.fn cavi}."
  }
  sanr_abort(c(
    "The draws would take {signif(total / 1e9, 3)} GB; the limit is {max_draws_bytes / 1e9} GB.",
    i = remedy
  ), "size")
}
