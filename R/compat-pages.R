# Draws figures on the pages of a device.

# Draws the `figures_of()` each page, and at a console waits between pages.
draw_pages <- function(pages, figures_of, ...) {
  if (length(pages) > 1L && grDevices::dev.interactive(orNone = TRUE)) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked))
  }
  invisible(lapply(unname(pages), function(page) draw_figures(figures_of(page), ...)))
}

# Draws the figures side by side on a new page, as base graphics would, even inside a loop.
draw_figures <- function(figures, ...) {
  given <- list(...)
  labels <- c(main = "title", xlab = "x", ylab = "y")[rlang::names2(given)]
  if (anyNA(labels)) {
    sanr_warn("Only {.arg main}, {.arg xlab} and {.arg ylab} apply to this plot.", "argument")
  }
  labels <- do.call(ggplot2::labs, stats::setNames(given, labels)[!is.na(labels)], quote = TRUE)
  figures <- lapply(figures, titled, labels)
  grid::grid.newpage()
  for (i in seq_along(figures)) {
    width <- 1 / length(figures)
    print(figures[[i]], vp = grid::viewport(x = (i - 0.5) * width, width = width))
  }
  invisible(figures)
}

titled <- function(figure, labels) {
  # A scale's own name would win over a label.
  for (axis in intersect(c("x", "y"), names(labels))) {
    scale <- figure$scales$get_scales(axis)
    if (!is.null(scale)) {
      scale$name <- labels[[axis]]
    }
  }
  figure + labels
}
