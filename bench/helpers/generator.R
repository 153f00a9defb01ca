# Grouped data of any size with known clusters, in the shape of `workload()`.
#
# Group sizes are log-normal with log-scale deviation `imbalance`. Each DC mixes its own subset of
# the atoms with unequal weights. Atoms have their own correlated covariances, with deviations near
# 1, and means at least `gap` apart. The clusters depend on `seed`, `d`, `n_dc`, `n_oc` and `gap`
# alone, so data of two sizes pose the same problem.
nested_data <- function(rows, groups, d, n_dc = 12L, n_oc = 12L, gap = 5, imbalance = 0.8,
                        seed = 1L) {
  set.seed(seed)
  means <- spaced_means(n_oc, d, gap)
  roots <- lapply(seq_len(n_oc), function(atom) covariance_root(d))
  omega <- distinct_weights(n_oc, n_dc)

  dc <- sample(rep_len(seq_len(n_dc), groups))
  sizes <- 1L + c(stats::rmultinom(1L, rows - groups, stats::rlnorm(groups, sdlog = imbalance)))
  oc <- unlist(lapply(seq_len(groups), function(j) {
    sample.int(n_oc, sizes[[j]], replace = TRUE, prob = omega[, dc[[j]]])
  }))

  # Filling one atom at a time keeps the generator's peak memory below the fit's.
  y <- matrix(0, rows, d)
  for (atom in seq_len(n_oc)) {
    members <- which(oc == atom)
    noise <- matrix(stats::rnorm(length(members) * d), ncol = d)
    y[members, ] <- noise %*% roots[[atom]] + rep(means[, atom], each = length(members))
  }
  list(y = y, group = rep(seq_len(groups), sizes), oc = oc, dc = dc)
}

# Draws each mean from a cloud that widens until there is room for it.
spaced_means <- function(n, d, gap) {
  means <- matrix(0, d, 1L)
  width <- gap / sqrt(2 * d)
  while (ncol(means) < n) {
    candidate <- stats::rnorm(d, sd = width)
    if (all(colSums((means - candidate)^2) >= gap^2)) {
      means <- cbind(means, candidate, deparse.level = 0L)
    } else {
      width <- width * 1.01
    }
  }
  means
}

covariance_root <- function(d) {
  df <- 3 * d + 10
  stats::runif(1L, 0.7, 1.2) * chol(matrix(stats::rWishart(1L, df, diag(d)), d) / df)
}

# An atoms-by-DCs matrix. Every atom is used, and no two DCs are within 0.3 in total variation.
distinct_weights <- function(n_oc, n_dc) {
  for (attempt in seq_len(10000L)) {
    omega <- replicate(n_dc, {
      used <- sample.int(n_oc, max(2L, n_oc %/% 3L))
      replace(numeric(n_oc), used, proportions(stats::runif(length(used), 1, 4)))
    })
    if (all(rowSums(omega) > 0) && min(stats::dist(t(omega), "manhattan")) / 2 >= 0.3) {
      return(omega)
    }
  }
  stop("Cannot spread ", n_oc, " atoms over ", n_dc, " distinct DCs.")
}
