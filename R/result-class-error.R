# How error in the fitted classes carries over to an estimator that holds them fixed.
#
# Let the estimator solve a sum of equations, whose derivative in the parameters of the classes is
# G, and let I be the fit's information about those parameters. The variance of the sum then gains
# G I^-1 G' (Bakk and Kuha, 2018). That is nothing if every unit's class is certain.

# The units from which G and I are estimated, and the most parameters.
class_error_limits <- list(units = 5000L, parameters = 500L)

# A function that gives that gain, or NULL if the classes have too many parameters to tell. It takes
# `slope(class, at)`: the derivatives of the equations of some units in their log likelihood of one
# class. `probs` are from `pooled_classes()`.
class_error <- function(fit, units, probs) {
  if (mean(1 - rowSums(probs^2)) < 1e-6) {
    return(function(slope) 0)
  }
  at <- spaced_positions(length(units$places), class_error_limits$units)
  level <- units$level
  n_each <- if (level == "group") length(fit$components$observation) - 1L else atom_parameters(fit)
  most <- min(class_error_limits$parameters, length(at) / 2)
  if (n_each * length(fit$components[[level]]) > most) {
    return(NULL)
  }
  scored <- (if (level == "group") dc_scores else oc_scores)(fit, units$places[at], n_each)
  bases <- scored$bases
  scores <- do.call(cbind, lapply(seq_along(bases), function(l) scored$probs[, l] * bases[[l]]))
  root <- sqrt(scored$weights * scored$total / sum(scored$weights))
  # The weights are estimated too, and take up what they can of any change in the classes. Every
  # parameter has a row's worth of prior, or a cluster of a few rows would leave some unbounded.
  on_weights <- function(own) {
    probs <- scored$probs[own, , drop = FALSE] * root[own]
    products <- crossprod(probs, scores[own, , drop = FALSE] * root[own])
    list(products = products, slopes = solve(crossprod(probs) + diag(ncol(probs)), products))
  }
  strata <- lapply(split(seq_along(at), scored$strata), on_weights)
  stacked <- function(name) do.call(rbind, lapply(strata, `[[`, name))
  information <- crossprod(scores * root) - crossprod(stacked("products"), stacked("slopes"))
  variance <- solve_scaled(information + diag(ncol(scores)), diag(ncol(scores)))
  taken_up <- on_weights(TRUE)$slopes
  members <- fine_members(fit, level)
  columns <- split(seq_len(ncol(scores)), rep(seq_along(bases), each = n_each))
  weights <- units$weights[at] * sum(units$weights) / sum(units$weights[at])
  of_class <- function(class, slope) {
    own <- members[[class]]
    within <- proportions(scored$probs[, own, drop = FALSE] + 1e-200, 1L)
    change <- -within %*% taken_up[own, , drop = FALSE]
    for (i in seq_along(own)) {
      block <- columns[[own[[i]]]]
      change[, block] <- change[, block] + within[, i] * bases[[own[[i]]]]
    }
    # A class's distribution goes on summing to one.
    change <- centred(change, weights * probs[at, class])
    crossprod(weights * slope(class, at), change)
  }
  function(slope) {
    derivative <- Reduce(`+`, lapply(seq_along(members), of_class, slope))
    derivative %*% tcrossprod(variance, derivative)
  }
}

atom_parameters <- function(fit) {
  count_free_parameters(atom_families(fit), 2L) - count_free_parameters(atom_families(fit), 1L)
}

# This and `dc_scores()` describe the units at some `places`. For each fine cluster, `bases` has
# `n_each` columns that span the derivatives of their log likelihoods in its parameters, on a scale
# where one row of known cluster has about unit information. The units have the `probs` of those
# clusters in the fit, `weights` out of a `total`, and `strata` that share their prior weights.
#
# No family gives its derivatives. But the changes in a log density between draws of an atom from
# its posterior span them: exactly in an exponential family, and otherwise to first order.
oc_scores <- function(fit, places, n_each) {
  rows <- own_rows(fit, places)
  atoms <- fit$components$observation
  posterior <- fit$posterior
  shares <- posterior$own$weights %||% tcrossprod(posterior$group_probs, posterior$omega)
  probs <- oc_densities(fit, rows) * shares[rows$group, atoms, drop = FALSE]
  probs <- proportions(probs + 1e-200, 1L)
  weights <- rows$weights %||% rep(1, length(places))

  n_draws <- 2L * n_each + 8L
  alike <- fit
  alike$model <- fixed_classes(fit$model$observation$size, fit$model$group$size)
  alike$posterior$own <- NULL
  drawn <- drawn_mixtures(alike, 1L, n_draws, fit$seed %||% 1, 1L)
  draws <- matrix(drawn$atoms, ncol = fit$model$observation$size * n_draws)
  input <- engine_rows(replace(rows, "group", list(rep(1L, length(places)))), fit)
  basis <- function(l) {
    own <- draws[, atoms[[l]] + fit$model$observation$size * (seq_len(n_draws) - 1L), drop = FALSE]
    logs <- pmax(log_atom_densities(input, drawn$families, own), -1e4)
    changes <- centred(logs - rowMeans(logs), weights * probs[, l])
    axes <- eigen(crossprod(changes * sqrt(weights * probs[, l])), symmetric = TRUE)
    changes %*% axes$vectors[, seq_len(n_each), drop = FALSE] *
      sqrt((posterior$atoms$size[[atoms[[l]]]] + 1) / (n_draws - 1))
  }
  list(
    bases = lapply(seq_along(atoms), basis), probs = probs, weights = weights,
    total = total_weight(fit$data), strata = fine_fit(fit)$labels$group[rows$group]
  )
}

dc_scores <- function(fit, places, n_each) {
  dcs <- fit$components$group
  omega <- fit$posterior$omega[fit$components$observation, dcs, drop = FALSE]
  rows <- own_rows(fit, fit$data$group %in% places)
  densities <- oc_densities(fit, rows)
  basis <- function(k) {
    shares <- proportions(omega[, k])
    gaps <- times_columns(densities / drop(densities %*% shares) - 1, sqrt(shares))
    rowsum(gaps * rows$weights %||% 1, rows$group)[, -which.max(shares), drop = FALSE]
  }
  list(
    bases = lapply(seq_along(dcs), basis),
    probs = proportions(fit$posterior$group_probs[places, dcs, drop = FALSE] + 1e-200, 1L),
    weights = rep(1, length(places)), total = length(fit$data$group_names),
    strata = rep(1L, length(places))
  )
}
