# Matrices of weights and probabilities as heat maps.

plot_weights <- function(fit, dc = NULL, oc = NULL) {
  dcs <- choose_clusters(fit, dc, "group")
  ocs <- choose_clusters(fit, oc, "observation")
  weights <- weights(fit)$observation[, dcs, drop = FALSE]
  cells <- matrix_cells(t(weights[ocs, , drop = FALSE]))
  cells$dc <- dcs[cells$y]
  cells$oc <- ocs[cells$x]
  heat_map(cells, "Weight\nof the OC\nin the DC", most = max(pretty(c(0, cells$value)))) +
    cluster_axis(fit, ocs, "observation", "x") +
    cluster_axis(fit, dcs, "group", "y") +
    caption(shortfall_note(weights))
}

plot_similarity <- function(fit, dc = NULL, groups = NULL, level = NULL) {
  level <- check_level(level %||% "group")
  layout <- certainty_layout(fit, dc, groups, level)
  items <- layout$items$item
  shares <- item_similarity(fit, level, items, default_threads())
  cells <- matrix_cells(shares)
  cells$first <- items[cells$y]
  cells$second <- items[cells$x]
  outline <- ggplot2::aes(
    xmin = .data$from, xmax = .data$to, ymin = .data$from, ymax = .data$to,
    colour = factor(.data$cluster)
  )
  colours <- cluster_colours(layout$blocks$cluster, level)
  # Many names along both sides would leave the matrix no room.
  columns <- replace(layout, "named", length(items) <= 20L)
  heat_map(cells, paste("Probability of\nthe same", cluster_nouns[[level]])) +
    ggplot2::geom_rect(outline, layout$blocks, fill = NA, linewidth = 0.6, inherit.aes = FALSE) +
    ggplot2::scale_colour_manual(values = colours, guide = "none") +
    item_axis(columns, "x", padding = 0) +
    item_axis(layout, "y", padding = 0) +
    caption(sprintf("Outlines: the %ss.", cluster_nouns[[level]]), layout$note) +
    ggplot2::theme(aspect.ratio = 1)
}

plot_allocation <- function(fit, dc = NULL, groups = NULL, level = NULL) {
  level <- check_level(level %||% "group")
  layout <- certainty_layout(fit, dc, groups, level)
  cells <- matrix_cells(t(layout$probs))
  cells$item <- layout$items$item[cells$x]
  cells$cluster <- cells$y
  noun <- cluster_nouns[[level]]
  heat_map(cells, "Probability") +
    ggplot2::geom_vline(xintercept = layout$blocks$from[-1L], colour = "grey75", linewidth = 0.2) +
    item_axis(layout, "x", padding = 0, opposite = paste("Assigned", noun)) +
    cluster_axis(fit, seq_len(ncol(layout$probs)), level, "y") +
    caption(sprintf("Within each %s, the most certain come first.", noun), layout$note)
}

# Places the chosen items by cluster, the most certain first, and keeps their `probs`.
certainty_layout <- function(fit, dc, groups, level) {
  chosen <- choose_groups(fit, dc, groups)
  items <- if (level == "group") chosen else choose_rows(fit, chosen)
  labels <- fit$labels[[level]]
  shuffled <- thin_rows(items, length(items))
  shown <- sort(thin_by_cluster(shuffled, labels[shuffled]))
  probs <- sum_by_cluster(component_probs(fit, level, shown), fit, level)
  sorted <- order(labels[shown], -probs[cbind(seq_along(shown), labels[shown])])
  layout <- item_layout(fit, shown[sorted], level, length(items))
  c(layout, list(probs = probs[sorted, , drop = FALSE]))
}

matrix_cells <- function(values) {
  # Rounding must not take a value off the colour scale.
  data.frame(x = c(col(values)), y = c(row(values)), value = pmin(c(values), 1))
}

heat_map <- function(cells, name, most = 1) {
  sides <- c(max(cells$x), max(cells$y))
  blank <- ggplot2::element_blank()
  tiles <- if (max(sides) <= plot_limits$names) {
    ggplot2::geom_tile(colour = "grey92", linewidth = 0.2)
  } else if (min(sides) == 1L) {
    ggplot2::geom_tile()
  } else {
    ggplot2::geom_raster()
  }
  ggplot2::ggplot(cells, ggplot2::aes(.data$x, .data$y, fill = .data$value)) +
    tiles +
    (if (max(sides) <= 16L) cell_numbers(cells[cells$value >= 0.005, ], most)) +
    share_scale(name, most) +
    plot_theme() +
    ggplot2::theme(panel.grid.major = blank, axis.ticks = blank)
}

cell_numbers <- function(cells, most) {
  ggplot2::geom_text(
    ggplot2::aes(label = sprintf("%.2f", .data$value)), cells,
    colour = ifelse(cells$value > 0.55 * most, "white", ink), size = 2.8
  )
}

cluster_axis <- function(fit, clusters, level, axis) {
  kind <- capitalise(level_adjectives[[level]])
  shown <- seq_along(clusters)
  if (length(shown) > 30L) {
    shown <- intersect(c(1, pretty(shown, 12L)), shown)
  }
  switch(axis, x = ggplot2::scale_x_continuous, y = ggplot2::scale_y_reverse)(
    name = sprintf("%s cluster (%s)", kind, cluster_nouns[[level]]),
    breaks = shown, labels = cluster_text(clusters[shown], given_names(fit, level)),
    expand = c(0, 0)
  )
}
