test_that("the fields are the conjugate updates given XI and RHO", {
  toy <- compat_toy()
  fit <- compat_fit("variational_fSAN", m0 = 1, tau0 = 0.2, lambda0 = 4, gamma0 = 3, beta_bar = 0.1)
  expect_s3_class(fit, c("SANvb", "list"), exact = TRUE)
  expect_named(fit$sim, c("theta_l", "Elbo_val", "XI", "RHO", "beta_bar_lk", "alpha_bar_k"))
  xi <- stacked_xi(fit)
  n <- colSums(xi)
  mean <- (0.2 + colSums(xi * toy$y)) / (0.2 + n)
  rate <- 3 + (colSums(xi * toy$y^2) + 0.2 - (0.2 + n) * mean^2) / 2
  expect_equal(fit$sim$theta_l, unname(cbind(mean, 0.2 + n, 4 + n / 2, rate)))
  expect_equal(fit$sim$beta_bar_lk, 0.1 + crossprod(xi, fit$sim$RHO[toy$g, ]))
  expect_equal(fit$sim$alpha_bar_k, matrix(0.005 + colSums(fit$sim$RHO)))
})

test_that("sticks and concentrations follow conc_par and conc_hyperpar", {
  fixed <- compat_fit("variational_CAM", conc_par = c(2, 3))
  expect_identical(fixed$params[c("alpha", "beta")], list(alpha = 2, beta = 3))
  expect_null(fixed$sim$conc_hyper)
  sizes <- colSums(fixed$sim$RHO)
  expect_equal(fixed$sim$a_tilde_k[, 1L], c(1 + sizes[-5L], 1))
  expect_equal(fixed$sim$b_tilde_k[, 1L], c(2 + 6 - cumsum(sizes)[-5L], 1e-10))
  counts <- crossprod(stacked_xi(fixed), fixed$sim$RHO[compat_toy()$g, ])[, 1L]
  expect_equal(fixed$sim$b_bar_lk[, 1L], c(3 + sum(counts) - cumsum(counts)[-8L], 1e-10))

  sim <- compat_fit("variational_CAM", conc_hyperpar = c(2, 3, 4, 5, NA))$sim
  log_rest <- function(a, b) sum((digamma(b) - digamma(a + b))[-nrow(a), ])
  expect_equal(sim$conc_hyper[, 1L], c(
    2 + 4, 3 - log_rest(sim$a_tilde_k, sim$b_tilde_k),
    4 + 35, 5 - log_rest(sim$a_bar_lk, sim$b_bar_lk)
  ))
  expect_equal(post_sb_weight(matrix(c(1, 1, 1)), matrix(c(1, 3, 0))), matrix(c(4, 1, 3) / 8))
})

test_that("the multivariate fit has the Wishart fields, and can fix alpha", {
  scale <- rbind(c(0.5, 0.1), c(0.1, 0.3))
  fit <- compat_fit("variational_mvt_fiSAN", conc_par = 2, m0 = 1:2, beta0 = 0.1, W0 = scale)
  expect_s3_class(fit, c("SANmvt", "list"), exact = TRUE)
  expect_null(fit$sim$conc_hyper)
  expect_equal(fit$sim$b_tilde_k[[4L]], 2 + sum(fit$sim$RHO[, 5L]))
  expect_identical(as_san_fit(fit)$model$group$concentration, 2)
  atom <- which.max(fit$sim$nul)
  w <- stacked_xi(fit)[, atom]
  n <- sum(w)
  centre <- unname(colSums(w * fit$params$y) / n)
  scatter <- unname(crossprod(sweep(fit$params$y, 2L, centre) * sqrt(w)))
  expect_equal(c(fit$sim$betal[[atom]], fit$sim$nul[[atom]]), c(0.1, 7) + n)
  expect_equal(fit$sim$ml[, atom], (0.1 * 1:2 + n * centre) / (0.1 + n))
  expect_equal(fit$sim$Sl[, , atom], scatter / n)
  shift <- 0.1 * n / (0.1 + n) * tcrossprod(centre - 1:2)
  expect_equal(fit$sim$Wl[, , atom], solve(solve(scale) + scatter + shift))
})

