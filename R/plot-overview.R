# The default plot: each DC's observations, and the atoms that make up its mixture.

plot_overview <- function(fit, dc = NULL, variables = NULL) {
  names <- colnames(fit$data$y)
  asked <- if (!is.null(variables)) names[match_variables(variables, names, length(names))]
  figure <- if (any((asked %||% names) %in% discrete_responses(fit$data))) {
    plot_profile(fit, dc, variables = variables)
  } else {
    mixtures_figure(fit, dc, variables)
  }
  found <- function(level) {
    sizes <- cluster_sizes(fit, level)
    clusters <- count_of(length(sizes), paste(level_adjectives[[level]], "cluster"))
    noun <- paste0(cluster_nouns[[level]], if (length(sizes) > 1L) "s")
    sprintf("%s in %s (%s)", count_of(sum(sizes), level), clusters, noun)
  }
  figure + ggplot2::labs(title = found("group"), subtitle = found("observation"))
}

mixtures_figure <- function(fit, dc, variables) {
  variables <- choose_variables(fit, variables, usual = 2L, most = 2L)
  panels <- mixture_panels(fit, choose_panels(fit, dc, NULL))
  if (length(variables$columns) == 2L) {
    panels$titles <- member_titles(fit, panels, panel_columns(length(panels$dc)))
    pairs_figure(fit, panels, variables, "group", prob = NULL)
  } else {
    panels$titles <- member_titles(fit, panels, histogram_columns(length(panels$dc)))
    components_figure(fit, panels, variables)
  }
}

# Adds as many of each panel's groups as there is room for, the largest first.
member_titles <- function(fit, panels, columns) {
  one_line <- columns <= 2L
  width <- 96L %/% columns - if (one_line) max(nchar(panels$titles)) + 6L else 0L
  members <- vapply(panels$members, function(m) format_list(fit$data$group_names[m], width), "")
  sprintf(if (one_line) "%s (%s)" else "%s\n%s", panels$titles, members)
}

# Histograms under each OC's density times its weight.
components_figure <- function(fit, panels, variable) {
  bars <- histograms(fit, panels, variable$columns)
  curves <- oc_curves(fit, panels, variable$names)
  peaks <- curves[order(-curves$weight, -curves$density), ]
  peaks <- peaks[!duplicated(peaks[c("oc", "panel")]), ]
  names <- given_names(fit, "observation")
  total <- panel_densities(fit, panels, variable$columns, even_grid(bars$limits, 300L))
  small <- length(panels$dc) > 12L
  numbers <- ggplot2::geom_text(
    ggplot2::aes(label = cluster_text(.data$oc, names)), peaks,
    vjust = -0.4, size = 3, fontface = "bold", check_overlap = TRUE
  )
  ggplot2::ggplot(curves, ggplot2::aes(.data$x, .data$density)) +
    histogram_layer(bars$bars) +
    ggplot2::geom_line(ggplot2::aes(group = .data$oc), colour = "grey35", linewidth = 0.25) +
    ggplot2::geom_line(data = total, colour = ink, linewidth = if (small) 0.35 else 0.6) +
    (if (!small) numbers) +
    ggplot2::coord_cartesian(xlim = bars$limits) +
    cluster_scale(panels$dc, "group") +
    density_scales(variable$names, headroom = if (small) 0.05 else 0.18) +
    caption(
      "Bars: the data. Thick line: the DC's density. Thin lines: its OCs, scaled by their weights.",
      panels$note, bars$note, variable$note
    ) +
    plot_theme() +
    histogram_facets(panels$titles)
}

# The density of each OC that has a weight in a panel: the sum of its atoms' weighted Gaussians.
oc_curves <- function(fit, panels, response) {
  fine <- fine_fit(fit, "observation")
  atoms <- atoms(fine)
  weights <- weights(fine)$observation[, panels$dc, drop = FALSE]
  drawn <- which(!is.na(panels$weights), arr.ind = TRUE, useNames = FALSE)
  stack_frames(order(-panels$weights[drawn]), function(index) {
    oc <- drawn[index, 1L]
    panel <- drawn[index, 2L]
    own <- fine_to_shown(fit, "observation") == oc
    mean <- unname(atoms$mean[own, response])
    sd <- unname(atoms$sd[own, response])
    x <- sort(c(mean + outer(sd, seq(-3.5, 3.5, length.out = 71L))))
    each <- matrix(stats::dnorm(rep(x, each = sum(own)), mean, sd), sum(own))
    density <- drop(weights[own, panel] %*% each)
    data.frame(oc, panel, weight = panels$weights[oc, panel], x, density)
  })
}
