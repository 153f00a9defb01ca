# Histograms of one response, counted here so that ggplot2 never holds the rows.

histograms <- function(fit, panels, column) {
  rows <- lapply(panel_rows(fit, panels$members), observed_rows, fit, column)
  values <- lapply(rows, function(rows) fit$data$y[rows, column])
  all <- unlist(values, use.names = FALSE)
  check_drawable(all, fit, column)
  bins <- min(max(3 * sqrt(stats::median(lengths(values))), 12), 60)
  breaks <- pretty(grDevices::extendrange(bulk_range(all)), bins, min.n = 2L)
  population <- population_weights(fit$data)
  bars <- stack_frames(seq_along(values), function(panel) {
    bin <- findInterval(values[[panel]], breaks, rightmost.closed = TRUE)
    weights <- population[rows[[panel]]]
    total <- if (length(weights) > 0L) sum(weights) else max(length(bin), 1L)
    data.frame(
      panel, cluster = panels$dc[[panel]], from = breaks[-length(breaks)], to = breaks[-1L],
      density = weighted_counts(bin, length(breaks) - 1L, weights) / total / diff(breaks)
    )
  })
  bars$cluster <- factor(bars$cluster)
  limits <- range(breaks)
  outside <- sum(all < limits[[1L]] | all > limits[[2L]])
  note <- if (outside > 0L) sprintf("Off the axis: %s.", count_of(outside, "observation"))
  list(bars = bars, limits = limits, note = note)
}

# The range without the far outliers that would squeeze everything else into one bar.
bulk_range <- function(x) {
  bulk <- stats::quantile(x, c(0.01, 0.99), names = FALSE)
  width <- diff(bulk)
  range(if (width > 0) x[x >= bulk[[1L]] - width & x <= bulk[[2L]] + width] else x)
}

histogram_layer <- function(bars, alpha = 0.45) {
  mapping <- ggplot2::aes(
    xmin = .data$from, xmax = .data$to, ymin = 0, ymax = .data$density, fill = .data$cluster
  )
  ggplot2::geom_rect(mapping, bars, alpha = alpha, inherit.aes = FALSE)
}

density_scales <- function(name, headroom = 0.05) {
  list(
    ggplot2::scale_x_continuous(name, expand = c(0, 0), guide = sparse_axis()),
    ggplot2::scale_y_continuous(
      "Density", breaks = few_breaks, limits = c(0, NA),
      expand = ggplot2::expansion(c(0, headroom))
    )
  )
}

# A few panels go one above the other, where their shapes are easiest to compare.
histogram_columns <- function(n) {
  if (n <= 3L) 1L else if (n <= 8L) 2L else panel_columns(n)
}

histogram_facets <- function(titles) {
  facet_panels(titles, "free_y", histogram_columns(length(titles)))
}
