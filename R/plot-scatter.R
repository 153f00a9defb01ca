# Pairs of responses, with the atoms as ellipses over the observations.

plot_scatter <- function(fit, dc = NULL, oc = NULL, groups = NULL, variables = NULL, level = NULL,
                         prob = NULL) {
  chosen <- choose_variables(fit, variables, usual = 3L)
  if (length(chosen$columns) == 1L) {
    refuse_arguments(list(prob = prob), "a scatter plot of one response")
    return(plot_strips(fit, dc, oc, groups, variables, level))
  }
  by_group <- !is.null(dc) || !is.null(groups)
  level <- check_level(level %||% if (by_group && is.null(oc)) "group" else "observation")
  ocs <- choose_clusters(fit, oc, "observation")
  panels <- if (by_group) {
    mixture_panels(fit, choose_panels(fit, dc, groups), oc)
  } else if (is.null(oc)) {
    whole_panel(fit)
  } else {
    oc_panels(fit, ocs)
  }
  pairs_figure(fit, panels, chosen, level, prob)
}

# This and the next two give each panel its `rows`, its title and a column of `weights`, which is
# `NA` for the atoms that it leaves out.
mixture_panels <- function(fit, panels, oc = NULL) {
  weights <- weights(fit)$observation[, panels$dc, drop = FALSE]
  panels$rows <- panel_rows(fit, panels$members)
  if (is.null(oc)) {
    slight <- weights < pmin(0.01, apply(weights, 2L, max))[col(weights)]
    present <- vapply(panels$rows, function(rows) {
      tabulate(fit$labels$observation[rows], nrow(weights)) > 0L
    }, logical(nrow(weights)))
    panels$note <- c(
      if (any(slight & present)) "OCs that weigh under 1% are left out.",
      shortfall_note(weights), panels$note
    )
    weights[slight] <- NA
  } else {
    weights[-choose_clusters(fit, oc, "observation"), ] <- NA
    panels$rows <- lapply(panels$rows, intersect, choose_rows(fit, unlist(panels$members), oc))
  }
  c(panels, list(weights = weights))
}

whole_panel <- function(fit) {
  shares <- proportions(cluster_sizes(fit, "observation"))
  list(rows = list(seq_along(fit$data$group)), weights = cbind(shares))
}

oc_panels <- function(fit, ocs) {
  rows <- unname(split(seq_along(fit$data$group), factor(fit$labels$observation, ocs)))
  titles <- vapply(seq_along(ocs), function(panel) {
    groups <- unique(fit$data$group[rows[[panel]]])
    sprintf(
      "%s: %s obs. from %s", cluster_title(ocs[[panel]], fit, "observation"),
      format_count(length(rows[[panel]])), count_of(length(groups), "group")
    )
  }, "")
  shares <- whole_panel(fit)$weights
  weights <- matrix(NA_real_, length(shares), length(ocs))
  weights[cbind(ocs, seq_along(ocs))] <- shares[ocs]
  list(rows = rows, weights = weights, titles = titles, unshaded = TRUE)
}

