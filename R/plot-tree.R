# The trees of the groups and of the OCs, and how clear-cut their cuts are.

plot_tree <- function(fit, dc = NULL, groups = NULL, level = NULL, by = NULL) {
  if (check_level(level %||% "group") == "observation") {
    refuse_arguments(list(dc = dc, groups = groups, by = by), "the tree of the OCs")
    return(plot_oc_tree(fit))
  }
  placed <- placed_groups(fit, by %||% "composition")
  chosen <- choose_groups(fit, dc, groups)
  labels <- fit$labels$group
  shown <- sort(thin_by_cluster(chosen, labels[chosen], plot_limits$leaves))
  tree <- nested_tree(placed$points[shown, , drop = FALSE], labels[shown], placed$weights[shown])
  leaves <- shown[tree$order]
  layout <- item_layout(fit, leaves, "group", length(chosen), gap = length(shown) / 200)
  layout$items$certainty <- group_certainty(fit)[leaves]
  branches <- tree_branches(tree, layout$items$position[order(tree$order)], labels[shown])
  between <- is.na(branches$cluster)
  advised <- identical(by, "responses") && length(shown) == length(labels) &&
    !is_coarsened(fit, "group")
  n_kept <- if (advised) dc_tree(fit, placed)$chosen else nrow(layout$blocks)
  cut <- cut_height(tree, n_kept)
  tallest <- max(tree$height, 0.01)
  mapping <- ggplot2::aes(.data$x, .data$y, group = .data$join, colour = .data$cluster)
  width <- min(max(1.2 / length(shown)^0.25, 0.2), 0.6)
  ggplot2::ggplot(branches, mapping) +
    (if (!is.null(cut)) cut_line(cut)) +
    ggplot2::geom_path(data = branches[!between, ], linewidth = width) +
    ggplot2::geom_path(data = branches[between, ], colour = "grey30", linewidth = 0.4) +
    dc_band(layout$items, top = -0.01 * tallest, bottom = -0.05 * tallest) +
    cluster_scale(layout$blocks$cluster, "group") +
    ggplot2::scale_y_continuous("Ward's distance", expand = ggplot2::expansion(c(0, 0.03))) +
    caption(
      if (advised) {
        chosen_note(n_kept, "group")
      } else if (!is.null(cut)) {
        "Dashed line: the cut into the DCs."
      },
      layout$note, certainty_note(fit)
    ) +
    plot_theme() +
    item_axis(layout)
}

plot_oc_tree <- function(fit) {
  tree <- oc_tree(fit)
  n <- length(tree$order)
  union <- cut_tree(tree, tree$chosen)[, 1L]
  branches <- tree_branches(tree, order(tree$order), union)
  shares <- format_exact_share(proportions(cluster_sizes(fit, "observation")))
  leaves <- sprintf("%s (%s)", cluster_title(seq_len(n), fit, "observation"), shares)
  cut <- cut_height(tree, tree$chosen)
  ggplot2::ggplot(branches, ggplot2::aes(.data$y, .data$x, group = .data$join)) +
    ggplot2::geom_path(colour = "grey30", linewidth = 0.4) +
    ggplot2::geom_vline(xintercept = cut, colour = "grey55", linetype = "dashed", linewidth = 0.3) +
    ggplot2::scale_x_continuous(
      "What the join loses", limits = c(0, NA), expand = ggplot2::expansion(c(0.01, 0.03))
    ) +
    ggplot2::scale_y_reverse(
      "OC and its share of the rows", seq_len(n),
      labels = leaves[tree$order], limits = c(n + 0.5, 0.5), expand = c(0, 0), guide = sparse_axis()
    ) +
    caption(chosen_note(tree$chosen, "observation")) +
    plot_theme() +
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank())
}

plot_cuts <- function(fit, level = NULL) {
  levels <- if (is.null(level)) names(cluster_nouns) else check_level(level)
  cuts <- stack_frames(seq_along(levels), function(panel) {
    tree <- cluster_tree(fit, levels[[panel]])
    number <- seq_len(min(length(tree$clarity), max(20L, 2L * tree$chosen)))
    data.frame(panel, number, clarity = tree$clarity[number], chosen = number == tree$chosen)
  })
  titles <- c(group = "DCs: separation of the groups", observation = "OCs: valleys in the density")
  has_line <- cuts$panel %in% cuts$panel[duplicated(cuts$panel)]
  is_one <- "group" %in% levels && cuts$chosen[[1L]] && has_line[[1L]]
  ggplot2::ggplot(cuts, ggplot2::aes(.data$number, .data$clarity)) +
    ggplot2::geom_line(data = cuts[has_line, ], colour = "grey55", linewidth = 0.4) +
    ggplot2::geom_point(colour = ink, size = 1.2) +
    ggplot2::geom_point(data = cuts[cuts$chosen, ], shape = 1, size = 4.5, colour = "#D55E00") +
    ggplot2::scale_x_continuous("Number of clusters", function(ends) unique(round(pretty(ends)))) +
    ggplot2::labs(y = "Clarity of the cut") +
    caption(
      "Circled: the number that coarsen() chooses. Any that is nearly as high is defensible.",
      if (is_one) "No cut parts the groups better than it would one cloud of groups."
    ) +
    plot_theme() +
    facet_panels(titles[levels], "free")
}

chosen_note <- function(n, level) {
  line <- if (n > 1L) "Dashed line: " else ""
  sprintf(
    "%scoarsen() chooses %s. plot(fit, \"cuts\") compares other numbers.",
    line, count_of(n, cluster_nouns[[level]])
  )
}

# Half way between the joins that leave `n` clusters and fewer. NULL for one cluster.
cut_height <- function(tree, n) {
  if (n > 1L) mean(c(0, tree$height)[length(tree$order) - n + 1:2])
}

cut_line <- function(height) {
  ggplot2::geom_hline(yintercept = height, colour = "grey55", linetype = "dashed", linewidth = 0.3)
}

# The four corners of each join, over leaves at `position`. A join of two DCs has no `cluster`.
tree_branches <- function(tree, position, dc) {
  n <- length(position)
  joins <- seq_len(n - 1L)
  # Nodes are the leaves, and then the joins.
  children <- ifelse(tree$merge < 0L, -tree$merge, n + tree$merge)
  for (join in joins) {
    pair <- children[join, ]
    position[[n + join]] <- mean(position[pair])
    dc[[n + join]] <- if (isTRUE(dc[[pair[[1L]]]] == dc[[pair[[2L]]]])) dc[[pair[[1L]]]] else NA
  }
  height <- c(numeric(n), tree$height)
  data.frame(
    join = rep(joins, 4L), cluster = factor(rep(dc[n + joins], 4L)),
    x = position[children[, c(1L, 1L, 2L, 2L)]],
    y = height[c(children[, 1L], n + joins, n + joins, children[, 2L])]
  )
}
