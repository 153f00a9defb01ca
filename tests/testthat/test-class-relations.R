rows <- related_data()
fit <- class_fit(rows)
rows$label <- factor(clusters(fit))

test_that("separate classes give the multinomial regression, with errors clustered by group", {
  skip_if_not_installed("nnet")
  found <- class_regression(fit, ~ x + treated, rows)
  plain <- nnet::multinom(label ~ x + treated, rows, trace = FALSE, reltol = 1e-14, Hess = TRUE)
  expect_equal(coef(found), coef(plain), tolerance = 1e-4)
  x <- model.matrix(plain)
  scores <- rowsum(cbind(residuals(plain)[, 2L] * x, residuals(plain)[, 3L] * x), rows$g)
  expected <- vcov(plain) %*% crossprod(scores) %*% vcov(plain) * 30 / 29
  expect_equal(vcov(found), expected, tolerance = 1e-4)
  table <- tidy(found, conf.int = TRUE)
  expect_named(table[1:4], c("class", "term", "estimate", "std.error"))
  expect_equal(unname(confint(found)[, 2L]), table$estimate + qt(0.975, 28) * table$std.error)
  expect_equal(rownames(confint(found, "x")), c("2:x", "3:x"))
  against <- class_regression(fit, ~ x + treated, rows, reference = 2)
  expect_equal(coef(against)["1", ], -coef(found)["2", ], tolerance = 1e-6)
  expect_output(print(found), "600 rows as clustered in 30 groups")
})

test_that("the units of a covariate do not matter", {
  slopes <- function(formula) tidy(class_regression(fit, formula, rows))[c(2L, 4L), "statistic"]
  expect_equal(slopes(~ I(1e9 + 1e6 * x)), slopes(~ x), tolerance = 1e-5)
})

test_that("separate classes give the plain means and proportions", {
  found <- class_outcomes(fit, z ~ 1, rows)
  expect_named(found[1:3], c("class", "estimate", "std.error"))
  expect_equal(found$estimate, unname(coef(lm(z ~ 0 + label, rows))))
  expect_lt(glance(found)$p.value, 1e-6)
  rows$band <- cut(rows$z, 3L)
  both <- class_outcomes(fit, ~ band + I(x > 0), rows)
  expected <- c(proportions(table(rows$label, rows$band), 1L), tapply(rows$x > 0, rows$label, mean))
  expect_equal(both$estimate, unname(expected), tolerance = 1e-6)
  expect_equal(glance(both)$df, c(4L, 2L))
  expect_output(print(both), "Equal means of band")
})

test_that("separate DCs give the logistic regression and Welch's test", {
  data <- transform(rows, y = 40 * (g <= 12L) + x)
  own <- class_fit(data, 2, 2)
  groups <- with_seed(1, data.frame(g = 30:1, u = rnorm(30L) + (30:1 <= 12L)))
  is_second <- groups$g <= 12L
  expect_equal(
    c(coef(class_regression(own, ~ u, groups, "group"))),
    unname(coef(glm(is_second ~ u, binomial, groups))), tolerance = 1e-5
  )
  welch <- t.test(u ~ is_second, groups)
  found <- class_outcomes(own, ~ u, groups, "group")
  expect_equal(found$estimate, unname(welch$estimate), tolerance = 1e-6)
  expect_equal(glance(found)$p.value, welch$p.value, tolerance = 1e-5)
  expect_error(class_regression(own, ~ z, data, "group"), "varies within", class = "sanr_error")
})

test_that("where classes overlap the estimates are right, and those from labels are not", {
  data <- with_seed(2, {
    x <- rnorm(12000L)
    class <- rbinom(12000L, 1L, plogis(x - 0.3))
    data.frame(y = rnorm(12000L, 2.4 * class), g = 1:60, x, z = rnorm(12000L, class))
  })
  own <- class_fit(data, 2, 1)
  expect_lt(glance(own)$entropy, 0.65)
  expect_equal(coef(class_regression(own, ~ x, data))[[2L]], 1, tolerance = 0.08)
  expect_lt(coef(glm(clusters(own) == 2L ~ x, binomial, data))[[2L]], 0.8)
  expect_equal(diff(class_outcomes(own, ~ z, data)$estimate), 1, tolerance = 0.06)
  expect_lt(diff(tapply(data$z, clusters(own), mean)), 0.85)
})

