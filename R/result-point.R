# A fit with one estimate of each atom, for results that take the clusters as given.

# A variational fit has that already. A Gibbs fit gets the posterior that the frequencies of its
# labels imply, since in any one draw an OC may be spread over several atoms.
point_fit <- function(fit) {
  if (!is_sampled(fit)) {
    return(fit)
  }
  rows <- cluster_frequencies(fit, "observation")
  groups <- cluster_frequencies(fit, "group")
  own <- if (varies(fit$model, "weights")) {
    list(tau = replace(rep(1, ncol(groups)), fit$components$group, group_precision(fine_fit(fit))))
  }
  problem <- fit
  problem$draws <- NULL
  shifts <- if (varies(fit$model, "means")) "means" else "none"
  problem$model <- fixed_classes(ncol(rows), ncol(groups), vary = shifts)
  input <- engine_input(problem, learn = FALSE)
  input$keys <- fit$draws[["keys"]]
  found <- run_engine(rust_variational_from_probs(input, rows, groups))
  fit$posterior <- variational_factors(found, problem)
  if (needs_several_passes(fit$data)) {
    problem <- new_problem(fit$data, problem$model, given_atom_prior(fit), fit$seed %||% 1, 1L)
    settled <- free_fit(problem, start = fitted_components(fit), refine = FALSE, max_iter = 20L)
    fit$families <- settled$families
    fit$posterior$keys <- settled$posterior$keys
    fit$posterior$atoms <- replace(settled$posterior$atoms, "size", fit$posterior$atoms["size"])
  }
  fit$posterior$own <- own
  fit["draws"] <- list(NULL)
  fit
}

# The frequencies of the components, where an item's own cluster takes those of all that are none.
cluster_frequencies <- function(fit, level) {
  probs <- component_probs(fit, level)
  components <- fit$components[[level]]
  probs[, -components] <- 0
  own <- cbind(seq_len(nrow(probs)), item_components(fit, level))
  probs[own] <- probs[own] + pmax(1 - rowSums(probs), 0)
  probs
}

# The share of each fine OC in all the rows of a `point_fit()`.
pooled_shares <- function(fit) {
  proportions(fit$posterior$atoms$size[fit$components$observation])
}

# For each cluster shown, the places of its parts among the fine clusters.
fine_members <- function(fit, level) {
  lapply(cluster_members(fit, level), match, fit$components[[level]])
}

# The relative densities of `rows` under the fine OCs of a `point_fit()`. `rows$known` has the place
# of each of their groups in the fit, or NA for a new one.
oc_densities <- function(fit, rows, threads = default_threads()) {
  packed <- engine_atoms(fit, "posterior")
  atoms <- packed$atoms[, fit$components$observation, drop = FALSE]
  check_array_size(
    nrow(rows$y), ncol(atoms), "the matrix of densities", "Use fewer rows in each group."
  )
  densities <- matrix(0, nrow(rows$y), ncol(atoms))
  parts <- split_rows(fit, rows)
  for (kind in names(parts)) {
    input <- parts[[kind]]$input
    input$variables <- NULL
    adapt <- kind != "known" && varies(fit$model, "means")
    densities[parts[[kind]]$at, ] <- atom_densities(
      input, packed$families, atoms, "predictive", scaled = FALSE, adapt, threads
    )$relative
  }
  densities
}

# Some of the fit's own rows, for `oc_densities()`.
own_rows <- function(fit, at = TRUE) {
  c(take_data_rows(fit$data, at), list(known = seq_along(fit$data$group_names)))
}
