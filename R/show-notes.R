# Cautions that `summary()` prints. Each is one sentence or two, or NULL.

note_ties <- function(fit) {
  ties <- describe_ties(fit)
  if (length(ties) == 0L) {
    return(NULL)
  }
  causes <- c(
    "Such a cluster may only reflect how the values were recorded. If they were rounded, add noise",
    "of that width with jitter() and fit again. If the value is a detection limit or a code for a",
    "missing answer, consider setting it to NA. To keep such rows with their neighbours, put a",
    "floor on the SD of a measurement with atom_prior = normal_wishart(min_sd = ).",
    if (!is.null(frequency_weights(fit$data))) "The copies that `weights` counts are ties too."
  )
  paste(c(paste0("Note: ", paste(ties, collapse = ", and "), "."), causes), collapse = " ")
}

# A phrase for each level that has clusters of nearly one value.
describe_ties <- function(fit) {
  describe <- function(data, level, items) {
    shares <- if (!is.null(data)) tied_shares(data, fit$labels[[level]])
    tied <- shares >= 0.9
    if (any(tied)) {
      sprintf(
        "in %d of the %s %s %s has the same value of %s",
        sum(rowSums(tied) > 0L), count_of(nrow(tied), cluster_nouns[[level]]),
        if (all(shares[tied] == 1)) "every" else "nearly every", items,
        format_list(colnames(data$y)[colSums(tied) > 0L], 60L)
      )
    }
  }
  c(describe(fit$data, "observation", "row"), describe(fit$data[["group_vars"]], "group", "group"))
}

# Clusters by columns: the share of the cluster's values that are the same, where that is most of
# them. Categories are meant to tie, and so are the counts of a rare event.
tied_shares <- function(data, labels) {
  kinds <- response_kinds(data)
  copies <- frequency_weights(data)
  of_cluster <- function(rows) {
    y <- data$y[spaced_rows(rows, copies, 2000L), kinds != "category", drop = FALSE]
    # Nearly every column is cleared by comparing each value with the next.
    same <- colMeans(y[-1L, , drop = FALSE] == y[-nrow(y), , drop = FALSE], na.rm = TRUE)
    shares <- numeric(ncol(y))
    for (j in which(is.nan(same) | same > 0.5)) {
      values <- y[!is.na(y[, j]), j]
      mode <- stats::median(values)
      # A few rows can share a value by chance.
      if (length(values) >= 10L && (kinds[kinds != "category"][[j]] != "count" || mode > 1)) {
        shares[[j]] <- mean(values == mode)
      }
    }
    replace(numeric(length(kinds)), kinds != "category", shares)
  }
  do.call(rbind, lapply(split(seq_along(labels), labels), of_cluster))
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
