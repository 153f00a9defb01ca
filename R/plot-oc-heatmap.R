# Every OC by every response.

plot_oc_heatmap <- function(fit, oc = NULL, variables = NULL) {
  names <- colnames(fit$data$y)
  if (!is.null(variables)) {
    names <- names[match_variables(variables, names, length(names))]
  }
  ocs <- choose_clusters(fit, oc, "observation")
  shares <- proportions(cluster_sizes(fit, "observation"))
  cells <- heatmap_cells(fit, names, shares)
  if (is.null(oc) && length(ocs) > readable_clusters) {
    ocs <- oc_tree(fit)$order
  }
  cells <- cells[cells$cluster %in% ocs, ]
  cells$y <- match(cells$cluster, ocs)
  columns <- cells$column[!duplicated(cells$x)]
  is_small <- length(columns) <= 14L && length(ocs) <= 20L
  blank <- ggplot2::element_blank()
  upright <- length(columns) * (max(text_width(columns)) + 2L) > 70L
  ggplot2::ggplot(cells, ggplot2::aes(.data$x, .data$y, fill = pmax(pmin(.data$z, 2), -2))) +
    ggplot2::geom_tile(colour = if (length(columns) <= plot_limits$names) "white" else NA) +
    (if (is_small) heatmap_numbers(cells)) +
    ggplot2::scale_fill_gradient2(
      "SDs from\nall rows", low = "#2166AC", mid = "grey97", high = "#B2182B", limits = c(-2, 2),
      breaks = -2:2, labels = c("-2 or less", "-1", "0", "1", "2 or more")
    ) +
    ggplot2::scale_x_continuous(
      NULL, seq_along(columns), labels = columns, expand = c(0, 0),
      guide = ggplot2::guide_axis(angle = if (upright) 90 else 0, check.overlap = TRUE)
    ) +
    ggplot2::scale_y_reverse(
      NULL, seq_along(ocs), labels = cluster_title(ocs, fit, "observation"), expand = c(0, 0),
      sec.axis = ggplot2::dup_axis(
        name = "Share of the rows", labels = format_exact_share(shares[ocs])
      )
    ) +
    caption(
      if (is_small) sprintf("Numbers: %s.", toString(shown_parameters[unique(cells$kind)]))
    ) +
    plot_theme() +
    ggplot2::theme(
      panel.grid.major = blank, axis.ticks = blank,
      axis.text.x = ggplot2::element_text(size = min(8, max(360 / length(columns), 3.5))),
      axis.text.y = ggplot2::element_text(size = min(9, 300 / length(ocs)))
    )
}

# The table of `profile_table()` with each line's place `x`, and `z`: how far an OC lies from all
# the rows, in their standard deviations.
heatmap_cells <- function(fit, names, shares) {
  table <- profile_table(atoms(fit))
  table <- table[table$variable %in% names, ]
  table <- table[order(match(table$variable, names)), ]
  is_prob <- table$kind == "prob"
  n_lines <- stats::ave(table$value, table$variable, FUN = length) / length(shares)
  table$column <- shorten(table$variable, 24L)
  table$column[is_prob] <- paste0(table$column, ": ", shorten(table$line, 16L))[is_prob]
  # The first of two categories only mirrors the second.
  table <- table[!is_prob | n_lines != 2L | duplicated(table[c("cluster", "variable")]), ]
  lines <- paste(match(table$variable, names), table$line)
  table$x <- match(lines, unique(lines))
  overall <- c(rowsum(table$value * shares[table$cluster], table$x))[table$x]
  spread <- ifelse(
    table$kind == "prob", sqrt(abs(overall * (1 - overall))), response_sds(fit)[table$variable]
  )
  table$z <- ifelse(is.finite(spread) & spread > 0, (table$value - overall) / spread, 0)
  table$text <- sub(" .*", "", table$text)
  table
}

# Counts are taken per unit of exposure, as their rates are.
response_sds <- function(fit) {
  rows <- spaced_positions(nrow(fit$data$y), 100000L)
  y <- fit$data$y[rows, , drop = FALSE]
  counts <- response_kinds(fit$data) == "count"
  y[, counts] <- y[, counts] / fit$data[["exposure"]][rows] %||% 1
  apply(y, 2L, stats::sd, na.rm = TRUE)
}

heatmap_numbers <- function(cells) {
  colour <- ifelse(abs(cells$z) > 1.4, "white", ink)
  ggplot2::geom_text(ggplot2::aes(label = .data$text), colour = colour, size = 2.8)
}
