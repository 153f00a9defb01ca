test_that("simulate_prior() gives a row of labels for each draw, largest cluster first", {
  models <- list(fisan(), fsan(), cam(), fcam(), ndp(), hhdp())
  parameters <- list(
    c("alpha", "b"), c("a", "b"), c("alpha", "beta"), c("alpha", "K", "beta", "L"),
    c("alpha", "beta"), c("alpha", "beta", "beta0")
  )
  for (case in seq_along(models)) {
    draws <- simulate_prior(models[[case]], c(a = 5, b = 1, c = 9), nsim = 20, seed = 1)
    expect_identical(dim(draws$observation), c(20L, 15L))
    expect_identical(colnames(draws$group), c("a", "b", "c"))
    expect_named(draws$parameters, parameters[[case]])
    for (labels in draws[c("group", "observation")]) {
      expect_type(labels, "integer")
      expect_false(any(apply(labels, 1L, function(row) is.unsorted(-tabulate(row)))))
    }
    expect_identical(simulate_prior(models[[case]], 1)$observation, matrix(1L))
  }
})

test_that("sticks are drawn with the stick-breaking probabilities", {
  withr::local_seed(1)
  urn <- rep(1:20000, 2L)
  sticks <- matrix(draw_sticks(urn, rep(2, 40000)), ncol = 2L)
  for (stick in 0:2) {
    expect_mean(sticks[, 1L] == stick, 1 / 3 * (2 / 3)^stick)
    expect_mean(sticks[, 1L] == stick & sticks[, 2L] == stick, 1 / 6 * (1 / 2)^stick)
  }
})

test_that("the number of clusters is that of a Dirichlet process, with no truncation", {
  draws <- simulate_prior(cam(K = 5, alpha = 40), rep(1, 200), nsim = 300, seed = 1)
  expect_mean(apply(draws$group, 1L, max), sum(40 / (40 + 0:199)))
  expect_identical(max(simulate_prior(cam(beta = 1e12), 50, seed = 1)$observation), 50L)
  expect_identical(max(simulate_prior(cam(beta = 1e-12), c(9, 9), seed = 1)$observation), 1L)
})

test_that("the fCAM's numbers of components are beta-negative-binomial, and bound its clusters", {
  withr::local_seed(1)
  draws <- simulate_prior(fcam(L = 3, K = 1000), c(4, 4), nsim = 20000)
  reference <- 1 + rnbinom(20000, 1, rbeta(20000, 4, 3))
  expect_mean((draws$parameters$K == 1) - (reference == 1), 0)
  expect_mean(draws$parameters$K, 2)
  expect_setequal(draws$parameters$L, 1:3)
  expect_true(all(draws$observation <= draws$parameters$L))
})

test_that("a seed fixes the draws and leaves R's stream alone", {
  withr::local_seed(1)
  state <- .Random.seed
  first <- simulate_prior(fisan(), c(9, 9), 5, seed = 7)
  expect_identical(.Random.seed, state)
  expect_identical(simulate_prior(fisan(), c(9, 9), 5, seed = 7), first)
  expect_false(identical(simulate_prior(fisan(), c(9, 9), 5), first))
})

test_that("simulate_prior() refuses bad sizes", {
  for (bad in list(0, c(2, NA), 1.5, "2", numeric())) {
    expect_error(simulate_prior(fisan(), bad), "`n`", class = "sanr_error_argument")
  }
  expect_error(simulate_prior(fisan(), 2, nsim = 0), "nsim", class = "sanr_error_argument")
  expect_error(simulate_prior(fisan(), 100000L, nsim = 100000L), class = "sanr_error_size")
})
