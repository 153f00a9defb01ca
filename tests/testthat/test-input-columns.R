test_that("values declared missing are missing, in responses, terms, groups and new data", {
  skip_if_not_installed("haven")
  x <- c(1, 99, 3, -8, haven::tagged_na("a"), 6, 7, 8)
  data <- tibble::tibble(
    x = haven::labelled_spss(x, c(refused = 99), na_values = 99, na_range = c(-9, -1)),
    g = haven::labelled_spss(c(1, 1, 1, 2, 2, 2, 9, 2), c(a = 1, b = 2), na_values = 9)
  )
  kept <- c(1, 3, 6, 8)
  reads <- despite_dropped(list(
    read_formula(x ~ g, data, na.omit), grouped_data(data$x, data$g, na.omit),
    grouped_data(data["x"], data$g, na.omit), with(data, read_formula(x ~ g, NULL, na.omit)),
    read_formula(exp(log(x)) ~ haven::as_factor(g), data, na.omit),
    read_formula(sqrt(data$x * data$x) ~ data$g, NULL, na.omit)
  ))
  for (read in reads) {
    expect_equal(as.vector(read$y), kept)
    expect_identical(read$group, c(1L, 1L, 2L, 2L))
  }
  for (read in reads[c(1L, 5L)]) {
    expect_equal(as.vector(replay(read, data)$y), kept)
  }
  expect_error(read_formula(x ~ g, data), "row 2", class = "sanr_error_missing")
  expect_error(ari(data$g, 1:8), class = "sanr_error_missing")
})

test_that("64-bit integers are numbers as responses and exact as groups", {
  skip_if_not_installed("bit64")
  ids <- c("9007199254740993", "-2", "9007199254740992", "-1", NA, "10")
  data <- data.frame(x = bit64::as.integer64(c(-3, 1, 4, 1, 5, 9)), g = bit64::as.integer64(ids))
  read <- despite_dropped(read_formula(cbind(x, x * 0.5, rowSums(cbind(x, 1))) ~ g, data, na.omit))
  x <- c(-3, 1, 4, 1, 9)
  expect_equal(read$y, cbind(x, x / 2, x + 1), ignore_attr = TRUE)
  expect_identical(read$group_names, ids[c(2L, 4L, 6L, 3L, 1L)])
  expect_identical(found_groups(read, data.frame(x = 1:2, g = ids[c(1L, 3L)])), 5:4)
  expect_identical(ari(data$g[c(2L, 4L, 2L, 4L)], c(1, 2, 1, 2)), 1)

  skip_if_not_installed("callr")
  file <- withr::local_tempfile()
  saveRDS(data, file)
  unloaded <- callr::r(function(load, file) {
    eval(load)
    data <- readRDS(file)
    asNamespace("sanr")$grouped_data(data$x, data$g, stats::na.omit)[c("y", "group_names")]
  }, list(load_sanr_call(), file))
  expect_identical(unloaded, list(y = cbind(y = x), group_names = read$group_names))
})

test_that("new data in other units are converted, or refused by name", {
  skip_if_not_installed("units")
  as_unit <- function(x, unit) units::set_units(x, unit, mode = "standard")
  data <- data.frame(x = as_unit(c(1, 2, 4), "m"), g = 1:3)
  with_x <- function(x) replace(data, "x", list(x))
  reads <- list(
    read_formula(x ~ g, data), read_formula(log(as.numeric(x)) ~ g, data),
    read_formula(cbind(x * x, x) ~ g, data), grouped_data(data["x"], data$g)
  )
  for (read in reads) {
    expect_equal(replay(read, with_x(as_unit(data$x, "cm")), group = 1:3)$y, read$y)
    expect_equal(replay(read, with_x(c(1, 2, 4)), group = 1:3)$y, read$y)
    expect_error(replay(read, with_x(as_unit(1:3, "kg"))), "`x`.*kg", class = "sanr_error_data")
  }
  plain <- read_formula(x ~ g, with_x(1:3))
  expect_error(replay(plain, data), "plain numbers", class = "sanr_error_data")
  warm <- grouped_data(as_unit(c(0, 100), "degC"), 1:2)
  expect_equal(replay(warm, as_unit(273.15, "K"))$y[[1L]], 0)

  toy <- transform(toy_data(), x = as_unit(x, "m"))
  fit <- brief_fit(x ~ g, toy)
  expect_equal(density(fit, grid = as_unit(c(0, 500), "cm")), density(fit, grid = c(0, 5)))
})

test_that("durations keep their unit, and dates their class and zone", {
  data <- data.frame(x = as.difftime(c(1, 2, 4), units = "hours"), g = 1:3)
  minutes <- data.frame(x = as.difftime(c(60, 120, 240), units = "mins"))
  for (formula in c(x ~ g, sqrt(as.numeric(x)) ~ g)) {
    read <- read_formula(formula, data)
    expect_equal(replay(read, minutes)$y, read$y)
  }
  data$x <- as.Date("2020-01-01") + c(0, 3, 9)
  expect_error(read_formula(I(x) ~ g, data), "<Date>", class = "sanr_error_data")
  days <- read_formula(as.numeric(x) ~ g, data)
  expect_error(replay(days, list(x = as.POSIXct(data$x))), "`x`", class = "sanr_error_data")
  data$x <- .POSIXct(3600 * 1:3, "UTC")
  hours <- read_formula(as.numeric(format(x, "%H")) ~ g, data)
  expect_identical(replay(hours, list(x = .POSIXct(data$x, "Etc/GMT-5")))$y, hours$y)

  skip_if_not_installed("hms")
  skip_if_not_installed("data.table")
  clock <- grouped_data(data.table::as.ITime(c("01:00:00", "02:00:00")), 1:2)
  expect_equal(replay(clock, hms::hms(hours = 1:2))$y, clock$y)
  expect_equal(replay(clock, minutes$x[1:2])$y, clock$y)
  expect_error(grouped_data(data.table::as.IDate(1:2), 1:2), "IDate", class = "sanr_error_data")
})

