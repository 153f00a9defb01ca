# Evidences and predictive probabilities keep their digits at the documented limits.

one_atom <- function(data, ..., method = cavi(starts = 1)) {
  suppressWarnings(
    san(y ~ g, data, fisan(L = 1, K = 1), ..., method = method, seed = 1, threads = 1),
    classes = "sanr_warning"
  )
}

huge_counts <- function(time = 1) {
  with_seed(1, data.frame(g = rep(1:4, each = 50L), y = round(rnorm(200L, 1e14, 1e7)), time))
}

test_that("the probabilities of counts are right under the largest weights", {
  data <- with_seed(1, data.frame(g = rep(1:4, each = 50L), y = rpois(200L, 20), w = 1e12))
  fit <- one_atom(data, family = "poisson", weights = w)
  logs <- despite_far(predict(fit, data.frame(y = 0:200, g = 1), "density", log = TRUE))
  expect_equal(unname(logs), dpois(0:200, mean(data$y), log = TRUE), tolerance = 1e-9)
})

test_that("huge counts have the probabilities of dpois(), at any exposure and by any method", {
  for (time in c(1, 1e-20, 3e13, 1e40)) {
    data <- huge_counts(time)
    expected <- dpois(data$y, mean(data$y), log = TRUE)
    for (method in list(cavi(starts = 1), gibbs(iter = 200, warmup = 20, chains = 1))) {
      fit <- one_atom(data, family = "poisson", exposure = time, method = method)
      expect_lt(max(abs(predict(fit, type = "density", log = TRUE) - expected)), 0.05)
    }
  }
})

test_that("the evidence of huge counts is that of their total, and of its division", {
  data <- huge_counts()
  fit <- one_atom(data, family = "poisson")
  prior <- fit$families[[1L]]$prior
  rate <- mean(data$y)
  # Laplace's approximation, whose error is one over the total count.
  evidence <- sum(dpois(data$y, rate, log = TRUE)) + log(2 * pi * rate / 200) / 2 +
    dgamma(rate, prior$shape, prior$shape / prior$mean, log = TRUE)
  expect_equal(elbo(fit), evidence, tolerance = 1e-8, ignore_attr = TRUE)
})

test_that("huge counts ten SDs apart are told apart", {
  data <- huge_counts()
  high <- data$g > 2L
  data$y <- data$y + 1e8 * high
  fit <- san(y ~ g, data, fisan(6, 4), family = "poisson", seed = 1, threads = 1)
  expect_equal(ari(clusters(fit), high), 1)
  expect_ascent(fit)
})

test_that("small counts keep their probabilities at a huge exposure", {
  data <- with_seed(1, data.frame(g = rep(1:4, each = 50L), y = rpois(200L, 3), time = 1e30))
  plain <- one_atom(data, family = "poisson")
  exposed <- one_atom(data, family = "poisson", exposure = time)
  expect_equal(elbo(exposed), elbo(plain))
  expect_equal(predict(exposed, type = "density"), predict(plain, type = "density"))
})

test_that("a category that is all but certain keeps its evidence under the largest weights", {
  data <- data.frame(g = c(1, 1, 2, 2), y = factor(c(1, 1, 1, 2)), w = c(1e12, 1e12, 1e12, 1))
  fit <- one_atom(data, weights = w)
  before <- with(fit$families[[1L]]$prior, unname(concentration * shares))
  evidence <- lbeta(before[[1L]] + 3e12, before[[2L]] + 1) - lbeta(before[[1L]], before[[2L]])
  expect_equal(elbo(fit), evidence, tolerance = 1e-9)
})

test_that("a Gaussian whose variance is as good as known has the evidence of a known variance", {
  data <- with_seed(1, data.frame(g = rep(1:4, each = 50L), y = rnorm(200L, 1, 2)))
  fit <- one_atom(data, atom_prior = normal_wishart(0, 0.5, df = 1e12, scale = 1 / 4e12))
  evidence <- sum(dnorm(data$y, mean(data$y), 2, log = TRUE)) + log(2 * pi * 4 / 200) / 2 +
    dnorm(mean(data$y), 0, 2 * sqrt(1 / 0.5 + 1 / 200), log = TRUE)
  expect_equal(elbo(fit), evidence, tolerance = 1e-9)
})

test_that("a huge concentration gives the evidence of equal weights", {
  data <- with_seed(1, data.frame(g = rep(1:4, each = 25L), y = rnorm(100L, c(0, 100))))
  bound <- function(b) {
    model <- fsan(L = 2, K = 1, b = b)
    elbo(suppressWarnings(san(y ~ g, data, model, seed = 1, threads = 1), classes = "sanr_warning"))
  }
  # At b = 1 the labels have a beta function for their probability.
  expect_equal(bound(1e12) - bound(1), 100 * log(0.5) - lbeta(51, 51), tolerance = 1e-5)
})
