# A fit seen as R equally likely mixtures, over which every density, prediction and replicate
# averages. A set of mixtures is a list of arrays whose last index runs over them:
#   families     from `engine_families()`
#   atoms        from `pack_atoms()`: draws, or else posteriors to be read by `score`
#   omega, pi    the weights, L by K by R and K by R
#   labels       the component of each of G chosen groups, G by R; or else
#   shares       the probabilities of those components, K by G by R
#   keys         where means vary, those of the chosen groups
#   tau          where weights vary, the precisions, K by R. Each chosen group then has a component
#                of its own after the K, and `components` holds what `labels` would.
#   variables, variable_atoms    the families and atoms of the groups' own variables

# The posterior predictive distribution of the fit's `groups`, empty components included.
predictive_mixtures <- function(fit, groups, ndraws) {
  if (is_sampled(fit)) {
    return(stored_mixtures(fit, groups, spaced_draws(fit, ndraws)))
  }
  shares <- as_only_mixture(t(fit$posterior$group_probs[groups, , drop = FALSE]))
  variational_mixture(fit, groups, list(score = "predictive", shares = shares))
}

# The paper's estimate. For a Gibbs fit that is the mean over the draws, as above.
plugin_mixtures <- function(fit, groups, ndraws) {
  if (is_sampled(fit)) {
    return(predictive_mixtures(fit, groups, ndraws))
  }
  labels <- matrix(item_components(fit, "group")[groups], ncol = 1L)
  variational_mixture(fit, groups, list(score = "plugin", labels = labels))
}

# Draws of the parameters: at most `ndraws` of those stored, or that many from the approximation.
drawn_mixtures <- function(fit, groups, ndraws, seed, threads) {
  if (is_sampled(fit)) {
    return(stored_mixtures(fit, groups, spaced_draws(fit, ndraws)))
  }
  posterior <- fit$posterior
  check_mixtures_size(fit, groups, ndraws)
  weights <- fit$model$observation
  weights$concentration <- posterior$concentration$observation$mean
  input <- c(engine_atoms(fit, "posterior"), list(
    weights = engine_weight_prior(weights), seed = seed, counts = posterior$counts + 0,
    group_probs = posterior$group_probs[groups, , drop = FALSE], tau = posterior$own$tau,
    own_counts = if (!is.null(posterior$own)) t(posterior$own$counts[groups, , drop = FALSE])
  ))
  draws <- run_engine(rust_variational_draws(input, ndraws, threads))
  c(input["families"], draws, list(keys = group_keys(fit, groups)))
}

# Drawing makes several copies, so the limit is below that for results.
check_mixtures_size <- function(fit, groups, n) {
  per_atom <- fit$model$group$size + numbers_per_atom(atom_families(fit)) + 8 +
    varies(fit$model, "weights") * length(groups)
  check_limit(
    n * (fit$model$observation$size * per_atom + length(groups)), limits$result_cells / 5,
    "The number of values in the draws", "Ask for fewer draws."
  )
}

check_ndraws <- function(ndraws) {
  check_count(ndraws, max = 100000L)
}

spaced_draws <- function(fit, ndraws) {
  spaced_positions(length(fit$draws$chain), ndraws)
}

stored_mixtures <- function(fit, groups, which) {
  draws <- fit$draws
  mixtures <- c(engine_atoms(fit, "draw", which), list(
    omega = draws$omega[, , which, drop = FALSE],
    pi = draws$pi[, which, drop = FALSE],
    labels = matrix(as.integer(draws$group[groups, which]) + 1L, ncol = length(which)),
    keys = group_keys(fit, groups)
  ))
  own <- draws[["own"]]
  with_own_weights(mixtures, own$tau[, which], own$weights[, groups, which, drop = FALSE])
}

variational_mixture <- function(fit, groups, parts) {
  weights <- lapply(fit$posterior[c("omega", "pi")], as_only_mixture)
  mixture <- c(engine_atoms(fit, "posterior"), weights, parts, list(keys = group_keys(fit, groups)))
  own <- fit$posterior$own
  with_own_weights(mixture, own$tau, as_only_mixture(t(own$weights[groups, , drop = FALSE])))
}

