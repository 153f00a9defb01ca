# Plots that set the groups side by side. They need only the `data` and `labels` of a fit.

plot_boxplot <- function(fit, dc = NULL, groups = NULL, variables = NULL) {
  variables <- choose_variables(fit, variables, usual = 3L)
  layout <- group_layout(fit, choose_groups(fit, dc, groups), variables$columns[[1L]])
  layout$items$certainty <- group_certainty(fit)[layout$items$item]
  rows <- group_rows(fit, layout$items$item)
  stats <- lapply(variables$columns, function(column) {
    variable <- factor(column, variables$columns, variables$names)
    box_stats(fit$data$y[, column], rows, layout$items, variable, population_weights(fit$data))
  })
  crowded <- nrow(layout$items) > plot_limits$names
  line <- if (crowded) 0.2 else 0.5
  shade <- if (crowded) 0.7 else 0.45
  sides <- ggplot2::aes(
    xmin = .data$position - 0.38, xmax = .data$position + 0.38,
    ymin = .data$lower, ymax = .data$upper, fill = .data$cluster, alpha = .data$certainty
  )
  middle <- ggplot2::aes(
    x = .data$position - 0.38, xend = .data$position + 0.38, y = .data$median, yend = .data$median
  )
  boxes <- stack_frames(stats, function(s) s$boxes)
  check_drawable(boxes$item, fit, variables$columns)
  ggplot2::ggplot(boxes, ggplot2::aes(.data$position, colour = .data$cluster)) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$low, ymax = .data$lower), linewidth = line) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$upper, ymax = .data$high), linewidth = line) +
    ggplot2::geom_rect(sides, linewidth = line / 2) +
    ggplot2::geom_segment(middle, colour = ink, linewidth = 0.6) +
    ggplot2::geom_point(
      ggplot2::aes(y = .data$value), stack_frames(stats, function(s) s$outliers),
      shape = 16, size = if (crowded) 0.6 else 1.1, alpha = 0.6
    ) +
    ggplot2::facet_grid(rows = ggplot2::vars(.data$variable), scales = "free_y", switch = "y") +
    cluster_scale(layout$blocks$cluster, "group") +
    certainty_scale(boxes$certainty, "alpha", c(shade, 0), list(colour = ink)) +
    ggplot2::labs(y = NULL) +
    caption(layout$note, variables$note) +
    plot_theme() +
    item_axis(layout) +
    ggplot2::theme(strip.text.y = ggplot2::element_text(size = 10))
}

# Tukey's five numbers for each set of `rows`, which `items` describes, and some of its outliers.
box_stats <- function(y, rows, items, variable, weights = NULL) {
  stats <- lapply(rows, function(rows) {
    box <- grDevices::boxplot.stats(represented_values(y[rows], weights[rows]))
    box$out <- y[rows][which(y[rows] < box$stats[[1L]] | y[rows] > box$stats[[5L]])]
    box
  })
  hinges <- t(vapply(stats, `[[`, numeric(5L), "stats"))
  colnames(hinges) <- c("low", "lower", "median", "upper", "high")
  beyond <- lapply(stats, function(box) sort(box$out)[spaced_positions(length(box$out), 50L)])
  items$variable <- variable
  list(
    boxes = cbind(items, hinges)[!is.na(hinges[, "median"]), ],
    outliers = cbind(items[rep(seq_along(rows), lengths(beyond)), ], value = unlist(beyond))
  )
}

# Values with the quantiles of `y` under its `weights`: its very copies, where those are few.
represented_values <- function(y, weights, most = 2000L) {
  if (is.null(weights)) {
    return(y)
  }
  order <- order(y, na.last = NA)
  weights <- weights[order]
  n <- if (all(weights == trunc(weights))) min(sum(weights), most) else most
  y[order][even_shares(weights, n)]
}

# One response against the group, with the points spread sideways.
plot_strips <- function(fit, dc = NULL, oc = NULL, groups = NULL, variables = NULL, level = NULL) {
  level <- check_level(level %||% "observation")
  variable <- choose_variables(fit, variables, usual = 1L, most = 1L)
  chosen <- choose_groups(fit, dc, groups)
  y <- fit$data$y[, variable$columns]
  available <- observed_rows(choose_rows(fit, chosen, oc), fit, variable$columns)
  check_drawable(available, fit, variable$columns)
  layout <- group_layout(fit, intersect(chosen, fit$data$group[available]), variable$columns)
  available <- available[fit$data$group[available] %in% layout$items$item]
  rows <- thin_rows(available, plot_limits$points)
  cluster <- row_clusters(fit, rows, level)
  position <- layout$items$position[match(fit$data$group[rows], layout$items$item)]
  points <- data.frame(
    row = rows, cluster = factor(cluster), value = y[rows],
    position = position + 0.7 * (scatter_evenly(length(rows), sqrt(2)) - 0.5)
  )
  by_oc <- level == "observation"
  ggplot2::ggplot(points, ggplot2::aes(.data$position, .data$value, colour = .data$cluster)) +
    data_points(length(rows), alpha = 0.7) +
    (if (by_oc) oc_mean_lines(y, fit, sort(unique(cluster)))) +
    cluster_scale(cluster, level) +
    ggplot2::labs(y = variable$names) +
    caption(
      if (by_oc) c("Lines: the mean of each OC's observations.", repeat_note(cluster, level)),
      layout$note, subset_note(length(rows), length(available), "observations"), variable$note
    ) +
    plot_theme() +
    item_axis(layout)
}

oc_mean_lines <- function(y, fit, ocs) {
  weights <- population_weights(fit$data) %||% 1
  sums <- rowsum(cbind(y, !is.na(y)) * weights, fit$labels$observation, na.rm = TRUE)
  means <- data.frame(cluster = factor(ocs), mean = unname(sums[ocs, 1L] / sums[ocs, 2L]))
  numbers <- ggplot2::dup_axis(
    name = NULL, breaks = means$mean, labels = cluster_title(ocs, fit, "observation"),
    guide = sparse_axis()
  )
  list(
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$mean, colour = .data$cluster), means,
      linewidth = if (length(ocs) > 12L) 0.15 else 0.4, linetype = "dashed", show.legend = FALSE
    ),
    ggplot2::scale_y_continuous(sec.axis = numbers)
  )
}

# Places groups along an axis by DC, and within a DC by the median of one response.
group_layout <- function(fit, groups, column) {
  groups <- groups[order(group_medians(fit$data, column)[groups])]
  shown <- thin_by_cluster(groups, fit$labels$group[groups])
  gap <- max(0.5, length(shown) / 150)
  item_layout(fit, shown, "group", length(groups), gap)
}

group_medians <- function(data, column) {
  rows <- order(data$group, data$y[, column], na.last = NA)
  group <- data$group[rows]
  weights <- population_weights(data)[rows] %||% rep(1, length(rows))
  # Each group's weights sum to 1, so the half of group j lies at j - 0.5.
  below <- cumsum(weights / weighted_counts(group, max(group, 0L), weights)[group])
  seen <- unique(group)
  sorted <- data$y[rows, column]
  middle <- function(shift) sorted[findInterval(seq_along(seen) - 0.5 + shift, below) + 1L]
  replace(rep(NA_real_, length(data$group_names)), seen, (middle(-1e-9) + middle(1e-9)) / 2)
}
