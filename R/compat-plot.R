#' Plot SANvi's and SANple's objects
#'
#' These methods draw at once, and number the clusters as [estimate_clustering_vi()] and
#' [estimate_clusters()] do. For more kinds of plot, use `plot(as_san_fit(x))`.
#'
#' | `x` | Shows |
#' |---|---|
#' | `SANvb` | The ELBO, and boxplots of the groups by DC with a line at each atom's mean. |
#' | `multistart` | The ELBO of every run; or the runs' times, alone and against their iterations. |
#' | `vi_clustering` | The groups by DC; `"scatter"` shows the observations by DC and by OC. |
#' | `vi_atoms_weights` | Each DC's weights, and its density scaled to peak at 1. |
#' | `SANmcmc` | The groups by DC, and the observations by OC with a line at each OC's mean. |
#'
#' A `SANmcmc` fit from sanba's functions shows [traces][plot.SANvi] unless you give a `type`.
#'
#' @param x A fit or a summary.
#' @param type The kind of plot.
#' @param log_scale_iter Whether the iterations are on a log scale.
#' @param DC_num The distributional clusters (DCs) to draw. `NULL` means all.
#' @param palette_brewed Whether to colour the clusters from a Spectral ramp.
#' @param lim How far the axis reaches beyond the atoms' means.
#' @param estimated_clusters The result of [estimate_clusters()], or `NULL` to compute it.
#' @param burnin,ncores Passed to [estimate_clusters()] in that case.
#' @param ... The labels `main`, `xlab` and `ylab`. Other graphical parameters get a warning.
#' @return A list of the ggplots drawn, invisibly.
#' @seealso [traceplot()] and [moving-to-sanr].
#' @examples
#' study <- simulate_study(50, seed = 1)
#' fit <- variational_fiSAN(study$y, study$group, seed = 1)
#' plot(fit)
#' plot(estimate_atoms_weights_vi(fit))
#' @export
plot.SANvb <- function(x, ...) {
  fit <- renumbered_fit(x, arg = "x")
  boxes <- plot_boxplot(fit)
  if (ncol(fit$data$y) == 1L) {
    means <- fit$variational$atoms$mean[fit$components$observation]
    boxes <- boxes + ggplot2::geom_hline(yintercept = means, colour = "grey40", linetype = "dashed")
  }
  draw_figures(list(elbo_figure(run_traces(list(x), "x"), 1L), boxes), ...)
}

#' @export
plot.SANmvt <- plot.SANvb

#' @rdname plot.SANvb
#' @export
plot.multistart <- function(x, type = c("elbo", "time"), log_scale_iter = TRUE, ...) {
  traces <- run_traces(x, "x")
  log_scale <- compat_flag(log_scale_iter)
  figures <- switch(match_choice(type, c("elbo", "time")),
    elbo = list(elbo_figure(traces, best_run(x, "x"), log_scale)),
    time = timing_figures(run_seconds(x), lengths(traces), log_scale)
  )
  draw_figures(figures, ...)
}

#' @rdname plot.SANvb
#' @export
plot.vi_clustering <- function(x, DC_num = NULL, # nolint: object_name_linter.
                               type = c("ecdf", "boxplot", "scatter"), palette_brewed = FALSE,
                               ...) {
  draw_figures(partition_figures(x, DC_num, type, spectral_palette(palette_brewed)), ...)
}

#' @rdname plot.SANvb
#' @export
plot.vi_atoms_weights <- function(x, DC_num = NULL, lim = 2, ...) { # nolint: object_name_linter.
  weights <- weight_columns(x)
  if (is.null(weights)) {
    abort_argument(x, "a whole table of atoms and weights", "x")
  }
  dcs <- check_dc_num(DC_num, ncol(weights)) %||% seq_len(ncol(weights))
  ends <- range(x$post_mean) + c(-1, 1) * check_number(lim)
  draw_figures(list(spike_figure(x$post_mean, x$post_var, weights, dcs, ends)), ...)
}

#' @rdname plot.SANvb
#' @export
plot.SANmcmc <- function(x, type = c("boxplot", "ecdf", "scatter"), estimated_clusters = NULL,
                         burnin = 0, palette_brewed = FALSE, ncores = 1, ...) {
  given <- arguments_as_written()
  if (asks_for_traces(x, given, environment())) {
    return(invisible(do.call(plot_sanba_traces, given)))
  }
  type <- match_choice(type, c("boxplot", "ecdf", "scatter"))
  palette <- spectral_palette(palette_brewed)
  data <- stored_data(check_compat_fit(x, "sampled"))
  estimate <- estimated_clusters %||% estimate_clusters(x, burnin, ncores)
  check_class(estimate, "SANclusters", "from `estimate_clusters()`", "estimated_clusters")
  fit <- labelled_data(data, estimate$est_oc, estimate$est_dc, "estimated_clusters")
  draw_figures(lapply(c(type, "observations"), cluster_figure, fit, NULL, palette), ...)
}

partition_figures <- function(x, chosen, type, palette) {
  type <- match_choice(type, c("ecdf", "boxplot", "scatter"))
  rows <- x$obs_level
  fit <- labelled_data(grouped_data(rows$Y, rows$G), rows$OC, x$dis_level, "x")
  dc <- check_dc_num(chosen, max(fit$labels$group))
  lapply(c(type, if (type == "scatter") "observations"), cluster_figure, fit, dc, palette)
}

