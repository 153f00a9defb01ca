checks_of <- function(kind, fault, ..., data = planted_data(kind, fault, 18L)) {
  model_checks(planted_fit(data, kind, ...), nsim = 40, seed = 1, threads = 1)
}

failed <- function(checks) {
  unique(trimws(paste(checks$check, checks$response))[checks$p_adjusted < 0.05])
}

test_that("no check fails under the true model", {
  for (kind in c("measurement", "count", "category")) {
    checks <- checks_of(kind, "none")
    expect_identical(failed(checks), character())
  }
  expect_output(print(checks), "none failed.*stability\\(fit\\)")
  expect_identical(sum(checks$check == "pair" & checks$by == "replicates"), 15L)
})

test_that("two related items are found, whether or not the fit spends OCs on them", {
  expect_identical(failed(checks_of("category", "pair")), "pair y.1, y.3")
  few <- checks_of("category", "pair", fixed_classes(3, 3))
  expect_identical(few$response[which.min(few$p_value)], "y.1, y.3")
  expect_output(print(few), "y.1\\s+with\\s+y.3.*Combine")
  expect_draws(plot(few))
  expect_s3_class(few[1:2, ], "data.frame", exact = TRUE)
})

test_that("heavy tails and overdispersion are found, though spare OCs hide them", {
  faults <- c(measurement = "tails", count = "dispersion")
  for (kind in names(faults)) {
    data <- planted_data(kind, faults[[kind]], 18L, 100L)[c("y.2", "g")]
    checks <- checks_of(kind, data = data)
    expect_identical(failed(checks[checks$by == "refit", ]), paste(faults[[kind]], "y.2"))
    expect_output(print(checks), "student|negative_binomial")
  }
})

test_that("groups that vary are found, until the model lets them", {
  data <- planted_data("measurement", "shares", 18L, 100L)
  expect_identical(failed(checks_of("measurement", data = data)), "shares")
  varying <- checks_of("measurement", model = fisan(vary = "weights"), data = data)
  expect_identical(failed(varying), character())
  expect_true("means" %in% failed(checks_of("measurement", "means")))
})

test_that("a spike that no atom fits fails the check of the margin", {
  data <- planted_data("count", "none", 18L)
  data$y.1[data$y.1 %% 2L == 1L] <- data$y.1[data$y.1 %% 2L == 1L] %/% 10L * 10L
  expect_true("margin y.1" %in% failed(checks_of("count", data = data)))
})

test_that("a table of frequencies is checked as the rows that it stands for", {
  rows <- planted_data("category", "none", 9L, 200L)
  table <- stats::aggregate(list(n = rep(1, nrow(rows))), rows, sum)
  fit <- planted_fit(table[names(rows)], "category", weights = table$n)
  sample <- with_seed(1, working_sample(fit, 5000L))
  expect_identical(tabulate(sample$at), as.integer(table$n))
  expect_identical(failed(model_checks(fit, 40, seed = 1, threads = 1)), character())
  expect_equal(nrow(with_seed(1, working_sample(fit, 450L))$y), 450, tolerance = 0.03)
})

test_that("sampling weights thin the rows, and never repeat one", {
  data <- list(y = cbind(1:4000), group = rep(1L, 4000L), group_names = "a")
  data$sampling_weights <- rep(c(10, 40), 2000L)
  at <- with_seed(1, unweighted_sample(data, Inf))$at
  expect_identical(anyDuplicated(at), 0L)
  expect_equal(mean(at %% 2L == 0L), 0.8, tolerance = 0.04)
})

test_that("the tail beyond the replicates is that of a prediction interval", {
  reference <- c(1, 2, 4, 7, 9)
  end <- stats::predict(stats::lm(reference ~ 1), data.frame(x = 1), interval = "prediction")
  expect_equal(upper_tail(end[, "upr"], reference), 0.025)
  expect_equal(upper_tail(9, reference), 0.2)
  expect_equal(upper_tail(c(1, 2), rep(1, 9)), c(1, 0.1))
})

test_that("a seed fixes the checks, and bad arguments are refused", {
  fit <- mixed_fit()
  check <- function(...) model_checks(fit, 20, refit = FALSE, seed = 2, ...)
  expect_identical(check(threads = 2), check(threads = 1))
  expect_error(model_checks(fit, nsim = 5), "nsim", class = "sanr_error_argument")
  expect_error(model_checks(fit$data), "a fit from", class = "sanr_error_argument")
})
