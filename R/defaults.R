# What sanr chooses when the user does not.

# A centre and a spread for each response that follow its unit and origin and ignore outliers.
column_scaling <- function(y) {
  scaling <- vapply(seq_len(ncol(y)), function(column) robust_scaling(y[, column]), numeric(2L))
  list(centre = scaling[1L, ], spread = scaling[2L, ])
}

# The spread is the standard deviation of the normal with the same 80% quantile of absolute
# deviations. Unlike the median deviation, it sees past one dominant cluster. Where most values
# are tied, only the others count.
robust_scaling <- function(x) {
  centre <- stats::median(x)
  deviations <- abs(x - centre)
  reach <- stats::quantile(deviations, 0.8, type = 1L, names = FALSE)
  if (reach == 0) {
    reach <- stats::quantile(deviations[deviations > 0], 0.5, type = 1L, names = FALSE)
  }
  c(centre, reach / stats::qnorm(0.9))
}

# Unused components cost little, so the sizes are generous.
default_sizes <- function(n_rows, n_groups) {
  list(
    L = as.integer(min(60, max(15, 5 * round(2 * log10(n_rows)) - 5))),
    K = as.integer(min(n_groups + 1, 100, max(20, 10 * ceiling(sqrt(n_groups) / 2))))
  )
}

default_atom_prior <- function(centre, spread) {
  d <- length(centre)
  list(mean = centre, kappa = 0.05, df = d + 2, scale = diag(1 / (0.1 * spread^2), nrow = d))
}

# Large data keep all threads busy with one start, and have fewer poor optima.
default_starts <- function(n_rows, given_labels) {
  if (given_labels || n_rows > 80000L) 1L else 2L
}
