# A fit's rows as points, so that rows of any families can be compared by distance.

# More axes than this add noise to a distance, and much to its cost.
most_axes <- 30L

# At most `most` rows of each stratum, evenly spaced in the first response, and the `weights` with
# which they stand for all. Sorting keeps the choice free of the order of the data.
representative_rows <- function(fit, strata, most) {
  sorted <- order(strata, fit$data$y[, 1L])
  strata <- strata[sorted]
  weights <- fit$data[["weights"]][sorted] %||% rep(1, length(sorted))
  ends <- cumsum(tabulate(strata))
  reached <- cumsum(weights)
  before <- c(0, reached)[c(0L, ends) + 1L]
  step <- (diff(before) / most)[strata]
  reached <- (reached - before[strata]) / step
  thinned <- (diff(c(0L, ends)) > most)[strata]
  hits <- floor(reached + 0.5) - floor(reached - weights / step + 0.5)
  weights[thinned] <- (hits * step)[thinned]
  list(rows = sorted[weights > 0], weights = weights[weights > 0])
}

# A matrix with a point for each of `rows`, in which every response has about the same say.
row_points <- function(fit, rows) {
  data <- fit$data
  kinds <- response_kinds(data)
  oc <- fine_fit(fit)$labels$observation[rows]
  points <- do.call(cbind, lapply(seq_along(kinds), function(response) {
    values <- data$y[rows, response]
    if (kinds[[response]] == "category" && !is.ordered(data$level_values[[response]])) {
      return(fill_by_cluster(outer(values, seq_along(data$levels[[response]]), "==") + 0, oc))
    }
    if (kinds[[response]] == "count") {
      values <- sqrt(values / data[["exposure"]][rows] %||% 1)
    }
    fill_by_cluster(cbind(standard_scores(values)), oc)
  }))
  if (ncol(points) > most_axes) principal_axes(points) else points
}

# The spread leaves out the extremes, since one wild value would silence its response.
standard_scores <- function(values) {
  seen <- values[!is.na(values)]
  ends <- stats::quantile(seen, c(0.001, 0.999), names = FALSE, type = 1L)
  spread <- stats::sd(pmin(pmax(seen, ends[[1L]]), ends[[2L]]))
  (values - stats::median(seen)) / if (isTRUE(spread > 0)) spread else Inf
}

# A missing value takes the mean of its row's cluster, or else of its column.
fill_by_cluster <- function(x, cluster) {
  missing <- is.na(x[, 1L])
  if (!any(missing)) {
    return(x)
  }
  x[missing, ] <- 0
  overall <- colSums(x) / max(sum(!missing), 1)
  means <- sweep(rowsum(x, cluster), 2L, overall, "+") / (c(rowsum(1 - missing, cluster)) + 1)
  x[missing, ] <- means[match(cluster[missing], sort(unique(cluster))), ]
  x
}

# The scores of `points` on their leading principal axes. Subspace iteration on some of the points
# finds those, so the cost is linear in both extents.
principal_axes <- function(points, weights = rep(1, nrow(points))) {
  points <- sweep(points, 2L, colSums(points * weights) / sum(weights))
  chosen <- order(rowSums(points))[spaced_positions(nrow(points), 500L)]
  some <- points[chosen, , drop = FALSE] * sqrt(weights[chosen])
  basis <- t(some[spaced_positions(nrow(some), most_axes + 10L), , drop = FALSE])
  for (step in 1:2) {
    basis <- qr.Q(qr(crossprod(some, some %*% basis), LAPACK = TRUE))
  }
  points %*% (basis %*% svd(some %*% basis, nu = 0L, nv = min(ncol(basis), most_axes))$v)
}

# The groups as `points` whose distances compare their distributions, and the `weights` that say how
# well each is measured. Atoms are narrow, so two groups of a kind may share none. Broad cells, from
# k-means at several scales, see that such groups lie close.
group_points <- function(fit) {
  n_groups <- length(fit$labels$group)
  sample <- representative_rows(fit, fit$data$group, max(20000L %/% n_groups, 40L))
  group <- fit$data$group[sample$rows]
  points <- row_points(fit, sample$rows)
  sizes <- c(rowsum(sample$weights, group))
  share <- sample$weights / sizes[group]
  typical <- typical_points(points, share * tabulate(group)[group])
  shares <- with_seed(fit$seed, {
    # The rows are counted once, in small cells. Each partition then joins those, which costs so
    # little that the chance in k-means can be averaged away.
    centres <- k_means(typical, 200L)$centres
    bins <- nearest_cell(points, centres) + nrow(centres) * (group - 1L)
    small <- matrix(weighted_counts(bins, nrow(centres) * n_groups, share), nrow(centres))
    held <- tabulate(nearest_cell(typical, centres), nrow(centres)) + 0.1
    lapply(round(exp(seq(log(6), log(40), length.out = 36L))), function(n_cells) {
      t(rowsum(small, k_means(centres, n_cells, held)$cell))
    })
  })
  # A group of ten rows is about half noise.
  weights <- sizes / (sizes + 10)
  joined <- hellinger_points(do.call(cbind, shares) / length(shares))
  list(points = principal_axes(joined, weights), weights = weights)
}

# Points whose Euclidean distances are the Hellinger distances between the rows of `shares`.
hellinger_points <- function(shares) {
  sqrt(shares / 2)
}

# Enough of `points` to place the cells, in proportion to their `weights`.
typical_points <- function(points, weights, n = 1500L) {
  sorted <- order(points %*% sqrt(seq_len(ncol(points))))
  reached <- cumsum(weights[sorted]) / sum(weights)
  points[sorted[findInterval((seq_len(n) - 0.5) / n, reached) + 1L], , drop = FALSE]
}

# A few steps of Lloyd's algorithm on sorted `points`. The cells need only be even, not optimal.
k_means <- function(points, n_cells, weights = 1) {
  distinct <- which(c(TRUE, rowSums(points[-1L, , drop = FALSE] != points[-nrow(points), ]) > 0))
  first <- distinct[sample.int(length(distinct), min(n_cells, length(distinct)))]
  centres <- points[first, , drop = FALSE]
  for (step in 1:5) {
    cell <- nearest_cell(points, centres)
    sums <- rowsum(cbind(1, points) * weights, cell)
    centres <- sums[, -1L, drop = FALSE] / sums[, 1L]
  }
  list(centres = centres, cell = cell)
}

nearest_cell <- function(points, centres) {
  max.col(tcrossprod(cbind(points, 1), cbind(centres, -rowSums(centres^2) / 2)), "first")
}

cross_distances <- function(x, y) {
  sqrt(abs(tcrossprod(cbind(x, rowSums(x^2), 1), cbind(-2 * y, 1, rowSums(y^2)))))
}
