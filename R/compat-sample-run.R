# Runs a sampler of SANple or sanba from its arguments.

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
