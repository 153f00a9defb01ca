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
