# Empirical distribution functions. They need only the `data` and `labels` of a fit.

plot_ecdf <- function(fit, dc = NULL, groups = NULL, variables = NULL) {
  chosen <- choose_groups(fit, dc, groups)
  labels <- fit$labels$group
  dcs <- sort(unique(labels[chosen]))
  # DCs that colour cannot tell apart get panels of their own.
  apart <- colours_repeat(dcs, "group")
  variables <- choose_variables(fit, variables, usual = if (apart) 1L else 3L)
  n_variables <- length(variables$names)
  limited <- apart && is.null(c(dc, groups))
  shown <- if (limited) utils::head(dcs, plot_limits$panels %/% n_variables) else dcs
  chosen <- chosen[labels[chosen] %in% shown]
  drawn <- thin_by_cluster(chosen, labels[chosen])
  curves <- function(members, names, cluster) {
    steps <- ecdf_steps(fit$data, members, variables$columns)
    check_drawable(steps$value, fit, variables$columns)
    block <- if (apart) match(cluster[steps$set], shown) - 1L else 0L
    data.frame(
      curve = names[steps$set], cluster = factor(cluster)[steps$set], steps[c("value", "share")],
      panel = block * n_variables + steps$variable
    )
  }
  each_group <- curves(group_rows(fit, drawn), fit$data$group_names[drawn], labels[drawn])
  each_group$certainty <- group_certainty(fit)[match(each_group$curve, fit$data$group_names)]
  dc_rows <- panel_rows(fit, split(seq_along(labels), factor(labels, shown)))
  mapping <- ggplot2::aes(.data$value, .data$share, colour = .data$cluster, group = .data$curve)
  ggplot2::ggplot(each_group, mapping) +
    (if (apart) pooled_ecdf(fit$data, variables$columns, length(shown))) +
    ggplot2::geom_step(
      ggplot2::aes(linetype = .data$certainty),
      linewidth = 0.3, alpha = if (!apart && length(drawn) > 30L) 0.25 else 0.7
    ) +
    ggplot2::geom_step(data = curves(dc_rows, shown, shown), linewidth = if (apart) 0.7 else 0.9) +
    cluster_scale(shown, "group", legend = !apart, names = given_names(fit, "group")) +
    certainty_scale(each_group$certainty, "linetype", c("solid", "22"), list(alpha = 1)) +
    ecdf_scales(variables$names) +
    caption(
      "Thin lines: groups. Thick lines: whole DCs.", if (apart) "Pale grey: all the data.",
      largest_note(length(shown), length(dcs)),
      subset_note(length(drawn), length(chosen), "groups"), variables$note
    ) +
    plot_theme() +
    ecdf_facets(variables$names, if (apart) cluster_title(shown, fit, "group"))
}

# The ECDF of all rows, repeated in the panels of each of `n_dcs`.
pooled_ecdf <- function(data, columns, n_dcs) {
  steps <- ecdf_steps(data, list(seq_len(nrow(data$y))), columns)
  copies <- stack_frames(seq_len(n_dcs) - 1L, function(block) {
    cbind(steps, panel = block * length(columns) + steps$variable)
  })
  mapping <- ggplot2::aes(.data$value, .data$share)
  ggplot2::geom_step(mapping, copies, colour = "grey75", inherit.aes = FALSE)
}

ecdf_scales <- function(variables) {
  list(
    ggplot2::scale_x_continuous(if (length(variables) == 1L) variables, guide = sparse_axis()),
    ggplot2::scale_y_continuous("Cumulative share of observations", breaks = c(0, 0.5, 1))
  )
}

ecdf_facets <- function(variables, dcs) {
  n <- length(variables)
  if (is.null(dcs)) {
    return(if (n > 1L) facet_panels(variables, "free_x"))
  }
  check_panel_count(n * length(dcs))
  if (n == 1L) {
    return(facet_panels(dcs))
  }
  columns <- n * max(panel_columns(n * length(dcs)) %/% n, 1L)
  facet_panels(paste0(rep(dcs, each = n), ": ", variables), "free_x", columns)
}

# Points on the ECDF of each set of `rows` in each of `columns`, from its foot to its top.
ecdf_steps <- function(data, rows, columns) {
  weights <- population_weights(data)
  cases <- expand.grid(set = seq_along(rows), variable = seq_along(columns))
  stack_frames(seq_len(nrow(cases)), function(case) {
    own <- rows[[cases$set[[case]]]]
    y <- data$y[own, columns[[cases$variable[[case]]]]]
    order <- order(y, na.last = NA)
    sorted <- y[order]
    below <- if (is.null(weights)) seq_along(order) else cumsum(weights[own[order]])
    # Heavy rows make the tall steps, which must not be skipped.
    tall <- if (!is.null(weights)) even_shares(weights[own[order]], plot_limits$steps)
    value <- unique(sorted[sort(c(spaced_positions(length(sorted), plot_limits$steps), tall))])
    foot <- utils::head(value, 1L)
    share <- c(0 * foot, below[findInterval(value, sorted)] / below[length(below)])
    c(lapply(cases[case, ], rep, length(share)), list(value = c(foot, value), share = share))
  })
}
