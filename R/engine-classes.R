# The EM algorithm for fixed classes. Its state is a list of probabilities, each row summing to one:
#   rows     of each row's atom, N by L
#   groups   of each group's distribution, J by K
#   omega    of the atoms in each distribution, K by L

# The likelihood of the rows under these weights, and the state that they imply. `densities` are
# from `atom_densities()`, and `log_prior` is J by K: what else speaks for each distribution.
class_expectation <- function(densities, omega, log_prior, data, pseudo_count) {
  weights <- data$weights %||% 1
  mixed <- tcrossprod(densities$relative, omega)
  groups <- row_softmax(unname(rowsum(weights * log(mixed), data$group)) + log_prior)
  scaled <- groups$probs[data$group, , drop = FALSE] / mixed
  counts <- omega * crossprod(weights * scaled, densities$relative)
  list(
    log_lik = sum(groups$log_total) + sum(weights * densities$log_scale),
    counts = counts,
    state = list(
      rows = densities$relative * (scaled %*% omega), groups = groups$probs,
      omega = (counts + pseudo_count) / rowSums(counts + pseudo_count)
    )
  )
}

# The log probability of each distribution, and of each group's own variables in it.
class_log_prior <- function(x, pi, variable_atoms) {
  n_groups <- length(x$data$group_names)
  matrix(log(pi), n_groups, length(pi), byrow = TRUE) + log_variable_densities(x, variable_atoms)
}

# The parts of a problem that learning changes.
learned_parts <- c("families", "variable_families")

# A function that takes a `state` and the `priors` learned so far through one round.
class_updater <- function(problem) {
  rows <- engine_input(problem)
  atoms <- problem$model$observation
  function(state, priors) {
    input <- replace(rows, "families", list(engine_families(priors$families, learn = TRUE)))
    input$variables <- engine_variables(priors, problem$data$group_vars, learn = TRUE)
    found <- run_engine(rust_variational_from_probs(input, state$rows, state$groups))
    problem[learned_parts] <- with_learned_priors(priors, found)[learned_parts]
    densities <- atom_densities(
      input, engine_families(problem$families), matrix(found$atoms, ncol = atoms$size), "plugin"
    )
    log_prior <- class_log_prior(problem, found$pi, found$variables)
    run <- class_expectation(densities, state$omega, log_prior, problem$data, atoms$concentration)
    c(run, list(priors = problem[learned_parts]))
  }
}

# Goes on from `run`, a list with a `state` and `priors`, for at most `cycles` of three rounds.
class_ascent <- function(run, update, cycles, tolerance) {
  for (cycle in seq_len(if (isTRUE(run$converged)) 0L else cycles)) {
    first <- update(run$state, run$priors)
    second <- update(first$state, first$priors)
    leap <- update(extrapolated(run$state, first$state, second$state), second$priors)
    best <- if (isTRUE(leap$log_lik >= second$log_lik)) leap else second
    best$trace <- c(run$trace, best$log_lik)
    best$converged <- isTRUE(abs(best$log_lik - run$log_lik) <= tolerance)
    run <- best
    if (run$converged) break
  }
  run
}

# The squared extrapolation of Varadhan and Roland (2008), from three successive states.
extrapolated <- function(before, first, second) {
  step <- Map(`-`, first, before)
  bend <- Map(function(last, middle, step) last - middle - step, second, first, step)
  squares <- function(parts) sum(vapply(parts, function(part) sum(part^2), numeric(1L)))
  stride <- min(max(sqrt(squares(step) / squares(bend)), 1, na.rm = TRUE), 50)
  Map(function(before, step, bend, second) {
    # A probability that overshot to zero could never come back.
    probs <- pmax(before + 2 * stride * step + stride^2 * bend, second / 10)
    probs / rowSums(probs)
  }, before, step, bend, second)
}

# The state that a variational `posterior` suggests, with something in every class.
first_class_state <- function(problem, posterior) {
  rows <- variational_allocation(problem, posterior, probs = TRUE)$probs
  rows <- with_every_class(matrix(rows, nrow(problem$data$y)))
  groups <- with_every_class(posterior$group_probs)
  counts <- rowsum(rows * problem$data$weights %||% 1, problem$data$group)
  omega <- crossprod(groups, counts) + problem$model$observation$concentration
  list(rows = rows, groups = groups, omega = unname(omega / rowSums(omega)))
}

