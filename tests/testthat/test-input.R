test_that("vectors, matrices and data frames give one double matrix with named columns", {
  g <- c(1, 1, 2)
  read <- function(y) grouped_data(y, g)$y
  expect_identical(read(1:3), cbind(y = c(1, 2, 3)))
  expect_identical(read(array(1:3)), cbind(y = c(1, 2, 3)))
  expect_identical(read(matrix(1:6, 3L)), cbind(y1 = c(1, 2, 3), y2 = c(4, 5, 6)))
  expect_identical(read(data.frame(a = 1:3, b = I(4:6))), cbind(a = c(1, 2, 3), b = c(4, 5, 6)))
  expect_identical(colnames(read(cbind(a = 1:3, a = 4:6, 7:9))), c("a", "a.1", "y3"))
  nested <- data.frame(a = 1:3, m = I(matrix(4:9, 3L)))
  expect_identical(colnames(read(nested)), c("a", "m1", "m2"))
})

test_that("groups of every atomic type are coded in sorted order", {
  labels <- list(
    c(10L, 2L, 10L), c(10, 2, 10), c("b", "B", "b"), c(TRUE, FALSE, TRUE), c(2i, 1i, 2i),
    as.raw(c(9, 1, 9)), as.Date("2020-01-01") + c(1, 0, 1), .POSIXct(c(1.5, 1, 1.5), "UTC"),
    factor(c("a", "z", "a"), c("unused", "z", "a")), c(0.1 + 0.2, 0.3, 0.1 + 0.2),
    2^53 - c(1, 2, 1), c(Inf, -Inf, Inf), c("x", "", "x"), addNA(factor(c(NA, "NA", NA))),
    matrix(c(2, 1, 2))
  )
  for (group in labels) {
    data <- grouped_data(1:3, group)
    expect_identical(data$group, c(2L, 1L, 2L))
    expect_length(unique(data$group_names[!is.na(data$group_names)]), 2L)
  }
  expect_identical(encode_groups(c(1e5, -0))$names, encode_groups(c(100000L, 0L))$names)
})

test_that("a label is one group in any encoding, and order ignores the locale", {
  utf8 <- "caf\u00e9"
  bytes <- utf8
  Encoding(bytes) <- "bytes"
  invalid <- rawToChar(as.raw(c(0x7a, 0xff)))
  group <- c(utf8, iconv(utf8, "UTF-8", "latin1"), bytes, "Zoo", "apple", invalid)
  for (locale in c("C", Sys.getlocale("LC_CTYPE"))) {
    groups <- withr::with_locale(c(LC_CTYPE = locale, LC_COLLATE = locale), encode_groups(group))
    expect_identical(groups$codes, c(3L, 3L, 3L, 1L, 2L, 4L))
    expect_identical(groups$names[1:3], c("Zoo", "apple", utf8))
    expect_true(all(validUTF8(groups$names)))
  }
})

test_that("missing values are an error that names the first row and its column", {
  y <- data.frame(a = 1:4, b = c(1, 2, NaN, NA))
  expect_error(grouped_data(y, 1:4), "`b` is missing in row 3", class = "sanr_error_missing")
  expect_error(grouped_data(1:3, c("a", NA, "b")), "group is missing in row 2")
  expect_error(grouped_data(c(NA, NA), 1:2), class = "sanr_error_missing")
  expect_error(grouped_data(c(NA, NA), 1:2, na.omit), "`y` has no obs", class = "sanr_error_data")
  expect_error(grouped_data(1:3, 1:3, identity), "na.action", class = "sanr_error_argument")
})

test_that("dropped rows are recorded and padded as in lm()", {
  data <- data.frame(y = c(1, NA, 3, 4, 5, 7), g = c("a", "c", "a", NA, "b", "b"))
  read_with <- function(action) despite_dropped(formula_data(y ~ g, data, action))
  for (action in list(na.omit, na.exclude, "na.exclude")) {
    read <- read_with(action)
    expect_identical(read$na.action, lm(y ~ g, data, na.action = action)$na.action)
    expect_identical(read$group_names, c("a", "b"))
  }
  expect_identical(pad_rows(1:4, read), c(1L, NA, 2L, NA, 3L, 4L))
  rownames(data) <- letters[1:6]
  expect_named(pad_rows(1:4, read_with(na.exclude)), letters[1:6])
  expect_named(pad_rows(1:4, read_with(na.omit)), c("a", "c", "e", "f"))
})