# The pale middle of the ramp would vanish on white.
spectral_palette <- function(palette_brewed) {
  if (compat_flag(palette_brewed)) grDevices::hcl.colors(11L, "Spectral")[-(5:7)]
}

# As much of a `san_fit` as the plots of groups read.
labelled_data <- function(data, oc, dc, arg) {
  if (length(oc) != nrow(data$y) || length(dc) != length(data$group_names)) {
    sanr_abort("{.arg {arg}} must have a label for each observation and group.", "argument")
  }
  labels <- lapply(list(observation = oc, group = dc), function(x) match(x, sort(unique(x))))
  list(data = data, labels = labels)
}

check_dc_num <- function(chosen, n) {
  if (!is.null(chosen) && !(all_finite_numbers(chosen) && all(chosen %in% seq_len(n)))) {
    abort_argument(chosen, paste0("NULL or whole numbers", describe_range(1, n)), "DC_num")
  }
  unique(chosen)
}

# A `palette` other than NULL replaces sanr's colours with a ramp through its own.
cluster_figure <- function(view, fit, dc, palette) {
  figure <- switch(view,
    boxplot = plot_boxplot(fit, dc = dc),
    ecdf = plot_ecdf(fit, dc = dc),
    scatter = plot_strips(fit, dc = dc, level = "group"),
    observations = plot_strips(fit, dc = dc, level = "observation")
  )
  if (is.null(palette)) {
    return(figure)
  }
  level <- if (view == "observations") "observation" else "group"
  n <- max(fit$labels[[level]])
  ramp <- grDevices::colorRampPalette(palette)
  suppressMessages(figure + ggplot2::scale_colour_manual(
    name = cluster_nouns[[level]], values = stats::setNames(ramp(n), seq_len(n)),
    aesthetics = c("colour", "fill"),
    guide = if (view %in% c("ecdf", "observations") && n <= 12L) "legend" else "none"
  ))
}

timing_figures <- function(seconds, iterations, log_scale) {
  runs <- data.frame(seconds, iterations)
  histogram <- ggplot2::ggplot(runs, ggplot2::aes(.data$seconds)) +
    ggplot2::geom_histogram(bins = grDevices::nclass.Sturges(seconds) + 1L, fill = "grey55") +
    ggplot2::labs(x = "Seconds", y = "Runs")
  trend <- ggplot2::geom_smooth(method = "lm", formula = y ~ x, se = FALSE, colour = "grey55")
  points <- ggplot2::ggplot(runs, ggplot2::aes(.data$iterations, .data$seconds)) +
    (if (length(unique(iterations)) > 1L) trend) +
    ggplot2::geom_point(colour = ink) +
    (if (log_scale) ggplot2::scale_x_log10()) +
    ggplot2::labs(x = if (log_scale) "Iterations (log scale)" else "Iterations", y = "Seconds")
  list(histogram + plot_theme(), points + plot_theme())
}

spike_figure <- function(means, variances, weights, dcs, ends) {
  # The means are on the grid, so that no narrow peak is missed.
  grid <- sort(c(seq(ends[[1L]], ends[[2L]], length.out = 400L), means))
  by_dc <- function(x, height) {
    stack_frames(seq_along(dcs), function(panel) {
      data.frame(panel, dc = dcs[[panel]], x, height = height(weights[, dcs[[panel]]]))
    })
  }
  curves <- by_dc(grid, function(weights) {
    density <- mixture_curve(grid, means, variances, weights)
    density / max(density, .Machine$double.xmin)
  })
  spikes <- by_dc(means, identity)
  ggplot2::ggplot(curves, ggplot2::aes(.data$x, .data$height, colour = factor(.data$dc))) +
    ggplot2::geom_line(colour = "grey55") +
    ggplot2::geom_segment(ggplot2::aes(xend = .data$x, yend = 0), spikes, linewidth = 0.8) +
    ggplot2::geom_point(data = spikes) +
    cluster_scale(dcs, "group") +
    ggplot2::labs(x = "y", y = "Weight") +
    caption("Spikes: the atoms' weights. Curve: the density, scaled to peak at 1.") +
    plot_theme() +
    facet_panels(paste("DC", dcs))
}

# Atoms without weight are left out, since their variance may be stored as 0.
mixture_curve <- function(grid, means, variances, weights) {
  curve <- numeric(length(grid))
  for (atom in which(weights > 0)) {
    curve <- curve + weights[[atom]] * stats::dnorm(grid, means[[atom]], sqrt(variances[[atom]]))
  }
  curve
}

# Whether a call of `plot()` on a `SANmcmc` fit is sanba's rather than SANple's. The names of the
# arguments decide, then the first unnamed one, then the fit's origin.
asks_for_traces <- function(x, given, args) {
  methods <- list(plot_sanba_traces, plot.SANmcmc)
  names <- rlang::names2(given)
  unnamed <- setdiff(as.character(given[!nzchar(names)]), c("x", ""))
  second <- if (length(unnamed) > 0L) eval(as.symbol(unnamed[[1L]]), args)
  abbreviates <- function(words, choices) any(!is.na(charmatch(setdiff(words, ""), choices)))
  by_name <- vapply(methods, function(f) abbreviates(setdiff(names, "x"), names(formals(f))), NA)
  by_value <- vapply(methods, function(f) {
    rlang::is_string(second) && abbreviates(second, eval(formals(f)[[2L]]))
  }, NA)
  for (suits in list(by_name, by_value)) {
    if (sum(suits) == 1L) {
      return(suits[[1L]])
    }
  }
  is_sanba_fit(x)
}