test_that("the ELBO has all its constants", {
  # With one atom and one distribution the bound is the evidence of a normal-inverse-gamma model.
  y <- compat_toy()$y
  rate <- 2 + (sum(y^2) - sum(y)^2 / 180.01) / 2
  evidence <- lgamma(93) - lgamma(3) + 3 * log(2) - 93 * log(rate) + log(0.01 / 180.01) / 2 -
    90 * log(2 * pi)
  for (name in compat_fitters[1:3]) {
    expect_equal(last_elbo(compat_fit(name, maxL = 1, maxK = 1)), evidence)
  }
})

test_that("maxSIM caps the sweeps, and stopping there is reported", {
  y <- with_seed(1, rnorm(180L))
  for (name in compat_fitters) {
    for (cap in c(1, 5)) {
      expect_warning(
        fit <- compat_fit(name, y = y, maxSIM = cap),
        class = "sanr_warning_convergence"
      )
      expect_true(length(fit$sim$Elbo_val) %in% seq_len(cap))
      expect_output(print(fit), "Did not converge")
      expect_false(as_san_fit(fit)$variational$converged)
    }
  }
})

test_that("epsilon, warmstart and verbose take effect", {
  y <- with_seed(1, rnorm(180L) + 0:1 * 2)
  loose <- compat_fit("variational_CAM", y = y, epsilon = 1)
  tight <- compat_fit("variational_CAM", y = y, epsilon = 1e-9, maxSIM = Inf)
  expect_gt(length(tight$sim$Elbo_val), length(loose$sim$Elbo_val))
  expect_lt(abs(diff(tail(c(tight$sim$Elbo_val), 2L))), 1e-9)
  expect_output(print(tight), "Converged")

  cold <- compat_fit("variational_fiSAN", warmstart = FALSE)
  expect_false(cold$sim$Elbo_val[[1L]] == compat_fit("variational_fiSAN")$sim$Elbo_val[[1L]])
  expect_equal(ari(estimate_clustering_vi(cold)$obs_level$OC, compat_toy()$oc), 1)

  expect_silent(compat_fit("variational_fiSAN"))
  lines <- capture_output_lines(fit <- compat_fit("variational_fiSAN", verbose = TRUE))
  expect_length(lines, length(fit$sim$Elbo_val))
})

test_that("each run of a multistart is the single fit with its seed, on any cores", {
  toy <- compat_toy()
  many <- function(...) {
    variational_multistart(toy$y, toy$g, 3, model = "CAM", maxL = 8, maxK = 5, ...)
  }
  seeds <- function(fits) vapply(fits, function(fit) fit$params$seed, numeric(1L))
  fits <- many(root = 10, warmstart = FALSE)
  expect_s3_class(fits, c("multistart", "list"), exact = TRUE)
  single <- compat_fit("variational_CAM", seed = 30, warmstart = FALSE)
  expect_identical(fits[[3L]][1:3], single[1:3])
  forked <- many(root = 10, warmstart = FALSE, cores = 2)
  expect_identical(lapply(forked, `[`, 1:3), lapply(fits, `[`, 1:3))

  large <- many(root = 2e9)
  expect_identical(seeds(large), c(2e9, 4e9, 6e9))
  expect_identical(large[[3L]]$sim, compat_fit("variational_CAM", seed = 6e9)$sim)
  expect_identical(seeds(many(root = 0)), c(1, 2, 3))
  expect_identical(seeds(many(root = 2^53)), c(1, 2, 3))
  drawn <- seeds(withr::with_seed(1, many(root = NULL)))
  expect_equal(drawn, withr::with_seed(1, sample.int(1e5, 1L)) * 1:3)
})

