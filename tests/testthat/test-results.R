fit <- given_fit()
sampled <- as_sampled(fit)

# Differences in units of the width of each interval, so that one bound suits every scale.
expect_same_summary <- function(estimate, reference, width, tolerance = 0.04) {
  testthat::expect_lt(max(abs(estimate - reference) / width), tolerance)
}

test_that("clusters are numbered from the largest down", {
  expect_identical(clusters(fit), toy_data()$oc)
  expect_identical(clusters(fit, "group"), stats::setNames(rep(1:2, c(4L, 2L)), 1:6))
  expect_identical(fit$components, list(observation = c(3L, 1L, 4L), group = 2:1))
  expect_identical(components_by_size(c(1L, 3L), ties = 1:2), c(3L, 1L))
})

test_that("probabilities are by cluster, or by component with `all`", {
  for (x in list(fit, sampled)) {
    expect_equal(cluster_probs(x, "group"), diag(2)[clusters(x, "group"), ], ignore_attr = TRUE)
    expect_identical(dimnames(cluster_probs(x, "group")), list(as.character(1:6), c("1", "2")))
    expect_equal(cluster_probs(x, "group", TRUE), fit$variational$group_probs, ignore_attr = TRUE)
  }
  expect_identical(max.col(cluster_probs(sampled)), clusters(sampled))
})

test_that("the atoms of a posterior match those of draws from it", {
  exact <- atoms(fit, prob = 0.9)
  drawn <- atoms(sampled, prob = 0.9)
  expect_identical(exact$size, c(84L, 64L, 32L))
  expect_equal(unname(exact$mean), rbind(c(0, 0), c(-60, -30), c(60, 30)))
  for (part in c("mean", "sd")) {
    width <- exact$upper[[part]] - exact$lower[[part]]
    expect_same_summary(drawn[[part]], exact[[part]], width)
    expect_same_summary(drawn$lower[[part]], exact$lower[[part]], width)
    expect_same_summary(drawn$upper[[part]], exact$upper[[part]], width)
  }
  expect_equal(drawn$covariance, exact$covariance, tolerance = 0.01)
  expect_equal(cov2cor(exact$covariance[, , 2L])[1L, 2L], 0.6)
  expect_equal(sqrt(diag(exact$covariance[, , 2L])), exact$sd[2L, ])
})

test_that("the intervals of an empty atom, where degrees of freedom tell, match too", {
  exact <- as.data.frame(atoms(fit, all = TRUE, prob = 0.5))
  drawn <- as.data.frame(atoms(sampled, all = TRUE, prob = 0.5))
  expect_identical(exact$size, rep(c(64L, 0L, 84L, 32L, 0L), each = 2L))
  expect_equal(drawn[exact$size == 0L, ], exact[exact$size == 0L, ], tolerance = 0.1)
  expect_equal(drawn$sd[exact$size == 0L], exact$sd[exact$size == 0L], tolerance = 0.03)
})

test_that("draws in which a component is empty do not blur its summary", {
  emptied <- sampled
  emptied$draws$observation[, 1:3000] <- as.raw(0L)
  emptied$draws$group[, 1:3000] <- as.raw(0L)
  emptied$draws$mean[, 4L, 1:3000] <- 1e6
  emptied$draws$omega[, 2L, 1:3000] <- 0.2
  expect_equal(atoms(emptied)$mean[3L, ], c(x = 60, z = 30), tolerance = 0.01)
  expect_equal(weights(emptied)$observation, weights(fit)$observation, tolerance = 0.02)
})

test_that("Dirichlet and stick-breaking weights match draws from their posterior", {
  sticks <- given_fit(cam(L = 5, K = 3, alpha = 0.5, beta = 0.5))
  for (pair in list(list(fit, sampled), list(sticks, as_sampled(sticks)))) {
    exact <- as.data.frame(weights(pair[[1L]], prob = 0.8))
    drawn <- as.data.frame(weights(pair[[2L]], prob = 0.8))
    for (column in c("weight", "lower", "upper")) {
      expect_same_summary(drawn[[column]], exact[[column]], exact$upper - exact$lower, 0.08)
    }
  }
})

test_that("the interval of a late, empty stick covers its weight", {
  study <- simulate_study(50, seed = 1)
  fit <- san(y ~ group, study, model = cam(L = 20, beta = 0.5), seed = 1)
  result <- weights(fit, all = TRUE)
  dc <- fit$components$group[[1L]]
  counts <- fit$variational$counts[, dc]
  left <- rep(1, 4000L)
  with_seed(1, for (atom in 1:19) {
    stick <- rbeta(4000L, 1 + counts[[atom]], 0.5 + sum(counts[-seq_len(atom)]))
    weight <- left * stick
    left <- left * (1 - stick)
    expect_lt(mean(weight < result$lower$observation[atom, dc]), 0.04)
    expect_lt(mean(weight > result$upper$observation[atom, dc]), 0.04)
  })
})

test_that("the interval of a first stick is exact, however large the counts", {
  for (counts in list(c(0, 0), c(3, 40), c(2e8, 0), c(0, 2e8))) {
    result <- weights_given(fit, "sticks", 0.5, c(counts, 0, 0, 0))
    exact <- qbeta(c(0.025, 0.975), 1 + counts[[1L]], 0.5 + counts[[2L]])
    ends <- c(result$lower$observation[[1L]], result$upper$observation[[1L]])
    expect_lt(max(abs(ends - exact)) / diff(exact), 1e-6)
  }
})

