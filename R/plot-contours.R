# The density of a pair of responses, as the contours of its highest-density regions.

contour_masses <- c(0.5, 0.8, 0.95)

# A panel for each curve: in ink if `plain`, or else in the colour of its DC.
contour_figure <- function(curves, names, plain, under = NULL) {
  lines <- stack_frames(split(curves, curves$curve), mass_contours)
  path <- if (plain) {
    ggplot2::geom_path(ggplot2::aes(group = .data$piece, linewidth = .data$mass), colour = ink)
  } else {
    ggplot2::geom_path(
      ggplot2::aes(group = .data$piece, linewidth = .data$mass, colour = .data$cluster)
    )
  }
  widths <- c(0.8, 0.45, 0.2) * if (nlevels(curves$curve) > 12L) 0.7 else 1
  # A panel whose density has no contour on the grid is still drawn.
  corners <- curves[!duplicated(curves$curve), c("panel", "x", "y")]
  corners[c("x", "y")] <- lapply(if (nrow(lines) > 0L) lines[c("x", "y")] else corners[-1L], mean)
  ggplot2::ggplot(lines, ggplot2::aes(.data$x, .data$y)) +
    under +
    path +
    ggplot2::geom_blank(data = corners) +
    ggplot2::scale_linewidth_manual(
      name = "Mass\nwithin", values = widths, limits = levels(lines$mass)
    ) +
    ggplot2::scale_x_continuous(names[[1L]], guide = sparse_axis()) +
    ggplot2::scale_y_continuous(names[[2L]], guide = sparse_axis())
}

mass_contours <- function(curve) {
  axes <- lapply(curve[c("x", "y")], function(values) sort(unique(values)))
  if (nrow(curve) != prod(lengths(axes))) {
    sanr_abort("The density of a pair needs its whole grid to be plotted.", "argument")
  }
  density <- matrix(curve$density[order(curve$y, curve$x)], length(axes$x))
  heights <- region_heights(density, outer(cell_widths(axes$x), cell_widths(axes$y)))
  # The contours are traced in the unit square, where the data's units cannot upset the tracing.
  unit <- lapply(axes, function(axis) (axis - axis[[1L]]) / diff(range(axis)))
  traced <- lapply(heights / max(density), function(height) {
    if (isTRUE(height < 1) && min(density) < max(density)) {
      grDevices::contourLines(unit$x, unit$y, density / max(density), levels = height)
    }
  })
  pieces <- unlist(traced, recursive = FALSE)
  piece <- rep(seq_along(pieces), vapply(pieces, function(line) length(line$x), integer(1L)))
  place <- function(axis) {
    axes[[axis]][[1L]] + diff(range(axes[[axis]])) * as.double(unlist(lapply(pieces, `[[`, axis)))
  }
  masses <- vapply(contour_masses, format_prob, "")
  keys <- curve[rep(1L, length(piece)), names(curve) %in% c("panel", "cluster"), drop = FALSE]
  mass <- factor(rep(masses, lengths(traced))[piece], masses)
  cbind(keys, piece, mass, x = place("x"), y = place("y"))
}

# The density above which each of `contour_masses` of the grid's mass lies.
region_heights <- function(density, area) {
  highest <- order(-density)
  mass <- cumsum((density * area)[highest])
  density[highest][findInterval(contour_masses * max(mass), mass, left.open = TRUE) + 1L]
}
