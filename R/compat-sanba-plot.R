#' Plot sanba's objects
#'
#' These draw at once, like [the plots of SANvi and SANple][plot.SANvb].
#'
#' | `x` | Shows |
#' |---|---|
#' | `SANvi` | The ELBO of every run, and the gains of the best. |
#' | `partition_vi`, `partition_mcmc` | The groups by DC, or the observations by DC and by OC. |
#' | `SANvi_G` | Each DC's weights, and its density scaled to peak at 1. |
#' | `SANmcmc_postdens` | Each draw's density, their mean and quantiles, and the data. |
#'
#' `plot_vi_allocation_prob()` draws each group's `XI`, two to a page, or `RHO`.
#'
#' @section Traces of a sampled fit:
#' For a `SANmcmc` fit from [fit_fiSAN()] or its like, the call is
#'
#' ```
#' plot(x, param = c("mu", "sigma2", "pi", "num_clust", "alpha", "beta"),
#'      show_density = TRUE, add_burnin = 0, show_convergence = TRUE, trunc_plot = 2, ...)
#' ```
#'
#' It draws the field `param` as [traceplot()] does, without the first `add_burnin` draws.
#' `"num_clust"` is the numbers of DCs and OCs. SANple's [plot.SANmcmc()] draws clusters instead.
#' Either works on either package's fits: name one of its arguments, or give its `param` or `type`.
#'
#' @inheritParams plot.SANvb
#' @param object A variational fit.
#' @param alt_palette Whether to colour the clusters from a Dark2 ramp.
#' @param alpha The outer curves are the pointwise `alpha` and `1 - alpha` quantiles.
#' @param distributional Whether to draw the probabilities of the groups, not the observations.
#' @param ... The labels `main`, `xlab` and `ylab`, and for a partition `lwd`, `cex` and `pch`.
#'   Other graphical parameters get a warning.
#' @return A list of the ggplots drawn, invisibly; where there can be several pages, a list of such
#'   lists.
#' @examples
#' study <- simulate_study(30, seed = 1)
#' fit <- fit_fiSAN(study$y, study$group, vi_param = list(seed = 1))
#' plot(estimate_partition(fit), lwd = 2)
#' plot_vi_allocation_prob(fit, distributional = TRUE)
#' @export
plot.SANvi <- function(x, ...) {
  best <- run_traces(list(x), "x")[[1L]]
  traces <- sanba_traces(x)
  gains <- data.frame(step = seq_along(best)[-1L], gain = diff(best))
  figure <- ggplot2::ggplot(gains, ggplot2::aes(.data$step, .data$gain)) +
    (if (nrow(gains) > 1L) ggplot2::geom_line(colour = "grey65")) +
    ggplot2::geom_point(colour = ink, size = 1) +
    ggplot2::scale_x_log10(labels = plain_numbers) +
    ggplot2::labs(x = "Step (log scale)", y = "Gain in the ELBO", subtitle = "The run kept") +
    plot_theme()
  draw_figures(list(elbo_figure(traces, which.max(vapply(traces, max, 0))), figure), ...)
}

#' @rdname plot.SANvi
#' @export
plot.partition_vi <- function(x, DC_num = NULL, # nolint: object_name_linter.
                              type = c("ecdf", "boxplot", "scatter"), alt_palette = FALSE, ...) {
  palette <- if (compat_flag(alt_palette)) grDevices::palette.colors(8L, "Dark 2")
  draw_styled(partition_figures(x, DC_num, type, palette), ...)
}

#' @export
plot.partition_mcmc <- plot.partition_vi

#' @rdname plot.SANvi
#' @export
plot.SANvi_G <- plot.vi_atoms_weights

