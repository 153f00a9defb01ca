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
    expect_true(is.finite(max(abs(draws$stats$log_lik))))
  }
})

test_that("a remote prior mean leaves the sampled atoms on its own scale", {
  y <- withr::with_seed(2L, matrix(rnorm(2400L), 240L))
  draws <- sample_remote(y, atom_prior = normal_wishart(mean = 1e12))$draws
  expect_lt(max(abs(draws$root)), 1e13)
})

test_that("fCAM's probabilities for a remote row are those of its draws", {
  predict <- function(...) despite_far(stats::predict(...))
  y <- withr::with_seed(1L, rnorm(240L) + 5 * (remote_group %% 2L) * rbinom(240L, 1L, 0.5))
  fit <- sample_remote(y, model = fcam(), iter = 200L)
  draws <- fit$draws
  log_sum <- function(logs) max(logs) + log(sum(exp(logs - max(logs))))
  mean_shares <- function(logs_of) {
    shares <- lapply(seq_along(draws$chain), function(r) exp(logs_of(r) - log_sum(logs_of(r))))
    Reduce(`+`, shares) / length(shares)
  }
  for (value in c(5, 100, 1000)) {
    terms <- function(r) {
      log(draws$omega[, , r]) + dnorm(value, draws$mean[1L, , r], draws$root[1L, 1L, , r], TRUE)
    }
    of_atoms <- mean_shares(function(r) terms(r)[, as.integer(draws$group[1L, r]) + 1L])
    expect_equal(
      c(predict(fit, value, group = 1L, type = "prob")),
      of_atoms[fit$components$observation]
    )
    of_components <- mean_shares(function(r) log(draws$pi[, r]) + apply(terms(r), 2L, log_sum))
    expect_equal(
      c(predict(fit, value, group = "new", level = "group", type = "prob")),
      of_components[fit$components$group]
    )
  }
})
