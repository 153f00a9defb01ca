survey <- survey_data()
survey$q.1[c(3L, 40L, 41L)] <- NA
fit <- class_fit(survey, 3, 2, formula = . ~ g, na.action = na.pass)

item_densities <- function(probs) {
  y <- as.matrix(survey[1:6])
  apply(probs, 1L, function(p) apply(t(y) * p + (1 - t(y)) * (1 - p), 2L, prod, na.rm = TRUE))
}

test_that("the likelihood is that of the multilevel latent class model, near its maximum", {
  probs <- vapply(atoms(fit)$prob, function(item) item[, "TRUE"], numeric(3L))
  own <- weights(fit)
  expect_equal(
    c(logLik(fit)), plain_log_lik(item_densities(probs), survey$g, own$observation, own$group),
    tolerance = 1e-7
  )
  plain <- function(theta) {
    omega <- proportions(exp(rbind(0, matrix(theta[19:22], 2L))), 2L)
    densities <- item_densities(matrix(plogis(theta[1:18]), 3L))
    plain_log_lik(densities, survey$g, omega, plogis(theta[[23L]] * c(1, -1)))
  }
  odds <- log(own$observation[-1L, ] / rep(own$observation[1L, ], each = 2L))
  theta <- c(qlogis(probs), odds, qlogis(own$group[[1L]]))
  best <- optim(theta, plain, method = "BFGS", control = list(fnscale = -1, maxit = 4L))$value
  expect_lt(best - c(logLik(fit)), 0.5)
  expect_equal(attr(logLik(fit), "df"), 23)
  expect_equal(BIC(fit), -2 * c(logLik(fit)) + 23 * log(600))
  expect_equal(AIC(fit), -2 * c(logLik(fit)) + 46)
})

test_that("a fit has exactly the numbers asked for, also beyond the truth, and does not warn", {
  more <- expect_no_warning(class_fit(survey, 4, 2, formula = . ~ g, na.action = na.pass))
  expect_equal(unlist(glance(more)[c("n_oc", "n_dc")]), c(n_oc = 4L, n_dc = 2L))
  expect_gt(c(logLik(more)), c(logLik(fit)))
  expect_no_match(format(more), "Raise|fills")
  expect_equal(ari(clusters(fit, "group"), 1:24 %% 2L), 1)
})

test_that("a class that nothing belongs to is reported, and impossible numbers are refused", {
  expect_warning(class_fit(toy_data(), 1, 2, formula = x ~ g), class = "sanr_warning_empty")
  expect_error(class_fit(survey, 2, 25, formula = q.2 ~ g), "only 24 groups", class = "sanr_error")
  expect_error(class_fit(survey[1:5, ], 6, 1, formula = q.2 ~ g), "only 5 rows")
  expect_error(fixed_classes(3), "both numbers", class = "sanr_error_argument")
  expect_error(fixed_classes(0, 1), "`oc`", class = "sanr_error_argument")
  expect_error(logLik(given_fit()), "fixed_classes", class = "sanr_error_unsupported")
})

test_that("weights count as copies", {
  counts <- aggregate(list(n = rep(1, 600L)), survey[c(2:4, 7L)], sum)
  formula <- cbind(q.2, q.3, q.4) ~ g
  table <- class_fit(counts, 2, 2, formula = formula, weights = counts$n)
  rows <- class_fit(survey, 2, 2, formula = formula)
  expect_equal(logLik(table), logLik(rows), tolerance = 1e-4)
  expect_equal(elbo(table), elbo(rows), tolerance = 1e-3)
  expect_equal(glance(table)$entropy, glance(rows)$entropy, tolerance = 0.01)
})

test_that("where weights vary, certain labels give the Dirichlet-multinomial likelihood", {
  data <- related_data()
  varying <- class_fit(data, vary = "weights")
  shape <- c(weights(varying, all = TRUE)$observation) * varying$posterior$own$tau
  atom <- fitted_components(varying)$observation
  counts <- table(atom, data$g)
  of_labels <- sum(lgamma(shape + counts) - lgamma(shape)) +
    30 * (lgamma(sum(shape)) - lgamma(sum(shape) + 20))
  atoms <- varying$posterior$atoms
  sds <- c(atoms$root) / sqrt(atoms$df - 2)
  of_rows <- sum(dnorm(data$y, atoms$mean[atom], sds[atom], log = TRUE))
  expect_equal(c(logLik(varying)), of_labels + of_rows, tolerance = 1e-6)
  expect_equal(attr(logLik(varying), "df"), 9)
})

test_that("where means vary, one class gives the likelihood of a random intercept", {
  skip_if_not_installed("nlme")
  data <- with_seed(1, data.frame(g = 1:30, y = rnorm(600L) + rnorm(30L) / 2))
  mixed <- nlme::lme(y ~ 1, data, ~ 1 | g, method = "ML")
  own <- logLik(class_fit(data, 1, 1, vary = "means"))
  expect_lt(abs(c(own) - c(logLik(mixed))), 0.1)
  expect_equal(attr(own, "df"), 3)
})

