test_that("replicates follow the predictive density of their group", {
  axis <- seq(-12, 12, length.out = 301L)
  for (fit in doubtful_fits()[c("cavi.fisan", "cavi.cam", "gibbs.fsan", "gibbs.fcam")]) {
    replicates <- simulate(fit, 1000, seed = 1)
    # The chance of a box around a diagonal corner also tests the correlation.
    box <- list(u = 50 + 100 * (axis[axis < 1] + 0.04), w = 50 + 3 * (axis[axis > 1] - 0.04))
    pair <- density(fit, c("u", "w"), groups = c("a", "c"), grid = box)
    for (group in c("a", "c")) {
      y <- do.call(rbind, lapply(replicates, \(y) y[doubtful_data()$g == group, ]))
      inside <- y[, "u"] < max(box$u) + 4 & y[, "w"] > min(box$w) - 0.12
      expect_lt(abs(mean(inside) - sum(pair$density[pair$group == group]) * 8 * 0.24), 0.012)
    }
  }
})

test_that("each replicate has its own draw of the parameters", {
  fit <- quiet_fit(data.frame(x = qnorm(ppoints(40L)), g = 1:2), model = fisan(L = 1, K = 1))
  q <- fit$variational$atoms
  variance <- c(q$root)^2 / (q$df - 2)
  means <- vapply(simulate(fit, 4000, seed = 1), mean, numeric(1L))
  expect_equal(var(means) / (variance * (1 / 40 + 1 / q$kappa)), 1, tolerance = 0.08)
})

test_that("replicates are seeded, and shaped like the data", {
  cars <- transform(mtcars, hp = replace(hp, 2L, NA))
  fit <- quiet_fit(cars, na.action = na.exclude, formula = cbind(mpg, hp) ~ cyl)
  withr::local_seed(1)
  replicates <- simulate(fit, 3, threads = 1)
  before <- .Random.seed
  expect_identical(simulate(fit, 3, seed = attr(replicates, "seed"), threads = 2), replicates)
  expect_identical(.Random.seed, before)
  expect_false(identical(simulate(fit, 3)$sim_1, replicates$sim_1))
  expect_identical(dimnames(replicates), list(rownames(cars), paste0("sim_", 1:3)))
  expect_identical(colnames(replicates$sim_3), c("mpg", "hp"))
  expect_identical(unname(complete.cases(replicates$sim_3)), 1:32 != 2L)
  expect_vector(simulate(doubtful_fits(1L)$gibbs.cam)$sim_1, double(), 72L)
  expect_error(simulate(fit, 0), class = "sanr_error_argument")
  expect_error(simulate(fit, 1e9), class = "sanr_error_size")
})

test_that("the seed attribute is that of simulate() for lm()", {
  fit <- doubtful_fits(1L)$gibbs.cam
  line <- stats::lm(weight ~ feed, chickwts)
  withr::local_seed(1)
  expect_identical(attr(simulate(fit, seed = 7), "seed"), attr(simulate(line, seed = 7), "seed"))
  for (kind in c("Mersenne-Twister", "L'Ecuyer-CMRG")) {
    withr::local_seed(1, .rng_kind = kind)
    before <- .Random.seed
    replicates <- simulate(fit)
    expect_identical(attr(replicates, "seed"), before)
    expect_identical(simulate(fit, seed = before), replicates)
    assign(".Random.seed", before, globalenv())
    expect_identical(simulate(fit), replicates)
  }
})
