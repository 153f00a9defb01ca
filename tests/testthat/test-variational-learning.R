converged <- cavi(1, max_iter = 20000, tol = 1e-12, effort = 0.01)
small_model <- fisan(6, 5, b = 0.5)

log_normal <- function(x, median, sd) sum(stats::dnorm(log(x), log(median), sd, log = TRUE))

# The hyperprior of docs/mathematics.md, up to a constant, with everything learned.
log_hyperprior <- function(fit) {
  prior <- fit$atom_prior
  d <- length(prior$mean)
  scatter <- solve(prior$scale)
  log_normal(prior$kappa, 0.05, 2) + log_normal(prior$df - d - 1, 4, 1.5) +
    log_normal(diag(scatter) / prior$df / fit$data$spread^2, 0.1, 3) +
    d / 2 * log(det(stats::cov2cor(scatter))) +
    d * (d + 1) / 4 * log(1 / (4 * prior$df) + 1 / nobs(fit))
}

# What a Newton step in the log of one parameter would gain, with the labels' probabilities held.
newton_gain <- function(fit, move, hyperprior) {
  xi <- cluster_probs(fit, all = TRUE)
  values <- vapply(exp(c(-0.02, 0, 0.02)), function(factor) {
    moved <- move(fit, factor)
    plain_vi(moved, xi, cluster_probs(fit, "group", all = TRUE))$elbo + hyperprior(moved)
  }, numeric(1L))
  (values[[3L]] - values[[1L]])^2 / 8 / abs(diff(values, differences = 2L))
}

scaling <- function(part, entries = 1) {
  function(fit, factor) {
    fit$atom_prior[[part]] <- fit$atom_prior[[part]] * factor^entries
    fit
  }
}

scaling_shifts <- function(fit, factor) {
  fit$families[[1L]]$prior$shift_precision <- fit$families[[1L]]$prior$shift_precision * factor
  fit
}

shifted_data <- function(seed) {
  data <- overlapping_data(400L, 10L, 2L, seed)
  data$y <- data$y + sin(outer(data$group, c(3, 7))) / 2
  data
}

test_that("the learned parts of a Gaussian prior are a stationary point", {
  moves <- list(
    kappa = scaling("kappa"), df = scaling("df"), scale = scaling("scale"),
    first = scaling("scale", diag(1:0)), across = scaling("scale", 1 - diag(2L)),
    both = function(fit, factor) scaling("df")(scaling("scale")(fit, 1 / factor), factor),
    shifts = scaling_shifts
  )
  data <- shifted_data(2)
  for (vary in c("none", "means")) {
    fit <- fit_rows(data, fisan(6, 5, b = 0.5, vary = vary), converged)
    for (name in setdiff(names(moves), if (vary == "none") "shifts")) {
      expect_lt(newton_gain(fit, moves[[name]], log_hyperprior), 0.002, label = paste(vary, name))
    }
  }
})

test_that("the precision of the shifts stops at one, though a lower one would gain", {
  data <- shifted_data(1)
  data$y <- data$y + 2 * cos(outer(data$group, c(5, 11)))
  fit <- fit_rows(data, fisan(2, 5, b = 0.5, vary = "means"), converged)
  expect_identical(fit$families[[1L]]$prior$shift_precision, 1)
  expect_gt(plain_vi(scaling_shifts(fit, 0.98))$elbo, plain_vi(fit)$elbo)
})

test_that("the learned priors of counts and categories are a stationary point", {
  data <- overlapping_data(400L, 10L, 2L)
  data$y <- data.frame(n = round(exp(-data$y[, 1L] / 3)), item = cut(data$y[, 2L], 4L))
  fit <- fit_rows(data, small_model, converged, family = c(n = "poisson"))
  hyperprior <- function(fit) {
    log_normal(fit$families[[1L]]$prior$shape, 1, 1.5) +
      log_normal(fit$families[[2L]]$prior$concentration, 4, 1.5)
  }
  for (family in 1:2) {
    move <- function(fit, factor) {
      fit$families[[family]]$prior[[1L]] <- fit$families[[family]]$prior[[1L]] * factor
      fit
    }
    expect_lt(newton_gain(fit, move, hyperprior), 0.002)
  }
})

