test_that("a variational fit converts with its model, labels and bound", {
  toy <- compat_toy()
  models <- list(cam(8, 5), fisan(8, 5, 0.005), fsan(8, 5, 0.005, 0.005), fisan(8, 5, 0.005))
  for (i in seq_along(compat_fitters)) {
    old <- compat_fit(compat_fitters[[i]])
    fit <- as_san_fit(old)
    expect_equal(fit$model, models[[i]])
    expect_equal(elbo(fit), last_elbo(old))
    expect_equal(ari(clusters(fit), toy$oc), 1)
    expect_equal(unname(cluster_probs(fit, all = TRUE)), stacked_xi(old), tolerance = 1e-4)
    expect_output(print(summary(fit)), "6 in 2 DCs")
  }
  expect_identical(as_san_fit(fit), fit)
  old <- compat_fit("variational_mvt_fiSAN", conc_hyperpar = c(2.5, 0.3))
  expect_equal(as_san_fit(old)$model$group$concentration, gamma_prior(2.5, 0.3))
})

test_that("a multistart converts to its best run with every trace", {
  runs <- lapply(c(2, 8, 1), function(atoms) compat_fit("variational_mvt_fiSAN", maxL = atoms))
  fit <- as_san_fit(structure(runs, class = "multistart"))
  expect_identical(fit$variational$best_start, 2L)
  expect_equal(fit$variational$traces, lapply(runs, function(run) c(run$sim$Elbo_val)))
})

test_that("draws convert to those of gibbs()", {
  toy <- compat_toy()
  models <- c("CAM", "fCAM", "fiSAN", "fSAN", "fiSAN", "fiSAN")
  for (name in compat_samplers) {
    old <- compat_fit(name, nrep = 140, burn = 100)
    fit <- as_san_fit(old, burnin = 10, threads = 1)
    expect_identical(fit$model$name, models[[match(name, compat_samplers)]])
    expect_identical(unname(clusters(fit, "group")), rep(1:2, c(4L, 2L)))
    expect_lt(max(abs(atoms(fit)$mean[clusters(fit), 1L] - c(0, -10, 10)[toy$oc])), 0.5)
    highest <- which.max(atoms(fit)$mean[, 1L])
    expect_lt(max(abs(weights(fit)$observation[highest, ] - c(0, 16 / 30))), 0.08)
    expect_equal(c(colSums(fit$draws$omega), colSums(fit$draws$pi)), rep(1, 180L))
    expect_equal(fit$draws$stats$beta, old$sim$beta[11:40])
  }
})

test_that("a round trip recovers the sampler's own statistics and atoms", {
  toy <- compat_toy()
  old <- compat_fit("sample_mvt_overfiSAN", alpha = 1, beta = 0.1, M_start = toy$oc)
  fit <- as_san_fit(old, threads = 1)
  direct <- san(
    cbind(toy$y, toy$z), toy$g, fisan(8, 5, b = 0.1, alpha = 1), normal_wishart(0, 0.01, 7, 1),
    gibbs(60, 20, chains = 1, start = list(observation = toy$oc, group = c(1:5, 1))),
    seed = 1, threads = 1
  ) |> suppressWarnings()
  expect_equal(fit$draws$stats, direct$draws$stats)
  expect_equal(atoms(fit), atoms(direct))
})

test_that("converted fits predict, whatever the priors leave in their empty atoms", {
  fits <- list(
    compat_fit("variational_CAM"),
    compat_fit("sample_fSAN", lambda0 = 0.001, gamma0 = 0.001),
    compat_fit("sample_mvt_overfiSAN", nu0 = 1.05)
  )
  for (old in fits) {
    fit <- as_san_fit(old)
    curves <- density(fit, grid = seq(-20, 20, by = 0.1), by = "pooled")
    expect_equal(sum(curves$density) / 10, 1, tolerance = 0.02)
    expect_gt(ari(predict(fit), clusters(fit)), 0.95)
    expect_s3_class(plot(fit), "ggplot")
  }
})