test_that("a factor in a term keeps the levels that it had", {
  data <- data.frame(x = factor(c("low", "high", "mid"), c("low", "mid", "high")), g = 1:3)
  read <- read_formula(as.integer(x) ~ g, data)
  for (x in list(c("high", "mid"), factor(c("high", "mid")))) {
    expect_identical(replay(read, list(x = x))$y[, 1L], c(3, 2))
  }
  numbers <- read_formula(as.numeric(x) ~ g, data.frame(x = c(10, 20, 30), g = 1:3))
  expect_identical(replay(numbers, list(x = factor(c(30, 20))))$y[, 1L], c(30, 20))
})

test_that("containers and wrappers change nothing", {
  skip_if_not_installed("data.table")
  toy <- toy_data()
  expected <- read_formula(cbind(x, z) ~ g, toy)[c("y", "group")]
  wrapped <- transform(toy, x = I(x), z = ts(z), g = I(g))
  for (data in list(wrapped, tibble::as_tibble(toy), data.table::as.data.table(toy))) {
    read <- read_formula(cbind(x, z) ~ g, data)
    expect_identical(read[c("y", "group")], expected)
    expect_identical(replay(read, data)[c("y", "group")], expected)
  }
  expect_identical(grouped_data(ts(toy[c("x", "z")]), toy$g)$y, expected$y)
})

test_that("rows are scaled as the fit's were, whether they come raw, scaled or rescaled", {
  scaled <- scale(iris[1:4])
  read <- grouped_data(scaled, iris$Species)
  for (rows in list(7L, 101:150, seq(1L, 150L, 5L))) {
    forms <- list(iris[rows, 4:1], scaled[rows, , drop = FALSE], unname(as.matrix(iris[rows, 1:4])))
    for (newdata in c(forms, if (length(rows) > 1L) list(scale(iris[rows, 4:1])))) {
      expect_silent(new <- replay(read, newdata))
      expect_equal(new$y, read$y[rows, , drop = FALSE])
    }
  }
  data <- iris
  data$Sepal.Length <- scale(data$Sepal.Length)
  read <- read_formula(cbind(Sepal.Length, Sepal.Width) ~ Species, data)
  expect_equal(replay(read, iris[1:9, ])$y, read$y[1:9, ])
  expect_equal(replay(read, data[1:9, ])$y, read$y[1:9, ])
  read <- read_formula(exp(Sepal.Length) ~ Species, data)
  own <- list(Sepal.Length = scale(iris$Sepal.Length[1:9]))
  expect_equal(replay(read, own)$y[, 1L], read$y[1:9])
})

test_that("values that could be raw or scaled are said to be", {
  x <- with_seed(1, rnorm(200L, 0.5, 0.2))
  read <- grouped_data(scale(x), rep(1:2, 100L))
  expect_warning(replay(read, x[1:30]), "may be raw", class = "sanr_warning_data")
  expect_silent(replay(read, scale(x)[1:30]))
})

test_that("rows that skipped a mild transformation are said to", {
  train <- iris[-seq(1L, 150L, 3L), ]
  new <- iris[seq(1L, 150L, 3L), 1:2]
  read <- brief_fit(train[1:2] * 1.3, train$Species)$data
  expect_warning(replay(read, new), "`Sepal.Length` and", class = "sanr_warning_data")
  expect_silent(replay(read, new * 1.3))
  expect_length(brief_fit(train[1:60, 1:2], train$Species[1:60])$data$source_ranges, 0L)
})

test_that("rows far from every OC are counted, and ordinary held-out rows are not", {
  toy <- toy_data()
  new <- data.frame(x = c(NA, 0, 5000, 60, -4000), z = 0, g = 1)
  chains <- gibbs(iter = 60, chains = 1)
  sampled <- suppressWarnings(san(cbind(x, z) ~ g, toy, method = chains, seed = 1, threads = 1))
  for (fit in list(brief_fit(cbind(x, z) ~ g, toy), sampled)) {
    for (type in c("cluster", "prob", "density")) {
      expect_warning(predict(fit, new, type), "2 rows.*row\\s3", class = "sanr_warning_far")
    }
    expect_warning(augment(fit, newdata = new), class = "sanr_warning_far")
    expect_warning(density(fit, grid = 900:910), "misses", class = "sanr_warning_far")
    expect_silent(predict(fit, cbind(-9:9 * 1000, 0), "density"))
  }
  logged <- brief_fit(log(iris[1:4]), iris$Species)
  expect_warning(despite_far(predict(logged, iris)), "transformed", class = "sanr_warning_data")
  expect_silent(predict(logged, log(iris[1:4])))
  held_out <- seq(1L, 150L, 3L)
  expect_silent(predict(brief_fit(. ~ Species, iris[-held_out, ]), iris[held_out, ]))
})

test_that("the axes of a grid follow their names", {
  fit <- brief_fit(cbind(a = x, b = z) ~ g, toy_data())
  expected <- density(fit, 1:2, grid = list(1:2, 3:5))
  for (grid in list(list(b = 3:5, a = 1:2), list(y = 3:5, x = 1:2), list(b = 3:5, 1:2))) {
    expect_identical(density(fit, 1:2, grid = grid), expected)
  }
  expect_error(density(fit, "a", grid = list(b = 1:2)), "`b`", class = "sanr_error_argument")
})
