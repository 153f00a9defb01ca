data <- planted_data("measurement", "none", 12L, 50L)
fit <- planted_fit(data, "measurement", method = quick_methods$cavi)
stable <- function(fit, ..., times = 3) stability(fit, ..., times = times, seed = 1, threads = 1)

test_that("plain clusters come back under every kind of resampling", {
  for (resample in c("rows", "groups", "none")) {
    result <- stable(fit, resample)
    expect_identical(result$clusters$returns, rep(1, 6L))
    expect_identical(sum(result$groups$refits), if (resample == "groups") 30 else 36)
  }
  expect_output(print(result), "Every cluster came back.*model_checks")
})

test_that("clusters that the data do not hold are reported, by name", {
  named <- name_clusters(fit, dc = c("a", "b", "c"))
  named$labels$group <- rep(1:3, each = 4L)
  result <- stable(named)
  expect_identical(result$clusters$returns[1:3], c(0, 0, 0))
  # Each false DC shares two of its four groups with a true one.
  expect_equal(result$clusters$jaccard[1:3], rep(2 / 6, 3L))
  expect_identical(result$groups$dc, factor(rep(c("a", "b", "c"), each = 4L)))
  expect_output(print(result), "3 DCs came back in under.*coarsen")
})

test_that("the refits of a coarsened fit are coarsened alike", {
  result <- stable(coarsen(fit, dc = 2, oc = FALSE))
  expect_identical(result$refits[1:2], data.frame(n_dc = rep(2L, 3L), n_oc = 3L))
})

test_that("frequencies are thinned as their rows would be, and every group keeps a row", {
  table <- list(y = cbind(1:3), group = c(1L, 1L, 2L), group_names = 1:2, weights = c(1e4, 1e3, 1))
  part <- with_seed(1, resampled_data(table, "rows", 0.1))
  expect_equal(part$weights, c(1e3, 1e2, 1), tolerance = 0.15)
  expect_identical(part$weights, round(part$weights))
})

test_that("workers give the same result, and progress is shown", {
  rlang::local_options(cli.progress_handlers_only = "logger")
  expect_output(alone <- stable(fit, progress = TRUE), "/1000")
  skip_if_not_installed("future")
  skip_if_not(future::supportsMulticore())
  plan <- future::plan("multicore", workers = 2L)
  withr::defer(future::plan(plan))
  expect_identical(stable(fit), alone)
})

test_that("bad arguments are refused", {
  expect_error(stable(fit, share = 1.2), "share", class = "sanr_error_argument")
  expect_error(stable(fit, method = "cavi"), "method", class = "sanr_error_argument")
  two <- planted_fit(data[data$g <= 2L, ], "measurement", method = quick_methods$cavi)
  expect_error(stable(two, "groups"), "at least 3", class = "sanr_error_unsupported")
})
