test_that("tidy() has a row for each cluster", {
  fit <- given_fit()
  ocs <- tidy(fit, conf.int = TRUE, conf.level = 0.8)
  expect_named(tidy(fit), c("cluster", "size", "proportion", "mean.x", "mean.z", "sd.x", "sd.z"))
  expect_equal(ocs$proportion, c(84, 64, 32) / 180)
  expect_equal(ocs$mean.z, c(0, -30, 30))
  expect_equal(ocs$conf.high.sd.x, unname(atoms(fit, prob = 0.8)$upper$sd[, "x"]))
  dcs <- tidy(fit, "group", conf.int = TRUE)
  expect_equal(dcs[1:4], data.frame(
    cluster = 1:2, size = c(4L, 2L), proportion = c(2, 1) / 3, observations = c(120L, 60L)
  ))
  expect_equal(dcs$conf.low.weight, unname(weights(fit)$lower$group))
  expect_named(tidy(doubtful_fits(1L)$gibbs.fcam)[4:5], c("mean.u", "sd.u"))
})

test_that("glance() stacks across models and methods", {
  fits <- doubtful_fits()
  rows <- do.call(rbind, lapply(fits, glance))
  expect_identical(rows$method, rep(c("cavi", "gibbs"), 3:4))
  expect_identical(rows$elbo, c(vapply(unname(fits[1:3]), elbo, numeric(1L)), rep(NA, 4L)))
  expect_identical(rows$ndraws, rep(c(NA, 20L), 3:4))
  expect_identical(rows$n_oc, vapply(unname(fits), \(fit) max(clusters(fit)), integer(1L)))
  expect_identical(rows$rhat[[7L]], max(chain_diagnostics(fits[[7L]])$rhat, na.rm = TRUE))
})

test_that("augment() adds the fit's labels to its data", {
  data <- doubtful_data()
  for (fit in doubtful_fits()[c("cavi.fisan", "gibbs.cam")]) {
    added <- augment(fit, data)
    expect_identical(added[1:4], data)
    expect_identical(added$.oc, clusters(fit))
    expect_equal(added$.oc_prob, cluster_probs(fit)[cbind(1:72, clusters(fit))])
    expect_identical(added$.dc, unname(clusters(fit, "group")[data$g]))
    expect_equal(added$.dc_prob, cluster_probs(fit, "group")[cbind(fit$data$group, added$.dc)])
    expect_identical(added$.log_density, predict(fit, type = "density", log = TRUE))
    expect_equal(augment(fit), transform(added, g = factor(g)))
  }
})

test_that("augment() predicts new rows, outliers included", {
  predict <- function(...) despite_far(stats::predict(...))
  augment <- function(...) despite_far(generics::augment(...))
  new <- doubtful_data(seed = 2)[c(1L, 30L, 31L, 70L), ]
  new$g[2:3] <- "new"
  new$u[3:4] <- c(NA, 2000)
  for (fit in doubtful_fits()[c("cavi.fisan", "gibbs.cam")]) {
    added <- augment(fit, newdata = new)
    expect_identical(added$.oc, predict(fit, new))
    expect_equal(added$.oc_prob, predict(fit, new, "prob")[cbind(1:4, added$.oc)])
    expect_identical(added$.dc, unname(predict(fit, new, level = "group")[c("a", "new", NA, "f")]))
    alone <- augment(fit, newdata = as.matrix(new[1:3]))
    expect_identical(alone$.dc, rep(NA_integer_, 4L))
    expect_identical(alone$.oc, predict(fit, new[1:3]))
    expect_identical(dim(augment(fit, newdata = new[0L, ])), c(0L, 9L))
  }
})

test_that("augment() lines up data with dropped rows, and refuses other data", {
  cars <- tibble::as_tibble(transform(mtcars, hp = replace(hp, 2L, NA)))
  fit <- quiet_fit(cars, na.action = na.omit, formula = hp ~ cyl)
  expect_s3_class(augment(fit, cars), "tbl_df")
  expect_identical(augment(fit, cars)$.oc, append(clusters(fit), NA, 1L))
  expect_identical(augment(fit, cars[-2L, ])$.oc, clusters(fit))
  expect_identical(nrow(augment(fit)), 31L)
  expect_error(augment(fit, cars[1:5, ]), "newdata", class = "sanr_error_data")
  expect_error(augment(fit, cars, cars), "not both", class = "sanr_error_argument")
  expect_error(augment(fit, 1:32), "data frame", class = "sanr_error_argument")
})

test_that("augment() refuses as many rows as the fit's if they are not the same", {
  refused <- function(fit, data) {
    expect_error(augment(fit, data), "in their order", class = "sanr_error_data")
  }
  fit <- quiet_fit(mtcars, formula = log(hp) ~ cyl)
  refused(fit, mtcars[order(mtcars$hp), ])
  refused(fit, transform(mtcars, hp = hp + 1))
  refused(fit, mtcars[order(mtcars$cyl), "cyl", drop = FALSE])
  expect_identical(augment(fit, mtcars["wt"])$.oc, unname(clusters(fit)))

  cars <- transform(mtcars, y = hp)
  by_vectors <- san(log(cars$y), cars$cyl, seed = 1, threads = 1)
  refused(by_vectors, cars[32:1, ])
  expect_identical(augment(by_vectors, cars)$.oc, clusters(by_vectors))

  jittered <- withr::with_seed(1, quiet_fit(cars, formula = jitter(hp) ~ cyl))
  expect_identical(augment(jittered, cars)$.oc, unname(clusters(jittered)))
})