test_that("infinite and extreme values are refused, naming the row of the input", {
  refuse <- function(y, ...) {
    expect_error(despite_dropped(grouped_data(y, seq_along(y), na.omit)), ...)
  }
  refuse(c(NA, 1, -Inf, 2), "`y` is -Inf in row 3", class = "sanr_error_missing")
  refuse(c(NA, 1, 2, 1e200), "row 4", class = "sanr_error_data")
  refuse(c(NA, 1:9, 1e60), "1e\\+60 in row 11", class = "sanr_error_data")
  refuse(1:9 * 1e-200, "spread", class = "sanr_error_data")
})

test_that("data that cannot be clustered get an error that names the cause", {
  refuse <- function(y, group, pattern) {
    expect_error(san(y, group), pattern, class = "sanr_error_data")
  }
  refuse(letters, 1:26, "must be numeric")
  refuse(Sys.Date() + 1:2, 1:2, "must be numeric")
  refuse(list(1:3, 4:6), 1:2, "vector, matrix or data frame")
  refuse(NULL, NULL, "vector, matrix or data frame")
  refuse(array(1:8, c(2L, 2L, 2L)), 1:2, "not an array")
  refuse(cbind(a = 1:3, b = 2), 1:3, "`b` is constant")
  refuse(numeric(), integer(), "0 rows")
  refuse(1, 1, "1 row")
  refuse(iris[0L], iris$Species, "no responses")
  refuse(1:4, 1:3, "4 rows, but the group has length 3")
  refuse(iris[1:4], "Species", "use a formula")
  refuse(iris[1:4], iris[5L], "vector of labels")
  refuse(1:3, NULL, "vector of labels")
})

test_that("a user's text is never read as a template", {
  name <- "{stop('run')} %s%n"
  y <- stats::setNames(data.frame(c(1, NA)), name)
  expect_error(grouped_data(y, 1:2), name, fixed = TRUE, class = "sanr_error_missing")
  y[[1L]] <- 1
  expect_error(grouped_data(y, 1:2), name, fixed = TRUE, class = "sanr_error_data")
})

test_that("sizes beyond the limits are refused before allocating", {
  # Neither sequence is ever expanded.
  expect_error(san(1:2e9, 1:2e9), "Rows times responses", class = "sanr_error_size")
  expect_error(san(matrix(1:1002, 2L), 1:2), "number of responses", class = "sanr_error_size")
  expect_error(san(1:4, 1:4, fisan(L = 2e9, K = 2e9)), "`L`", class = "sanr_error_size")
  expect_error(san(1:4, 1:4, fisan(K = 1001)), "`K`", class = "sanr_error_size")
  expect_error(check_model_size(1000, 1000, 2e5, 1), "Groups times", class = "sanr_error_size")
  expect_error(check_model_size(1000, 10, 10, 500), "squared", class = "sanr_error_size")
})

test_that("centres and spreads are a Gaussian's mean and SD, whatever its wildest rows", {
  y <- stats::qnorm(stats::ppoints(2001L), 1e9, 3)
  wild <- y + ifelse(abs(y - 1e9) > 4.5, 1e6 * sign(y - 1e9), 0)
  data <- grouped_data(cbind(y, wild), seq_along(y))
  expect_equal(unname(data$centre - 1e9), c(0, 0), tolerance = 1e-6)
  expect_equal(unname(data$spread), c(3, 3), tolerance = 1e-3)
  # Few rows, and mostly tied ones, still get their median and a spread among their distances.
  for (y in list(c(1, 4), c(1, 2, 9), c(3, 1, 4, 1, 5), c(numeric(20), 1, 2, 50))) {
    data <- grouped_data(y, seq_along(y))
    expect_identical(unname(data$centre), stats::median(y))
    expect_true(data$spread > 0.5 && data$spread < 7)
  }
})

test_that("a matrix of doubles and whole-number groups are read as any others are", {
  y <- structure(cbind(c(1, 4, 2, 8), c(0, 3, 3, 1)), note = "kept by the user")
  group <- c(4L, 1L, 4L, 2L)
  fields <- c("y", "group", "group_names")
  expected <- grouped_data(data.frame(y1 = y[, 1L], y2 = y[, 2L]), as.double(group))
  expect_identical(grouped_data(y, group)[fields], expected[fields])
  expect_identical(attributes(y), list(dim = c(4L, 2L), note = "kept by the user"))
})

test_that("reading a matrix of doubles does not copy it", {
  y <- matrix(as.double(seq_len(3e6) %% 1001), ncol = 3L)
  group <- rep_len(1:4, 1e6)
  cells_used <- function() gc()[["Vcells", "used"]]
  before <- cells_used()
  data <- grouped_data(y, group)
  expect_lt(cells_used() - before, length(data$y) / 2)
})
