# Cautions that `summary()` prints. Each is one sentence or two, or NULL.

note_ties <- function(fit) {
  responses <- measurements(fit$data)
  n_ocs <- max(fit$labels$observation)
  is_tied <- function(column) {
    seen <- !is.na(responses[, column])
    y <- responses[seen, column]
    labels <- fit$labels$observation[seen]
    differs <- y != y[match(seq_len(n_ocs), labels)][labels]
    # A few rows can share a value by chance.
    tabulate(labels[differs], n_ocs) == 0L & tabulate(labels, n_ocs) >= 10L
  }
  tied <- matrix(vapply(seq_len(ncol(responses)), is_tied, logical(n_ocs)), n_ocs)
  if (!any(tied)) {
    return(NULL)
  }
  sprintf(
    paste(
      "Note: in %d of the %d OCs every row has the same value of %s. If the ties come from",
      "rounding, add noise of that width with jitter() and fit again."
    ),
    sum(rowSums(tied) > 0L), n_ocs,
    paste(colnames(responses)[colSums(tied) > 0L], collapse = " or ")
  )
}

# In a direction without spread, an atom's likelihood grows with its size, which rewards merging.
# The rows are judged within their OCs, because one distant cluster makes any responses correlate.
note_collinear <- function(fit) {
  y <- measurements(fit$data)
  rows <- if (ncol(y) > 1L && !is_diagonal(fit$atom_prior)) which(stats::complete.cases(y))
  if (length(rows) < 2L) {
    return(NULL)
  }
  rows <- rows[spaced_positions(length(rows), 5000L)]
  labels <- fit$labels$observation[rows]
  y <- y[rows, , drop = FALSE]
  residuals <- y - apply(y, 2L, stats::ave, labels)
  residuals <- residuals[, colSums(residuals^2) > 0, drop = FALSE]
  # Too few rows are collinear by chance.
  if (ncol(residuals) < 2L || length(rows) - length(unique(labels)) < 2L * ncol(y) + 10L) {
    return(NULL)
  }
  axes <- eigen(stats::cor(residuals), symmetric = TRUE)
  flat <- axes$vectors[, axes$values < 1e-3, drop = FALSE]
  if (ncol(flat) == 0L) {
    return(NULL)
  }
  shares <- rowSums(flat^2)
  sprintf(
    paste(
      "Note: the responses %s are nearly collinear, which can merge OCs. Leave out any that the",
      "others determine, and fit again."
    ),
    toString(colnames(residuals)[shares > max(shares) / 1000], width = 60L)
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
