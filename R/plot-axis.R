# An axis of groups or observations, in blocks that are their clusters.

# `items`, sorted by cluster, stand for `total` of them. `gap` is the room between two blocks.
item_layout <- function(fit, items, level, total, gap = 0) {
  cluster <- fit$labels[[level]][items]
  position <- seq_along(items) + gap * (cumsum(!duplicated(cluster)) - 1)
  names <- if (level == "group") fit$data$group_names else observation_names(fit$data)
  named <- length(items) <= plot_limits$names
  list(
    level = level,
    named = named,
    cluster_names = given_names(fit, level),
    items = data.frame(item = items, name = names[items], cluster = factor(cluster), position),
    blocks = data.frame(
      cluster = unique(cluster),
      from = position[!duplicated(cluster)] - 0.5,
      to = position[!duplicated(cluster, fromLast = TRUE)] + 0.5
    ),
    note = subset_note(length(items), total, paste0(level, "s, taken from every cluster"))
  )
}

# Names the items on the axis, where there is room, and numbers their clusters opposite. Add it
# after the theme.
item_axis <- function(layout, axis = "x", padding = 0.3, opposite = cluster_nouns[[layout$level]]) {
  blocks <- layout$blocks
  labels <- shorten(layout$items$name, 22L)
  numbers <- ggplot2::dup_axis(
    name = opposite, breaks = (blocks$from + blocks$to) / 2,
    labels = paste0(" ", cluster_text(blocks$cluster, layout$cluster_names), " "),
    guide = sparse_axis()
  )
  title <- c(group = "Group", observation = "Observation")[[layout$level]]
  upright <- axis == "x" && length(labels) * (max(text_width(labels)) + 2L) > 80L
  # The secondary axis takes its breaks from the scale's, which must therefore exist.
  scale <- switch(axis, x = ggplot2::scale_x_continuous, y = ggplot2::scale_y_reverse)(
    name = title,
    breaks = layout$items$position, labels = if (layout$named) labels,
    expand = ggplot2::expansion(add = padding), sec.axis = numbers,
    guide = ggplot2::guide_axis(angle = if (upright) 90 else 0)
  )
  blank <- ggplot2::element_blank()
  text <- ggplot2::element_text(size = if (length(labels) > 35L) 6 else 8)
  look <- switch(axis,
    x = ggplot2::theme(panel.grid.major.x = blank, axis.ticks.x = blank, axis.text.x.bottom = text),
    y = ggplot2::theme(panel.grid.major.y = blank, axis.ticks.y = blank, axis.text.y.left = text)
  )
  list(scale, look)
}