# Each empty class takes a few members of another. Many would only give it the same parameters.
with_every_class <- function(probs) {
  for (class in seq_len(ncol(probs))) {
    labels <- likeliest_component(probs)
    if (!class %in% labels) {
      sizes <- tabulate(labels, ncol(probs))
      members <- which(labels == sample.int(ncol(probs), 1L, prob = pmax(sizes - 1, 0)))
      taken <- members[sample.int(length(members), floor(sqrt(length(members))))]
      probs[taken, ] <- 0
      probs[taken, class] <- 1
    }
  }
  probs
}

# The problem with one weighted row for all those of a group that are the same, as most are in a
# short questionnaire. Its `places` say where each row went.
with_repeats_merged <- function(problem) {
  data <- problem$data
  cells <- cbind(data$group, data$y, data[["exposure"]])
  cells[is.na(cells)] <- 2 * limits$value
  rows <- do.call(order, unname(matrix_columns(cells)))
  is_new <- c(TRUE, rowSums(diff(cells[rows, , drop = FALSE]) != 0) > 0)
  problem$places <- cumsum(is_new)[order(rows)]
  # Every class needs a row to start from.
  if (all(is_new) || sum(is_new) < max(problem$model$observation$size, 2L)) {
    return(replace(problem, "places", list(seq_along(rows))))
  }
  problem$data <- take_data_rows(data, rows[is_new])
  problem$data$weights <- c(rowsum(data$weights %||% rep(1, length(rows)), problem$places))
  problem
}

# As `fit_engine()`, from the last round of a `run`. It has the rows of `problem` at its `places`.
class_result <- function(problem, run, places) {
  rows <- run$state$rows[places, , drop = FALSE]
  problem[learned_parts] <- run$priors
  found <- run_engine(rust_variational_from_probs(engine_input(problem), rows, run$state$groups))
  problem <- with_learned_priors(problem, found)
  posterior <- variational_factors(found, problem)
  # The engine counted the entropy of each row once, whatever its weight.
  entropies <- -rowSums(rows * log(pmax(rows, .Machine$double.xmin)))
  posterior$elbo <- posterior$elbo + sum((problem$data$weights - 1) * entropies)
  # It also took a row's class to be independent of its group's.
  weights <- class_weights(run, problem$model)
  posterior[names(weights)] <- weights
  posterior[c("converged", "sweeps")] <- list(run$converged, 3L * length(run$trace))
  list(
    problem = problem, variational = posterior, allocation = variational_labels(posterior, problem)
  )
}

# The parts of a posterior that the last round of a `run` sets.
class_weights <- function(run, model) {
  rows <- t(run$counts) + model$observation$concentration
  groups <- colSums(run$state$groups) + model$group$concentration
  list(
    counts = t(run$counts), group_probs = run$state$groups, omega = proportions(rows, 2L),
    log_omega = digamma(rows) - rep(digamma(colSums(rows)), each = nrow(rows)),
    pi = proportions(groups), log_pi = digamma(groups) - digamma(sum(groups))
  )
}

# Whether the atoms that suit given probabilities of the rows take several passes to find, as where
# cells are missing or have latent multipliers. `variational_from_probs()` makes only the first.
needs_several_passes <- function(data) {
  has_multipliers <- function(entry) !is.null(entry$widens)
  anyNA(measurements(data)) ||
    any(vapply(family_registry()[unique(response_families(data))], has_multipliers, NA))
}

# The weights that EM finds with the atoms of a variational `fit` held.
weights_given_atoms <- function(fit, method) {
  packed <- engine_atoms(fit, "posterior")
  densities <- atom_densities(engine_rows(fit$data, fit), packed$families, packed$atoms, "plugin")
  update <- function(state, priors) {
    pi <- proportions(colSums(state$groups) + fit$model$group$concentration)
    log_prior <- class_log_prior(fit, pi, packed$variable_atoms)
    pseudo_count <- fit$model$observation$concentration
    class_expectation(densities, state$omega, log_prior, fit$data, pseudo_count)
  }
  posterior <- fit$posterior
  state <- list(
    rows = densities$relative, groups = posterior$group_probs, omega = t(posterior$omega)
  )
  tolerance <- method$tol * total_weight(fit$data)
  class_weights(class_ascent(list(state = state), update, method$max_iter, tolerance), fit$model)
}
