# Cautions that `summary()` prints. Each is one sentence or two, or NULL.

note_ties <- function(fit) {
  labels <- fit$labels$observation
  sizes <- tabulate(labels)
  first <- match(seq_along(sizes), labels)
  is_tied <- function(column) {
    y <- fit$data$y[, column]
    tabulate(labels[y != y[first][labels]], length(sizes)) == 0L
  }
  tied <- matrix(vapply(seq_len(ncol(fit$data$y)), is_tied, logical(length(sizes))), length(sizes))
  # A few rows can share a value by chance.
  tied[sizes < 10L, ] <- FALSE
  if (!any(tied)) {
    return(NULL)
  }
  sprintf(
    paste(
      "Note: in %d of the %d OCs every row has the same value of %s. If the ties come from",
      "rounding, add noise of that width with jitter() and fit again."
    ),
    sum(rowSums(tied) > 0L), length(sizes),
    paste(colnames(fit$data$y)[colSums(tied) > 0L], collapse = " or ")
  )
}

# Where atoms overlap, the draws use many that the one best partition of the rows does not.
note_unlisted_weight <- function(summary) {
  listed <- stats::weighted.mean(colSums(summary$weights$observation), summary$sizes$observations)
  if (listed > 0.8) {
    return(NULL)
  }
  sprintf(
    paste(
      "Note: the OCs carry %.0f%% of the weight, and the rest lies on atoms that form no clear",
      "cluster. weights(fit, all = TRUE) lists those, and density() includes them."
    ),
    100 * listed
  )
}