test_that("the distribution that a new group may start has weights from the prior", {
  # The chance that two draws from it share an atom, for sticks and for 8 Dirichlet weights.
  ties <- c(sample_CAM = 1 / (1 + 0.2), sample_fiSAN_sparsemix = (1 + 0.2) / (1 + 8 * 0.2))
  study <- simulate_study(5, seed = 1)
  for (sampler in names(ties)) {
    old <- suppressWarnings(
      get(sampler)(1100, 100, study$y, study$group, maxK = 7, maxL = 8, beta = 0.2, seed = 1),
      classes = "sanr_warning_truncation"
    )
    draws <- as_san_fit(old)$draws
    unused <- apply(draws$group, 2L, function(labels) !0:6 %in% as.integer(labels))
    omega <- matrix(draws$omega, 8L)[, unused & draws$pi > 0]
    expect_equal(mean(colSums(omega^2)), ties[[sampler]], tolerance = 0.05)
  }
})

test_that("a fit with parts missing is refused", {
  sampled <- compat_fit("sample_CAM")
  sampled$sim$obs_cluster <- sampled$sim$obs_cluster[-1L, ]
  expect_error(as_san_fit(sampled), "distr_cluster", class = "sanr_error_argument")
  variational <- compat_fit("variational_CAM")
  variational$sim$XI[[2L]] <- variational$sim$XI[[2L]][-1L, ]
  expect_error(as_san_fit(variational), "XI", class = "sanr_error_argument")
  expect_error(as_san_fit(structure(list(), class = "SANvb")), class = "sanr_error_argument")
  expect_error(as_san_fit(1), class = "sanr_error_argument")
  expect_error(estimate_clustering_vi(sampled), "output", class = "sanr_error_argument")
})

test_that("fits saved by the original packages convert", {
  saved <- saved_fits()
  for (name in c(compat_fitters, "variational_multistart", compat_samplers)) {
    fit <- as_san_fit(saved[[name]])
    expect_identical(clusters(fit, "group"), c("1" = 1L, "2" = 1L, "3" = 2L), label = name)
    # Each DC's heaviest atom is one that it fills.
    shares <- proportions(table(clusters(fit), clusters(fit, "group")[fit$data$group]), 2L)
    expect_gt(min(shares[cbind(max.col(t(weights(fit)$observation)), 1:2)]), 0.35, label = name)
    if (is_sampled(fit)) {
      expect_lt(max(abs(weights(fit)$observation - shares)), 0.15, label = name)
    }
    expect_output(suppressWarnings(print(summary(fit))), "3 in 2 DCs")
  }
  omitted <- 8 * (3 * log(2) - lgamma(3) + log(0.01) / 2 + 1 / 2) - 60 * log(2 * pi)
  for (old in saved[c("variational_CAM", "variational_fiSAN")]) {
    expect_equal(elbo(as_san_fit(old)), last_elbo(old) + omitted, tolerance = 1e-6)
  }
})

test_that("the published Spotify fit has its 20 DCs and 21 OCs", {
  published <- readRDS(sanr_data("saved-fits", "spotify-published-SANmvt.rds"))
  tracks <- readRDS(sanr_data("spotify", "prepared.rds"))
  fit <- as_san_fit(published)
  expect_identical(lengths(fit$components), c(observation = 21L, group = 20L))
  expect_equal(ari(clusters(fit), tracks$paper_oc), 1)
  expect_equal(ari(clusters(fit, "group")[fit$data$group], tracks$paper_dc), 1)
  expect_equal(elbo(fit), last_elbo(published), tolerance = 1e-7)
  expect_equal(fit$model, fisan(35, 30))
})

test_that("a fit that was not converted is told how", {
  toy <- toy_data()
  old <- variational_fSAN(toy$x, toy$g, seed = 1)
  expect_error(clusters(old), "as_san_fit", class = "sanr_error")
})