#' @rdname plot.SANvi
#' @export
plot.SANmcmc_postdens <- function(x, alpha = 0.025, ...) {
  alpha <- check_number(alpha, 0, 1)
  whole <- is.matrix(x$densities) && nrow(x$densities) == length(x$grid) && is.matrix(x$data)
  if (!whole) {
    abort_argument(x, "a whole result of `compute_postdens()`", "x")
  }
  long <- function(curves) data.frame(y = x$grid, density = c(curves), curve = c(col(curves)))
  quantiles <- t(apply(x$densities, 1L, stats::quantile, c(alpha, 1 - alpha, 0.5)))
  summaries <- long(cbind(quantiles, rowMeans(x$densities)))
  bounds <- paste(format_prob(alpha), "and", format_prob(1 - alpha))
  summaries$kind <- c(bounds, bounds, "Median", "Mean")[summaries$curve]
  colours <- stats::setNames(c("#0072B2", ink, "#D55E00"), unique(summaries$kind))
  mapping <- ggplot2::aes(.data$y, .data$density, group = .data$curve)
  figure <- ggplot2::ggplot(long(x$densities), mapping) +
    ggplot2::geom_line(colour = "grey80", linewidth = 0.2) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$kind), summaries) +
    ggplot2::geom_rug(ggplot2::aes(.data$y), as.data.frame(x$data), inherit.aes = FALSE) +
    ggplot2::scale_colour_manual(name = NULL, values = colours) +
    ggplot2::labs(x = "y", y = "Density", subtitle = paste("Group", x$data[[1L, "g"]])) +
    plot_theme()
  draw_figures(list(figure), ...)
}

#' @rdname plot.SANvi
#' @export
plot_vi_allocation_prob <- function(object, distributional = FALSE, ...) {
  sim <- check_compat_fit(object, "variational", "object")$sim
  if (compat_flag(distributional)) {
    check_sim_field(is.matrix(sim$RHO) && is_probability_matrix(sim$RHO), "RHO")
    return(draw_pages(1L, function(page) list(share_figure(sim$RHO, "Distribution", "Group")), ...))
  }
  groups <- stored_data(object)$group_names
  check_sim_field(length(sim$XI) == length(groups) && all(vapply(sim$XI, is.matrix, NA)), "XI")
  draw_pages(split(seq_along(groups), (seq_along(groups) - 1L) %/% 2L), function(page) {
    lapply(page, function(j) {
      share_figure(sim$XI[[j]], "Atom", "Observation", paste("Group", groups[[j]]))
    })
  }, ...)
}

# A matrix of probabilities, with its first row at the bottom as `image()` has it.
share_figure <- function(shares, columns, rows, title = NULL) {
  shown <- lapply(dim(shares), function(n) spaced_positions(n, plot_limits$items))
  axis <- function(scale, name, shown) {
    breaks <- intersect(c(1, pretty(seq_along(shown))), seq_along(shown))
    scale(name = name, breaks = breaks, labels = shown[breaks], expand = c(0, 0))
  }
  heat_map(matrix_cells(shares[shown[[1L]], shown[[2L]], drop = FALSE]), "Probability") +
    axis(ggplot2::scale_x_continuous, columns, shown[[2L]]) +
    axis(ggplot2::scale_y_continuous, rows, shown[[1L]]) +
    ggplot2::labs(subtitle = title) +
    caption(subset_note(length(shown[[1L]]), nrow(shares), paste0(tolower(rows), "s")))
}

# `draw_figures()`, with the three parameters of base graphics that sanba passes to its plots.
draw_styled <- function(figures, ..., lwd = 1, cex = 1, pch = NULL) {
  lwd <- check_number(lwd, min = 0)
  cex <- check_number(cex, min = 0)
  if (!is.null(pch) && !(rlang::is_string(pch) && nchar(pch) == 1L)) {
    pch <- compat_count(pch, min = 0L, max = 25L)
  }
  scaled <- function(layer, name, factor) {
    factor * (layer$aes_params[[name]] %||% if (name == "size") 1.5 else 0.5)
  }
  for (layer in unlist(lapply(figures, function(figure) figure$layers))) {
    if (inherits(layer$geom, "GeomPoint")) {
      layer$aes_params$size <- scaled(layer, "size", cex)
      layer$aes_params$shape <- pch %||% layer$aes_params$shape
    } else if (lwd != 1) {
      layer$aes_params$linewidth <- scaled(layer, "linewidth", lwd)
    }
  }
  draw_figures(figures, ...)
}
