# Responses that went through `scale()` before the fit. Its attributes say how, but subsetting drops
# them, so new rows without them may be raw or scaled already.

is_scaled <- function(record) {
  is.null(record[["computed"]]) && any(c("centre", "scale") %in% names(record))
}

apply_scaling <- function(values, record) {
  (values - record[["centre"]] %||% 0) / record[["scale"]] %||% 1
}

# Values that were scaled by their own centre and spread, as the fit's were scaled instead.
rescale <- function(values, from, to) {
  if (!is_scaled(from) || !is_scaled(to)) {
    return(values)
  }
  apply_scaling(values * from[["scale"]] %||% 1 + from[["centre"]] %||% 0, to)
}

# Scales the columns of `y` that bear no sign of it, if only that brings most rows within the range
# of the fit's. Where both readings do, they stay, with a warning if they look more like raw values.
scale_if_raw <- function(y, records, data) {
  scaled <- function(records) vapply(records, is_scaled, logical(1L))
  open <- which(scaled(data[["responses"]]) & !scaled(records))
  open <- setdiff(open, which(response_kinds(data) == "category"))
  cells <- y[, open, drop = FALSE]
  rows <- if (length(open) > 0L) which(rowSums(is.finite(cells)) & !rowSums(is.infinite(cells)))
  if (length(rows) == 0L) {
    return(y)
  }
  records <- data$responses[open]
  replayed <- cells
  for (j in seq_along(open)) replayed[, j] <- apply_scaling(replayed[, j], records[[j]])
  rows <- rows[spaced_positions(length(rows), 1000L)]
  # In spreads from the fit's centre, with a column for each row.
  standard <- function(y) (t(y) - data$centre[open]) / data$spread[open]
  ends <- standard(apply(data$y[, open, drop = FALSE], 2L, range, na.rm = TRUE))
  in_range <- function(z) {
    mean(colSums(z < ends[, 1L] - 1 | z > ends[, 2L] + 1, na.rm = TRUE) == 0) > 0.5
  }
  as_given <- standard(y[rows, open, drop = FALSE])
  as_raw <- standard(replayed[rows, , drop = FALSE])
  if (!in_range(as_raw)) {
    return(y)
  }
  if (!in_range(as_given)) {
    y[, open] <- replayed
    return(y)
  }
  stretch <- log(abs(vapply(records, function(record) record[["scale"]] %||% 1, numeric(1L))))
  log_odds <- sum((as_given^2 - as_raw^2) / 2 - stretch, na.rm = TRUE)
  if (log_odds > 2 && max(abs(as_given - as_raw), na.rm = TRUE) > 0.25) {
    sanr_warn(
      c(
        "The fit's {.var {names(records)}} went through {.fn scale}. The new values are taken as
         scaled too, but they may be raw.",
        i = "Pass them through {.fn scale}, or fit with {.fn scale} in the formula."
      ),
      "data"
    )
  }
  y
}
