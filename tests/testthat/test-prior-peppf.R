# The pEPPF of each partition of three observations from one group and two from another.
partitions <- all_partitions(5L)
peppf_of_all <- function(model) {
  apply(partitions, 1L, function(oc) peppf(model, tabulate(oc[1:3], 5L), tabulate(oc[4:5], 5L)))
}

test_that("the pEPPF sums to one and matches simulated partitions", {
  models <- list(
    fisan(L = 3, b = 0.6, alpha = 2), fsan(L = 7, K = 3, a = 0.5, b = 0.4), ndp(1.5, 2),
    fisan(L = 6, b = gamma_prior(2, 2)), ndp(beta = gamma_prior(3, 1))
  )
  pairs <- utils::combn(5L, 2L)
  key <- function(oc) drop((oc[, pairs[1L, ]] == oc[, pairs[2L, ]]) %*% 2^(1:10))
  for (model in models) {
    probs <- peppf_of_all(model)
    expect_equal(sum(probs), 1)
    oc <- simulate_prior(model, c(3, 2), nsim = 30000, seed = 1)$observation
    counts <- tabulate(match(key(oc), key(partitions)), nrow(partitions))
    expect_true(all(counts[probs == 0] == 0))
    expect_gt(chisq.test(counts[probs > 0], p = probs[probs > 0])$p.value, 0.001)
  }
})

test_that("the pEPPF sums to one at the ends of the parameters' range", {
  models <- list(
    fisan(b = 1e12, alpha = 1e-12), fisan(b = 1e-12, alpha = 1e12), fsan(L = 1, K = 1),
    ndp(beta = gamma_prior(1e-3, 1e-3)), ndp(beta = gamma_prior(1e12, 1e12))
  )
  for (model in models) {
    expect_equal(sum(peppf_of_all(model)), 1)
  }
})

test_that("the pEPPFs tend to the nDP's, at the rate 1 / L", {
  limit <- peppf_of_all(ndp(2, 1.5))
  makers <- list(
    function(size) fisan(L = size, b = 1.5 / size, alpha = 2),
    function(size) fsan(L = size, K = size, a = 2 / size, b = 1.5 / size)
  )
  for (make in makers) {
    distance <- function(size) sum(abs(peppf_of_all(make(size)) - limit))
    expect_equal(distance(1e3) / distance(1e7), 1e4, tolerance = 0.01)
  }
})

test_that("the log pEPPF holds for large samples, far in the tail of the hyperprior", {
  n <- rep(5, 2000)
  log_given <- function(beta) 2000 * (log(beta) + lgamma(10)) + lgamma(beta) - lgamma(beta + 20000)
  expect_equal(peppf(ndp(1, 3), n, n, log = TRUE), log(0.5) + log_given(3))
  beta <- seq(1, 2000, by = 0.25)
  terms <- log_given(beta) + dgamma(beta, 1, 1, log = TRUE)
  averaged <- max(terms) + log(0.25 * sum(exp(terms - max(terms))))
  expect_equal(peppf(ndp(1), n, n, log = TRUE), log(0.5) + averaged, tolerance = 1e-10)
})

test_that("peppf() takes tables and an empty group", {
  counts <- table(c(1, 1, 2, 2, 3), c(1, 2, 1, 1, 2))
  expected <- peppf(fisan(), c(1, 2, 0), c(1, 0, 1))
  expect_identical(peppf(fisan(), counts[, 1L], counts[, 2L]), expected)
  expect_equal(peppf(ndp(beta = 3), 2, 0), 1 / 4)
  expect_identical(peppf(fisan(L = 2), c(1, 1, 0), c(0, 0, 1), log = TRUE), -Inf)
})

test_that("peppf() refuses other models and bad counts", {
  for (model in list(cam(), fcam(), cam(vary = "weights"))) {
    expect_error(peppf(model, 1, 1), model$name, class = "sanr_error_unsupported")
  }
  for (bad in list(-1, 1.5, NA_real_, Inf, "1", 1:2, NULL)) {
    expect_error(peppf(fisan(), 1, bad), "n2", class = "sanr_error_argument")
  }
  expect_error(peppf(fisan(), 0, 0), "at least one", class = "sanr_error_argument")
  expect_error(peppf(fisan(), 1, 1, log = NA), "log", class = "sanr_error_argument")
})

test_that("an fiSAN whose weights vary still takes many observations without a `b`", {
  expect_warning(found <- peppf(fisan(vary = "weights"), c(40, 20), c(10, 30)), "b = 0.5")
  expect_identical(found, peppf(fisan(b = 0.5, vary = "weights"), c(40, 20), c(10, 30)))
})
