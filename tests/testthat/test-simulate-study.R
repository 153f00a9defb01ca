test_that("a study has six equal groups with the paper's clusters", {
  study <- simulate_study(10, seed = 1)
  expect_named(study, c("y", "group", "oc", "dc"))
  expect_null(dim(study$y))
  expect_identical(study$group, rep(1:6, each = 10L))
  expect_identical(study$dc, rep(1:3, each = 20L))
  expect_identical(study$oc, rep(c(1L, 2L, 1L, 2L, 3L, 4L, 3L, 4L, 5L, 5L, 5L, 5L), each = 5L))
})

test_that("several responses form one matrix column, whatever the group size", {
  for (n in 1:3) {
    study <- simulate_study(n, d = 3, seed = 1)
    expect_identical(dim(study$y), c(6L * n, 3L))
    expect_identical(colnames(study$y), c("y1", "y2", "y3"))
  }
  expect_identical(study$oc[study$group == 1L], c(1L, 1L, 2L))
})

test_that("the atoms have the paper's means and covariances", {
  moments <- function(study) {
    lapply(split.data.frame(as.matrix(study$y), study$oc), stats::cov.wt)
  }
  univariate <- moments(simulate_study(20000, seed = 1))
  trivariate <- moments(simulate_study(20000, d = 3, seed = 1))
  means <- c(-5, -2, 2, 5, 0)
  correlations <- list(c(0, 0), c(0.25, 0), c(0, 0), c(0.5, 0.5), c(0.85, 0.85))
  for (atom in 1:5) {
    expect_lt(max(abs(c(univariate[[atom]]$center, trivariate[[atom]]$center) - means[atom])), 0.02)
    expect_lt(abs(univariate[[atom]]$cov - 0.36), 0.015)
    expect_lt(max(abs(trivariate[[atom]]$cov - 0.2 * toeplitz(c(1, correlations[[atom]])))), 0.01)
  }
})

test_that("the true densities are the paper's mixtures", {
  x <- seq(-7, 7, by = 0.5)
  expect_equal(unname(study_density(x, "dc")), cbind(
    (dnorm(x, -5, 0.6) + dnorm(x, -2, 0.6)) / 2,
    (dnorm(x, 2, 0.6) + dnorm(x, 5, 0.6)) / 2,
    dnorm(x, 0, 0.6)
  ))
  expect_equal(
    study_density(cbind(0.3, -0.1))[[1L, "5"]],
    dnorm(0.3, 0, sqrt(0.2)) * dnorm(-0.1, 0.85 * 0.3, sqrt(0.2 * (1 - 0.85^2)))
  )
})

test_that("the design matches the authors' replicates", {
  for (d in c(1, 5)) {
    theirs <- readRDS(sanr_data("simulation", sprintf("d%d-n50.rds", d)))
    y <- do.call(rbind, lapply(theirs$y, as.matrix))
    design <- study_design(d)
    for (atom in 1:5) {
      rows <- y[rep(theirs$oc, length(theirs$y)) == atom, , drop = FALSE]
      expect_lt(max(abs(colMeans(rows) - design$mean[[atom]])), 0.05)
      expect_lt(max(abs(cov(rows) - design$covariance[[atom]])), 0.03)
    }
  }
})

test_that("a seed fixes the data and leaves R's stream alone", {
  withr::local_seed(1)
  stream <- .Random.seed
  study <- simulate_study(5, seed = 7)
  expect_identical(.Random.seed, stream)
  expect_identical(simulate_study(5, seed = 7), study)
  expect_false(identical(simulate_study(5, seed = 8), study))
  expect_identical(withr::with_seed(2, simulate_study(5)), withr::with_seed(2, simulate_study(5)))
})

test_that("bad sizes are refused", {
  expect_error(simulate_study(0), "`n`", class = "sanr_error_argument")
  expect_error(simulate_study(1e9), "`n`", class = "sanr_error_argument")
  expect_error(simulate_study(10, d = 1.5), "`d`", class = "sanr_error_argument")
})
