#' Plot the prior correlation against the concentrations
#'
#' Maps [prior_correlation()] over fixed values of a model's two concentrations, to show which of
#' them matters and what range of correlations the model can reach. A point marks the model's own
#' concentrations, at their means if they are random. Each panel's title gives the model's own
#' correlation, averaged over its hyperpriors, and the range over the map.
#'
#' @inheritSection prior-tools Groups that vary
#' @inheritSection prior-tools Sizes and concentrations
#' @param x,object One of the [models], or [ndp()].
#' @param y,... Further models or fits, each drawn in a panel of its own.
#' @return A ggplot object.
#' @seealso [prior-tools] for the other tools.
#' @examples
#' plot(fisan(L = 30))
#' plot(fisan(L = 30), cam(), ndp())
#' @export
plot.san_model <- function(x, y, ...) {
  if (missing(y)) autoplot.san_model(x, ...) else autoplot.san_model(x, y, ...)
}

#' @rdname plot.san_model
#' @importFrom rlang .data
#' @method autoplot san_model
#' @rawNamespace S3method(ggplot2::autoplot,san_model)
autoplot.san_model <- function(object, ...) { # nolint: object_name_linter.
  models <- lapply(unname(list(object, ...)), prior_model, arg = "...")
  marks <- data.frame(
    panel = factor(seq_along(models)),
    group = vapply(models, function(model) mean_concentration(model$group$concentration), 0),
    observation = vapply(models, function(m) mean_concentration(m$observation$concentration), 0)
  )
  axes <- lapply(marks[c("group", "observation")], concentration_axis)
  surface <- expand.grid(c(axes, marks["panel"]))
  correlations <- lapply(models, correlation_surface, axes)
  surface$correlation <- unlist(correlations)
  titles <- stats::setNames(mapply(correlation_title, models, correlations), marks$panel)
  powers <- function(x) sprintf("%g", x)

  ggplot2::ggplot(surface, ggplot2::aes(.data$group, .data$observation)) +
    ggplot2::geom_raster(ggplot2::aes(fill = .data$correlation)) +
    ggplot2::geom_point(data = marks, shape = 21, size = 2.5, fill = "white") +
    ggplot2::facet_wrap("panel", labeller = ggplot2::as_labeller(titles)) +
    ggplot2::scale_x_log10(labels = powers, expand = c(0, 0)) +
    ggplot2::scale_y_log10(labels = powers, expand = c(0, 0)) +
    ggplot2::scale_fill_stepsn(colours = share_colours, limits = c(0, 1), breaks = 1:9 / 10) +
    ggplot2::labs(
      x = concentration_title(models, "group", "Concentration of the DC weights"),
      y = concentration_title(models, "observation", "Concentration of the OC weights"),
      fill = "Prior\ncorrelation",
      caption = correlation_caption(models)
    ) +
    plot_theme() +
    ggplot2::theme(
      legend.key.height = ggplot2::unit(1.8, "lines"),
      panel.spacing = ggplot2::unit(1, "lines")
    )
}

# Evenly spaced on the log scale, from below 0.01 to above 100 and around every mark.
concentration_axis <- function(marks) {
  ends <- range(-2, 2, log10(marks)) + c(-0.3, 0.3)
  10^seq(ends[[1L]], ends[[2L]], length.out = 200L)
}

correlation_surface <- function(model, axes) {
  ties <- atom_ties(model, axes$observation)
  along_rows <- function(pair) {
    rep(average_ties(ties, correlation_of(model, pair)), each = length(axes$group))
  }
  group_ties <- group_tie_given(model, axes$group)
  correlation <- mix_over_dcs(group_ties, along_rows("within"), along_rows("between"))
  # Rounding must not take a value off the colour scale.
  pmin(correlation, 1)
}

correlation_title <- function(model, surface) {
  sizes <- lapply(names(size_symbols), function(level) {
    traits <- weight_traits(model[[level]])
    relation <- if (traits$fixed_length) "=" else if (traits$random_length) "up to"
    if (!is.null(relation)) paste(size_symbols[[level]], relation, model[[level]]$size)
  })
  beta0 <- if (!is.null(model$beta0)) format_concentration("beta0", model$beta0)
  vary <- if (model$vary != "none") sprintf("vary = \"%s\"", model$vary)
  settings <- paste(c(toString(c(model$name, unlist(sizes), beta0)), vary), collapse = "\n")
  sprintf(
    "%s\n%.2f (map: %.2f to %.2f)", settings, prior_correlation(model), min(surface), max(surface)
  )
}

correlation_caption <- function(models) {
  paste(collapse = "\n", c(
    "Point: the model's concentrations, or their prior means.",
    if (any(vapply(models, varies, NA, "means"))) {
      "The correlation is that of the weights: it leaves out the shifts of the means."
    }
  ))
}

concentration_title <- function(models, level, title) {
  symbols <- vapply(models, function(model) weight_traits(model[[level]])$symbols[[level]], "")
  sprintf("%s (%s)", title, paste(sort(unique(symbols)), collapse = " or "))
}
