# Small computations on plain vectors and matrices.

row_quantiles <- function(x, probs) {
  t(apply(x, 1L, stats::quantile, probs = probs, names = FALSE))
}

# `qbeta()` warns when a quantile underflows, and is still right to the digits that matter.
beta_quantiles <- function(p, a, b) {
  suppressWarnings(stats::qbeta(p, a, b))
}

matrix_columns <- function(x) {
  stats::setNames(lapply(seq_len(ncol(x)), function(column) unname(x[, column])), colnames(x))
}

take_rows <- function(x, rows) {
  if (length(dim(x)) == 2L) x[rows, , drop = FALSE] else x[rows]
}

# Numbers the distinct pairs in order of appearance, without forming their cross table.
pair_codes <- function(x, y) {
  by_pair <- order(x, y, method = "radix")
  codes <- integer(length(x))
  codes[by_pair] <- cumsum(c(TRUE, diff(x[by_pair]) != 0 | diff(y[by_pair]) != 0))
  match(codes, unique(codes))
}

# Numbers that are whole but for rounding error, as `n / years * years` is, made whole.
round_if_close <- function(x) {
  whole <- round(x)
  close <- which(x != whole & abs(x - whole) <= 1e-8 + 1e-14 * abs(x))
  if (length(close) > 0L) replace(x, close, whole[close] + 0) else x
}

# Numbers the distinct rows of a matrix.
row_codes <- function(x) {
  Reduce(pair_codes, lapply(matrix_columns(x), function(column) match(column, unique(column))))
}

# The number of distinct values in each column.
distinct_counts <- function(x) {
  apply(x, 2L, function(column) length(unique(column)))
}

# As `tabulate()`, where each of `bins` counts for its weight.
weighted_counts <- function(bins, n, weights) {
  if (is.null(weights)) {
    return(tabulate(bins, n))
  }
  inside <- bins >= 1L & bins <= n
  c(rowsum(c(numeric(n), weights[inside]), c(seq_len(n), bins[inside]), reorder = FALSE))
}

# The items at the middles of `n` equal shares of their total weight, so heavy ones repeat.
even_shares <- function(weights, n) {
  if (length(weights) == 0L) {
    return(integer())
  }
  findInterval((seq_len(n) - 0.5) * sum(weights) / n, cumsum(weights)) + 1L
}

# At most `most` positions from 1 to `n`, equally spaced and including both ends.
spaced_positions <- function(n, most) {
  if (most == 1L) (n + 1L) %/% 2L else round(seq(1, n, length.out = min(n, most)))
}
