# `weights` counts copies of a row, but users of `lm()` and the survey package pass it others.

warn_of_weights <- function(fit) {
  copies <- frequency_weights(fit$data)
  problem <- if (!is.null(copies)) {
    fractional_copies(copies) %||% copies_of_individuals(fit$data, copies) %||%
      copies_as_clusters(fit, copies)
  }
  if (!is.null(problem)) {
    sanr_warn(
      c(
        paste("{.arg weights} counts copies of a row, but", problem),
        i = "If they are survey weights, give them as {.arg sampling_weights}, on any scale."
      ),
      "weights"
    )
  }
}

# This and the next two return the end of that sentence, or NULL.
fractional_copies <- function(copies) {
  if (all(copies == trunc(copies))) {
    return(NULL)
  }
  total <- sum(copies)
  sprintf(
    "these are not whole numbers. The %s count as %s, %s.",
    count_of(length(copies), "row"), format_count(total, if (total < 10) 2L else 0L),
    if (total < length(copies) / 2) {
      "so clusters may be merged for want of evidence"
    } else {
      "and heavy rows can become clusters of their own"
    }
  )
}

# A table of large counts lists each pattern once, and most of the patterns that there could be.
copies_of_individuals <- function(data, copies) {
  if (stats::median(copies) < 5) {
    return(NULL)
  }
  rows <- seq_len(min(length(copies), 20000L))
  table <- cbind(data$group[rows], data$y[rows, , drop = FALSE], data[["exposure"]][rows])
  n_patterns <- max(row_codes(table))
  if (n_patterns < 0.9 * length(rows) || n_patterns < prod(distinct_counts(table)) / 2) {
    sprintf(
      "the %s look like individuals rather than a table of counts. They count as %s, %s.",
      count_of(length(copies), "row"), format_count(sum(copies)),
      "which overstates the evidence for clusters"
    )
  }
}

# Copies of a measurement agree exactly, as separate rows never would.
copies_as_clusters <- function(fit, copies) {
  if (!"measurement" %in% response_kinds(fit$data)) {
    return(NULL)
  }
  sums <- rowsum(cbind(copies, copies^2), fit$labels$observation)
  n_lone <- sum(sums[, 1L]^2 < 2 * sums[, 2L] & sums[, 2L] >= 3 * sums[, 1L])
  if (n_lone > 0L) {
    sprintf("in %d of the %s most of the weight is one row's.", n_lone, count_of(nrow(sums), "OC"))
  }
}