test_that("extract_best() takes the first of the best runs", {
  run <- function(id, trace) list(id = id, sim = list(Elbo_val = matrix(trace)))
  runs <- list(run(1, c(-9, -5)), run(2, c(-3, -4)), run(3, -3))
  expect_identical(extract_best(structure(runs, class = "multistart"))$id, 2)
  expect_warning(expect_identical(extract_best(runs)$id, 2), class = "sanr_warning_argument")
  expect_error(extract_best(1:3), class = "sanr_error_argument")
})

test_that("the clustering describes the input rows, numbered by median", {
  toy <- compat_toy()
  for (name in compat_fitters) {
    result <- estimate_clustering_vi(compat_fit(name, group = letters[toy$g]))
    expect_s3_class(result, c("vi_clustering", "list"), exact = TRUE)
    expect_equal(as.matrix(result$obs_level$Y)[, 1L], toy$y)
    expected <- data.frame(G = letters[toy$g], OC = c(2, 1, 3)[toy$oc], DC = toy$dc)
    expect_identical(result$obs_level[-1L], expected)
    expect_identical(result$dis_level, c(1, 1, 1, 1, 2, 2))
  }
  fit <- compat_fit("variational_fSAN")
  components <- max.col(stacked_xi(fit))
  expect_equal(estimate_clustering_vi(fit, FALSE)$obs_level$OC, as.integer(factor(components)))
})

test_that("clusters with equal medians stay apart", {
  y <- c(rep(c(-1, 0, 1), 20L), rep(c(-21, -20, 0, 20, 21), 12L))
  fit <- compat_fit("variational_fiSAN", y = y, group = rep(1:2, each = 60L))
  expect_setequal(estimate_clustering_vi(fit)$dis_level, 1:2)
})

test_that("the table of atoms has one shape, and the numbering of the clustering", {
  fit <- compat_fit("variational_fiSAN")
  table <- estimate_atoms_weights_vi(fit)
  expect_s3_class(table, c("vi_atoms_weights", "data.frame"), exact = TRUE)
  theta <- fit$sim$theta_l[match(round(table$post_mean, 6L), round(fit$sim$theta_l[, 1L], 6L)), ]
  expect_equal(table$post_var, theta[, 4L] / (theta[, 3L] - 1))
  expect_equal(table$post_weigths_DC1, (c(64, 56, 0) + 0.005) / 120.04, tolerance = 1e-6)
  expect_equal(table$post_weigths_DC2, (c(0, 28, 32) + 0.005) / 60.04, tolerance = 1e-6)

  one_dc <- estimate_atoms_weights_vi(compat_fit("variational_CAM", maxK = 1))
  expect_identical(dim(one_dc), c(3L, 3L))
  expect_false(is.unsorted(one_dc$post_mean))
  one_oc <- compat_fit("variational_fSAN", maxL = 1)
  one_oc$sim$RHO <- diag(5L)[c(1:3, 1:3), ]
  expect_identical(dim(estimate_atoms_weights_vi(one_oc)), c(1L, 5L))

  # The first group has the lower median and the higher mean.
  y <- c(rep(c(-5, -4, 40), 20L), rep(c(4, 5), 30L))
  skewed <- compat_fit("variational_fiSAN", y = y, group = rep(1:2, each = 60L))
  expect_identical(estimate_clustering_vi(skewed)$dis_level, c(1, 2))
  expect_gt(estimate_atoms_weights_vi(skewed)$post_weigths_DC1[[1L]], 0.6)
})

test_that("the summaries print their clusters", {
  fit <- compat_fit("variational_fiSAN")
  expect_snapshot({
    estimate_clustering_vi(fit)
    estimate_atoms_weights_vi(fit)
    print(estimate_atoms_weights_vi(fit), thr = 0.5)
    estimate_atoms_weights_vi(fit)["post_mean"]
  })
})
