# How sharply a fit divides its rows or groups, in the terms of latent class analysis.

# More rows than this change no digit that is reported.
most_summarised_rows <- 200000L

# The `probs` of the clusters shown, for evenly spaced units, with their `labels` and `weights`. As
# in `cluster_probs()`, they fall short of one by the probability of clusters that the fit does not
# list.
class_assignments <- function(fit, level) {
  at <- spaced_positions(length(fit$labels[[level]]), most_summarised_rows)
  weights <- if (level == "group") group_unit_weights(fit$data) else population_weights(fit$data)
  list(
    probs = sum_by_cluster(component_probs(fit, level, at), fit, level),
    labels = fit$labels[[level]][at], weights = weights[at] %||% rep(1, length(at))
  )
}

# One less the mean entropy of the probabilities, relative to its greatest value.
class_entropy <- function(fit, level) {
  n_classes <- length(cluster_members(fit, level))
  if (n_classes < 2L) {
    return(NA_real_)
  }
  units <- class_assignments(fit, level)
  probs <- proportions(units$probs + 1e-200, 1L)
  entropies <- -rowSums(probs * log(probs))
  1 - stats::weighted.mean(entropies, units$weights) / log(n_classes)
}

# For `summary()`: the `shares` of the classes with intervals, their `entropy`, and the `mean_probs`
# of each class among the units with each label.
class_summary <- function(fit, level, prob) {
  units <- class_assignments(fit, level)
  names <- cluster_names(fit, level)
  labelled <- units$weights * outer(units$labels, seq_along(names), `==`)
  mean_probs <- crossprod(proportions(labelled, 2L), units$probs)
  share <- proportions(drop(units$weights %*% proportions(units$probs + 1e-200, 1L)))
  errors <- share_errors(point_fit(fit), level)
  # The rows' probabilities lean towards the sample's shares, which the population need not have.
  if (!is.null(sampling_weights(fit$data))) {
    share <- unname(errors$share)
  }
  # On the scale of the logit, which keeps the ends between 0 and 1.
  margin <- stats::qt((1 + prob) / 2, errors$df) * errors$std.error / (share * (1 - share))
  end <- function(side) {
    if (length(share) == 1L) 1 else stats::plogis(stats::qlogis(share) + side * margin)
  }
  list(
    shares = data.frame(
      class = as_cluster(seq_along(names), fit, level), share = share, lower = end(-1),
      upper = end(1)
    ),
    entropy = class_entropy(fit, level),
    mean_probs = structure(mean_probs, dimnames = list(label = names, class = names)),
    prob = prob
  )
}

# The classes' shares when all units are pooled, and their standard errors, clustered by group if
# there are several.
share_errors <- function(fit, level) {
  n_units <- length(fit$labels[[level]])
  if (length(cluster_members(fit, level)) < 2L) {
    return(list(share = 1, std.error = 0, df = 1))
  }
  places <- spaced_positions(n_units, most_summarised_rows)
  units <- class_units(fit, level, places)
  pooled <- pooled_classes(units)
  probs <- pooled$probs
  sums <- units$weights * centred(probs, units$weights)
  if (length(unique(units$group)) > 1L) {
    sums <- rowsum(sums, units$group)
    n <- nrow(sums)
  } else {
    copies <- frequency_weights(fit$data)[places] %||% rep(1, length(places))
    sums <- sums / sqrt(copies)
    n <- sum(copies)
  }
  error <- class_error(fit, units, probs)
  gain <- if (is.null(error)) 0 else error(function(class, at) probability_slopes(probs, class, at))
  bread <- (diag(pooled$shares) - tcrossprod(pooled$shares)) %*%
    pseudo_inverse(pooled_information(units, pooled))
  meat <- crossprod(sums) * n / (n - 1) + gain
  variances <- diag(bread %*% tcrossprod(meat, bread))
  list(share = pooled$shares, std.error = sqrt(pmax(variances, 0)), df = n - 1)
}
