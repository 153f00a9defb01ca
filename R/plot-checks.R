#' @rdname model_checks
#' @param x,object The result of `model_checks()`.
#' @param ... Must be empty.
#' @export
plot.san_checks <- function(x, ...) {
  autoplot.san_checks(x, ...)
}

#' @rdname model_checks
#' @method autoplot san_checks
#' @rawNamespace S3method(ggplot2::autoplot,san_checks)
autoplot.san_checks <- function(object, ...) { # nolint: object_name_linter.
  check_dots_empty(...)
  checks <- object[order(object$p_value), ]
  checks <- checks[stats::ave(checks$p_value, checks$check, FUN = seq_along) <= 6, ]
  titles <- ifelse(nzchar(checks$response), shorten(checks$response, 30L), "groups")
  titles <- paste0(titles, ifelse(checks$by == "refit", " (refit)", ""))
  checks$place <- factor(-seq_along(titles))
  checks$check <- factor(checks$check, names(check_findings))
  checks$shown <- pmax(checks$p_value, 1e-8)
  checks$verdict <- ifelse(checks$p_adjusted < printed_level, "Failed", "Passed")
  ggplot2::ggplot(checks, ggplot2::aes(.data$shown, .data$place, colour = .data$verdict)) +
    ggplot2::geom_vline(xintercept = printed_level / nrow(object), linetype = 2, colour = ink) +
    ggplot2::geom_segment(ggplot2::aes(xend = 1, yend = .data$place), linewidth = 0.4) +
    ggplot2::geom_point(size = 2) +
    ggplot2::facet_grid(rows = "check", scales = "free_y", space = "free_y") +
    ggplot2::scale_x_log10("p-value", 10^-(0:4 * 2), limits = c(1e-8, 1), labels = format_tail) +
    ggplot2::scale_y_discrete(NULL, labels = stats::setNames(titles, checks$place)) +
    ggplot2::scale_colour_manual(NULL, values = c(Failed = "#D55E00", Passed = "grey45")) +
    plot_theme() +
    ggplot2::theme(strip.text.y = ggplot2::element_text(angle = 0, hjust = 0)) +
    caption(
      "The dashed line is 0.05 over the number of checks.",
      if (nrow(checks) < nrow(object)) "Showing the 6 smallest p-values of each kind."
    )
}

format_tail <- function(p) {
  paste0(ifelse(p <= 1.1e-8, "<", ""), sprintf("%g", p))
}
