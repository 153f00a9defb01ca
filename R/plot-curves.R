#' Plot estimated densities
#'
#' Draws the result of [density()][density.san_fit] in the colours of the DCs: curves with their
#' bands for one response, and for a pair the contours that hold 50%, 80% and 95% of the mass on the
#' grid. `plot(fit, "density")` draws such densities over the data. One count or category is drawn
#' as points, and a pair with either is refused.
#'
#' Curves share a panel where colour tells them apart. Otherwise each DC gets a panel, or each group
#' if the groups are few or have bands. At most 30 panels and about 300 curves are drawn; the
#' `groups` or `dc` of `density()` choose others.
#'
#' @param x,object The result of [density()][density.san_fit].
#' @param ... Must be empty.
#' @return A ggplot object.
#' @seealso [plot.san_fit()] for the other plots.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' plot(density(fit, "Petal.Width", by = "dc", prob = 0.9))
#' plot(density(fit, 1:2))
#' @export
plot.san_density <- function(x, ...) {
  check_dots_empty(...)
  autoplot.san_density(x)
}

#' @rdname plot.san_density
#' @method autoplot san_density
#' @rawNamespace S3method(ggplot2::autoplot,san_density)
autoplot.san_density <- function(object, ...) { # nolint: object_name_linter.
  check_dots_empty(...)
  names <- density_variables(object)
  pair <- length(names) == 2L
  discrete <- !is.null(attr(object, "discrete"))
  if (pair && discrete) {
    problem <- "Contours are for Gaussian responses, not {.var {attr(object, 'discrete')}}."
    sanr_abort(c(problem, i = "Plot one response at a time."), "unsupported")
  }
  dc_names <- levels(object$dc)
  layout <- curve_layout(as_curves(object), pair, dc_names)
  curves <- layout$curves
  pooled <- is.null(curves$cluster)
  overlaid <- is.null(layout$titles)
  figure <- if (pair) {
    contour_figure(curves, names, pooled)
  } else if (discrete) {
    masses_figure(curves, names, pooled)
  } else {
    faint <- nlevels(curves$curve) > 30L
    ggplot2::ggplot(curves, ggplot2::aes(.data$x, .data$density, group = .data$curve)) +
      curve_layers(curves, pooled, width = if (faint) 0.4 else 0.7, alpha = if (faint) 0.6 else 1) +
      density_scales(names)
  }
  band <- attr(object, "prob")
  dcs <- as.integer(levels(curves$cluster))
  figure +
    (if (!pooled) cluster_scale(dcs, "group", legend = overlaid, names = dc_names)) +
    caption(
      estimate_note(attr(object, "estimate"), if (!pair) band, discrete),
      if (pair && !is.null(band)) "Contours leave out the band.", layout$note
    ) +
    plot_theme() +
    (if (!overlaid) if (pair) facet_planes(layout$titles) else histogram_facets(layout$titles))
}

estimate_note <- function(estimate, band = NULL, discrete = FALSE) {
  name <- c(predictive = "posterior predictive", plugin = "plug-in")[[estimate]]
  shading <- if (!is.null(band)) sprintf(", with a pointwise %s credible band", format_prob(band))
  drawn <- if (discrete) "Points: the %s probabilities" else "Lines: the %s density"
  paste0(sprintf(drawn, name), shading, ".")
}

masses_figure <- function(curves, name, plain) {
  # The grid of a count reaches far into the tails of the empty atoms.
  if (is.numeric(curves$x)) {
    seen <- curves$density >= max(curves$density) / 1000
    curves <- curves[curves$x <= max(curves$x[seen]), ]
  }
  apart <- ggplot2::position_dodge(0.4)
  ends <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  ggplot2::ggplot(curves, ggplot2::aes(.data$x, .data$density, group = .data$curve)) +
    (if (!plain) ggplot2::aes(colour = .data$cluster)) +
    (if (!is.null(curves$lower)) ggplot2::geom_linerange(ends, position = apart)) +
    ggplot2::geom_point(position = apart) +
    ggplot2::scale_y_continuous("Probability", limits = c(0, NA)) +
    ggplot2::labs(x = name)
}

density_variables <- function(x) {
  names <- attr(x, "variables")
  axes <- c("x", "y")[seq_along(names)]
  if (is.null(names) || !all(c(axes, "density") %in% names(x))) {
    sanr_abort("Only the result of {.fn density} with all its columns can be plotted.", "argument")
  }
  if (any(lengths(lapply(x[axes], unique)) < 2L)) {
    sanr_abort("A density needs two or more grid values on each axis to be plotted.", "argument")
  }
  names
}

# A plain data frame in which the factor `curve` tells the curves apart, in their order.
as_curves <- function(x) {
  curves <- list2DF(as.list(x)[names(x)])
  key <- curves$group %||% curves$dc %||% rep(1L, nrow(curves))
  curves$curve <- factor(key, unique(key))
  if (!is.null(curves$dc)) {
    curves$cluster <- factor(as.integer(curves$dc))
  }
  curves
}

# Keeps the curves that can be read, and gives them a `panel` unless they can share one.
curve_layout <- function(curves, pair, dc_names = NULL) {
  if (is.null(curves$cluster)) {
    return(list(curves = cbind(curves, panel = 1L)))
  }
  dc <- as.integer(as.character(curves$cluster[!duplicated(curves$curve)]))
  by_group <- !is.null(curves$group)
  layout <- if (by_group && (pair || !is.null(curves$lower) || length(dc) <= 12L)) {
    kept <- utils::head(seq_along(dc), plot_limits$panels)
    titles <- group_titles(levels(curves$curve)[kept], cluster_text(dc[kept], dc_names, "DC"))
    list(kept = kept, panel = seq_along(dc), titles = titles)
  } else {
    layout_by_dc(dc, apart = pair || colours_repeat(dc, "group"), dc_names)
  }
  curve <- as.integer(curves$curve)
  shared <- by_group && anyDuplicated(layout$panel[layout$kept]) > 0L
  list(
    curves = droplevels(cbind(curves, panel = layout$panel[curve])[curve %in% layout$kept, ]),
    titles = layout$titles,
    note = c(
      if (shared) "Each group has a line; those of one DC may coincide.",
      subset_note(length(layout$kept), length(dc), if (by_group) "groups" else "DCs")
    )
  )
}

layout_by_dc <- function(dc, apart, dc_names) {
  shown <- utils::head(sort(unique(dc)), plot_limits$panels)
  list(
    kept = thin_by_cluster(which(dc %in% shown), dc[dc %in% shown]),
    panel = if (apart) match(dc, shown) else rep(1L, length(dc)),
    titles = if (apart) cluster_text(shown, dc_names, "DC")
  )
}

# Lines and their bands: in ink if `plain`, or else in the colour of the DC.
curve_layers <- function(curves, plain, width, alpha = 1) {
  if (plain) {
    band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
    ribbon <- ggplot2::geom_ribbon(band, fill = ink, alpha = 0.25)
    line <- ggplot2::geom_line(colour = ink, linewidth = width)
  } else {
    band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$cluster)
    ribbon <- ggplot2::geom_ribbon(band, alpha = 0.25, show.legend = FALSE)
    by_dc <- ggplot2::aes(colour = .data$cluster)
    line <- ggplot2::geom_line(by_dc, linewidth = width, alpha = alpha)
  }
  list(if (!is.null(curves$lower)) ribbon, line)
}
