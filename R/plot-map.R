# The groups as points in a plane.

plot_map <- function(fit, dc = NULL, groups = NULL) {
  chosen <- choose_groups(fit, dc, groups)
  shown <- thin_rows(chosen, plot_limits$points)
  cluster <- fit$labels$group[shown]
  anchors <- thin_by_cluster(seq_along(shown), cluster)
  plane <- scale_to_plane(hellinger_points(composition(fit)[shown, , drop = FALSE]), anchors)
  points <- data.frame(
    item = shown, name = fit$data$group_names[shown], cluster = factor(cluster),
    certainty = group_certainty(fit)[shown], x = plane$places[, 1L], y = plane$places[, 2L]
  )
  radius <- max(abs(plane$places), 0.01)
  names <- given_names(fit, "group")
  numbered <- colours_repeat(cluster, "group")
  size <- min(max(9 / length(shown)^0.28, 0.6), 3)
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$cluster, shape = .data$certainty),
      size = size, stroke = size / 4, alpha = if (length(shown) > 300L) 0.7 else 0.9
    ) +
    (if (length(shown) <= 30L) point_names(points, radius)) +
    (if (numbered) dc_numbers(points, radius, names)) +
    cluster_scale(cluster, "group", legend = TRUE, key = list(size = 2.5), names = names) +
    certainty_scale(points$certainty, "shape", c(19, 1), list(size = 2.5, alpha = 1)) +
    # The panel keeps some height where the groups lie on a line.
    ggplot2::expand_limits(x = c(-0.5, 0.5) * radius, y = c(-0.5, 0.5) * radius) +
    ggplot2::scale_x_continuous("Axis 1", expand = ggplot2::expansion(0.1)) +
    ggplot2::scale_y_continuous("Axis 2", expand = ggplot2::expansion(0.1)) +
    ggplot2::coord_fixed() +
    caption(
      sprintf("Distances are those between compositions, give or take %.2f.", plane$error),
      if (any(cluster != cluster[[1L]])) "Each leans towards its DC's, which widens the gaps.",
      if (numbered) c("Numbers: the DCs.", repeat_note(cluster, "group")),
      subset_note(length(shown), length(chosen), "groups"), certainty_note(fit),
      width = 70L
    ) +
    plot_theme()
}

# Least-squares multidimensional scaling: the `places` of `points` in a plane, and the root mean
# square `error` of their distances. Principal components alone would pile up all but a few of many
# distinct DCs. The `anchors` are placed first and the rest among them, so the work is linear.
scale_to_plane <- function(points, anchors) {
  wanted <- cross_distances(points, points[anchors, , drop = FALSE])
  among <- wanted[anchors, , drop = FALSE]
  fixed <- principal_scores(points[anchors, , drop = FALSE])
  for (step in 1:100) {
    fixed <- guttman_step(fixed, fixed, among)
  }
  fixed <- principal_scores(fixed)
  places <- fixed[max.col(-wanted, "first"), , drop = FALSE]
  for (step in 1:5) {
    places <- guttman_step(places, fixed, wanted)
  }
  places[anchors, ] <- fixed
  pairs <- max(length(wanted) - length(anchors), 1)
  list(places = places, error = sqrt(sum((cross_distances(places, fixed) - wanted)^2) / pairs))
}

# Each anchor proposes the spot at the `wanted` distance from itself, and a place moves to their
# mean. This never raises the squared error.
guttman_step <- function(places, anchors, wanted) {
  distances <- cross_distances(places, anchors)
  stretch <- wanted / distances
  stretch[distances < 1e-6] <- 0
  moved <- places * rowSums(stretch) - stretch %*% anchors
  sweep(moved / nrow(anchors), 2L, colMeans(anchors), "+")
}

# The first two principal components. One that the points lack is zero throughout.
principal_scores <- function(points) {
  centred <- sweep(points, 2L, colMeans(points))
  parts <- svd(centred, nu = 0L, nv = min(dim(centred), 2L))
  scores <- matrix(0, nrow(points), 2L)
  for (i in which(utils::head(parts$d, 2L) > 1e-10)) {
    axis <- parts$v[, i]
    # The sign is arbitrary, and would otherwise depend on the linear algebra library.
    scores[, i] <- centred %*% axis * sign(axis[[which.max(abs(axis))]])
  }
  scores
}

# Groups that nearly coincide share one label.
point_names <- function(points, radius) {
  points <- points[order(points$item), ]
  spot <- if (nrow(points) > 1L) {
    stats::cutree(stats::hclust(stats::dist(points[c("x", "y")])), h = radius / 7)
  }
  labels <- stack_frames(split(points, spot %||% 1L), function(near) {
    list(x = mean(near$x), y = max(near$y), names = format_list(near$name, 22L))
  })
  ggplot2::geom_text(
    ggplot2::aes(label = .data$names), labels,
    colour = ink, size = 2.8, vjust = -1, check_overlap = TRUE
  )
}

# Where numbers collide, that of the larger DC stays.
dc_numbers <- function(points, radius, names) {
  centres <- stats::aggregate(points[c("x", "y")], points["cluster"], stats::median)
  ggplot2::geom_text(
    ggplot2::aes(label = cluster_text(.data$cluster, names)), centres,
    colour = ink, size = 2.8, fontface = "bold", nudge_y = -radius / 16, check_overlap = TRUE
  )
}
