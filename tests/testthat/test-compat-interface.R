test_that("every function has the arguments of the original, in order", {
  expected <- readRDS(sanr_data("saved-fits", "argument-names.rds"))
  expect_length(expected, 16L)
  for (name in names(expected)) {
    expect_identical(names(formals(getExportedValue("sanr", name))), expected[[name]], label = name)
  }
})

test_that("the signatures and defaults stay as scripts know them", {
  classes <- c("SANvb", "multistart", "vi_clustering", "vi_atoms_weights", "SANmcmc")
  names <- c(
    compat_fitters, "variational_multistart", "extract_best", "estimate_clustering_vi",
    "estimate_atoms_weights_vi", compat_samplers, "estimate_clusters", "traceplot",
    paste0("plot.", classes), "print.vi_atoms_weights",
    "sample_fSAN_0.2.0", "sample_fiSAN_0.2.0", "fit_CAM", "fit_fiSAN", "fit_fSAN", "estimate_G",
    "estimate_partition.default", "estimate_partition.SANmcmc", "compute_psm", "compute_postdens",
    "plot_vi_allocation_prob", "plot_sanba_traces", "plot.partition_vi", "plot.SANmcmc_postdens"
  )
  signatures <- vapply(names, function(name) {
    defaults <- vapply(formals(get(name)), deparse1, character(1L))
    paste0(name, "(", toString(sub("=$", "", paste0(names(defaults), "=", defaults))), ")")
  }, character(1L))
  expect_snapshot(writeLines(strwrap(signatures, 90L, exdent = 2L)))
})

test_that("variational results are shaped as the originals", {
  saved <- saved_fits()
  without_trace <- function(fit) {
    expect_identical(ncol(fit$sim$Elbo_val), 1L)
    fit$sim$Elbo_val <- 0
    skeleton(fit)
  }
  for (name in compat_fitters) {
    old <- saved[[name]]
    new <- compat_fit(name, y = old$params$y, group = old$params$group)
    expect_identical(without_trace(new), without_trace(old), label = name)
    expect_equal(new$params, old$params, ignore_attr = "dimnames")
    expect_identical(new$model, old$model)
    expect_gte(last_elbo(new), elbo(as_san_fit(old)) - 1e-4)
  }
  old <- saved$variational_multistart
  new <- variational_multistart(old[[1L]]$params$y, old[[1L]]$params$group, 3, maxL = 8, maxK = 5)
  expect_identical(attributes(new), attributes(old))
  expect_identical(lapply(new, without_trace), lapply(old, without_trace))
  expect_identical(lapply(new, `[[`, "params"), lapply(old, `[[`, "params"))
})

test_that("sampled results are shaped as the originals", {
  saved <- saved_fits()
  for (name in compat_samplers) {
    old <- saved[[name]]
    new <- compat_fit(
      name,
      y = old$params$y, group = old$params$group, maxL = 15, maxK = 15, beta = old$params[["beta"]]
    )
    if (name == "sample_mvt_overfiSAN") {
      old$sim <- old$sim[nzchar(names(old$sim))]
      old$params$group <- old$params$group + 1
    }
    old$warnings <- new$warnings <- attr(new, "group_names") <- NULL
    expect_identical(skeleton(new), skeleton(old), label = name)
    expect_equal(new$params, old$params, ignore_attr = "dimnames")
    expect_identical(new$model, old$model)
  }
})

test_that("summaries of the original fits are the original summaries", {
  saved <- saved_fits()
  expect_equal(estimate_clustering_vi(saved$variational_fiSAN), saved$estimate_clustering_vi)
  expect_equal(
    estimate_atoms_weights_vi(saved$variational_fiSAN), saved$estimate_atoms_weights_vi,
    ignore_attr = "row.names"
  )
  expected <- saved$estimate_clusters
  expected[c("est_oc", "est_dc")] <- lapply(expected[c("est_oc", "est_dc")], as.vector)
  expect_equal(estimate_clusters(saved$sample_fiSAN_sparsemix, ncores = 1), expected)
})

test_that("a seed leaves R's stream alone, and no seed only advances it", {
  for (name in c("variational_fSAN", "sample_fSAN")) {
    withr::local_seed(5)
    before <- .Random.seed
    compat_fit(name, seed = 7.9, warmstart = startsWith(name, "sample"))
    expect_identical(.Random.seed, before)

    drawn <- compat_fit(name, seed = NULL)
    after <- .Random.seed
    expect_equal(drawn$params$seed, withr::with_seed(5, sample.int(10000L, 1L)))
    expect_identical(after, withr::with_seed(5, {
      sample.int(10000L, 1L)
      .Random.seed
    }))
    expect_identical(compat_fit(name, seed = drawn$params$seed + 0.9)$sim, drawn$sim)
    expect_identical(compat_fit(name, seed = -3)$params$seed, -3)
  }
})

