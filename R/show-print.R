# How fits and weights print.

#' @rdname summary.san_fit
#' @export
print.san_fit <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

#' @export
format.san_fit <- function(x, ...) {
  x <- check_fit(x)
  coarser <- if (!has_fixed_classes(x$model)) coarsening_advice(x)
  concerns <- fit_concerns(x, setdiff(roomy_levels(x), coarser$kept))
  notes <- vapply(concerns, function(concern) {
    paste("!", concern$problem, concern$remedy)
  }, character(1L))
  flaws <- describe_ties(fine_fit(x)) %||% describe_spikes(fine_fit(x))
  notes <- c(notes, sprintf("! %s. See summary().", capitalise(flaws)))
  c(
    format_heading(x$model, method_name(x$method)),
    format_data(x$data, x[["files"]]),
    format_clusters(x, "group", "Groups:      "),
    format_clusters(x, "observation", "Observations:"),
    format_coarsened(x),
    format_certainty(x),
    format_variation(x),
    paste0("  Fitting:      ", format_effort(x), format_elapsed(x$elapsed)),
    strwrap(c(notes, coarser$line), console_width(), exdent = 2L)
  )
}

format_heading <- function(model, method) {
  L <- model$observation$size
  K <- model$group$size
  if (has_fixed_classes(model)) {
    sprintf("Fit of fixed_classes(oc = %d, dc = %d), by %s()", L, K, method)
  } else {
    sprintf("%s fit by %s(), with L = %d and K = %d", model$name, method, L, K)
  }
}

# For a fit to `files`, `data` is only a sample, and the totals are those that all rows gave.
format_data <- function(data, files = NULL) {
  totals <- files %||% row_totals(data)
  c(
    if (!is.null(files)) {
      sprintf(
        "  Files:        %s, of which the fit keeps a sample of %s",
        format_count(length(files$paths)), count_of(nrow(data$y), "row")
      )
    },
    paste0("  Responses:    ", format_list(colnames(data$y), console_width() - 16L)),
    format_families(data),
    if (!is.null(data[["group_vars"]])) {
      paste0("  Of groups:    ", format_list(colnames(data$group_vars$y), console_width() - 16L))
    },
    format_weights(totals),
    if (totals$missing > 0) {
      paste0("  Missing:      ", count_of(totals$missing, "value"), "; their rows are kept")
    },
    if (totals$dropped > 0) {
      is_plain <- is.null(c(totals$copies, totals$effective, data[["exposure"]]))
      cause <- if (is_plain) "" else " or nothing to count"
      paste0("  Dropped:      ", count_of(totals$dropped, "row"), " with missing values", cause)
    }
  )
}

format_weights <- function(totals) {
  lines <- c(
    if (!is.null(totals$copies)) {
      paste("the", count_of(totals$n_rows, "row"), "count as", format_count(totals$copies))
    },
    if (!is.null(totals$effective)) {
      effective <- count_of(round(totals$effective), "row")
      paste0("sampling weights, worth ", effective, " of equal weight")
    }
  )
  sprintf("  %-14s%s", ifelse(seq_along(lines) == 1L, "Weights:", ""), lines)
}

format_families <- function(data) {
  if (is.null(data[["family"]])) {
    return(NULL)
  }
  counts <- table(factor(data$family, registered_families()))
  titles <- vapply(family_registry(), `[[`, "", "title")
  exposed <- family_kinds(names(counts)) == "count" & !is.null(data[["exposure"]])
  parts <- paste0(format_count(c(counts)), " ", titles, ifelse(exposed, " with exposure", ""))
  paste0("  Families:     ", toString(parts[counts > 0L]))
}

format_clusters <- function(fit, level, title) {
  sizes <- cluster_sizes(fit, level)
  clusters <- count_of(length(sizes), cluster_nouns[[level]])
  line <- paste(" ", title, format_count(sum(sizes)), "in", clusters)
  if (length(sizes) == 1L && !is_named(fit, level)) {
    return(line)
  }
  sizes <- if (is_named(fit, level)) {
    sprintf("%s (%s)", cluster_names(fit, level), trimws(format_count(sizes)))
  } else {
    sprintf("%.0f", sizes)
  }
  line <- paste0(line, if (is_named(fit, level)) ": " else " of sizes ")
  paste0(line, format_list(sizes, console_width() - nchar(line)))
}