pairs_figure <- function(fit, panels, variables, level, prob) {
  prob <- check_probability(prob %||% 0.8, arg = "prob")
  pairs <- utils::combn(variables$columns, 2L, simplify = FALSE)
  n_panels <- length(pairs) * length(panels$rows)
  check_panel_count(n_panels)
  columns <- pair_columns(length(panels$rows), length(pairs))
  rows <- lapply(panels$rows, thin_rows, max(plot_limits$points %/% n_panels, 500L))
  points <- pair_points(fit, rows, pairs)
  check_drawable(points$row, fit, variables$columns)
  cluster <- row_clusters(fit, points$row, level)
  points$cluster <- factor(cluster)
  partial <- any(lengths(panels$rows) < nobs(fit))
  context <- if (partial) context_points(fit, length(rows), pairs)
  atoms <- atoms(fit)
  outlines <- each_panel(asplit(panels$weights, 2L), pairs, function(weights, pair) {
    ellipses(atoms, c(weights), colnames(fit$data$y)[pair], prob)
  })
  ranges <- shared_ranges(list(points, context, outlines), length(rows), length(pairs))
  oc_names <- given_names(fit, "observation")
  outlined <- if (is_coarsened(fit, "observation")) {
    "a Gaussian with an OC's mean and covariance"
  } else {
    "an OC's Gaussian"
  }
  keyed <- level == "observation" || is.null(panels$dc)
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y)) +
    (if (partial) ggplot2::geom_point(data = context, colour = backdrop, shape = 16, size = 0.6)) +
    data_points(max(lengths(rows)) * n_panels, ggplot2::aes(colour = .data$cluster)) +
    ellipse_layers(outlines, columns, shaded = is.null(panels$unshaded)) +
    (if (columns <= 4L) centre_layers(outlines, ranges, columns, oc_names)) +
    ggplot2::geom_blank(data = ranges) +
    cluster_scale(cluster, level, keyed, list(size = 2.5), names = given_names(fit, level)) +
    caption(
      sprintf("Each ellipse holds %s of %s.", format_prob(prob), outlined),
      if (partial) "Pale grey: all the data.", if (keyed) repeat_note(cluster, level),
      panels$note, variables$note,
      subset_note(sum(lengths(rows)), sum(lengths(panels$rows)), "observations")
    ) +
    plot_theme() +
    pair_axes(panels$titles, variables$names, columns)
}

# Binds `f(set, pair)` over all panels, which run through the pairs first.
each_panel <- function(sets, pairs, f) {
  cells <- expand.grid(pair = seq_along(pairs), set = seq_along(sets))
  stack_frames(seq_len(nrow(cells)), function(panel) {
    frame <- f(sets[[cells$set[[panel]]]], pairs[[cells$pair[[panel]]]])
    cbind(frame, panel = rep(panel, nrow(frame)))
  })
}

pair_columns <- function(n_sets, n_pairs) {
  if (n_sets > 1L && n_pairs > 1L) n_pairs else panel_columns(n_sets * n_pairs)
}

# With several pairs, the panels' titles name the axes.
pair_axes <- function(titles, names, columns) {
  several <- length(names) > 2L
  if (several) {
    axes <- utils::combn(shorten(names, 20L), 2L, function(pair) paste(pair[2L], "vs", pair[1L]))
    titles <- if (is.null(titles)) axes else paste0(rep(titles, each = length(axes)), "\n", axes)
  }
  list(
    ggplot2::scale_x_continuous(if (!several) names[[1L]], guide = sparse_axis()),
    ggplot2::scale_y_continuous(if (!several) names[[2L]], guide = sparse_axis()),
    if (!is.null(titles)) facet_planes(titles, if (several) "free" else "fixed", columns)
  )
}

# Two corners for each panel, which give all panels of one pair the same limits.
shared_ranges <- function(frames, n_sets, n_pairs) {
  drawn <- stack_frames(Filter(Negate(is.null), frames), function(f) f[c("x", "y", "panel")])
  by_pair <- split(drawn[c("x", "y")], (drawn$panel - 1L) %% n_pairs)
  corners <- lapply(by_pair, function(pair) list2DF(lapply(pair, range)))
  each_panel(seq_len(n_sets), corners, function(set, corners) corners)
}

pair_points <- function(fit, rows, pairs) {
  each_panel(rows, pairs, function(rows, pair) {
    rows <- observed_rows(rows, fit, pair)
    data.frame(row = rows, x = fit$data$y[rows, pair[[1L]]], y = fit$data$y[rows, pair[[2L]]])
  })
}

# A sample of all rows, with their extremes, to draw behind each of `n_sets`.
context_points <- function(fit, n_sets, pairs) {
  extremes <- lapply(unique(unlist(pairs)), function(column) {
    c(which.min(fit$data$y[, column]), which.max(fit$data$y[, column]))
  })
  most <- min(2L * plot_limits$points %/% (n_sets * length(pairs)), 5000L)
  rows <- union(unlist(extremes), thin_rows(seq_along(fit$data$group), most))
  pair_points(fit, rep(list(rows), n_sets), pairs)
}
