# Plots of a comparison of models, and of a test of abundance.

#' @rdname compare_classes
#' @export
plot.san_comparison <- function(x, ...) {
  check_dots_empty(...)
  titles <- c(
    bic = "BIC", held_out = "Held-out log density",
    entropy = "Entropy of the OCs"
  )
  check_plotted_columns(x, c("oc", "dc", names(titles)))
  points <- data.frame(
    oc = x$oc, dc = factor(x$dc), value = unlist(x[names(titles)], use.names = FALSE),
    panel = rep(seq_along(titles), each = nrow(x))
  )
  best <- points[c(which.min(x$bic), nrow(x) + which.max(x$held_out)), ]
  points <- points[!is.na(points$value), ]
  lines <- points[stats::ave(points$oc, points$dc, points$panel, FUN = length) > 1L, ]
  ggplot2::ggplot(points, ggplot2::aes(.data$oc, .data$value, colour = .data$dc)) +
    ggplot2::geom_line(data = lines) +
    ggplot2::geom_point() +
    ggplot2::geom_point(data = best, shape = 1L, size = 4.5, colour = ink) +
    ggplot2::scale_x_continuous(breaks = unique(x$oc)) +
    ggplot2::scale_colour_manual(
      "Number of DCs", values = cluster_colours(sort(unique(x$dc)), "group")
    ) +
    facet_panels(titles, "free_y", length(unique(points$panel))) +
    ggplot2::labs(x = "Number of OCs", y = NULL, title = "Models with fixed numbers of classes") +
    caption("Rings mark the lowest BIC and the highest held-out density.") +
    plot_theme() +
    ggplot2::theme(legend.position = "bottom")
}

check_plotted_columns <- function(x, names) {
  if (!has_columns(x, names)) {
    sanr_abort("To plot {.arg x}, keep a row and the columns {.var {names}}.", "argument")
  }
}

#' @rdname test_abundance
#' @export
plot.san_abundance_test <- function(x, term = NULL, oc = NULL, ...) {
  check_dots_empty(...)
  check_plotted_columns(x, c("oc", "term", "p.value", "p.adjusted"))
  design <- attr(x, "design")
  term <- check_choice(term %||% x$term[[1L]], unique(x$term), "term")
  tests <- x[x$term == term, ]
  asked <- if (!is.null(oc)) match_class(oc, design$ocs, several = TRUE)
  ocs <- as.integer(tests$oc)
  shown <- sort(asked %||% ocs[utils::head(order(tests$p.value), 16L)])
  layout <- design_layout(design, term)
  points <- data.frame(
    layout$groups, share = c(design$shares[, shown]), oc = rep(shown, each = nrow(design$shares)),
    panel = rep(seq_along(shown), each = nrow(design$shares)), row.names = NULL
  )
  p <- format_p_values(tests$p.adjusted[match(shown, ocs)])
  p <- ifelse(startsWith(p, "<"), sub("<", "< ", p), paste("=", p))
  is_paired <- !is.null(points$pair)
  scatter <- if (is.factor(points$x) && !is_paired) 0.12 else 0
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$share)) +
    (if (is_paired) ggplot2::geom_line(ggplot2::aes(group = .data$pair), colour = "grey70")) +
    ggplot2::geom_point(
      ggplot2::aes(colour = factor(.data$oc)), alpha = 0.8,
      position = ggplot2::position_jitter(width = scatter, height = 0, seed = 1L)
    ) +
    cluster_scale(shown, "observation") +
    ggplot2::scale_y_continuous(labels = function(share) paste0(plain_numbers(100 * share), "%")) +
    ggplot2::expand_limits(y = 0) +
    facet_panels(sprintf("%s\nadjusted p %s", design$titles[shown], p), "free_y") +
    ggplot2::labs(
      x = layout$label, y = "Share of the group", title = paste("Abundance by", layout$label)
    ) +
    caption(
      "Each point is a group.",
      if (is_paired) sprintf("Lines join the groups of one %s.", layout$pair),
      sprintf("The p-values are for the coefficient %s.", term),
      subset_note(length(shown), length(design$ocs), "OCs")
    ) +
    plot_theme()
}

# Where the `groups` go on the axis of the variables behind a `term`, and any variable that pairs
# them: one with no value twice at a place on that axis.
design_layout <- function(design, term) {
  frame <- design$frame
  uses <- attr(attr(frame, "terms"), "factors")[, design$terms[[term]]] > 0L
  own <- lapply(frame[uses], function(column) if (is.matrix(column)) column[, 1L] else column)
  x <- if (length(own) > 1L) interaction(own, sep = "\n", drop = TRUE) else own[[1L]]
  x <- if (is.numeric(x) && length(unique(x)) > 2L) as.double(x) else factor(x)
  pairs <- function(column) {
    (is.factor(column) || is.character(column)) && anyDuplicated(column) > 0L &&
      anyDuplicated(data.frame(column, x)) == 0L
  }
  pair <- Find(function(name) pairs(frame[[name]]), names(frame)[!uses])
  groups <- data.frame(x = x)
  groups$pair <- if (!is.null(pair)) frame[[pair]]
  list(groups = groups, label = paste(names(own), collapse = " and "), pair = pair)
}
