# From the engine's standardised results to the `variational` part of a fit, and its labels.

# `posterior` is as Rust gives it.
variational_factors <- function(posterior, problem) {
  size <- posterior$size
  atoms <- unpack_atoms(atom_families(problem), posterior$atoms, "posterior", length(size))
  posterior$atoms <- c(list(size = size), atoms)
  posterior$variables <- unpack_variables(problem, posterior$variables, "posterior")
  posterior$traces <- list(posterior$trace - (posterior$objective - posterior$elbo))
  posterior$best_start <- 1L
  spent <- c("size", "trace", "objective", "settings", "variable_settings")
  posterior[c(spent, if (!varies(problem$model, "means")) "keys")] <- NULL
  Filter(Negate(is.null), posterior)
}

# Each distribution's atom for the groups' own variables, if there are any.
unpack_variables <- function(problem, numbers, kind, n_draws = NULL) {
  if (!is.null(problem$variable_families)) {
    unpack_atoms(problem$variable_families, numbers, kind, c(problem$model$group$size, n_draws))
  }
}

variational_labels <- function(posterior, problem) {
  labels <- integer(nrow(problem$data$y))
  for (first in seq(1L, length(labels), by = labelled_at_once)) {
    rows <- seq.int(first, min(first - 1 + labelled_at_once, length(labels)))
    block <- take_data_rows(problem$data, rows)
    found <- variational_allocation(problem, posterior, block, threads = problem$threads)
    labels[rows] <- found$component
    collect_garbage_if_large(problem$data)
  }
  list(observation = labels, group = likeliest_component(posterior$group_probs))
}

# Labelling copies its rows several times over.
labelled_at_once <- 4000000L

likeliest_component <- function(probs) {
  max.col(probs, ties.method = "first")
}

# The posterior with every other factor at its optimum given these probabilities of the labels.
variational_from_probs <- function(problem, observation_probs, group_probs) {
  input <- engine_input(problem, learn = FALSE)
  result <- run_engine(rust_variational_from_probs(input, observation_probs + 0, group_probs + 0))
  variational_factors(result, problem)
}

# The likeliest of the atoms `among` for each of `rows`, and its probability; with `probs`, those of
# them all. The rows belong to the groups of `x`, a fit or a problem.
variational_allocation <- function(x, posterior = x$posterior, rows = x$data, probs = FALSE,
                                   threads = 1L, among = TRUE) {
  families <- atom_families(x)
  input <- engine_rows(rows, x, nrow(posterior$group_probs))
  input$keys <- posterior[["keys"]]
  input$families <- engine_families(families)
  atoms <- pack_atoms(families, posterior$atoms, "posterior")[, among]
  log_omega <- posterior$log_omega[among, , drop = FALSE]
  own <- posterior$own$log_weights[, among, drop = FALSE]
  run_engine(
    rust_variational_allocation(input, atoms, log_omega, own, posterior$group_probs, probs, threads)
  )
}
