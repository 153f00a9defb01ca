# The tree over a fit's DCs, and where to cut it.
#
# This and `oc_tree()` give the `merge`, `height` and `order` of `hclust()`, the `clarity` of the
# cut into 1, 2, ... clusters, and the number `chosen`.

dc_cut_settings <- list(
  # The most kinds of group that are looked for.
  most = 20L,
  # Fewer groups than this look alike whether they are one cloud or two kinds.
  fewest_for_one = 10L,
  # A silhouette must be at least this far above a cloud's, since no real cloud is quite Gaussian.
  excess = 0.05
)

dc_tree <- function(fit, groups = group_points(fit)) {
  dc <- fit$labels$group
  tree <- tree_between(groups$points, dc, groups$weights)
  numbers <- seq_len(min(max(dc), length(dc) - 1L, dc_cut_settings$most))[-1L]
  if (length(numbers) == 0L) {
    return(c(tree, list(clarity = 0, chosen = max(dc))))
  }
  # The evidence finds every real difference, so the cut is judged by separation instead: how far
  # apart the groups lie, and how much more this split of the tree gains than the next.
  widths <- silhouettes(groups, cut_tree(tree, numbers)[dc, , drop = FALSE])
  heights <- c(rev(tree$height), max(best_split_within(groups, dc), 1e-6))
  clarity <- c(0, widths * heights[numbers - 1L] / pmax(heights[numbers], 1e-6))
  is_one <- length(dc) >= dc_cut_settings$fewest_for_one &&
    all(widths < with_seed(fit$seed, cloud_silhouettes(groups, numbers)))
  c(tree, list(clarity = clarity, chosen = if (is_one) 1L else numbers[[which.max(clarity[-1L])]]))
}

# A column of labels for each of `numbers`.
cut_tree <- function(tree, numbers) {
  if (nrow(tree$merge) == 0L) {
    return(matrix(1L, 1L, length(numbers)))
  }
  unname(as.matrix(stats::cutree(tree, numbers)))
}

# Ward's tree over the centres of the `dc`s.
tree_between <- function(points, dc, weights = rep(1, length(dc))) {
  sizes <- c(rowsum(weights, dc))
  ward_tree(rowsum(points * weights, dc) / sizes, sizes)
}

# With `sizes`, each row of `points` is the centre of that many, already joined.
ward_tree <- function(points, sizes = rep(1, nrow(points))) {
  if (nrow(points) == 1L) {
    return(list(merge = matrix(0L, 0L, 2L), height = numeric(), order = 1L))
  }
  distances <- stats::dist(points)
  if (any(sizes != 1)) {
    distances <- distances * stats::as.dist(sqrt(2 / outer(1 / sizes, 1 / sizes, "+")))
  }
  tree <- stats::hclust(distances, "ward.D2", members = sizes)
  # Among ties, rounding can put a join just below an earlier one.
  list(merge = tree$merge, height = cummax(tree$height), order = tree$order)
}

# The height at which the tree would go on, if it halved a DC across its longest axis.
best_split_within <- function(groups, dc) {
  max(vapply(split(seq_along(dc), dc), function(members) {
    points <- groups$points[members, , drop = FALSE]
    side <- 1L + (principal_axes(points, groups$weights[members])[, 1L] > 0)
    max(tree_between(points, side, groups$weights[members])$height, 0)
  }, numeric(1L)))
}

# The weighted mean silhouette width (Rousseeuw, 1987) under each column of `cuts`. Among many
# groups it is taken over a sample from every cluster.
silhouettes <- function(groups, cuts) {
  judged <- order(cuts[, ncol(cuts)], groups$points[, 1L])[spaced_positions(nrow(cuts), 400L)]
  points <- groups$points[judged, , drop = FALSE]
  weights <- groups$weights[judged]
  distances <- cross_distances(points, points) * weights
  apply(cuts[judged, , drop = FALSE], 2L, function(cut) {
    cut <- match(cut, unique(cut))
    own <- cbind(seq_along(cut), cut)
    totals <- c(rowsum(weights, cut))
    means <- t(rowsum(distances, cut) / totals)
    within <- means[own] * totals[cut] / (totals[cut] - weights)
    means[own] <- Inf
    between <- means[cbind(seq_along(cut), max.col(-means, "first"))]
    widths <- (between - within) / pmax(between, within)
    stats::weighted.mean(ifelse(tabulate(cut)[cut] > 1L & is.finite(widths), widths, 0), weights)
  })
}

# The silhouettes that the groups would seldom exceed if they were one Gaussian cloud with the same
# spread on each axis.
cloud_silhouettes <- function(groups, numbers) {
  spread <- sqrt(colSums(groups$points^2 * groups$weights))
  n <- min(nrow(groups$points), 80L)
  widths <- do.call(cbind, lapply(1:12, function(cloud) {
    points <- matrix(stats::rnorm(n * length(spread), sd = rep(spread, each = n)), n)
    silhouettes(list(points = points, weights = rep(1, n)), cut_tree(ward_tree(points), numbers))
  }))
  # So few clouds give a rough variance, which that of the other cuts steadies.
  variances <- apply(widths, 1L, stats::var)
  margins <- stats::qnorm(0.95) * sqrt((variances + mean(variances)) / 2)
  rowMeans(widths) + pmax(margins, dc_cut_settings$excess)
}
