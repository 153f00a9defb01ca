# The tree over a fit's OCs, and where to cut it.
#
# A *piece* is an OC or a union of them: the `size`, `mean` and `scatter` of its rows as points, and
# how many of them are `in_dcs`.

oc_cut_settings <- list(
  # Each OC is widened by this share of the typical OC's covariance, so that ties and chance
  # bumps do not count as clusters.
  blur = 0.1,
  # Pieces more SDs apart than this have an empty gap between them.
  gap = 4,
  # Two equal Gaussians three SDs apart have a valley about this deep.
  depth = 1 / 3,
  # More clusters need deeper valleys: this many need a half, and none needs more than an empty gap.
  many = 12,
  # Any outlier lies beyond a valley, so one with this few rows on a side counts half.
  few_rows = 5
)

# Joins first the two pieces that one Gaussian describes at least loss. A split then counts for as
# much as the valley between its two sides is deep, and the cut is where those add up to most.
oc_tree <- function(fit) {
  pieces <- oc_pieces(fit)
  n <- length(pieces)
  nodes <- pieces
  leaves <- as.list(seq_len(n))
  ids <- -seq_len(n)
  own_cost <- vapply(nodes, piece_cost, numeric(1L))
  loss_of <- function(a, b) {
    loss <- piece_cost(join_pieces(nodes[[a]], nodes[[b]])) - own_cost[[a]] - own_cost[[b]]
    loss * gap_penalty(nodes[[a]], nodes[[b]])
  }
  losses <- matrix(Inf, n, n)
  pairs <- which(upper.tri(losses), arr.ind = TRUE)
  losses[pairs] <- as.double(Map(loss_of, pairs[, 1L], pairs[, 2L]))
  merge <- matrix(0L, n - 1L, 2L)
  height <- depth <- numeric(n - 1L)
  for (step in seq_len(n - 1L)) {
    pair <- c(arrayInd(which.min(losses), dim(losses)))
    kept <- pair[[1L]]
    merge[step, ] <- ids[pair]
    height[[step]] <- min(losses)
    leaves[[kept]] <- unlist(leaves[pair])
    depth[[step]] <- valley_depth(nodes[[kept]], nodes[[pair[[2L]]]], pieces[leaves[[kept]]])
    nodes[[kept]] <- join_pieces(nodes[[kept]], nodes[[pair[[2L]]]])
    own_cost[[kept]] <- piece_cost(nodes[[kept]])
    ids[pair] <- c(step, NA)
    losses[pair, ] <- losses[, pair] <- Inf
    for (other in setdiff(which(!is.na(ids)), kept)) {
      losses[min(kept, other), max(kept, other)] <- loss_of(kept, other)
    }
  }
  numbers <- seq_len(n)[-1L]
  needed <- pmax(oc_cut_settings$depth, numbers / (numbers + oc_cut_settings$many))
  clarity <- cumsum(c(0, rev(depth) - needed))
  list(
    merge = merge, height = (cummax(pmax(height, 0)) / nodes[[1L]]$size)^0.25,
    order = leaves[[1L]], clarity = clarity,
    # One OC would leave nothing by which to describe the groups.
    chosen = if (n == 1L) 1L else 1L + which.max(clarity[-1L])
  )
}

oc_pieces <- function(fit) {
  labels <- fit$labels$observation
  sample <- representative_rows(fit, labels, 250L)
  points <- row_points(fit, sample$rows)
  probs <- sum_by_cluster(component_probs(fit, "observation", sample$rows), fit, "observation")
  # A sampled fit can label a row with an OC to which it gives no probability.
  own <- cbind(seq_along(sample$rows), labels[sample$rows])
  probs[own] <- pmax(probs[own], 0.01)
  in_dcs <- oc_counts_by_dc(fit)
  pieces <- lapply(seq_len(ncol(probs)), function(oc) {
    rows <- which(probs[, oc] >= 0.01)
    weights <- probs[rows, oc] * sample$weights[rows]
    mean <- colSums(points[rows, , drop = FALSE] * weights) / sum(weights)
    deviations <- (points[rows, , drop = FALSE] - rep(mean, each = length(rows))) * sqrt(weights)
    list(
      size = sum(weights), mean = mean, scatter = crossprod(deviations),
      in_dcs = sum(weights) * proportions(in_dcs[, oc])
    )
  })
  typical <- typical_covariance(pieces)
  # A small OC also borrows a row for each axis, without which it would be flat.
  lapply(pieces, function(piece) {
    piece$scatter <- piece$scatter + (oc_cut_settings$blur * piece$size + ncol(points)) * typical
    piece
  })
}

