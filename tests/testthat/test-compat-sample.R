test_that("every sampler stores coherent states and finds the clusters", {
  toy <- compat_toy()
  counts <- list("maxK", c("K_plus", "L_plus", "K", "L"), c("maxK", "L_plus", "L"))
  extra <- list(c("maxK", "maxL"), counts[[2L]], counts[[3L]], NULL, "maxK", c("maxK", "warnings"))
  shared <- c("obs_cluster", "distr_cluster", "pi", "omega", "alpha", "beta")
  for (i in seq_along(compat_samplers)) {
    fit <- compat_fit(compat_samplers[[i]], nrep = 140, burn = 100, maxK = 8)
    sim <- fit$sim
    expect_s3_class(fit, c("SANmcmc", "list"), exact = TRUE)
    expect_named(sim, c("mu", if (i == 6L) "W" else "sigma2", shared, extra[[i]]))
    oc <- c(sim$obs_cluster)
    draw <- c(row(sim$obs_cluster))
    means <- if (i == 6L) sim$mu[cbind(oc, 1L, draw)] else sim$mu[cbind(draw, oc)]
    expect_lt(mean(abs(means - rep(toy$y, each = 40L))), 1)
    dc <- c(sim$distr_cluster[, toy$g])
    share <- ave(oc, oc, dc, draw, FUN = length) / ave(oc, dc, draw, FUN = length)
    expect_lt(mean(abs(sim$omega[cbind(oc, dc, draw)] - share)), 0.06)
    expect_gt(mean(sim$pi[cbind(c(row(sim$distr_cluster)), c(sim$distr_cluster))]), 0.25)
    in_use <- c(sim[["maxK"]] %||% sim[["K"]] %||% 8)
    expect_true(all(sim$pi[col(sim$pi) > in_use] == 0) && all(sim$distr_cluster <= in_use))

    estimate <- estimate_clusters(fit, ncores = 1)
    # The posterior is divided on whether the DCs share one atom at 0 or have one each.
    expect_equal(ari(estimate$est_oc[toy$dc == 1], toy$oc[toy$dc == 1]), 1)
    expect_identical(nrow(unique(cbind(estimate$est_oc, toy$oc, toy$dc))), 4L)
    expect_identical(estimate$est_dc, rep(1:2, c(4L, 2L)))
  }
})

test_that("random lengths are stored with their own counts", {
  sim <- compat_fit("sample_fSAN")$sim
  occupied <- function(labels) matrix(apply(labels, 1L, function(draw) length(unique(draw))))
  expect_equal(sim$K_plus, occupied(sim$distr_cluster))
  expect_equal(sim$L_plus, occupied(sim$obs_cluster))
  expect_equal(rowSums(sim$sigma2 > 0), c(sim$L))
  expect_equal(colSums(sim$omega, dims = 2L), c(sim$K))
})

test_that("a cluster of odd size has the conjugate variance", {
  y <- c(-1, 0, 4)
  fit <- compat_fit(
    "sample_fSAN_sparsemix",
    y = y, group = rep(1, 3L), maxL = 1, maxK = 1, nrep = 4000, m0 = 1, lambda0 = 1, gamma0 = 3
  )
  expect_equal(mean(1 / fit$sim$sigma2), (1 + 3 / 2) / (3 + 14 / 2), tolerance = 0.04)
})

