# Each group's shares of the OCs, as stacked bars.

plot_composition <- function(fit, dc = NULL, oc = NULL, groups = NULL) {
  chosen <- choose_groups(fit, dc, groups)
  ocs <- choose_clusters(fit, oc, "observation")
  shares <- composition(fit)
  layout <- composition_layout(fit, shares, chosen)
  bars <- stacked_bars(layout$items, shares[layout$items$item, ocs, drop = FALSE], ocs)
  half <- if (layout$named) 0.45 else 0.5
  sides <- ggplot2::aes(
    xmin = .data$position - half, xmax = .data$position + half,
    ymin = .data$top - .data$share, ymax = .data$top, fill = .data$oc
  )
  numbered <- colours_repeat(ocs, "observation")
  names <- given_names(fit, "observation")
  tallest <- max(bars$top)
  ggplot2::ggplot(bars) +
    ggplot2::geom_rect(sides) +
    (if (numbered) list(part_edges(bars, half), bar_numbers(bars, layout$blocks, names))) +
    dc_band(layout$items, top = 1.055 * tallest, bottom = 1.015 * tallest) +
    cluster_scale(ocs, "observation", legend = TRUE, aesthetic = "fill", names = names) +
    ggplot2::scale_y_continuous("Share of the group", expand = c(0, 0)) +
    caption(
      if (numbered) "Numbers: the OCs.", repeat_note(ocs, "observation"), layout$note,
      certainty_note(fit)
    ) +
    plot_theme() +
    item_axis(layout) +
    ggplot2::theme(panel.border = ggplot2::element_blank())
}

# Places groups by DC, and within a DC along the direction in which they differ most.
composition_layout <- function(fit, shares, groups) {
  dc <- fit$labels$group
  sorted <- unlist(lapply(split(groups, dc[groups]), function(members) {
    scores <- principal_scores(hellinger_points(shares[members, , drop = FALSE]))
    members[order(-scores[, 1L])]
  }), use.names = FALSE)
  shown <- thin_by_cluster(sorted, dc[sorted])
  layout <- item_layout(fit, shown, "group", length(groups), gap = max(0.3, length(shown) / 150))
  layout$items$certainty <- group_certainty(fit)[shown]
  layout
}

stacked_bars <- function(items, shares, ocs) {
  bars <- items[c(row(shares)), ]
  bars$oc <- factor(ocs)[c(col(shares))]
  bars$share <- c(shares)
  bars$top <- stats::ave(bars$share, bars$item, FUN = cumsum)
  bars
}

# Two parts of one colour would run together.
part_edges <- function(bars, half) {
  edge <- ggplot2::aes(
    .data$position - half, .data$top, xend = .data$position + half, yend = .data$top
  )
  ggplot2::geom_segment(edge, bars[bars$share >= 0.02, ], colour = "white", linewidth = 0.25)
}

# Numbers the large parts of each DC's middle bar, or of every bar if they are few.
bar_numbers <- function(bars, blocks, names) {
  positions <- unique(bars$position)
  if (length(positions) > 30L) {
    wide <- blocks[blocks$to - blocks$from >= max(blocks$to) / 60, ]
    positions <- positions[findInterval((wide$from + wide$to) / 2 + 0.25, positions)]
  }
  parts <- bars[bars$position %in% positions & bars$share >= 0.06 * max(bars$top), ]
  place <- ggplot2::aes(.data$position, .data$top - .data$share / 2, label = .data$text)
  patch_labels(place, cbind(parts, text = cluster_text(parts$oc, names)), size = 2.3)
}