format_variation <- function(fit) {
  typical <- typical_variation(fit)
  lines <- c(
    if (!is.na(typical$share_sd)) {
      ends <- format_share(middle_shares(typical$share_sd))
      sprintf(
        "an OC that is %s of the DC is typically %s to %s of a group",
        format_share(example_share), ends[[1L]], ends[[2L]]
      )
    },
    if (!is.na(typical$shift_sd)) {
      shift <- typical$shift_sd
      shift <- if (shift < 0.01) "under 0.01" else sprintf("about %.2f", shift)
      sprintf("an OC's mean moves by %s of its SD from group to group", shift)
    }
  )
  sprintf("  %-14s%s", ifelse(seq_along(lines) == 1L, "Within a DC:", ""), lines)
}

# The middle two thirds of a share between groups, from its SD.
middle_shares <- function(sd) {
  tau <- max(example_share * (1 - example_share) / sd^2 - 1, 1e-3)
  beta_quantiles(c(1, 5) / 6, tau * example_share, tau * (1 - example_share))
}

format_points <- function(share) {
  sprintf("%.*f", ifelse(share < 0.02, 1L, 0L), 100 * share)
}

format_effort <- function(fit) {
  if (is_sampled(fit)) {
    chain <- fit$draws$chain
    return(paste(count_of(length(chain), "draw"), "from", count_of(max(chain), "chain")))
  }
  starts <- length(fit$variational$traces)
  reached <- fit$variational[["reached"]]
  paste0(
    "ELBO ", format_count(fit$variational$elbo, decimals = 1L),
    if (starts > 1L && is.null(reached)) paste(", the best of", starts, "starts"),
    if (starts > 1L && !is.null(reached)) sprintf(", reached by %d of %d starts", reached, starts)
  )
}

format_elapsed <- function(seconds) {
  if (is.na(seconds)) "" else sprintf(" (%.*f s)", if (seconds < 10) 2L else 0L, seconds)
}

#' @export
print.san_weights <- function(x, n = 10, ...) {
  writeLines(format(x, n = n))
  invisible(x)
}

#' @export
format.san_weights <- function(x, n = 10, ...) {
  n <- check_shown(n)
  dcs <- seq_len(min(n, length(x$group)))
  ocs <- seq_len(min(n, nrow(x$observation)))
  cells <- lapply(ocs, function(oc) {
    weights <- x$observation[oc, dcs]
    ifelse(weights < 0.005, ".", sprintf("%.2f", weights))
  })
  dc <- numbered_nouns(x$all)[["group"]]
  oc <- numbered_nouns(x$all)[["observation"]]
  named <- attr(x, "cluster_names")$observation
  columns <- c(
    stats::setNames(list(shorten(names(x$group)[dcs], 20L)), capitalise(dc)),
    dc_weight_columns(x, dcs),
    stats::setNames(cells, shorten(named[ocs] %||% paste(capitalise(oc), ocs), 20L))
  )
  columns <- fitting_columns(columns, at_least = 4L)
  c(
    sprintf("Weight of each %s, and of the %ss within it (. is below 0.005)", dc, oc),
    format_table(columns),
    format_omitted(length(x$group) - length(dcs), dc),
    format_omitted(
      nrow(x$observation) + 3L - length(columns), oc, "weights(fit)$observation has them all"
    ),
    shortfall_note(x$observation),
    strwrap(attr(x, "meaning"), console_width())
  )
}

# Where clusters overlap, the draws of a Gibbs fit use more atoms than its estimate has OCs.
shortfall_note <- function(weights) {
  shortfall <- 1 - min(colSums(weights))
  if (shortfall >= 0.1) {
    sprintf("Up to %s of a DC's weight lies on atoms that are not OCs.", format_share(shortfall))
  }
}

dc_weight_columns <- function(weights, dcs) {
  text <- function(part) sprintf("%.2f", part$group[dcs])
  columns <- list(text(weights), format_interval(text(weights$lower), text(weights$upper)))
  stats::setNames(columns, c("Weight", paste(format_prob(weights$prob), "interval")))
}

check_shown <- function(n) {
  if (identical(n, Inf)) n else check_count(n)
}
