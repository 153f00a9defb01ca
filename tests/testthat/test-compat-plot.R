layer_of <- function(figure, geom) {
  geoms <- vapply(figure$layers, function(layer) class(layer$geom)[[1L]], character(1L))
  ggplot2::layer_data(figure, max(which(geoms == geom)))
}

test_that("a variational fit shows its ELBO and its atoms", {
  withr::local_pdf(NULL)
  fit <- compat_fit("variational_CAM")
  expect_silent(figures <- plot(fit, main = "Toy"))
  expect_equal(layer_of(figures[[1L]], "GeomLine")$y, c(fit$sim$Elbo_val))
  lines <- layer_of(figures[[2L]], "GeomHline")$yintercept
  expect_equal(lines, estimate_atoms_weights_vi(fit)$post_mean)
  expect_identical(figures[[1L]]$labels$title, "Toy")

  table <- estimate_atoms_weights_vi(fit)
  figure <- plot(table, DC_num = 2, lim = 5)[[1L]]
  expect_equal(layer_of(figure, "GeomPoint")$y, table$post_weigths_DC2)
  curve <- layer_of(figure, "GeomLine")
  expect_equal(c(range(curve$x), max(curve$y)), c(range(table$post_mean) + c(-5, 5), 1))
  expect_error(plot(table, DC_num = 3), "DC_num", class = "sanr_error_argument")
  expect_warning(plot(table, pch = 2), class = "sanr_warning_argument")
})

test_that("a multistart shows its traces or its times", {
  withr::local_pdf(NULL)
  runs <- lapply(c(2, 8, 1), function(atoms) compat_fit("variational_fSAN", maxL = atoms))
  class(runs) <- "multistart"
  steps <- seq_along(runs[[2L]]$sim$Elbo_val)
  expect_equal(layer_of(plot(runs)[[1L]], "GeomLine")$x, log10(steps))
  expect_equal(layer_of(plot(runs, log_scale_iter = FALSE)[[1L]], "GeomLine")$x, steps)
  expect_equal(layer_of(plot(runs, "time")[[2L]], "GeomPoint")$y, run_seconds(runs))
  expect_output(print(runs), "Best: run 2")
})

test_that("a clustering shows the chosen DCs, even of one group", {
  withr::local_pdf(NULL)
  toy <- compat_toy()
  clustering <- estimate_clustering_vi(compat_fit("variational_fiSAN", group = pmin(toy$g, 5)))
  expect_silent(ecdf <- plot(clustering, DC_num = 2)[[1L]])
  expect_equal(range(layer_of(ecdf, "GeomStep")$x), range(toy$y[toy$dc == 2]))
  scatter <- plot(clustering, DC_num = 1, type = "scatter")
  expect_equal(sort(layer_of(scatter[[2L]], "GeomPoint")$y), sort(toy$y[toy$dc == 1]))
  fills <- function(...) layer_of(plot(clustering, type = "box", ...)[[1L]], "GeomRect")$fill
  expect_length(union(fills(), fills(palette_brewed = TRUE)), 4L)
})

test_that("a sampled fit shows the given partition, or estimates one after the burn-in", {
  withr::local_pdf(NULL)
  toy <- compat_toy()
  fit <- compat_fit("sample_fiSAN_sparsemix")
  fit$sim$obs_cluster <- rbind(matrix(1, 30L, 180L), matrix(toy$oc, 10L, 180L, byrow = TRUE))
  means <- function(...) layer_of(plot(fit, ...)[[2L]], "GeomHline")$yintercept
  expect_equal(means("ecdf", burnin = 30), as.vector(tapply(toy$y, toy$oc, mean)))
  expect_equal(means(estimated_clusters = estimate_clusters(fit, ncores = 1)), mean(toy$y))
  expect_error(plot(fit, estimated_clusters = 1), class = "sanr_error_argument")
})

test_that("traceplot() obeys its arguments", {
  withr::local_pdf(NULL)
  fit <- compat_fit("sample_CAM")
  alpha <- c(fit$sim$alpha)
  expect_silent(page <- traceplot(fit, "alpha", trunc_plot = 1)[[1L]])
  expect_equal(page[[1L]]$data$value, alpha)
  expect_equal(layer_of(page[[1L]], "GeomLine")$y, cumsum(alpha) / 1:40)
  expect_equal(page[[2L]]$data$y, density(alpha[-(1:13)])$y)

  page <- traceplot(fit, "alpha", TRUE, FALSE, length_burnin = 20, show_convergence = FALSE)[[1L]]
  expect_equal(layer_of(page[[1L]], "GeomLine")$y, alpha[21:40])
  expect_equal(page[[2L]]$data$y, density(alpha[21:40])$y)

  expect_message(pages <- traceplot(fit, c("mu", "beta"), FALSE, trunc_plot = 3), "3 of the 8")
  expect_identical(lengths(pages), c(1L, 1L))
  expect_equal(pages[[1L]][[1L]]$data$value, c(fit$sim$mu[, 1:3]))
  expect_warning(expect_length(traceplot(fit, "omega"), 0L), class = "sanr_warning_argument")
  expect_error(traceplot(fit, "nu"), "params", class = "sanr_error_argument")

  means <- compat_fit("sample_mvt_overfiSAN")$sim$mu
  expect_equal(draws_by_row(means, "mu")[, "mu[3,2]"], means[3L, 2L, ])
})
