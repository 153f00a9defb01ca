fixed_models <- list(
  fisan(L = 4, b = 0.3, alpha = 2), fsan(L = 5, K = 3, a = 0.7, b = 0.2),
  cam(alpha = 2, beta = 1.5), ndp(0.7, 2), hhdp(2, 1.5, 3)
)
random_models <- list(
  fisan(L = 6, b = gamma_prior(1, 2)), fsan(4, 3, gamma_prior(2, 2), gamma_prior(0.5, 1)),
  cam(), fcam(), fcam(L = 3, K = 2, alpha = 4, beta = 0.5), ndp(), hhdp(beta0 = gamma_prior(2, 1))
)

test_that("the correlations are those of the paper", {
  expect_identical(round(prior_correlation(fisan(L = 25)), 4), 0.6309)
  expect_identical(round(prior_correlation(fsan(L = 25, K = 20)), 4), 0.5657)
  # The paper's 0.8914 is one off in its last digit. The exact value, 0.891308, follows from the
  # exponential integrals E1(1) and E1(1 / 2).
  expect_lt(abs(prior_correlation(cam()) - 0.8914), 1e-4)
  exact <- 1 - (1 - exp(1) * 0.2193839344) * (1 / 2 - exp(1 / 2) * 0.5597735948 / 4)
  expect_equal(prior_correlation(cam()), exact)
})

test_that("fixed concentrations give the published closed forms", {
  expect_equal(
    vapply(fixed_models, prior_correlation, 0),
    c(
      1 - 2 * 3 / (4 * 3 * 1.3), 1 - 0.7 * 2 * 4 / (5 * 3.1 * 1.2), 1 - 2 / 3 * 1.5 / 4,
      1 / 1.7, 1 - 2 * 3 / (3 * 5.5)
    )
  )
  expect_equal(
    prior_coclustering(fixed_models[[1L]]),
    c(group = 1 / 3, observation = (4 + 2 + 4 * (0.3 + 0.6)) / (4 * 3 * 2.2))
  )
})

test_that("co-clustering probabilities agree with simulation", {
  for (model in c(fixed_models, random_models)) {
    draws <- simulate_prior(model, c(2, 1), nsim = 30000, seed = 1)
    oc <- draws$observation
    expected <- prior_coclustering(model)
    expect_mean(draws$group[, 1L] == draws$group[, 2L], expected[["group"]])
    expect_mean(oc[, 1L] == oc[, 3L], expected[["observation"]])
    expect_mean(oc[, 1L] == oc[, 2L], prior_coclustering(model, same_group = TRUE)[["observation"]])
  }
})

test_that("the correlation is that of the masses two simulated groups put on a set", {
  withr::local_seed(2)
  nsim <- 40000
  for (model in fixed_models) {
    oc <- simulate_prior(model, c(2, 1), nsim)$observation
    # Each atom falls in the set or not; products of distinct observations estimate the moments.
    atoms <- matrix(sample(c(-1, 1), 3 * nsim, replace = TRUE), nsim)
    inside <- matrix(atoms[cbind(c(row(oc)), c(oc))], nsim)
    expect_mean(inside[, 1L] * (inside[, 3L] - prior_correlation(model) * inside[, 2L]), 0)
  }
})

test_that("the correlation is averaged over the hyperpriors", {
  given <- list(
    quote(1 - alpha * 5 / (6 * (alpha + 1) * (b + 1))),
    quote(1 - a * 2 * 3 / (4 * (3 * a + 1) * (b + 1))),
    quote(1 - alpha / (1 + alpha) * beta / (1 + 2 * beta)),
    quote(1 - alpha / K * (K - 1) * (L - 1) / (L * (alpha + 1) * (beta / L + 1))),
    quote(1 - alpha / K * (K - 1) * (L - 1) / (L * (alpha + 1) * (beta / L + 1))),
    quote(1 / (1 + alpha)),
    quote(1 - alpha * beta0 / ((alpha + 1) * (beta + beta0 + 1)))
  )
  for (case in seq_along(given)) {
    parameters <- simulate_prior(random_models[[case]], 1, nsim = 30000, seed = 3)$parameters
    expect_mean(eval(given[[case]], parameters), prior_correlation(random_models[[case]]))
  }
})

test_that("averages are accurate for vague and for sharp hyperpriors", {
  for (shape in c(1e-12, 1e-3, 0.5, 30)) {
    for (rate in c(1e-12, 1e-3, 1, 1e3)) {
      # 1 / (1 + x) is the integral of exp(-t (1 + x)), whose mean over x is known.
      laplace <- function(s) exp(s - exp(s) - shape * log1p(exp(s) / rate))
      exact <- integrate(laplace, -70, 5, rel.tol = 1e-12, abs.tol = 0)$value
      expect_equal(prior_correlation(ndp(gamma_prior(shape, rate))) / exact, 1, tolerance = 1e-8)
    }
  }
  expect_equal(prior_correlation(ndp(gamma_prior(1e12, 5e11))), 1 / 3)
})

test_that("missing sizes are the paper's, truncations are ignored, and a fit brings its own", {
  expect_identical(prior_correlation(fsan()), prior_correlation(fsan(L = 25, K = 20)))
  expect_identical(prior_correlation(cam(L = 2, K = 2)), prior_correlation(cam()))
  fit <- structure(list(format = fit_format, model = fisan(L = 7, K = 3)), class = "san_fit")
  expect_identical(prior_coclustering(fit), prior_coclustering(fisan(L = 7)))
})

test_that("one component makes groups identical", {
  expect_identical(prior_correlation(fsan(K = 1, a = gamma_prior())), 1)
  expect_equal(prior_correlation(fisan(L = 1)), 1)
  expect_equal(prior_coclustering(fcam(L = 1, K = 1)), c(group = 1, observation = 1))
})

test_that("the prior tools refuse what is not a model", {
  expect_error(prior_correlation(fisan), "`model`", class = "sanr_error_argument")
  expect_error(prior_coclustering(fisan(), "group"), "same_group", class = "sanr_error_argument")
})