# The mean shape of the pieces at their median breadth, which one very wide piece cannot sway.
typical_covariance <- function(pieces) {
  sizes <- vapply(pieces, `[[`, 0, "size")
  axes <- length(pieces[[1L]]$mean)
  covariances <- lapply(pieces, function(piece) piece$scatter / piece$size + diag(1e-12, axes))
  breadths <- vapply(covariances, function(covariance) sum(diag(covariance)), 0)
  sorted <- order(breadths)
  median <- breadths[sorted][[which.max(cumsum(sizes[sorted]) >= sum(sizes) / 2)]]
  shape <- Reduce(`+`, Map(`*`, covariances, sizes / breadths)) / sum(sizes)
  median * shape + diag(1e-6 * max(breadths), axes)
}

# The rows of each fine DC in each OC.
oc_counts_by_dc <- function(fit) {
  dc <- fine_fit(fit)$labels$group
  bins <- dc[fit$data$group] + max(dc) * (fit$labels$observation - 1L)
  n_bins <- max(dc) * max(fit$labels$observation)
  matrix(weighted_counts(bins, n_bins, fit$data[["weights"]]), max(dc))
}

join_pieces <- function(a, b) {
  size <- a$size + b$size
  gap <- b$mean - a$mean
  list(
    size = size, mean = a$mean + gap * (b$size / size),
    scatter = a$scatter + b$scatter + tcrossprod(gap) * (a$size * b$size / size),
    in_dcs = a$in_dcs + b$in_dcs
  )
}

# Minus the log likelihood of a piece as one Gaussian, less what its rows' DCs already tell. Without
# that second term, copies of a cluster that different groups hold a little apart would stay apart.
piece_cost <- function(piece) {
  in_dcs <- piece$in_dcs[piece$in_dcs > 0]
  log_det <- determinant(piece$scatter / piece$size)$modulus[[1L]]
  piece$size * log_det / 2 + sum(in_dcs * log(in_dcs / piece$size))
}

# Fisher's direction, which parts two pieces best.
parting_direction <- function(a, b) {
  solve((a$scatter / a$size + b$scatter / b$size) / 2, b$mean - a$mean, tol = 0)
}

# Small pieces lose little by any join, so the tails of two distant clouds would otherwise join each
# other before their own clouds.
gap_penalty <- function(a, b) {
  max(1, sum(parting_direction(a, b) * (b$mean - a$mean)) / oc_cut_settings$gap^2)^2
}

# From 0 for no dip to 1 for an empty gap, in the density of the `pieces` that make up `a` and `b`,
# along their parting direction (after Hennig, 2010).
valley_depth <- function(a, b, pieces) {
  direction <- parting_direction(a, b)
  if (all(direction == 0)) {
    return(0)
  }
  path <- seq(sum(direction * a$mean), sum(direction * b$mean), length.out = 50L)
  density <- Reduce(`+`, lapply(pieces, function(piece) {
    sd <- sqrt(sum(direction * piece$scatter %*% direction) / piece$size)
    piece$size * stats::dnorm(path, sum(direction * piece$mean), sd)
  })) + .Machine$double.xmin
  depth <- 1 - min(density / pmin(cummax(density), rev(cummax(rev(density)))))
  depth / (1 + oc_cut_settings$few_rows / min(a$size, b$size))
}