test_that("sampling weights on any scale give the weighted estimates", {
  skip_if_not_installed("nnet")
  rows$w <- exp(rows$z / 3)
  fit <- class_fit(rows, sampling_weights = 5000 * rows$w)
  rows$label <- factor(clusters(fit))
  plain <- nnet::multinom(label ~ x, rows, weights = w, trace = FALSE, reltol = 1e-14)
  expect_equal(coef(class_regression(fit, ~ x, rows)), coef(plain), tolerance = 1e-4)
  expected <- coef(lm(z ~ 0 + label, rows, weights = w))
  expect_equal(class_outcomes(fit, ~ z, rows)$estimate, unname(expected), tolerance = 1e-6)
})

test_that("no number is given in silence where there is none to give", {
  rows$flag <- rows$label != 3L & rows$x > 0.5
  expect_warning(found <- class_regression(fit, ~ flag, rows), class = "sanr_warning_separation")
  expect_equal(is.na(tidy(found)$estimate), c(FALSE, FALSE, FALSE, TRUE))
  expect_equal(is.na(tidy(found)$std.error), c(FALSE, FALSE, FALSE, TRUE))
  expect_warning(class_regression(fit, ~ class, rows), class = "sanr_warning_separation")
  expect_warning(class_outcomes(fit, ~ y, rows), "used `y`", class = "sanr_warning_data")

  rows$z[rows$label == 2L] <- NA
  for (relate in c(class_regression, class_outcomes)) {
    expect_error(suppressMessages(relate(fit, ~ z, rows)), "OC 2 is empty", class = "sanr_error")
    expect_error(relate(fit, ~ x, rows[-1L, ]), "does not match", class = "sanr_error_data")
    expect_error(relate(fit, ~ treated, rows, "group"), "only one DC", class = "sanr_error_design")
  }
  expect_error(class_regression(fit, ~ factor(g), rows), "no residual degrees")
  expect_error(class_outcomes(fit, x ~ treated, rows), "only outcomes", class = "sanr_error")

  rows$z[rows$label == 2L & rows$g == 1L] <- rows$x[rows$label == 2L & rows$g == 1L]
  expect_warning(found <- suppressMessages(class_outcomes(fit, ~ z, rows)), "in one group")
  expect_equal(is.na(found$std.error), c(FALSE, TRUE, FALSE))
  expect_output(print(found), "too few groups")
})

# Each function on a fit, checked against its labels.
expect_relates <- function(fit) {
  names <- cluster_names(fit, "observation")
  groups <- data.frame(group = fit$data$group_names, u = sin(seq_along(fit$data$group_names)))
  found <- abundance(fit)
  testthat::expect_equal(as.character(unique(found$oc)), names)
  testthat::expect_equal(c(rowsum(found$share, found$group)), rep(1, nrow(groups)))
  testthat::expect_true(all(found$lower <= found$share & found$share <= found$upper))
  testthat::expect_true(all(is.finite(suppressMessages(dc_differences(fit))$effect)))
  if (length(names) > 1L) {
    quietly <- function(code) suppressWarnings(code, classes = "sanr_warning")
    testthat::expect_true(all(is.finite(quietly(test_abundance(fit, ~ u, groups))$estimate)))
    testthat::expect_equal(as.character(quietly(class_outcomes(fit, ~ u, groups))$class), names)
    testthat::expect_equal(rownames(coef(quietly(class_regression(fit, ~ u, groups)))), names[-1L])
  }
}

test_that("fits of every kind, and saved ones, can be related to other variables", {
  for (format in 1:2) {
    for (saved in readRDS(test_path("fixtures", sprintf("format-%d.rds", format)))) {
      expect_relates(check_fit(saved$fit))
    }
  }
  for (family in names(family_registry())) {
    data <- mixed_data()[c("visits", "calls", "g")]
    if (family_kinds(family) == "category") data[1:2] <- lapply(data[1:2] %/% 4L, pmin, 3L)
    expect_relates(class_fit(data, 2, 2, formula = . ~ g, family = family))
  }
})

test_that("a coarsened and named fit gives the results of its unions", {
  joined <- name_clusters(coarsen(fit, FALSE, list(1L, 2:3)), oc = c("low", "high"))
  expect_relates(joined)
  label <- clusters(joined)
  expect_equal(abundance(joined)$count, c(table(label, rows$g)), tolerance = 1e-6)
  expect_equal(class_outcomes(joined, ~ z, rows)$estimate, unname(c(tapply(rows$z, label, mean))))
  expect_equal(levels(tidy(class_regression(joined, ~ x, rows))$class), c("low", "high"))
})