test_that("intervals hold where rounding takes a weight or its spread", {
  for (b in c(1e-12, 1e-3, 1e6, 1e12)) {
    for (counts in list(c(0, 0, 0), c(5, 0, 0), c(2e8, 0, 0), c(2e8, 1e8, 1))) {
      counts <- c(counts, 0, 0)
      result <- expect_silent(weights_given(fit, "dirichlet", b, counts))
      exact <- suppressWarnings(qbeta(0.975, b + counts, 4 * b + (sum(counts) - counts)))
      expect_lt(max(abs(result$upper$observation[, 1L] - exact)), 1e-8)
    }
  }
  fit$variational[c("pi", "log_pi")] <- list(c(1, 0, 0), c(0, -1e12, -Inf))
  expect_identical(unname(weights(fit, all = TRUE)$upper$group), c(1, 0, 0))
  fit$variational[c("pi", "log_pi")] <- list(1:3 / 6, log(1:3 / 6) + c(-1e-15, 0, 1e-15))
  expect_equal(unname(weights(fit, all = TRUE)$lower$group), 1:3 / 6, tolerance = 1e-6)
})

test_that("weights are laid out by cluster, and sum to one with `all`", {
  expect_equal(unname(weights(fit)$observation[, 1L]), c(56.5, 64.5, 0.5) / 122.5)
  expect_equal(weights(fit)$lower$observation[1L, 1L], qbeta(0.025, 56.5, 66))
  for (x in list(fit, sampled)) {
    expect_equal(unname(colSums(weights(x, all = TRUE)$observation)), rep(1, 3L))
    expect_equal(sum(weights(x, all = TRUE)$group), 1)
  }
})

test_that("results for all components do not pass their numbers off as clusters", {
  expect_identical(names(as.data.frame(atoms(fit)))[1L], "oc")
  expect_identical(names(as.data.frame(atoms(fit, all = TRUE)))[1L], "atom")
  expect_identical(names(as.data.frame(weights(fit)))[1:2], c("dc", "oc"))
  expect_identical(names(as.data.frame(weights(fit, all = TRUE)))[1:2], c("distribution", "atom"))
  expect_false(any(grepl("[OD]C", c(format(atoms(fit, TRUE)), format(weights(fit, TRUE))))))
})

test_that("the generics of a regression are refused", {
  for (generic in c(coef, fitted, residuals)) {
    expect_error(generic(fit), "A mixture has no", class = "sanr_error_unsupported")
  }
})

test_that("accessors check their arguments", {
  expect_identical(elbo(fit), -1234.56)
  expect_error(elbo(sampled), class = "sanr_error_unsupported")
  expect_error(clusters(list()), "`fit` must be a fit", class = "sanr_error_argument")
  expect_error(clusters(fit, "groups"), "`level`", class = "sanr_error_argument")
  expect_error(atoms(fit, prob = 95), "`prob`", class = "sanr_error_argument")
  expect_error(weights(fit, level = "group"), "`level`", class = "sanr_error_argument")
})

test_that("a fit of a later format is refused by everything that reads it", {
  fit$format <- fit_format + 1L
  readers <- c(
    clusters, cluster_probs, atoms, weights, elbo, nobs, summary, print, plot, predict, density,
    simulate, similarity, tidy, glance, augment, function(fit) cavi(start = fit)
  )
  for (read in readers) {
    expect_error(read(fit), "later version", class = "sanr_error_format")
  }
})

test_that("a fit that fills L or K, or has not converged, says what to change", {
  expect_silent(warn_about_fit(fit))
  full <- fit
  full$model <- fisan(L = 3, K = 3)
  expect_warning(warn_about_fit(full), "`L` in `fisan.* 6", class = "sanr_warning_truncation")
  full$model <- cam(L = 5, K = 2)
  expect_warning(warn_about_fit(full), "`K` in `cam.* 4", class = "sanr_warning_truncation")
  full$labels$group <- 1:2
  expect_silent(warn_about_fit(full))
  fit$variational$converged <- FALSE
  expect_warning(warn_about_fit(fit), "max_iter", class = "sanr_warning_convergence")
})

test_that("the summary of a Gibbs fit warns when draws fill L", {
  expect_silent(summary(sampled))
  sampled$draws$stats$n_oc[seq(1L, 4000L, 4L)] <- 5L
  expect_warning(result <- summary(sampled), "25% of the draws", class = "sanr_warning_truncation")
  expect_identical(result$n_clusters$observation, c("3" = 0.75, "5" = 0.25))
})

test_that("fits and their parts print", {
  expect_snapshot({
    fit
    summary(fit)
    weights(fit)
    print(summary(sampled), n = 1)
  })
})

test_that("printing keeps the digits that matter in any unit and origin", {
  expect_identical(format_measure(1e9 + 1.234, 2), "1000000001.23")
  expect_identical(format_measure(c(-0.001, 12345.6), 300), c("0", "12346"))
  expect_identical(format_measure(1.234e-20, 2e-20), "1.23e-20")
})
