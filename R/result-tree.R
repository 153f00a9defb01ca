#' A tree of the groups, or of the OCs
#'
#' For groups, joins those of each distributional cluster (DC), and then the DCs, by Ward's method
#' on the distances of [group_dist()]. The fit's DCs are therefore one cut of the tree. Higher cuts
#' merge DCs that are alike, and lower cuts split them. [coarsen()] cuts the tree of
#' `by = "responses"`, and `clusters(fit, "group", k = )` that of `"composition"`.
#'
#' Heights are those of `method = "ward.D2"` in [hclust()]; under `"responses"`, small groups count
#' for less. Where that would join two DCs below, or barely above, a join within a DC, all the joins
#' between DCs are raised by the same amount. A DC of more than 10,000 groups is refused.
#' [coarsen()] has no such limit, nor has `clusters()` while `k` is at most the number of DCs.
#'
#' For observations, the leaves are the observational clusters (OCs). A join's height grows with
#' the log likelihood that is lost when one Gaussian describes both sides, and with any empty gap
#' between them. Counts enter as square roots, and categories as indicators.
#'
#' A tree describes one estimate: it does not say how probable another number of clusters is.
#'
#' @param x A fit from [san()].
#' @param ... Must be empty.
#' @param level `"group"` for the tree of the groups, or `"observation"` for that of the OCs.
#' @param by For groups, the distance: see [group_dist()].
#' @return An [hclust] object, labelled by group or by OC. That of a single leaf has no joins, and
#'   [cutree()] refuses it.
#'
#'   The two trees that [coarsen()] cuts also have the `clarity` of the cut into 1, 2, ... clusters,
#'   and the number `chosen`. For DCs the clarity is the mean silhouette width of the groups, times
#'   the ratio of the height of the last split to that of the next. For OCs it is the sum over the
#'   splits of the depth of the valley between their sides, from 0 to 1, less the depth that
#'   is needed: a third, or k / (k + 12) for the split into k if that is more. A valley with
#'   only a few rows on one side counts for less.
#' @seealso The types `"tree"` and `"cuts"` of [plot()][plot.san_fit].
#' @examples
#' fit <- san(decrease ~ treatment, data = OrchardSprays, seed = 1)
#' plot(as.hclust(fit, by = "responses"))
#' as.hclust(fit, level = "observation")$clarity
#' @importFrom stats as.hclust
#' @export
as.hclust.san_fit <- function(x, ..., level = c("group", "observation"),
                              by = c("composition", "responses")) {
  check_dots_empty(...)
  x <- check_fit(x)
  if (check_choice(level, c("group", "observation")) == "observation") {
    about <- list(labels = cluster_titles(x, "observation"), method = "loss of likelihood")
    return(structure(c(oc_tree(x), about), class = "hclust"))
  }
  by <- check_choice(by, c("composition", "responses"))
  groups <- placed_groups(x, by)
  tree <- nested_tree(groups$points, x$labels$group, groups$weights)
  about <- list(labels = x$data$group_names, method = "ward.D2", dist.method = "hellinger")
  cuts <- if (by == "responses") dc_tree(x, groups)[c("clarity", "chosen")]
  structure(c(tree, about, cuts), class = "hclust")
}

# The labels of the groups when their tree is cut into `k`, numbered as DCs are.
cut_groups <- function(fit, k) {
  dc <- fit$labels$group
  if (k == max(dc)) {
    return(dc)
  }
  points <- hellinger_points(composition(fit))
  cut <- if (k < max(dc)) {
    stats::cutree(tree_between(points, dc), k)[dc]
  } else {
    stats::cutree(nested_tree(points, dc), k)
  }
  match(cut, components_by_size(cut, ties = group_sizes(fit$data)))
}

# The `merge`, `height` and `order` of a tree over the rows of `points` that joins each `dc` first.
nested_tree <- function(points, dc, weights = rep(1, length(dc))) {
  members <- unname(split(seq_along(dc), dc))
  # `hclust()` holds about a gigabyte at this size, and cannot be interrupted.
  check_limit(
    max(lengths(members)), 10000, "The number of groups in one DC",
    "Keep `k` within the number of DCs, or cluster `sqrt(composition(fit))` with `kmeans()`."
  )
  within <- lapply(members, function(rows) ward_tree(points[rows, , drop = FALSE], weights[rows]))
  between <- tree_between(points, dc, weights)

  # In `merge`, row i is -i and an earlier join is its number. Joins are first numbered DC by DC.
  last_join <- cumsum(lengths(members) - 1L)
  first_join <- last_join - lengths(members) + 2L
  roots <- ifelse(lengths(members) > 1L, last_join, -vapply(members, `[[`, 0L, 1L))
  graft <- function(tree, leaves, first) {
    merge <- tree$merge
    ifelse(merge < 0L, leaves[abs(merge)], merge + first - 1L)
  }
  merge <- do.call(rbind, c(
    Map(graft, within, lapply(members, `-`), first_join),
    list(graft(between, roots, max(last_join) + 1L))
  ))
  low <- unlist(lapply(within, `[[`, "height"))
  height <- c(low, lift_above(between$height, low))
  sorted <- order(height)
  merge <- merge[sorted, , drop = FALSE]
  merge[merge > 0L] <- order(sorted)[merge[merge > 0L]]
  leaves <- Map(function(rows, tree) rows[tree$order], members, within)
  list(merge = merge, height = height[sorted], order = unlist(leaves[between$order]))
}

# Leaves a visible gap above `low`, so that a cut by height also finds the DCs.
lift_above <- function(height, low) {
  least <- max(1.1 * low, 0.01)
  height + max(least - height, 0)
}
