# New rows and groups that lie where the fit saw nothing, as when they are in another unit.

# An item is far from a cluster if any measurement or count is this many of its SDs from its mean.
far_sds <- 10

warn_of_far_rows <- function(fit, rows) {
  fit <- fine_fit(fit)
  far <- far_items(rows, fit$data, atoms(fit))
  if (length(far$items) > 0L) {
    sanr_warn(
      c(
        "{length(far$items)} row{?s} of {.arg newdata} {cli::qty(length(far$items))}{?is/are} over
         {far$limit} SDs from every OC, the first being row {input_row(rows, far$items[[1L]])}.",
        i = "The fit says little about such rows. Are they on the scale of its responses?"
      ),
      "far"
    )
  }
  if (!is.null(rows[["group_vars"]]) && anyNA(rows$known)) {
    far <- far_items(rows$group_vars, fit$data$group_vars, atoms(fit, level = "group"))
    groups <- rows$group_names[intersect(far$items, which(is.na(rows$known)))]
    if (length(groups) > 0L) {
      sanr_warn(
        c(
          "The group variables of {length(groups)} new group{?s} are over {far$limit} SDs from every
           DC, the first being {.val {groups[1L]}}.",
          i = "The fit says little about such groups. Are the variables on the fit's scale?"
        ),
        "far"
      )
    }
  }
}

# The `items` of `new` beyond `limit` SDs of all the `clusters`, which are from `atoms()`. `new` and
# `fitted` are shaped like a fit's data.
far_items <- function(new, fitted, clusters) {
  if (all(response_kinds(new) == "category")) {
    return(NULL)
  }
  limit <- far_sds
  far <- rows_beyond(new, seq_len(nrow(new$y)), clusters, limit)
  # What the fit's own items do is not remarkable in new ones.
  own <- seq_len(nrow(fitted$y))
  while (length(far) > 0L && length(own <- rows_beyond(fitted, own, clusters, limit)) > 0L) {
    limit <- 2 * limit
    far <- rows_beyond(new, far, clusters, limit)
  }
  list(items = far, limit = limit)
}

# Those `rows` beyond `limit` SDs of every cluster. Each sees only the rows that the larger left.
rows_beyond <- function(data, rows, clusters, limit) {
  kinds <- response_kinds(data)
  for (cluster in seq_along(clusters$size)) {
    outside <- logical(length(rows))
    for (j in which(kinds != "category")) {
      field <- function(name) clusters[[name]][cluster, colnames(data$y)[[j]]]
      y <- data$y[rows, j]
      gap <- if (kinds[[j]] == "count") {
        # On the scale of its root, a Poisson count has an SD near a half whatever its mean.
        mean <- field("rate") * (data[["exposure"]][rows] %||% 1)
        dispersed <- colnames(data$y)[[j]] %in% colnames(clusters[["dispersion"]])
        2 * (sqrt(y) - sqrt(mean)) / sqrt(1 + if (dispersed) mean * field("dispersion") else 0)
      } else {
        (y - field("mean")) / field("sd")
      }
      outside <- outside | abs(gap) > limit
    }
    rows <- rows[which(outside)]
  }
  rows
}
