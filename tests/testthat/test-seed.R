test_that("a missing seed comes from R's stream", {
  withr::local_seed(1)
  first <- resolve_seed(NULL)
  expect_false(resolve_seed(NULL) == first)
  set.seed(1)
  expect_identical(resolve_seed(NULL), first)
  expect_identical(resolve_seed(first), first)
  for (bad in list(-2^54, 0.5, 2^54, NA, "1", 1:2)) {
    expect_error(resolve_seed(bad), "`seed`", class = "sanr_error_argument")
  }
})

test_that("a given seed ignores and preserves the user's generator", {
  expected <- with_seed(2^53, stats::rnorm(2))
  withr::local_seed(1, .rng_kind = "L'Ecuyer-CMRG")
  before <- .Random.seed
  expect_identical(with_seed(2^53, stats::rnorm(2)), expected)
  expect_error(with_seed(1, stop("failed")), "failed")
  expect_identical(.Random.seed, before)
})

test_that("a session without a stream is left without one", {
  withr::local_seed(1)
  rm(".Random.seed", envir = globalenv())
  with_seed(1, stats::runif(1))
  expect_false(exists(".Random.seed", envir = globalenv()))
})

test_that("a negative seed is a seed of its own", {
  trace <- function(seed) {
    method <- gibbs(iter = 20, chains = 1)
    suppressWarnings(san(weight ~ feed, chickwts, method = method, seed = seed))$draws$stats
  }
  expect_identical(trace(-1), trace(-1L))
  expect_length(unique(lapply(-2:2, trace)), 5L)
  expect_length(unique(lapply(-2:2, function(seed) with_seed(seed, stats::runif(1L)))), 5L)
})

test_that("a seed gives the stream of set.seed(), and keeps Box-Muller's spare normal", {
  withr::local_seed(1)
  for (seed in c(0, 1, 12345, 2^31 - 2)) {
    set.seed(seed)
    expect_identical(seeded_stream(seed), .Random.seed)
  }
  withr::defer(RNGkind(normal.kind = "Inversion"))
  set.seed(1, normal.kind = "Box-Muller")
  expected <- stats::rnorm(3L)
  set.seed(1)
  first <- stats::rnorm(1L)
  fit <- brief_fit(log(weight) ~ feed, chickwts)
  simulate(fit, seed = 1, threads = 1)
  simulate_study(5, seed = 1)
  simulate_prior(fisan(L = 5), c(3, 3), seed = 1)
  augment(fit, chickwts)
  expect_identical(c(first, stats::rnorm(2L)), expected)
})