test_that("groups can have any labels and sizes, and data few distinct values", {
  y <- c(rep(c(-5, -4), 5L), 5, rep(c(4, 5), 4L), 6)
  codes <- rep(1:3, c(10L, 1L, 9L))
  for (labels in list(c(0, 7, 20), c(0.5, 1.5, 1.7), c("a", "b", "c"), factor(c("x", "y", "z")))) {
    for (name in c("variational_fiSAN", "sample_fiSAN_sparsemix")) {
      fit <- compat_fit(name, y = y, group = labels[codes], maxL = 30)
      coded <- compat_fit(name, y = y, group = codes, maxL = 30)
      expect_identical(fit$sim, coded$sim)
      expect_named(clusters(as_san_fit(fit), "group"), as.character(labels))
    }
  }
  expect_identical(
    compat_fit("variational_CAM", y = data.frame(y), group = codes)$sim,
    compat_fit("variational_CAM", y = y, group = codes)$sim
  )
})

test_that("bad input is refused under the name that the caller used", {
  refused <- function(name, ..., class = "sanr_error_argument") {
    expect_error(compat_fit(name, ...), ...names()[[1L]], class = class)
  }
  refused("variational_CAM", conc_par = 1)
  refused("variational_CAM", conc_hyperpar = c(1, 1, 1, -1))
  refused("variational_fiSAN", maxL = 0.5)
  refused("variational_fiSAN", gamma0 = 0)
  refused("variational_fiSAN", maxSIM = 0)
  refused("variational_fiSAN", y = NULL)
  refused("variational_fSAN", alpha_bar = NA)
  refused("variational_fSAN", y = cbind(1:180, 180:1), class = "sanr_error_data")
  refused("variational_mvt_fiSAN", W0 = diag(3))
  refused("variational_mvt_fiSAN", nu0 = 1)
  refused("variational_mvt_fiSAN", m0 = 1:3)
  refused("sample_CAM", burn = 60)
  refused("sample_CAM", nrep = NULL)
  refused("sample_CAM", maxK = 257)
  refused("sample_CAM", hyp_beta2 = -1)
  refused("sample_fSAN", eps_alpha = 0)
  refused("sample_fSAN", nclus_start = 9)
  refused("sample_fSAN", S_start = c(0:4, 5))
  refused("sample_fSAN", M_start = 1:180)
  refused("sample_fSAN", mu_start = 1:3)
  refused("sample_fSAN", sigma2_start = numeric(8L))
  expect_error(variational_fiSAN(1:4, 1:4, conc_hyperpar = NULL), class = "sanr_error_argument")
  expect_error(compat_fit("sample_CAM", nrep = 1e9), class = "sanr_error_size")
  expect_error(sample_CAM(9, 1, c(1, NA, 3), 1:3), "row 2", class = "sanr_error_missing")
})

test_that("values are coerced as the other packages coerce them", {
  same <- function(fit, name, loose, strict) {
    parts <- function(args) do.call(fit, c(list(name), args))[c("params", "sim")]
    expect_identical(parts(loose), parts(strict))
  }
  same(
    compat_fit, "sample_CAM",
    list(nrep = 60.5, burn = 100 / 3, maxL = 8.2, nclus_start = 3.5, progress = 0, seed = "2"),
    list(burn = 33, nclus_start = 3, seed = 2)
  )
  same(compat_fit, "variational_CAM", list(warmstart = 0, verbose = "F"), list(warmstart = FALSE))
  same(sanba_toy_fit, "CAM", list(verbose = 0, n_runs = 2.5), list(n_runs = 2))
  expect_warning(fit <- sanba_toy_fit("CAM", prior = list(m0 = 1:2)), "first value of `m0`")
  expect_identical(fit$params$m0, 1)
  expect_warning(sanba_toy_fit("CAM", prior = list(1)), "no name", class = "sanr_warning_argument")
  expect_identical(match_choice(NULL, c("VI", "MCMC")), "VI")

  fit <- compat_fit("sample_CAM", nclus_start = c(-10, 0, 10))
  expect_identical(estimate_clusters(fit, -1, 1.5), estimate_clusters(fit, 0, 1))
  expect_identical(compute_psm(fit, 1, 0, 0, 1), compute_psm(fit, TRUE, FALSE, FALSE, 1))
  expect_named(trace_columns(fit$sim, "sigma", compat_cap(Inf)), sprintf("sigma2[%d]", 1:8))
  withr::local_options(sanr.SANple = "0.2.0")
  fit <- sample_fSAN(9, 1, 1:6, rep(1:2, 3L), alpha = NULL, beta = NULL, progress = FALSE)
  expect_identical(fit$params[c("alpha", "beta")], list(alpha = 1, beta = 1))
})

test_that("estimate_G() orders its columns by their means", {
  # The first group has the lower median and the higher mean.
  y <- c(rep(c(-5, -4, 40), 20L), rep(c(4, 5), 30L))
  table <- estimate_G(fit_fiSAN(y, rep(1:2, each = 60L), vi_param = list(maxL = 8, seed = 1)))
  means <- c(table$post_mean %*% cbind(table$post_weights_DC1, table$post_weights_DC2))
  expect_equal(means, c(4.5, 31 / 3), tolerance = 0.02)
})
