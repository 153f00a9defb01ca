# Running the chains, and turning their output into the `draws` of a fit.

run_chains <- function(problem, schedule, starts) {
  args <- list(
    input = engine_input(problem, learn = FALSE),
    schedule = unclass(schedule)[c("iter", "warmup", "thin")],
    starts = starts
  )
  map_jobs(length(starts), gibbs_job, args, problem$threads, problem$progress, "Sampling")
}

# That of one sweep in rough nanoseconds, with a guess at the number of DCs.
sweep_cost <- function(problem) {
  data <- problem$data
  n_groups <- length(data$group_names)
  rust_sweep_cost(
    engine_input(problem, learn = FALSE), total_weight(data), n_groups,
    anyNA(data$y), as.integer(min(problem$model$group$size, ceiling(sqrt(n_groups))))
  )
}

# A row of weight three is sampled as three rows, and its first stands for it in the draws.
row_copies <- function(data) {
  if (!is.null(data$weights)) rep(seq_along(data$weights), data$weights)
}

copied_rows <- function(data, copies) {
  if (is.null(copies)) data else replace(take_data_rows(data, copies), "weights", list(NULL))
}

copied_start <- function(start, copies) {
  if (!is.null(copies)) {
    start$observation <- start$observation[copies]
  }
  start
}

gibbs_job <- function(chains, args, threads, report) {
  rust_gibbs(args$input, args$schedule, args$starts[chains], chains, threads, report)
}

engine_start <- function(start, families) {
  if (all(names(atom_shapes(families[[1L]], "draw")) %in% names(start))) {
    start$atoms <- pack_atoms(families, start, "draw")
  }
  start
}

bind_chains <- function(chains, problem, method) {
  data <- problem$data
  L <- problem$model$observation$size
  K <- problem$model$group$size
  iteration <- seq.int(method$warmup + method$thin, method$iter, by = method$thin)
  n_draws <- length(iteration) * length(chains)
  pooled <- function(field, shape = NULL) {
    values <- unlist(lapply(chains, `[[`, field), use.names = FALSE)
    dim(values) <- if (!is.null(shape)) c(shape, n_draws)
    values
  }
  labels <- list(
    chain = rep(seq_along(chains), each = length(iteration)),
    iteration = rep(iteration, length(chains)),
    observation = pooled("observation", nrow(data$y)),
    group = pooled("group", length(data$group_names))
  )
  atoms <- unpack_atoms(atom_families(problem), pooled("atoms"), "draw", c(L, n_draws))
  draws <- c(labels, atoms, list(
    omega = pooled("omega", c(L, K)),
    pi = pooled("pi", K),
    stats = chain_stats(chains, problem$model)
  ))
  draws$variables <- unpack_variables(problem, pooled("variables"), "draw", n_draws)
  draws$keys <- if (varies(problem$model, "means")) chains[[1L]]$keys
  if (length(chains[[1L]]$tau) > 0L) {
    weights <- pooled("own_weights", c(L, length(data$group_names)))
    draws$own <- list(tau = pooled("tau", K), weights = weights)
  }
  draws
}

chain_stats <- function(chains, model) {
  fields <- c("log_lik", "n_oc", "n_dc", "alpha", "beta", "L", "K")
  fields <- c(fields, if (!is.null(model$observation$parent)) "beta0")
  as.data.frame(lapply(stats::setNames(nm = fields), function(field) {
    unlist(lapply(chains, `[[`, field), use.names = FALSE)
  }))
}

# Estimates the two partitions and renumbers the components of every draw to match them.
identify_draws <- function(draws, problem) {
  threads <- problem$threads
  sizes <- c(observation = nrow(draws$omega), group = nrow(draws$pi))
  allocation <- order <- list()
  for (level in names(sizes)) {
    allocation[[level]] <- central_partition(draws[[level]], threads, problem$progress)$labels
    relabelled <- relabel_draws(draws[[level]], allocation[[level]], sizes[[level]], threads)
    draws[[level]] <- relabelled$labels
    order[[level]] <- relabelled$order
  }
  renumber <- function(order) {
    places <- order + nrow(order) * (col(order) - 1)
    function(values) structure(matrix(values, ncol = length(places))[, places], dim = dim(values))
  }
  draws <- map_atoms(atom_families(problem), draws, "draw", renumber(order$observation))
  draws$pi <- renumber(order$group)(draws$pi)
  if (!is.null(draws$variables)) {
    families <- problem$variable_families
    draws$variables <- map_atoms(families, draws$variables, "draw", renumber(order$group))
  }
  for (draw in seq_along(draws$chain)) {
    atoms <- order$observation[, draw]
    distributions <- order$group[, draw]
    draws$omega[, , draw] <- draws$omega[atoms, distributions, draw]
    if (!is.null(draws[["own"]])) {
      draws$own$tau[, draw] <- draws$own$tau[distributions, draw]
      draws$own$weights[, , draw] <- draws$own$weights[atoms, , draw]
    }
  }
  list(allocation = allocation, draws = draws)
}
