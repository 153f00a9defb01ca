#' SANple's trace plots
#'
#' Draws the stored values of some fields of a fit, three to a page. The components are not
#' relabelled, so a trace of `mu` jumps when two atoms swap places; `plot(as_san_fit(object),
#' "trace")` shows relabelled ones.
#'
#' @param object A fit from [sample_fiSAN()] or its like.
#' @param params Names of fields in `object$sim`. `"omega"` and `"W"` are skipped with a warning.
#' @param show_density Whether to add a kernel density of each trace. It leaves out the first
#'   `length_burnin` draws, and at least a third.
#' @param show_burnin Whether the traces include the first `length_burnin` draws.
#' @param length_burnin A number of stored draws. `NULL` means a third of them.
#' @param show_convergence Whether to add the running mean.
#' @param trunc_plot The most columns to draw of each field.
#' @return For each page, a list of its ggplots, invisibly.
#' @seealso [plot.SANmcmc()] and [moving-to-sanr].
#' @examples
#' study <- simulate_study(30, seed = 1)
#' fit <- sample_fiSAN_sparsemix(400, 200, study$y, study$group, seed = 1)
#' traceplot(fit, c("alpha", "beta"))
#' @export
traceplot <- function(object, params, show_density = TRUE, show_burnin = TRUE, length_burnin = NULL,
                      show_convergence = TRUE, trunc_plot = 10) {
  check_supplied(environment(), c("object", "params"))
  check_compat_fit(object, "sampled", "object")
  flags <- c("show_density", "show_burnin", "show_convergence")
  show <- checked_args(environment(), flags, compat_flag)
  traces <- trace_columns(object$sim, params, compat_cap(trunc_plot))
  shortest <- min(lengths(traces), .Machine$integer.max)
  burnin <- compat_count(length_burnin, min = 0L, max = shortest - 1L, allow_null = TRUE)
  draw_traces(traces, burnin, c(show, drop_third = TRUE, counts = FALSE))
}

# Besides the flags of `traceplot()`, `show` says whether densities `drop_third` of the draws, and
# whether the traces are `counts`, which get frequencies instead.
draw_traces <- function(traces, burnin, show, ...) {
  pages <- split(traces, (seq_along(traces) - 1L) %/% 3L)
  draw_pages(pages, function(page) trace_page(page, burnin, show), ...)
}

# A named list of the traces to draw.
trace_columns <- function(sim, params, most) {
  known <- setdiff(names(sim), c("warnings", ""))
  # SANple reads the fields with `$`, which takes abbreviations.
  places <- if (is.character(params)) pmatch(params, known, duplicates.ok = TRUE)
  if (length(places) == 0L || anyNA(places)) {
    abort_argument(params, paste("names among", toString(known)), "params")
  }
  params <- known[places]
  skipped <- intersect(params, c("omega", "W"))
  if (length(skipped) > 0L) {
    sanr_warn("{.val {skipped}} {?has/have} too many entries to trace.", "argument")
  }
  traces <- list()
  for (field in setdiff(params, skipped)) {
    draws <- draws_by_row(sim[[field]], field)
    if (ncol(draws) > most) {
      cli::cli_inform("Showing {most} of the {ncol(draws)} columns of {.field {field}}.")
    }
    traces <- c(traces, utils::head(as.list(as.data.frame(draws)), most))
  }
  traces
}

draws_by_row <- function(x, field) {
  if (length(dim(x)) == 3L) {
    labels <- sprintf("%s[%d,%d]", field, seq_len(nrow(x)), rep(seq_len(ncol(x)), each = nrow(x)))
    return(matrix(x, ncol = length(labels), byrow = TRUE, dimnames = list(NULL, labels)))
  }
  labels <- if (NCOL(x) == 1L) field else sprintf("%s[%d]", field, seq_len(ncol(x)))
  matrix(x, ncol = length(labels), dimnames = list(NULL, labels))
}

trace_page <- function(traces, burnin, show) {
  stacked <- function(f) {
    stack_frames(seq_along(traces), function(panel) {
      trace <- traces[[panel]]
      third <- if (show$drop_third) length(trace) %/% 3L else 0L
      data.frame(panel, variable = names(traces)[[panel]], f(trace, third))
    })
  }
  draws <- stacked(function(trace, third) {
    iteration <- seq.int(if (show$show_burnin) 1L else (burnin %||% third) + 1L, length(trace))
    value <- trace[iteration]
    data.frame(iteration, chain = 1L, value, running = cumsum(value) / seq_along(value))
  })
  running_mean <- ggplot2::geom_line(ggplot2::aes(y = .data$running), colour = "#E69F00")
  figure <- trace_figure(draws) +
    (if (show$show_convergence) list(running_mean, caption("Orange: the running mean."))) +
    facet_panels(names(traces), "free_y", 1L)
  if (!show$show_density) {
    return(list(figure))
  }
  curves <- stacked(function(trace, third) {
    kept <- trace[seq_along(trace) > max(burnin, third) & is.finite(trace)]
    if (show$counts) {
      return(list(x = sort(unique(kept)), y = as.vector(proportions(table(kept)))))
    }
    if (length(kept) < 2L) list(x = NA_real_, y = NA_real_) else stats::density(kept)[c("x", "y")]
  })
  marks <- if (show$counts) {
    axis <- ggplot2::scale_x_continuous(breaks = function(limits) unique(round(pretty(limits))))
    list(ggplot2::geom_col(fill = "grey55", width = 0.6), axis)
  } else {
    ggplot2::geom_line(colour = ink, na.rm = TRUE)
  }
  densities <- ggplot2::ggplot(curves, ggplot2::aes(.data$x, .data$y)) +
    marks +
    ggplot2::labs(x = "Value", y = if (show$counts) "Share of draws" else "Density") +
    (if (show$show_convergence) caption("After the burn-in.")) +
    plot_theme() +
    facet_panels(names(traces), "free", 1L)
  list(figure, densities)
}

# sanba's method for `SANmcmc`, to which `plot.SANmcmc()` passes a call.
plot_sanba_traces <- function(x, param = c("mu", "sigma2", "pi", "num_clust", "alpha", "beta"),
                              show_density = TRUE, add_burnin = 0, show_convergence = TRUE,
                              trunc_plot = 2, ...) {
  sim <- check_compat_fit(x, "sampled")$sim
  param <- match_choice(param, eval(formals()$param))
  show <- checked_args(environment(), c("show_density", "show_convergence"), compat_flag)
  most <- compat_cap(trunc_plot)
  if (param != "num_clust" && is.null(sim[[param]])) {
    sanr_abort("This {x$model} fit has no draws of {.field {param}}.", "unsupported")
  }
  traces <- if (param == "num_clust") {
    counts <- occupied_counts(x, "x")
    utils::head(list("Number of DCs" = counts$group, "Number of OCs" = counts$observation), most)
  } else {
    suppressMessages(trace_columns(sim, param, most))
  }
  burnin <- compat_burnin(add_burnin, min(lengths(traces)))
  cli::cli_inform("Showing the trace{?s} {.val {names(traces)}}.")
  show <- c(show, show_burnin = FALSE, drop_third = FALSE, counts = param == "num_clust")
  draw_traces(traces, burnin, show, ...)
}
