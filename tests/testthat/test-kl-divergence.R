# Replaces the estimate by a known density.
with_curves <- function(curves, f) {
  curves$density <- if (is.null(curves$y)) f(curves$x) else f(curves$x, curves$y)
  curves
}

test_that("divergences between Gaussians match the closed form, on any grid", {
  fit <- doubtful_fits()[[1L]]
  forward <- log(2) + 2 / 8 - 0.5
  backward <- -log(2) + 5 / 2 - 0.5
  for (grid in list(seq(-15, 15, by = 0.1), sinh(seq(-3.4, 3.4, by = 0.002)))) {
    curves <- with_curves(density(fit, groups = c("c", "a"), grid = grid), \(x) dnorm(x, 1, 2))
    expect_equal(kl_divergence(curves, dnorm), c(c = forward, a = forward), tolerance = 1e-5)
    both_ways <- kl_divergence(curves, dnorm, symmetric = TRUE)
    expect_equal(both_ways[[1L]], (forward + backward) / 2, tolerance = 1e-5)
  }
  grid <- list(seq(-14, 14, 0.25), seq(-8, 9, 0.2))
  pair <- despite_far(density(fit, 1:2, "pooled", grid = grid))
  pair <- with_curves(pair, \(x, y) dnorm(x, 1, 2) * dnorm(y, 1))
  expect_equal(kl_divergence(pair, \(y) dnorm(y[, 1L]) * dnorm(y[, 2L])), forward + 0.5)
})

test_that("each curve meets its own truth, and more data bring it closer", {
  score <- function(n, ...) {
    fit <- quiet_fit(simulate_study(n, seed = 1), method = cavi(effort = 0.1), formula = y ~ group)
    kl_divergence(density(fit, ...), study_density)
  }
  large <- score(500)
  expect_true(all(large > 0 & large < 0.01))
  expect_gt(mean(score(20)), 3 * mean(large))
  expect_equal(score(500, groups = c(5, 1)), large[c("5", "1")])
})

test_that("a truth with bounded support is infinitely far only in reverse", {
  curves <- density(doubtful_fits()[[1L]], by = "pooled")
  uniform <- function(x) dunif(x, 0, 300)
  expect_true(is.finite(kl_divergence(curves, uniform)))
  expect_identical(kl_divergence(curves, uniform, symmetric = TRUE), Inf)
})

test_that("bad requests for a divergence are refused", {
  fit <- doubtful_fits()[[1L]]
  curves <- density(fit, n = 10)
  refused <- function(pattern, x, truth) {
    expect_error(kl_divergence(x, truth), pattern, class = "sanr_error_argument")
  }
  refused("of a fit", fit, dnorm)
  refused("a function", curves, 1:10)
  refused("finite densities", curves, \(x) dnorm(x, log = TRUE))
  refused("returned 10 by 2", curves, \(x) cbind(x^2, 1))
  refused("named columns", density(fit, by = "dc"), \(x) study_density(x, "dc"))
  refused("named columns", curves, study_density)
  refused("zero all over", curves, \(x) 0 * x)
  refused("whole curves", curves[-3L, ], dnorm)
  refused("whole curves", density(fit, grid = 1), dnorm)
  expect_error(study_density("a"), class = "sanr_error_argument")
})