test_that("the parts of the prior that are given stay fixed, and the others move", {
  data <- overlapping_data(200L, 8L, 2L)
  given <- list(kappa = 0.3, df = 3.5, scale = matrix(c(0.5, 0.1, 0.1, 0.3), 2L))
  for (parts in list(1L, 2L, 3L, 1:2, c(1L, 3L), 2:3, 1:3)) {
    prior <- do.call(normal_wishart, c(list(mean = c(-4, 6)), given[parts]))
    fit <- fit_rows(data, small_model, converged, atom_prior = prior)
    expect_equal(lapply(fit$atom_prior[names(given)[parts]], unname), given[parts])
    expect_equal(unname(fit$atom_prior$mean), c(-4, 6))
    expect_ascent(fit)
    expect_equal(elbo(fit), plain_vi(fit)$elbo, tolerance = 1e-8)
    first <- joint_atom_prior(new_problem(fit$data, small_model, prior, seed = 1)$families, prior)
    for (part in names(given)[-parts]) {
      expect_gt(max(abs(fit$atom_prior[[part]] - first[[part]])), 1e-3)
    }
  }
})

test_that("the learned prior follows the units and origins of the responses", {
  data <- overlapping_data(300L, 10L, 3L)
  data$y <- round(data$y * 2^20) / 2^20
  # Rounding can turn a search towards a neighbouring optimum, so it gets units that are exact.
  methods <- list(cavi(1, max_iter = 300, tol = 0, refine = FALSE), cavi(1, effort = 0.01))
  units <- list(c(1e-7, 3, 1e9), 2^c(-23, 2, 30))
  for (covariance in c("full", "diagonal")) for (case in 1:2) {
    unit <- units[[case]]
    moved <- list(y = t((t(data$y) + c(1e4, -50, 0)) * unit), group = data$group)
    fits <- suppressWarnings(classes = "sanr_warning_convergence", lapply(
      list(data, moved), fit_rows, fisan(6, 5, vary = "both"), methods[[case]],
      atom_prior = normal_wishart(covariance = covariance)
    ))
    expect_identical(clusters(fits[[2L]]), clusters(fits[[1L]]))
    expect_equal(elbo(fits[[2L]]) + 300 * sum(log(unit)), elbo(fits[[1L]]), tolerance = 1e-10)
    priors <- lapply(fits, `[[`, "atom_prior")
    priors[[2L]]$scale <- priors[[2L]]$scale * if (covariance == "full") unit %o% unit else unit^2
    expect_equal(priors[[2L]][-1L], priors[[1L]][-1L], tolerance = 1e-8)
  }
})

test_that("a search reaches the same answer in units that round", {
  unit <- c(1e-7, 3, 1e9)
  for (covariance in c("full", "diagonal")) {
    data <- overlapping_data(300L, 10L, 3L)
    moved <- list(y = t((t(data$y) + c(1e4, -50, 0)) * unit), group = data$group)
    fits <- suppressWarnings(classes = "sanr_warning_convergence", lapply(
      list(data, moved), fit_rows, fisan(6, 5, vary = "both"),
      cavi(1, max_iter = 300, tol = 0, effort = 0.01),
      atom_prior = normal_wishart(covariance = covariance)
    ))
    # Rounding can turn the search towards a neighbouring optimum, but not a worse one.
    gap <- elbo(fits[[2L]]) + 300 * sum(log(unit)) - elbo(fits[[1L]])
    expect_lt(abs(gap), 0.5)
    expect_gt(ari(clusters(fits[[2L]]), clusters(fits[[1L]])), 0.95)
    priors <- lapply(fits, `[[`, "atom_prior")
    priors[[2L]]$scale <- priors[[2L]]$scale * if (covariance == "full") unit %o% unit else unit^2
    expect_equal(priors[[2L]][-1L], priors[[1L]][-1L], tolerance = 0.05)
  }
})

test_that("tied values cannot take the learned scale to zero", {
  data <- overlapping_data(300L, 10L, 2L)
  tied <- list(
    rounded = round(data$y / 2),
    zeros = pmax(sweep(data$y, 2L, c(-5, 7)), 0),
    binary = cbind(data$y[, 1L], data$y[, 2L] > 6)
  )
  for (y in tied) {
    fit <- fit_rows(list(y = y, group = data$group), small_model, converged)
    expect_ascent(fit)
    expect_equal(elbo(fit), plain_vi(fit)$elbo, tolerance = 1e-7)
    rounding <- apply(y, 2L, function(x) max(table(x)) * median(diff(sort(unique(x))))^2 / 12)
    floors <- pmin(rounding, fit$data$spread^2)
    expect_gte(min(diag(solve(fit$atom_prior$scale)) / floors), 1 - 1e-8)
  }
})
