# Every partition of `n` items, one in each row, numbered in order of appearance.
all_partitions <- function(n) {
  partitions <- list(1L)
  for (item in seq_len(n - 1L)) {
    grown <- lapply(partitions, function(labels) {
      lapply(seq_len(max(labels) + 1L), function(label) c(labels, label))
    })
    partitions <- unlist(grown, recursive = FALSE)
  }
  do.call(rbind, partitions)
}

# The mean of `draws` is within four standard errors of `expected`.
expect_mean <- function(draws, expected) {
  error <- stats::sd(draws) / sqrt(length(draws))
  testthat::expect_lte(abs(mean(draws) - expected), 4 * error + 1e-12)
}
