# Atoms as ellipses, shaded by weight and numbered at their centres.

# The outline that holds `prob` of each atom that has a weight, the heaviest first.
ellipses <- function(atoms, weights, pair, prob) {
  ocs <- order(-weights, na.last = NA)
  turn <- seq(0, 2 * pi, length.out = 61L)
  oc <- rep(ocs, each = length(turn))
  angle <- rep(turn, length(ocs))
  radius <- sqrt(stats::qchisq(prob, 2))
  mean <- unname(atoms$mean[oc, pair, drop = FALSE])
  sd <- unname(atoms$sd[oc, pair, drop = FALSE])
  correlation <- unname(atoms$covariance[pair[[1L]], pair[[2L]], oc] %||% 0) / sd[, 1L] / sd[, 2L]
  lag <- acos(pmin(pmax(correlation, -1), 1))
  data.frame(
    oc, weight = unname(weights[oc]), centre_x = mean[, 1L], centre_y = mean[, 2L],
    x = mean[, 1L] + radius * sd[, 1L] * cos(angle),
    y = mean[, 2L] + radius * sd[, 2L] * cos(angle + lag)
  )
}

# `columns` says how many panels stand side by side.
ellipse_layers <- function(outlines, columns, shaded) {
  breaks <- pretty(c(0, max(outlines$weight)), 4L)
  shade <- function(scale, ends) {
    scale(
      name = "Weight\nof the OC", limits = range(breaks), breaks = breaks[-1L],
      range = if (shaded) ends else ends[c(2L, 2L)],
      guide = if (shaded) ggplot2::guide_legend(order = 2L, reverse = TRUE) else "none"
    )
  }
  mapping <- ggplot2::aes(group = .data$oc, alpha = .data$weight, linewidth = .data$weight)
  list(
    ggplot2::geom_path(mapping, outlines, colour = ink),
    shade(ggplot2::scale_alpha_continuous, c(0.3, 1)),
    shade(ggplot2::scale_linewidth_continuous, c(0.2, if (columns > 4L) 0.55 else 0.8))
  )
}

# `ranges` holds two corners of each panel.
centre_layers <- function(outlines, ranges, columns, names = NULL) {
  size <- if (columns > 2L) 2.2 else 2.9
  centres <- spaced_centres(outlines, ranges, room = 0.035 * (columns + 0.5))
  centres[c("x", "y")] <- centres[c("centre_x", "centre_y")]
  if (!is.null(names)) {
    return(patch_labels(ggplot2::aes(label = cluster_text(.data$oc, names)), centres, size))
  }
  list(
    ggplot2::geom_point(data = centres, shape = 16, size = 1.6 * size, colour = "white"),
    ggplot2::geom_text(ggplot2::aes(label = .data$oc), centres, colour = "black", size = size)
  )
}

# The centres whose numbers fit: each keeps `room`, as a share of the panel, from heavier ones.
spaced_centres <- function(outlines, ranges, room) {
  centres <- outlines[!duplicated(outlines[c("panel", "oc")]), ]
  stack_frames(split(centres, centres$panel), function(panel) {
    corners <- ranges[ranges$panel == panel$panel[[1L]], ]
    places <- cbind(panel$centre_x / diff(corners$x), panel$centre_y / diff(corners$y))
    near <- as.matrix(stats::dist(places)) < room
    kept <- 1L
    for (atom in seq_len(nrow(panel))[-1L]) {
      if (!any(near[atom, kept])) kept <- c(kept, atom)
    }
    panel[kept, ]
  })
}
