# Values far from the rest of the data, such as codes for missing values.

remote_group <- rep(1:6, each = 40L)

sample_remote <- function(y, ..., iter = 60L) {
  suppressWarnings(
    san(y, remote_group, ..., method = gibbs(iter = iter, chains = 1L), seed = 1, threads = 1L),
    classes = "sanr_warning"
  )
}

test_that("rows of a missing-value code leave the sampled atoms on the scale of the data", {
  for (case in list(c(5, 1e10), c(10, 999999999), c(20, 1e8), c(10, 1e20))) {
    y <- withr::with_seed(2L, matrix(rnorm(240L * case[[1L]]), 240L))
    y[1:10, ] <- case[[2L]]
    draws <- sample_remote(y)$draws
    expect_lt(max(abs(draws$root)), 10 * case[[2L]])
    expect_true(all(is.finite(draws$log_lik)))
  }
})

test_that("a remote prior mean leaves the sampled atoms on its own scale", {
  y <- withr::with_seed(2L, matrix(rnorm(2400L), 240L))
  draws <- sample_remote(y, atom_prior = normal_wishart(mean = 1e12))$draws
  expect_lt(max(abs(draws$root)), 1e13)
})
