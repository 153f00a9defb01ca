# The look that all plots share: theme, colours, and the words around a panel.

plot_theme <- function() {
  quiet <- function(size, ...) ggplot2::element_text(size = size, colour = "grey30", ...)
  ggplot2::theme_minimal(base_size = 11) +
    ggplot2::theme(
      axis.text = quiet(8),
      axis.ticks = ggplot2::element_line(colour = "grey60", linewidth = 0.3),
      axis.title = ggplot2::element_text(size = 10),
      legend.title = ggplot2::element_text(size = 10),
      panel.border = ggplot2::element_rect(colour = "grey80", fill = NA, linewidth = 0.4),
      panel.grid.major = ggplot2::element_line(colour = "grey94", linewidth = 0.3),
      panel.grid.minor = ggplot2::element_blank(),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA),
      plot.caption = quiet(8, hjust = 0, lineheight = 1.1),
      plot.caption.position = "plot",
      plot.subtitle = quiet(10),
      plot.title = ggplot2::element_text(size = 12, face = "bold"),
      plot.title.position = "plot",
      strip.placement = "outside",
      strip.text.x = ggplot2::element_text(hjust = 0, margin = ggplot2::margin(2, 0, 2, 0))
    )
}

# Okabe and Ito's colours for DCs and Paul Tol's muted ones for OCs, the palest last. Both sets stay
# distinct under the common kinds of colour blindness.
cluster_palettes <- list(
  group = c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#666666", "#D9C91F"),
  observation = c(
    "#332288", "#CC6677", "#44AA99", "#999933", "#882255", "#88CCEE", "#117733", "#AA4499",
    "#DDCC77"
  )
)

ink <- "grey10"
backdrop <- "grey88"

# A colour depends on the cluster's number alone, so it is the same in every plot.
cluster_colours <- function(clusters, level) {
  palette <- cluster_palettes[[level]]
  stats::setNames(palette[(clusters - 1L) %% length(palette) + 1L], clusters)
}

# What a plot calls some `clusters`: their `names`, or else their numbers after any `noun`.
cluster_text <- function(clusters, names, noun = NULL) {
  clusters <- as.integer(as.character(clusters))
  if (is.null(names)) trimws(paste(noun, clusters)) else shorten(names[clusters], 24L)
}

cluster_title <- function(clusters, fit, level) {
  cluster_text(clusters, given_names(fit, level), cluster_nouns[[level]])
}

# Text on a pale patch, so that it can be read over points and bars.
patch_labels <- function(mapping, data, size) {
  # ggplot2 4.0 renamed the width of a label's border.
  border <- if ("linewidth" %in% ggplot2::GeomLabel$aesthetics()) "linewidth" else "label.size"
  rlang::exec(
    ggplot2::geom_label, mapping, data,
    size = size, colour = ink, alpha = 0.8, label.padding = grid::unit(1, "pt"),
    !!!rlang::set_names(list(0), border)
  )
}

colours_repeat <- function(clusters, level) {
  anyDuplicated(cluster_colours(unique(clusters), level)) > 0L
}

# A legend in which colours repeat would identify nothing, so it is left out.
cluster_scale <- function(clusters, level, legend = FALSE, key = list(), aesthetic = "colour",
                          names = NULL) {
  clusters <- sort(unique(clusters))
  keys <- list(ggplot2::guide_legend(order = 1L, override.aes = c(list(alpha = 1), key)))
  names(keys) <- aesthetic
  list(
    ggplot2::scale_colour_manual(
      name = cluster_nouns[[level]], values = cluster_colours(clusters, level),
      limits = as.character(clusters), labels = cluster_text(clusters, names),
      aesthetics = c("colour", "fill"), guide = "none"
    ),
    if (legend && !colours_repeat(clusters, level)) do.call(ggplot2::guides, keys)
  )
}

repeat_note <- function(clusters, level) {
  if (colours_repeat(clusters, level)) {
    sprintf("Colours repeat every %d %ss.", length(cluster_palettes[[level]]), cluster_nouns[level])
  }
}

# For probabilities and other shares: darker is more, in colour and in grey.
share_colours <- c("#FFFFFF", "#CFE8E0", "#7FC4C4", "#3B93B5", "#24589A", "#14204F")

share_scale <- function(name, most = 1) {
  ggplot2::scale_fill_gradientn(name = name, colours = share_colours, limits = c(0, most))
}

# Sets sentences in lines that fit a plot 7 inches wide, or a narrower `width` of characters.
caption <- function(..., width = 115L) {
  lines <- NULL
  for (note in c(...)) {
    last <- length(lines)
    joined <- paste(lines[last], note)
    lines <- if (last > 0L && nchar(joined) <= width) c(lines[-last], joined) else c(lines, note)
  }
  ggplot2::labs(caption = if (!is.null(lines)) paste(lines, collapse = "\n"))
}

# Says that `shown` of `total` things are drawn; nothing if all are.
subset_note <- function(shown, total, what) {
  if (shown < total) {
    sprintf("Showing %s of %s %s.", format_count(shown), format_count(total), what)
  }
}

largest_note <- function(shown, total, noun = "DC") {
  if (shown < total) sprintf("Showing the %d largest of %d %ss.", shown, total, noun)
}

panel_columns <- function(n) {
  ceiling(n / floor(sqrt(n)))
}

# Facets by the column `panel`, which numbers the `titles`.
facet_panels <- function(titles, scales = "fixed", columns = panel_columns(length(titles))) {
  labeller <- ggplot2::as_labeller(stats::setNames(titles, seq_along(titles)))
  list(
    ggplot2::facet_wrap("panel", ncol = columns, scales = scales, labeller = labeller),
    if (columns > 3L) {
      ggplot2::theme(
        axis.text = ggplot2::element_text(size = 7), strip.text = ggplot2::element_text(size = 7)
      )
    }
  )
}

# For pairs of responses, which a single row of three would stretch out of shape.
facet_planes <- function(titles, scales = "fixed", columns = panel_columns(length(titles))) {
  square <- columns == 3L && length(titles) == 3L
  list(facet_panels(titles, scales, columns), if (square) ggplot2::theme(aspect.ratio = 1))
}

# An axis that drops labels rather than print them over each other.
sparse_axis <- function() {
  ggplot2::guide_axis(check.overlap = TRUE)
}

few_breaks <- function(limits) {
  breaks <- pretty(limits, n = 3L)
  if (sum(breaks >= min(limits) & breaks <= max(limits)) >= 3L) breaks else pretty(limits, n = 4L)
}

plain_numbers <- function(x) {
  trimws(formatC(x, digits = 12L, format = "fg", big.mark = ",", decimal.mark = "."))
}

# Points get smaller as they get more crowded.
data_points <- function(crowd, mapping = NULL, data = NULL, alpha = 0.55) {
  size <- min(max(12 / crowd^0.3, 0.5), 1.8)
  ggplot2::geom_point(mapping, data, shape = 16, size = size, alpha = alpha)
}

# Keeps the leading digit of a small share, since a rare OC may be the one that matters.
format_exact_share <- function(share) {
  paste0(plain_numbers(ifelse(share < 0.01, signif(100 * share, 1L), round(100 * share))), "%")
}