test_that("every family and method takes fixed classes", {
  for (method in names(quick_methods)) {
    data <- mixed_data(holes = 0.1)
    own <- mixed_fit("mixed", fixed_classes(2, 2), method, data, group_vars = ~ sector)
    expect_gt(ari(clusters(own), mixed_data()$oc), 0.9)
    expect_equal(attr(logLik(own), "df"), 3 + 2 * (5 + 1 + 2 + 1) + 2)
    if (method == "cavi") first <- logLik(own)
    expect_equal(logLik(own), first, tolerance = 0.005)
  }
})

test_that("EM reaches the engine's atoms in families that need several passes", {
  data <- with_seed(1, {
    class <- rep_len(c(0, 0, 1), 600L)
    x <- 30 * class + rt(600L, 3)
    counts <- rnbinom(1200L, 4, mu = 5 + 200 * class)
    z <- replace(x + rnorm(600L, 0, 0.3), runif(600L) < 0.4, NA)
    data.frame(g = 1:10, x, z, a = counts[1:600], b = counts[601:1200])
  })
  formulas <- list(student = x ~ g, gaussian = cbind(x, z) ~ g, negative_binomial = cbind(a, b) ~ g)
  for (family in names(formulas)) {
    own <- class_fit(data, 2, 1, formula = formulas[[family]], family = family, na.action = na.pass)
    engine <- suppressWarnings(classes = "sanr_warning_truncation", san(
      formulas[[family]], data, fsan(2, 1, b = 0.5), method = cavi(start = own, refine = FALSE),
      family = family, na.action = na.pass, seed = 1
    ))
    expect_equal(elbo(own), elbo(engine), tolerance = 2e-4)
  }
})

test_that("the entropy and the summary describe the probabilities", {
  probs <- cluster_probs(fit)
  expect_equal(glance(fit)$entropy, 1 + sum(probs * log(probs)) / (600 * log(3)))
  classes <- summary(fit)$classes$observation
  expect_equal(classes$shares$share, unname(colMeans(probs)))
  expect_equal(c(classes$mean_probs), c(rowsum(probs, clusters(fit)) / tabulate(clusters(fit))))
  expect_output(print(summary(fit)), "Shares of the OCs.*entropy")
})

test_that("the error of a share allows for estimating the classes", {
  data <- with_seed(1, data.frame(y = rnorm(3000L, 2.8 * rbinom(3000L, 1L, 0.4)), g = 1L))
  own <- class_fit(data, 2, 1)
  deviance <- function(p) {
    -sum(log(p[1L] * dnorm(data$y, p[2L], p[3L]) + (1 - p[1L]) * dnorm(data$y, p[4L], p[5L])))
  }
  found <- atoms(own)
  theta <- c(weights(own)$observation[[1L]], rbind(c(found$mean), c(found$sd)))
  expected <- sqrt(solve(optimHess(theta, deviance))[[1L]])
  expect_gt(expected, 1.5 * sqrt(0.24 / 3000))
  expect_equal(share_errors(own, "observation")$std.error / expected, c(1, 1), tolerance = 0.1)
})

test_that("clusters of a few rows leave the errors of the shares bounded", {
  few <- class_fit(transform(iris, g = 1:15), 12, 1, formula = cbind(Sepal.Length, Sepal.Width) ~ g)
  expect_lt(max(share_errors(coarsen(few, oc = 3), "observation")$std.error), 0.25)
})

comparison <- compare_classes(fit, 2:4, 1:2, folds = 2, method = cavi(starts = 1), threads = 1)

test_that("a comparison finds the true numbers, and agrees with the fit", {
  expect_named(comparison[1:6], c("oc", "dc", "log_lik", "bic", "entropy", "held_out"))
  best <- comparison[which.min(comparison$bic), ]
  expect_equal(c(best$oc, best$dc), c(3L, 2L))
  expect_equal(best$bic, BIC(fit), tolerance = 1e-4)
  expect_gt(best$held_out, max(comparison$held_out[comparison$oc == 2L | comparison$dc == 1L]))
  expect_true(all(comparison$held_out < comparison$log_lik / 600 + 0.05))
  expect_output(print(comparison), "fixed_classes(oc = 3, dc = 2)", fixed = TRUE)
  expect_equal(nrow(ggplot2::layer_data(plot(comparison), 2L)), 18L)
  expect_error(compare_classes(fit, dc = 25), "only 24 groups", class = "sanr_error_argument")
  expect_error(compare_classes(fit, oc = 2.5), "`oc`", class = "sanr_error_argument")
})

test_that("folds hold each copy out once, but for one in each group", {
  data <- list(y = matrix(0, 6L), group = c(1L, 1L, 2L, 2L, 2L, 3L), weights = c(7, 1, 1, 1, 4, 1))
  held <- with_seed(1, held_shares(data, 3L)) * data$weights
  expect_equal(c(rowsum(rowSums(held), data$group)), c(7, 5, 0))
  expect_equal(colSums(held), c(4, 4, 4))
})

test_that("a comparison shows progress, and is the same on workers", {
  compare <- function(...) {
    compare_classes(fit, 2:3, 2, folds = 0, method = cavi(starts = 1), threads = 1, ...)
  }
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  expect_output(here <- compare(progress = TRUE), "500/1000")
  skip_if_not_installed("future")
  skip_if_not(future::supportsMulticore())
  withr::local_options(mc.cores = 2L)
  before <- future::plan(future::multicore, workers = 2L)
  withr::defer(future::plan(before))
  expect_identical(compare(progress = FALSE), here)
})