test_that("the samplers reach the exact posterior of two observations", {
  # The chance that two draws from one weight vector tie, given its concentration.
  lengths <- 1:12
  length_prior <- proportions(beta(5, lengths + 2))
  ties <- list(
    sticks = function(x) 1 / (1 + x),
    total = function(x) sum(length_prior * (x / lengths + 1) / (x + 1)),
    each = function(x) (x + 1) / (12 * x + 1)
  )
  expected <- function(kind, shape, rate, f = function(x) 1) {
    tie <- Vectorize(ties[[kind]])
    integrate(function(x) f(x) * tie(x) * dgamma(x, shape, rate), 0, Inf)$value
  }
  y <- c(-1, 2)
  evidence <- function(y, n = length(y)) {
    rate <- 2 + (sum(y^2) - sum(y)^2 / (0.1 + n)) / 2
    sqrt(0.1 / (0.1 + n)) * gamma(3 + n / 2) / gamma(3) * 2^3 / rate^(3 + n / 2) / (2 * pi)^(n / 2)
  }
  ratio <- evidence(y) / evidence(y[[1L]]) / evidence(y[[2L]])
  check <- function(name, kind, shape, rate, ...) {
    sim <- compat_fit(name, y = y, group = c(1, 1), maxL = 12, maxK = 2, nrep = 8000, ...)$sim
    tie <- expected(kind, shape, rate)
    total <- tie * ratio + 1 - tie
    together <- mean(sim$obs_cluster[, 1L] == sim$obs_cluster[, 2L])
    expect_lt(abs(together - tie * ratio / total), 0.025)
    mean_beta <- (shape / rate + (ratio - 1) * expected(kind, shape, rate, identity)) / total
    expect_equal(mean(sim$beta), mean_beta, tolerance = 0.05)
  }
  check("sample_CAM", "sticks", 2, 2, hyp_beta1 = 2, hyp_beta2 = 2)
  check("sample_fSAN", "total", 2, 3, hyp_beta1 = 2, eps_beta = 1)
  check("sample_fiSAN", "total", 6, 3)
  check("sample_fiSAN_sparsemix", "each", 2, 24, hyp_beta = 2, eps_beta = 0.1)
  check("sample_fSAN_sparsemix", "each", 10, 120)

  # With one atom the data say nothing of the groups, so alpha and their ties follow the prior.
  for (case in list(list("sample_fiSAN_sparsemix", "sticks"), list("sample_fSAN", "total"))) {
    sim <- compat_fit(
      case[[1L]],
      y = y, group = 1:2, maxL = 1, maxK = 12, nrep = 8000, hyp_alpha1 = 3, hyp_alpha2 = 2
    )$sim
    together <- mean(sim$distr_cluster[, 1L] == sim$distr_cluster[, 2L])
    expect_lt(abs(together - expected(case[[2L]], 3, 2)), 0.025)
    expect_equal(mean(sim$alpha), 1.5, tolerance = 0.05)
  }
})

test_that("concentrations are fixed, started and stepped as asked", {
  fixed <- compat_fit("sample_fSAN", alpha = 2, hyp_alpha1 = NA, alpha_start = 9)
  expect_identical(fixed$sim$alpha, matrix(2, 40L))
  expect_identical(tail(names(fixed$params), 3L), c("alpha", "hyp_beta1", "hyp_beta2"))

  creep <- function(name, from) {
    compat_fit(name, eps_alpha = 1e-5, eps_beta = 1e-5, alpha_start = from, beta_start = 2 * from)
  }
  on_log_scale <- creep("sample_fSAN", 5)$sim
  expect_equal(c(on_log_scale$alpha[[40L]], on_log_scale$beta[[40L]]), c(5, 10), tolerance = 1e-3)
  # A sweep takes three steps, and steps this small are all accepted.
  expect_equal(sd(diff(log(on_log_scale$beta))) / 1e-5, sqrt(3), tolerance = 0.35)
  on_own_scale <- creep("sample_fSAN_sparsemix", 0.05)$sim
  expect_equal(sd(diff(on_own_scale$alpha)) / 1e-5, sqrt(3), tolerance = 0.35)
  expect_gt(sd(compat_fit("sample_mvt_overfiSAN")$sim$beta), 0.005)
})

test_that("the starting arguments become the chain's start", {
  toy <- compat_toy()
  start_of <- function(..., y = toy$y) {
    problem <- new_problem(grouped_data(y, toy$g), fisan(L = 4, K = 4, alpha = 1), seed = 1)
    args <- utils::modifyList(list(y = y, warmstart = TRUE), list(...))
    with_seed(1, sampler_start(args, problem))
  }
  expect_setequal(start_of()$observation, 1:4)
  expect_setequal(start_of(nclus_start = 2)$observation, 1:2)
  expect_identical(start_of(warmstart = FALSE)$observation, rep(1L, 180L))
  expect_identical(start_of(M_start = c(0, 5, 9)[toy$oc], warmstart = FALSE)$observation, toy$oc)
  expect_identical(start_of()$group, rep(1L, 6L))
  expect_identical(start_of(S_start = c(3, 3, 0, 0, 1, 1))$group, c(4L, 4L, 1L, 1L, 2L, 2L))
  expect_identical(start_of(y = cbind(toy$y, toy$z))$group, c(1:4, 1:2))

  from_means <- start_of(mu_start = c(0, -10, 10, 99))
  expect_identical(from_means$observation, toy$oc)
  expect_equal(c(from_means$root)^2, c(unname(tapply(toy$y, toy$oc, var)), 0.001))
  from_variances <- start_of(sigma2_start = 1:4, warmstart = FALSE)
  expect_equal(c(from_variances$mean), c(mean(toy$y), 0, 0, 0))
  expect_equal(c(from_variances$root)^2, 1:4)
})

