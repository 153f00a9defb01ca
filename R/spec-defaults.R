# What sanr chooses when the user does not.

# Unused components cost little, so the sizes are generous.
default_sizes <- function(n_rows, n_groups) {
  list(
    L = as.integer(min(60, max(15, 5 * round(2 * log10(n_rows)) - 5))),
    K = as.integer(min(n_groups + 1, 100, max(20, 10 * ceiling(sqrt(n_groups) / 2))))
  )
}
