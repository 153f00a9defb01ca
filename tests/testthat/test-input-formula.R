test_that("every way to write a formula gives the data of the default method", {
  toy <- toy_data()[c("x", "z", "g")]
  expected <- grouped_data(toy[c("x", "z")], toy$g)[c("y", "group", "group_names", "spread")]
  both <- as.matrix(toy[c("x", "z")])
  forms <- list(
    read_formula(cbind(x, z) ~ g, toy),
    read_formula(cbind(x, z) ~ g, as.list(toy)),
    read_formula(cbind(x, z) ~ g, as.matrix(toy)),
    read_formula(. ~ factor(g), toy),
    read_formula(both ~ toy$g),
    read_formula(cbind(x = x + 0, z) ~ g, toy)
  )
  for (form in forms) {
    expect_identical(form[names(expected)], expected)
  }
})

test_that("formulas that could mislead are refused", {
  toy <- toy_data()
  for (formula in c(~g, x ~ 1, x ~ ., x ~ g + oc, x ~ g:oc, x ~ z | g, x + z ~ g)) {
    expect_error(san(formula, toy), "formula", class = "sanr_error_argument")
  }
  for (formula in c(x ~ (1 | g), x ~ (1 || g), x ~ ((g + oc)), (x + z) ~ g)) {
    expect_error(san(formula, toy), "formula", class = "sanr_error_argument")
  }
  expect_identical(read_formula(cbind(x, factor(oc)) ~ g, toy)$family, c("gaussian", "categorical"))
  expect_error(san(cbind(x, 1:2) ~ g, toy), "same length", class = "sanr_error_data")
  expect_error(san(x ~ absent, toy), "absent", class = "sanr_error_data")
  expect_error(san(x ~ g, "toy"), "`data`", class = "sanr_error_argument")
})

test_that("new rows are transformed with the constants of the fit", {
  toy <- toy_data()
  shift <- 100
  data <- read_formula(
    cbind(scale(x), log(z + shift), I(x - mean(x)), base::scale(z, TRUE)[, 1], poly(z, 2)) ~ g,
    toy
  )
  shift <- 0
  rows <- c(170L, 3L)
  new <- replay(data, toy[rows, c("g", "oc", "z", "x")])
  expect_equal(new$y, data$y[rows, ])
  expect_identical(new$known[new$group], toy$g[rows])
})

test_that("terms that depend on other rows are not applied to new ones", {
  toy <- toy_data()
  standardise <- function(x) (x - mean(x)) / sd(x)
  for (formula in c(rank(x) ~ g, cbind(z, standardise(x)) ~ g, I(x - ave(x, g)) ~ g)) {
    data <- read_formula(formula, toy)
    expect_error(replay(data, toy[1:3, ]), "other rows", class = "sanr_error_unsupported")
  }
  for (formula in c(x ~ cut(z, 3), x ~ as.integer(factor(g + 10)))) {
    data <- read_formula(formula, toy)
    expect_error(replay(data, toy[1:3, ]), "as `group`", class = "sanr_error_unsupported")
    expect_identical(replay(data, toy[1L, ], group = data$group_names[[2L]])$known, 2L)
  }
  for (formula in c(jitter(x) ~ interaction(g, oc), x ~ cut(z, quantile(z) + c(-1, 0, 0, 0, 1)))) {
    expect_false(anyNA(replay(read_formula(formula, toy), toy[1:3, ])$known))
  }
})

test_that("dependence on other rows is found where one row alone does not show it", {
  toy <- toy_data()
  z_score <- function(v) if (sd(v) == 0) 0 * v else (v - mean(v)) / sd(v)
  cap <- function(v) pmin(v, quantile(v, 0.995))
  fill <- function(v) replace(v, is.na(v), mean(v, na.rm = TRUE))
  only_all <- function(v) if (length(v) < 180L) stop("too few") else v / sd(v)
  toy$holed <- replace(toy$x, 77L, NA)
  formulas <- c(
    z_score(x) ~ g, prcomp(cbind(x, z), scale. = TRUE)$x[, 1] ~ g, cap(x) ~ g, fill(holed) ~ g,
    only_all(x) ~ g, cumsum(x) ~ g, resid(lm(x ~ z)) ~ g, jitter(z_score(x)) ~ g
  )
  for (formula in formulas) {
    expect_error(replay(read_formula(formula, toy), toy), "other rows", class = "sanr_error")
  }
  # This one cannot take a single row, but reads no other.
  sums <- read_formula(rowSums(cbind(x, z)[, 1:2]) ~ g, toy)
  expect_identical(replay(sums, toy[1:2, ])$y[, 1L], sums$y[1:2])
})

test_that("errors about new data give remedies that apply to them", {
  toy <- toy_data()
  data <- read_formula(toy$x ~ toy$g)
  expect_identical(replay(data, c(2, 3))$y[, 1L], c(2, 3))
  expect_error(replay(data, c(2, 3), group = "new"), "each row", class = "sanr_error_data")
  expect_error(replay(data, Inf), "to `NA`\\.", class = "sanr_error_missing")
  expect_error(replay(grouped_data(toy$x, toy$g), toy), "a vector", class = "sanr_error_data")
})

