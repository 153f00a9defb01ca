# What the fit says of the class of each row or group, for relating classes to other variables.
#
# Such estimators hold the distribution of each class fixed, and sum over the class of each unit.
# They need a list with
#   likelihood   units by classes: that of the unit's data, up to a factor for each unit
#   weights      the weight of each unit in the population, scaled to mean one
#   group        the group of each unit
#   names        those of the classes

# `fit` is a `point_fit()`, and `units` are places among its rows or groups.
class_units <- function(fit, level, units) {
  if (level == "group") {
    probs <- sum_by_cluster(fit$posterior$group_probs, fit, level)
    likelihood <- times_columns(probs, 1 / colMeans(probs))[units, , drop = FALSE]
    weights <- group_unit_weights(fit$data)[units]
  } else {
    members <- fine_members(fit, level)
    within <- within_class_shares(pooled_shares(fit), members)
    check_array_size(length(units), length(members), "the matrix of likelihoods", "Use fewer OCs.")
    of_block <- function(at) {
      sum_columns(times_columns(oc_densities(fit, own_rows(fit, at)), within), members)
    }
    likelihood <- do.call(rbind, lapply(split(units, seq_along(units) %/% 100000L), of_block))
    weights <- population_weights(fit$data)[units] %||% rep(1, length(units))
  }
  list(
    # A unit that no class explains is equally likely under all.
    likelihood = proportions(unname(likelihood) + 1e-200, 1L), weights = weights / mean(weights),
    group = if (level == "group") units else fit$data$group[units],
    places = units, names = cluster_names(fit, level), level = level
  )
}

within_class_shares <- function(shares, members) {
  for (own in members) {
    shares[own] <- proportions(shares[own])
  }
  shares
}

# The shares of the classes among the `units`, and each unit's `probs` under them.
pooled_classes <- function(units) {
  n_classes <- ncol(units$likelihood)
  counts <- own_mixture(units$likelihood, units$weights, rep(1e-6, n_classes))$counts
  shares <- proportions(counts + 1e-6)
  list(shares = shares, probs = proportions(times_columns(units$likelihood, shares), 1L))
}

check_filled_classes <- function(units, probs) {
  empty <- units$names[colSums(probs) < 0.5]
  if (length(empty) > 0L) {
    sanr_abort(
      c(
        "{cluster_nouns[[units$level]]}{cli::qty(empty)}{?s} {empty} {?is/are} empty among the
         {units$level}s that have the variables of {.arg formula}.",
        i = "Join {cli::qty(empty)}{?it/each} to another with {.fn coarsen}."
      ),
      "empty"
    )
  }
}

# For each class, the number of equal groups that its members are as good as spread over. Errors
# clustered by group are about zero for a class that lies in one, so that gets NA and a warning.
class_spread <- function(units, probs) {
  sums <- rowsum(units$weights * probs, units$group)
  spread <- colSums(sums)^2 / colSums(sums^2)
  lone <- spread < 1.2
  if (any(lone)) {
    sanr_warn(
      c(
        "{cluster_nouns[[units$level]]}{cli::qty(sum(lone))}{?s} {units$names[lone]} {?lies/lie}
         almost wholly in one group{?/ each}, so {?its/their} standard errors are unknown.",
        i = "Errors are clustered by group. {.fn coarsen} can join small clusters to others."
      ),
      "design"
    )
  }
  replace(spread, lone, NA)
}

warn_of_unassessed_groups <- function(fit, level) {
  if (level == "group" && is.null(dc_doubt(fit))) {
    sanr_warn(
      c(
        "The fit did not assess its doubt about the groups, so errors in their DCs are not fully
         corrected for.",
        i = "{.fn clusters} says when that is so."
      ),
      "doubt"
    )
  }
}

# The inverse of a symmetric matrix in the directions that it has, and zero in the others.
pseudo_inverse <- function(x, tolerance = 1e-9) {
  axes <- eigen(x, symmetric = TRUE)
  kept <- axes$values > tolerance * max(axes$values[[1L]], 0)
  vectors <- axes$vectors[, kept, drop = FALSE]
  vectors %*% (t(vectors) / axes$values[kept])
}

# The information about the logs of the classes' shares, from `pooled_classes()`.
pooled_information <- function(units, pooled) {
  crossprod(centred(pooled$probs, units$weights) * sqrt(units$weights))
}

# The derivatives of the `probs` of some units in their log likelihood of one `class`.
probability_slopes <- function(probs, class, at) {
  is_own <- rep(seq_len(ncol(probs)) == class, each = length(at))
  probs[at, class] * (is_own - probs[at, , drop = FALSE])
}

centred <- function(x, weights) {
  x - rep(drop(proportions(weights + 1e-200) %*% x), each = nrow(x))
}

# Each column of `a` times all those of `b`.
row_products <- function(a, b) {
  a[, rep(seq_len(ncol(a)), each = ncol(b)), drop = FALSE] * c(b)
}

check_several_classes <- function(fit, level) {
  if (length(cluster_members(fit, level)) < 2L) {
    sanr_abort("The fit has only one {cluster_nouns[[level]]}, so nothing to compare.", "design")
  }
}
