test_that("curves are the marginal posterior predictive of each group", {
  for (fit in c(doubtful_fits(3L), doubtful_fits(1L)[c(1L, 7L)])) {
    for (variables in if (ncol(fit$data$y) == 1L) list(1L) else list(2L, c(3L, 1L))) {
      curves <- density(fit, variables, n = 7)
      points <- as.matrix(curves[curves$group == "a", c("x", "y")[seq_along(variables)]])
      expected <- mean_over_mixtures(fit, points, variables = variables, \(f, omega, pi, probs) {
        f %*% omega %*% t(probs)
      })
      expect_equal(curves$density / c(expected), rep(1, length(expected)), tolerance = 1e-8)
    }
  }
})

test_that("densities integrate to one in the data's units, for every kind of curve", {
  # The tails of the empty atoms are heavy, so the grid widens as it goes.
  u <- seq(-9, 9, length.out = 1201L)
  for (fit in doubtful_fits()) {
    for (by in c("group", "dc", "pooled")) {
      for (estimate in c("predictive", "plugin")) {
        curves <- density(fit, "v", by, grid = 50 + 0.02 * sinh(u), estimate = estimate)
        mass <- colSums(matrix(curves$density, length(u)) * 0.02 * cosh(u) * diff(u)[[1L]])
        expect_lt(max(abs(mass - 1)), if (is_sampled(fit)) 2e-3 else 1e-6)
      }
    }
  }
  u <- seq(-6, 6, length.out = 241L)
  grid <- list(w = 50 + 6 * sinh(u), u = 50 + 200 * sinh(u))
  pair <- density(doubtful_fits()[[1L]], c("u", "w"), "pooled", grid = grid)
  expect_equal(sum(pair$density * 1200 * c(outer(cosh(u), cosh(u)))) * 0.05^2, 1, tolerance = 1e-4)
})

test_that("the plug-in estimate is the paper's, and a DC's curve uses the DC's weights", {
  fit <- doubtful_fits(1L)$cavi.fisan
  q <- reported_posterior(fit)
  shape <- q$atoms$df / 2
  rate <- c(q$atoms$root)^2 / 2
  x <- seq(-200, 500, by = 50)
  f <- outer(x, 1:8, \(x, atom) dnorm(x, q$atoms$mean[atom], sqrt(rate / (shape - 1))[atom]))
  expect_equal(
    density(fit, grid = x, estimate = "plugin")$density,
    c(f %*% q$omega[, fit$components$group[clusters(fit, "group")]])
  )
  expect_equal(
    density(fit, by = "dc", grid = x)$density,
    c(exp(atom_log_densities(fit, cbind(x))) %*% q$omega[, fit$components$group])
  )
})

test_that("a DC of a Gibbs fit follows its groups, and the pool weighs groups by size", {
  toy <- toy_data()[-(5:24), ]
  fit <- quiet_fit(toy[c("x", "g")], method = gibbs(iter = 100, chains = 1))
  groups <- matrix(density(fit, n = 20)$density, 20L)
  expect_equal(matrix(density(fit, by = "dc", n = 20)$density, 20L), groups[, c(2L, 5L)])
  expect_equal(
    density(fit, by = "pooled", groups = c(6, 1), n = 20)$density,
    c(groups[, c(6L, 1L)] %*% c(0.75, 0.25))
  )
})

test_that("`dc` chooses the groups of those DCs", {
  fit <- quiet_fit(toy_data()[c("x", "g")])
  members <- names(which(clusters(fit, "group") == 2L))
  for (by in c("group", "pooled")) {
    expect_identical(density(fit, 1, by, dc = 2), density(fit, 1, by, groups = members))
  }
})

test_that("Gibbs bands are quantiles over the draws", {
  fit <- doubtful_fits(1L)$gibbs.fcam
  curves <- density(fit, n = 40, prob = 0.8)
  each <- over_mixtures(fit, cbind(curves$x[1:40]), \(f, omega, pi, probs) f %*% omega %*% t(probs))
  each <- vapply(each, c, numeric(240L))
  expect_equal(curves$density, rowMeans(each))
  expect_equal(cbind(curves$lower, curves$upper), row_quantiles(each, c(0.1, 0.9)))
  expect_equal(density(fit, n = 40, ndraws = 2)$density, rowMeans(each[, c(1L, 20L)]))
})

test_that("variational bands are those of independent draws from the approximation", {
  for (model in list(fisan(5, 3, b = 0.5, alpha = 0.5), cam(5, 3, alpha = 0.5, beta = 0.5))) {
    fit <- given_fit(model)
    grid <- c(-32, -27, 0, 3)
    ours <- density(fit, "z", groups = 1, grid = grid, prob = 0.8, ndraws = 4000)
    theirs <- density(as_sampled(fit, 1000L), "z", groups = 1, grid = grid, prob = 0.8)
    expect_equal(ours, theirs, tolerance = 0.02)
    expect_true(all(ours$lower < ours$density & ours$density < ours$upper))
  }
})

test_that("a density is laid out as documented, and is the same every time", {
  fit <- doubtful_fits()$cavi.cam
  withr::local_seed(1)
  before <- .Random.seed
  banded <- function(...) density(fit, ..., groups = c("f", "b"), n = 9, prob = 0.9, ndraws = 50)
  pair <- banded(c("w", "u"), threads = 1)
  expect_identical(.Random.seed, before)
  expect_identical(banded(c(3, 1), threads = 2), pair)
  expect_s3_class(pair, c("san_density", "data.frame"), exact = TRUE)
  expect_named(pair, c("group", "dc", "x", "y", "density", "lower", "upper"))
  expect_identical(attr(pair, "variables"), c("w", "u"))
  expect_identical(pair$group, factor(rep(c("f", "b"), each = 81L), c("f", "b")))
  expect_identical(pair$dc, rep(unname(clusters(fit, "group")[c("f", "b")]), each = 81L))
  expect_named(density(fit, by = "dc"), c("dc", "x", "density"))
  expect_named(density(fit, by = "pooled", grid = 50), c("x", "density"))
})

test_that("bad requests for a density are refused", {
  fit <- doubtful_fits()[[1L]]
  refused <- function(pattern, ...) {
    expect_error(density(fit, ...), pattern, class = "sanr_error_argument")
  }
  for (variables in list("none", 4, 1.5, c(1, 1), 1:3, NULL, NA)) refused("variables", variables)
  for (grid in list(c(2, 1), c(1, NA), "a", list(1, 2), numeric(), 1e200)) {
    refused("grid", grid = grid)
  }
  refused("list of two", 1:2, grid = 1:3)
  refused("not both", grid = 1:3, n = 3)
  refused("no group", groups = "z")
  refused("asks for DC 9", by = "dc", dc = 9)
  refused("with `dc`", by = "dc", groups = "a")
  refused("prob", prob = 90)
  refused("bw", bw = 1)
  expect_error(density(fit, 1:2, n = 1e5), class = "sanr_error_size")
})
