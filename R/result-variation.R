# How much the groups of a DC vary, in terms of shares and standard deviations.

# The share by which variation in the weights is told.
example_share <- 0.3

# For each DC, the `tau` of its groups' weights. NULL unless they have weights of their own.
group_precision <- function(fit) {
  if (is_coarsened(fit, "group")) {
    return(union_precision(fit))
  }
  dcs <- fit$components$group
  if (is.null(fit$draws[["own"]])) {
    return(fit$posterior[["own"]]$tau[dcs])
  }
  used <- occupied_draws(fit, "group")
  vapply(dcs, function(dc) stats::median(fit$draws$own$tau[dc, used[[dc]]]), numeric(1L))
}

# The groups of a union vary within its members and between them. This is the `tau` of one
# Dirichlet with that much variance.
union_precision <- function(fit) {
  fine <- fine_fit(fit, "group")
  tau <- group_precision(fine)
  if (is.null(tau)) {
    return(NULL)
  }
  weights <- weights(fine)
  unions <- unname(split(seq_along(tau), fine_to_shown(fit, "group")))
  vapply(unions, function(dcs) {
    shares <- proportions(weights$group[dcs])
    omega <- weights$observation[, dcs, drop = FALSE]
    mean <- drop(omega %*% shares)
    variances <- colSums(omega * (1 - omega)) / (tau[dcs] + 1) + colSums((omega - mean)^2)
    max(sum(mean * (1 - mean)) / sum(shares * variances) - 1, 0, na.rm = TRUE)
  }, numeric(1L))
}

# For each DC, the SD of that share between its groups, or NULL.
share_sds <- function(fit, tau = group_precision(fit)) {
  if (!is.null(tau)) sqrt(example_share * (1 - example_share) / (tau + 1))
}

# Medians over the groups and over the families, or NA for what the model holds fixed.
typical_variation <- function(fit) {
  list(
    share_sd = stats::median(share_sds(fit)[fit$labels$group] %||% NA_real_),
    shift_sd = stats::median(unlist(lapply(atom_families(fit), shift_sd)) %||% NA_real_)
  )
}