test_that("a fit keeps its formula, whatever becomes of the variable that held it", {
  toy <- toy_data()
  given <- x ~ g
  fit <- san(given, toy, seed = 1, threads = 1)
  given <- z ~ oc
  expect_equal(formula(fit), x ~ g, ignore_formula_env = TRUE)
  expect_identical(colnames(update(fit, exp(. / 10) ~ .)$data$y), "exp(x/10)")
  fit <- san(toy$x, toy$g, seed = 1, threads = 1)
  expect_error(formula(fit), "not made from a formula", class = "sanr_error_unsupported")
})

test_that("the terms keep the caller's functions and none of its data", {
  read <- function() {
    bulk <- numeric(1e6)
    unit <- 10
    divide <- function(value) value / unit
    rescale <- function(value) divide(value)
    read_formula(rescale(x) ~ g, toy_data())
  }
  saved <- serialize(read(), NULL)
  expect_lt(length(saved), 2e4)
  expect_identical(replay(unserialize(saved), data.frame(x = 30))$y[[1L]], 3)
})

test_that("a variable that new data lack is never taken from elsewhere", {
  x <- toy_data()$x
  g <- toy_data()$g
  data <- read_formula(sqrt(abs(x)) ~ g)
  expect_error(replay(data, data.frame(z = 1:180)), "column `x`", class = "sanr_error_data")
  expect_null(replay(data, data.frame(x = 1:180))$group)
  subset <- read_formula(x[1:100] ~ g[1:100])
  expect_error(replay(subset, data.frame(x = 1:100)), class = "sanr_error_unsupported")
})

test_that("new data are matched by name, or by position when they have no names", {
  toy <- toy_data()
  data <- grouped_data(toy[c("x", "z")], toy$g, written = alist(group = toy$g))
  expected <- cbind(x = c(1, 2), z = c(3, 4))
  new <- replay(data, data.frame(note = "a", z = 3:4, g = c(9, 2), x = 1:2))
  expect_identical(new$y, expected)
  expect_identical(new$known[new$group], c(NA, 2L))
  expect_identical(replay(data, expected[, 2:1])$y, expected)
  expect_identical(replay(data, data.frame(m = I(expected)))$y, expected)
  expect_identical(replay(data, unname(expected), group = c("3", "3"))$known, 3L)
  expect_identical(dim(replay(data, toy[0L, ])$y), c(0L, 2L))
  expect_error(replay(data, 1:2), "2 responses", class = "sanr_error_data")
  expect_error(replay(data, toy["x"]), "column `z`", class = "sanr_error_data")
  expect_error(replay(data, cbind(x = 1e90, z = 1)), "too far", class = "sanr_error_data")
})

test_that("incomplete new rows are set aside and padded", {
  new <- replay(read_formula(x ~ g, toy_data()), data.frame(x = c(1, NA, 3), g = c(1, 1, NA)))
  expect_identical(pad_rows(new$y[, 1L], new), c(1, NA, NA))
})

test_that("new data are read from the columns that a fit without a formula was given", {
  toy <- transform(toy_data(), y = z, group = 1L)
  all <- rep(TRUE, 180L)
  method <- cavi(effort = 0.01)
  fits <- list(
    san(toy$x, toy$g, method = method),
    san(toy[["x"]], toy[, "g"], method = method),
    san(toy$x[all], factor(toy$g[all]), method = method),
    san(toy[all, ]$x, toy[all, "g"], method = method),
    san(as.matrix(toy$x)[all, ], toy$g, method = method)
  )
  for (fit in fits[1:4]) {
    expect_identical(read_newdata(fit, toy)[c("y", "group")], fit$data[c("y", "group")])
    expect_identical(read_newdata(fit, augment(fit))$y, fit$data$y)
  }
  expect_error(predict(fits[[5L]], toy), "computed from `x`", class = "sanr_error_data")
  crossed <- san(toy$x, interaction(toy$g, toy$oc), method = method)
  expect_error(predict(crossed, toy), "as `group`", class = "sanr_error_data")
})

test_that("new data with part of a group's variables are refused", {
  toy <- toy_data()
  data <- read_formula(x ~ interaction(g, oc), toy)
  expect_error(replay(data, toy[c("x", "g")]), "column `oc`", class = "sanr_error_data")
})

test_that("the columns of a matrix response are matched by name", {
  toy <- toy_data()
  both <- as.matrix(toy[c("x", "z")])
  data <- read_formula(both ~ g, list(both = both, g = toy$g))
  for (newdata in list(list(both = both[, 2:1]), both[, 2:1], toy[c("z", "g", "x")])) {
    expect_identical(replay(data, newdata)$y, data$y)
  }
  renamed <- read_formula(cbind(z = x, x = z) ~ g, toy)
  expect_identical(replay(renamed, toy)$y, renamed$y)
})

test_that("date-time groups are known by their instant, in any time zone", {
  times <- .POSIXct(1e9 + c(0, 0.25, 3600), "UTC")
  data <- grouped_data(1:3, times)
  expect_identical(data$group_names[1:2], paste0("2001-09-09 01:46:40", c("", ".25"), " UTC"))
  expect_identical(replay(data, 1:2, group = .POSIXct(times[2:3], "Etc/GMT-1"))$known, 2:3)
})
