# New rows that lie where the fit saw nothing, as when they are in another unit.

# A row is far from an OC if any measurement is this many of the OC's SDs from its mean.
far_sds <- 10

warn_of_far_rows <- function(fit, rows) {
  y <- measurements(rows)
  if (length(y) == 0L) {
    return(invisible())
  }
  shapes <- lapply(atoms(fit)[c("mean", "sd")], function(x) x[, colnames(y), drop = FALSE])
  limit <- far_sds
  far <- rows_beyond(y, shapes, limit)
  # What the fit's own rows do is not remarkable in new ones.
  own <- if (length(far) > 0L) measurements(fit$data)
  while (length(far) > 0L && length(strays <- rows_beyond(own, shapes, limit)) > 0L) {
    own <- own[strays, , drop = FALSE]
    limit <- 2 * limit
    far <- far[rows_beyond(y[far, , drop = FALSE], shapes, limit)]
  }
  if (length(far) > 0L) {
    sanr_warn(
      c(
        "{length(far)} row{?s} of {.arg newdata} {cli::qty(length(far))}{?is/are} over {limit} SDs
         from every OC, the first being row {input_row(rows, far[[1L]])}.",
        i = "The fit says little about such rows. Are they on the scale of its responses?"
      ),
      "far"
    )
  }
}

# The rows of `y` beyond `limit` SDs of every OC. Each OC sees only the rows that the larger left.
rows_beyond <- function(y, shapes, limit) {
  rows <- seq_len(nrow(y))
  for (oc in seq_len(nrow(shapes$mean))) {
    outside <- logical(length(rows))
    for (j in seq_len(ncol(y))) {
      outside <- outside | abs(y[rows, j] - shapes$mean[oc, j]) > limit * shapes$sd[oc, j]
    }
    rows <- rows[which(outside)]
  }
  rows
}
