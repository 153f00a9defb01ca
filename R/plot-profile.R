# A column for each OC: what it is like in each response, and its share of each DC.

profile_limits <- list(clusters = 12L, responses = 12L, categories = 10L, lines = 36L)

plot_profile <- function(fit, dc = NULL, oc = NULL, variables = NULL) {
  dcs <- profile_clusters(fit, dc, "group")
  main <- apply(weights(fit)$observation[, dcs$shown, drop = FALSE], 2L, which.max)
  ocs <- profile_clusters(fit, oc, "observation", first = main)
  responses <- response_bars(fit, variables)
  bars <- rbind(responses$bars, share_bars(fit, dcs$shown))
  bars$block <- factor(bars$block, unique(bars$block))
  bars$place <- -stats::ave(bars$cluster, bars$cluster, FUN = seq_along)
  lines <- bars[bars$cluster == 1L, ]
  bars <- bars[bars$cluster %in% ocs$shown, ]
  bars$left <- match(bars$cluster, ocs$shown) - 0.46
  bars$cluster <- factor(bars$cluster)
  sides <- function(from, to, ...) {
    ggplot2::aes(
      xmin = .data$left + 0.92 * {{ from }}, xmax = .data$left + 0.92 * {{ to }},
      ymin = .data$place - 0.42, ymax = .data$place + 0.42, ...
    )
  }
  titles <- stats::setNames(shorten(responses$names, 22L), seq_along(responses$names))
  ggplot2::ggplot(bars) +
    ggplot2::geom_rect(sides(0, 1), fill = "grey95") +
    ggplot2::geom_rect(sides(.data$from, .data$to, fill = .data$cluster), alpha = 0.55) +
    ggplot2::geom_text(
      ggplot2::aes(.data$left + 0.46, .data$place, label = .data$text),
      size = if (length(ocs$shown) > 8L || nrow(lines) > 30L) 2.2 else 2.8, colour = ink
    ) +
    ggplot2::facet_grid(
      rows = "block", scales = "free_y", space = "free_y", switch = "y",
      labeller = ggplot2::as_labeller(c(titles, "0" = "Share of\nthe DC"))
    ) +
    cluster_scale(ocs$shown, "observation") +
    profile_axes(fit, ocs$shown, lines) +
    caption(
      profile_keys[intersect(names(profile_keys), bars$kind)], responses$note, ocs$note, dcs$note,
      shortfall_note(weights(fit)$observation)
    )
}

profile_keys <- c(
  prob = "Categories: their probabilities.",
  rate = "Rates: bars relative to the highest.",
  score = "Scores: bars from the overall mean score.",
  mean = "Means: bars from the overall mean, to one scale in each row."
)

# The largest OCs alone could leave a DC's row empty, so the DCs' main ones come `first`.
profile_clusters <- function(fit, chosen, level, first = integer()) {
  all <- choose_clusters(fit, chosen, level)
  if (!is.null(chosen)) {
    return(list(shown = all))
  }
  shown <- sort(utils::head(union(first, all), profile_limits$clusters))
  note <- if (max(shown) > length(shown)) {
    sprintf("Showing %d of %d OCs: each DC's main one, and the largest.", length(shown), max(all))
  } else {
    largest_note(length(shown), length(all), cluster_nouns[[level]])
  }
  list(shown = shown, note = note)
}

# Each bar runs `from` and `to` a place in its cell, in the `block` that numbers its response.
response_bars <- function(fit, variables) {
  names <- colnames(fit$data$y)
  columns <- if (is.null(variables)) {
    n_lines <- pmin(pmax(lengths(fit$data[["levels"]]), 1L), profile_limits$categories)
    room <- profile_limits$lines %/% mean(c(n_lines, if (length(n_lines) == 0L) 1))
    telling_variables(fit, min(profile_limits$responses, room), seq_along(names))
  } else {
    match_variables(variables, names, most = 3L * profile_limits$responses)
  }
  described <- atoms(fit)
  table <- profile_table(described)
  # A cell has no room for the SD.
  means <- table$kind == "mean"
  table$line[means] <- "mean"
  table$text[means] <- sub(" .*", "", table$text[means])
  bars <- stack_frames(seq_along(columns), function(block) {
    own <- table[table$variable == names[[columns[[block]]]], ]
    own <- own[own$line %in% likeliest_lines(own, described$size), ]
    cbind(own[c("cluster", "line", "kind", "text")], bar_ends(own, described$size), block)
  })
  cut <- nrow(bars) < sum(table$variable %in% names[columns])
  note <- c(
    if (is.null(variables)) subset_note(length(columns), length(names), "responses"),
    if (cut) sprintf("Showing the %d commonest categories.", profile_limits$categories)
  )
  list(bars = bars, names = names[columns], note = note)
}

likeliest_lines <- function(table, sizes) {
  totals <- rowsum(table$value * sizes[table$cluster], table$line)
  utils::head(rownames(totals)[order(-totals)], profile_limits$categories)
}

bar_ends <- function(table, sizes) {
  value <- table$value
  relative <- function(x) x / max(abs(x), .Machine$double.xmin)
  switch(table$kind[[1L]],
    prob = data.frame(from = 0, to = value),
    rate = data.frame(from = 0, to = relative(value)),
    score = ,
    mean = data.frame(from = 0.5, to = 0.5 + relative(value - sum(value * sizes) / sum(sizes)) / 2)
  )
}

share_bars <- function(fit, dcs) {
  shares <- t(weights(fit)$observation[, dcs, drop = FALSE])
  titles <- cluster_title(dcs, fit, "group")
  groups <- vapply(cluster_sizes(fit, "group")[dcs], count_of, "", "group")
  data.frame(
    cluster = c(col(shares)), line = sprintf("%s (%s)", titles, groups), kind = "share",
    text = ifelse(c(shares) < 0.005, "", format_share(c(shares))), from = 0, to = c(shares),
    block = 0L
  )
}

profile_axes <- function(fit, ocs, lines) {
  blank <- ggplot2::element_blank()
  titles <- shorten(cluster_title(ocs, fit, "observation"), max(80L %/% length(ocs), 6L))
  sizes <- format_count(cluster_sizes(fit, "observation")[ocs])
  list(
    ggplot2::scale_x_continuous(
      "OC and its observations", seq_along(ocs), labels = paste0(titles, "\n", sizes),
      position = "top", expand = c(0, 0.02)
    ),
    ggplot2::scale_y_continuous(
      NULL, lines$place, labels = shorten(lines$line, 36L), expand = c(0, 0.08)
    ),
    plot_theme(),
    ggplot2::theme(
      panel.grid.major = blank, panel.border = blank, axis.ticks = blank,
      panel.spacing.y = grid::unit(4, "pt"),
      strip.text.y.left = ggplot2::element_text(angle = 0, hjust = 1, face = "bold")
    )
  )
}