test_that("the first draw shows the start", {
  toy <- compat_toy()
  first <- function(name, ...) compat_fit(name, nrep = 1, burn = 0, ...)$sim
  # A sweep precedes the first draw, and now and then it splits a cluster.
  kept <- vapply(1:9, function(seed) {
    sim <- first(
      "sample_fSAN_sparsemix",
      mu_start = c(50, 50, 10, 50, -10, 50, 0, 50), sigma2_start = rep(1, 8L),
      S_start = 5 - toy$dc[1:6], seed = seed
    )
    mean(sim$obs_cluster == c(7, 5, 3)[toy$oc]) > 0.9 &&
      identical(c(sim$distr_cluster), c(5, 5, 5, 5, 4, 4))
  }, logical(1L))
  expect_gt(mean(kept), 0.5)

  starts <- list(
    list(warmstart = FALSE), list(M_start = c(2, rep(1, 179L))), list(maxK = 2),
    list(M_start = toy$oc, mu_start = matrix(0, 8L, 2L), sigma2_start = diag(2) %o% rep(1, 8L))
  )
  for (start in starts) {
    expect_true(all(is.finite(do.call(first, c("sample_mvt_overfiSAN", start))$W[[1L]])))
  }
})

test_that("the multivariate sampler stores precisions and groups from 1", {
  toy <- compat_toy()
  fit <- compat_fit("sample_mvt_overfiSAN", y = 3 * cbind(toy$y, toy$z), group = toy$g - 1)
  expect_equal(fit$params$group, toy$g)
  precisions <- vapply(1:40, function(r) fit$sim$W[[r]][1L, 1L, fit$sim$obs_cluster[r, 1L]], 0)
  expect_equal(median(precisions) * var(3 * toy$y[toy$oc == 1L]), 1, tolerance = 0.3)
})

test_that("only stored draws at a limit raise the warning", {
  expect_warning(
    fit <- compat_fit("sample_CAM", maxL = 3, maxK = 2, .warn = TRUE),
    "maxK.*maxL",
    class = "sanr_warning_truncation"
  )
  expect_identical(fit$warnings, list(top_maxK = 21:60 + 0, top_maxL = 21:60 + 0))
  expect_identical(max(fit$sim$obs_cluster), 3)
  expect_silent(
    fit <- compat_fit("sample_CAM", maxL = 30, maxK = 6, nrep = 400, burn = 300, .warn = TRUE)
  )
  expect_named(fit, c("model", "params", "sim", "time"))
})

test_that("a tiny Dirichlet parameter gives proper weights", {
  sim <- compat_fit("sample_fSAN_sparsemix", alpha = 1e-4, beta = 1e-4, maxL = 10)$sim
  expect_equal(c(colSums(sim$omega)), rep(1, 200L))
})

test_that("estimate_clusters() drops all of the burn-in, and tabulates the cells", {
  toy <- compat_toy()
  fit <- compat_fit("sample_fiSAN_sparsemix")
  fit$sim$obs_cluster <- rbind(matrix(1, 30L, 180L), matrix(toy$oc, 10L, 180L, byrow = TRUE))
  expect_identical(estimate_clusters(fit, ncores = 1)$est_oc, rep(1L, 180L))
  estimate <- estimate_clusters(fit, burnin = 30, ncores = 1)
  expect_identical(estimate$est_oc, toy$oc)
  cell <- toy$y[toy$oc == 3L]
  expect_equal(estimate$clus_means[3L, ], c(NA, mean(cell)))
  expect_equal(estimate$clus_vars[3L, ], c(0, var(cell)))
  expect_error(estimate_clusters(fit, burnin = 40), "burnin", class = "sanr_error_argument")
  expect_output(print(fit), "40 stored draws of 60 sweeps")
  expect_snapshot(estimate)
})