# `weights` are those of the chosen groups, L by G by R, and are read only where there is a `tau`.
with_own_weights <- function(mixtures, tau, weights) {
  if (is.null(tau)) {
    return(mixtures)
  }
  shape <- dim(mixtures$omega)
  n_groups <- ncol(weights)
  stacked <- rbind(matrix(mixtures$omega, ncol = shape[[3L]]), matrix(weights, ncol = shape[[3L]]))
  mixtures$omega <- array(stacked, shape + c(0L, n_groups, 0L))
  mixtures$pi <- rbind(mixtures$pi, matrix(0, n_groups, shape[[3L]]))
  mixtures[c("tau", "components", "shares")] <- list(tau, mixtures$labels, NULL)
  mixtures$labels <- matrix(shape[[2L]] + seq_len(n_groups), n_groups, shape[[3L]])
  mixtures
}

engine_atoms <- function(fit, kind, draws = NULL) {
  families <- atom_families(fit)
  atoms <- pack_atoms(families, fitted_atoms(fit), kind, draws)
  variables <- (fit$draws %||% fit$posterior)[["variables"]]
  list(
    families = engine_families(families), atoms = atoms, variables = engine_variables(fit),
    variable_atoms = if (!is.null(variables)) {
      pack_atoms(fit$variable_families, variables, kind, draws)
    }
  )
}

as_only_mixture <- function(x) {
  array(x, c(dim(x) %||% length(x), 1L))
}

# The same mixtures for other groups. With neither argument, the groups' components are unknown.
with_membership <- function(mixtures, labels = NULL, shares = NULL) {
  mixtures$labels <- labels
  mixtures$shares <- shares
  mixtures$keys <- NULL
  mixtures
}

# The same mixtures for one group about which nothing is known.
for_any_group <- function(mixtures) {
  pi <- mixtures$pi
  with_membership(mixtures, shares = array(pi, c(nrow(pi), 1L, ncol(pi))))
}

# The total `mass` of the `members` in each component, K by R.
component_mass <- function(mixtures, members, mass) {
  sizes <- dim(mixtures$omega)[-1L]
  in_mixture <- function(index) {
    if (is.null(mixtures$labels)) {
      return(drop(matrix(mixtures$shares[, members, index], sizes[[1L]]) %*% mass))
    }
    components <- c(seq_len(sizes[[1L]]), mixtures$labels[members, index])
    drop(rowsum(c(numeric(sizes[[1L]]), mass), components, reorder = FALSE))
  }
  matrix(vapply(seq_len(sizes[[2L]]), in_mixture, numeric(sizes[[1L]])), sizes[[1L]])
}

# The fit for some `variables`, with the other responses integrated out.
marginal_fit <- function(fit, variables) {
  families <- atom_families(fit)
  atoms <- fitted_atoms(fit)
  parts <- atoms_by_family(families, atoms, atom_kind(fit))
  marginal <- function(family, part) {
    places <- which(variables %in% family$responses)
    own <- match(variables[places], family$responses)
    if (length(own) > 0L) {
      result <- marginal_family(family, part, own)
      by_response <- c("labels", "centre", "spread")
      result$family[by_response] <- lapply(family[by_response], `[`, own)
      result$family$responses <- places
      result
    }
  }
  kept <- Filter(Negate(is.null), Map(marginal, families, parts))
  atoms[c(names(parts[[1L]]), "others")] <- NULL
  atoms <- c(atoms, join_atoms(lapply(kept, `[[`, "atoms")))
  if (is_sampled(fit)) fit$draws <- atoms else fit$posterior$atoms <- atoms
  fit$families <- lapply(kept, `[[`, "family")
  fit$data$y <- fit$data$y[, variables, drop = FALSE]
  by_response <- c("centre", "spread", "family", "levels", "level_values")
  fit$data[by_response] <- lapply(fit$data[by_response], `[`, variables)
  fit
}
