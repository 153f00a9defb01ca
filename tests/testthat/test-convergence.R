autoregressive_chains <- function(n, chains, phi) {
  replicate(chains, as.vector(stats::filter(stats::rnorm(n), phi, method = "recursive")))
}

test_that("R-hat and effective sample size agree with the posterior package", {
  skip_if_not_installed("posterior")
  cases <- with_seed(1, list(
    autoregressive_chains(500, 4, 0.8),
    autoregressive_chains(101, 1, 0.3),
    autoregressive_chains(60, 3, 0.99),
    round(autoregressive_chains(300, 2, 0.5)),
    autoregressive_chains(200, 2, 0) * rep(c(1, 5), each = 200)
  ))
  for (x in cases) {
    expect_equal(rank_rhat(x), posterior::rhat(x))
    expect_equal(bulk_ess(x), posterior::ess_bulk(x), tolerance = 0.01)
  }
})

test_that("the effective sample size of an autoregression is near its known value", {
  x <- with_seed(2, autoregressive_chains(100000, 4, 0.6))
  expect_equal(bulk_ess(x), length(x) * (1 - 0.6) / (1 + 0.6), tolerance = 0.05)
})

test_that("chains stuck at different values fail, and a constant has no diagnostics", {
  expect_gt(rank_rhat(cbind(rep(3, 50), rep(4, 50))), 100)
  expect_identical(rank_rhat(matrix(3, 50, 2)), NA_real_)
  expect_identical(bulk_ess(matrix(3, 50, 2)), NA_real_)
  expect_identical(bulk_ess(matrix(1:8, 4, 2)), NA_real_)
})
