test_that("a group is found in whatever type it is spelt", {
  days <- as.Date("2020-01-01") + 0:1
  noon <- as.POSIXct("2020-01-01 12:00", "Etc/GMT-3") + 0:1
  spellings <- list(
    list(c(100000L, 200000L), factor(c(1e5, 2e5)), c("100000", "200000"), I(c(1e5, 2e5))),
    list(c(7, 10), c("007", "010"), c(7L, 10L)),
    list(c(0.1 + 0.2, 1), factor(c(0.3, 1))),
    list(c(FALSE, TRUE), 0:1),
    list(days, format(days), as.POSIXct(format(days), "Etc/GMT-3")),
    list(noon, format(noon, "%F %T")),
    list(as.difftime(1:2, units = "hours"), as.difftime(c(60, 120), units = "mins"))
  )
  for (forms in spellings) {
    for (fitted in forms) {
      for (new in forms) {
        expect_identical(found_groups(grouped_data(1:2, fitted), 1:2, group = rev(new)), 2:1)
      }
    }
  }
  expect_identical(match_groups(factor(2e5), c("100000", "200000")), 2L)
})

test_that("labelled groups are found by value or by label", {
  skip_if_not_installed("haven")
  g <- haven::labelled(c(1, 2), c(south = 1, north = 2))
  for (pair in list(list(g, haven::as_factor(g)), list(haven::as_factor(g), g), list(g, 1:2))) {
    expect_identical(found_groups(grouped_data(1:2, pair[[1L]]), 1:2, group = rev(pair[[2L]])), 2:1)
  }
})

test_that("the variables of a computed group may change type", {
  data <- data.frame(x = 1:4, g = c(100000L, 200000L), h = factor(c(1e5, 1e5, 3, 3)))
  new <- transform(data, g = factor(as.double(g)), h = c(100000L, 100000L, 3L, 3L))
  for (formula in c(x ~ interaction(g, h), x ~ paste(g, h), x ~ factor(g))) {
    read <- read_formula(formula, data)
    expect_identical(found_groups(read, new), read$group)
  }
})

test_that("labels that only look alike stay apart", {
  read <- grouped_data(1:3, c("1.10", "01", "1"))
  expect_identical(found_groups(read, 1:2, group = c("1.1", "1")), c(NA, 2L))
  long <- grouped_data(1:2, c("9007199254740993", "5"))
  expect_identical(found_groups(long, 1, group = 2^53), NA_integer_)
})

test_that("a group passed by position is found in new data", {
  toy <- toy_data()
  place <- 3L
  name <- "g"
  last <- toy[1:3]
  fits <- list(
    brief_fit(toy[1:2], toy[, 3]), brief_fit(toy[1:2], toy[[3]]), brief_fit(toy[, 1], toy[, place]),
    brief_fit(toy[1:2], factor(toy[[name]])), brief_fit(last[-3], last[, ncol(last)]),
    brief_fit(toy[1:180, 1:2], toy[1:180, ][[3]])
  )
  for (fit in fits) {
    expect_identical(read_newdata(fit, toy)[c("y", "group")], fit$data[c("y", "group")])
  }
})

test_that("groups that seem to be there, but are not recognised, are said aloud", {
  toy <- toy_data()
  said <- function(code, pattern) expect_warning(code, pattern, class = "sanr_warning_group")
  read <- read_formula(x ~ g, toy)
  said(replay(read, data.frame(x = 1:2, school = 3:4)), "`school`")
  said(replay(read, data.frame(x = 1, G = 77)), "`G`")
  said(replay(grouped_data(toy["x"], toy$g), toy), "`g`")
  flowers <- read_formula(Sepal.Length ~ Species, iris)
  said(replay(flowers, 5, group = "Setosa "), "setosa")
  said(replay(flowers, 5:6, group = 2:3), "numbers")
  expect_silent(replay(read, toy[c("x", "z", "oc")]))
  expect_silent(replay(read, data.frame(x = 1:3, id = 1:3)))
  expect_silent(replay(read, data.frame(x = 1:2, g = c("new", "other"))))
  expect_silent(replay(grouped_data(toy["x"], rep(1:12, 15L)), toy[c("x", "oc")]))
  expect_silent(replay(flowers, iris[1:4]))
})

test_that("a response that repeats the group or the row number is said aloud", {
  toy <- cbind(toy_data(), id = 1:180)
  leaks <- function(y, group) warn_of_leaks(grouped_data(y, group, na.omit))
  said <- function(code, pattern) expect_warning(code, pattern, class = "sanr_warning_data")
  said(despite_few_values(brief_fit(toy[c("x", "g")], toy$g)), "`g` only repeats the group")
  said(leaks(scale(toy[c("x", "g")]), letters[toy$g]), "`g` only repeats the group")
  said(leaks(scale(toy[c("x", "id")]), replace(toy$g, 5L, NA)), "`id` only numbers")
  for (rows in list(order(toy$x), toy$x > 0)) {
    said(leaks(toy[rows, c("x", "id")], toy$g[rows]), "`id` only numbers")
  }
  expect_silent(leaks(toy[c("x", "z", "oc")], toy$g))
  expect_silent(leaks(sort(toy$x), toy$g))
  expect_silent(leaks(toy$x, toy$id))
  expect_silent(warn_of_leaks(read_formula(cbind(z, rank(x, , "first")) ~ g, toy)))
})

test_that("named labels are paired by name", {
  x <- c(a = 1, b = 1, c = 2, d = 2)
  shuffled <- x[c(1L, 3L, 2L, 4L)]
  for (y in list(shuffled, factor(shuffled), as.array(shuffled), cbind(shuffled))) {
    expect_identical(ari(x, y), 1)
  }
  expect_equal(ari(x, unname(shuffled)), -0.5)
  expect_identical(ari(x, c(u = 5, v = 6)[x]), 1)
  expect_error(ari(x, c(x[1:3], e = 2)), "different items", class = "sanr_error_argument")
  expect_error(ari(x[c(1, 1, 3)], x[c(1, 3, 1)]), "repeat", class = "sanr_error_argument")
  expect_warning(ari(x, setNames(x, 1:4)), "by position", class = "sanr_warning_data")
  expect_identical(grouped_data(x, shuffled)$group, c(1L, 1L, 2L, 2L))
})

test_that("a start follows the names of its rows and groups", {
  y <- c(a = 1, b = NA, c = 3, d = 4)
  data <- despite_dropped(grouped_data(y, c(1e5, 1e5, 2e5, 2e5), na.omit))
  problem <- new_problem(data, fisan(4, 2))
  for (rows in list(c(d = 3, a = 1, c = 2), c(b = NA, d = 3, a = 1, c = 2))) {
    start <- start_labels(list(observation = rows, group = c("2e+05" = 1, "1e+05" = 2)), problem)
    expect_identical(start, list(group = 2:1, observation = 1:3))
  }
  toy <- toy_data()
  within_groups <- order(toy$g, toy$z)
  unnamed <- brief_fit(x ~ g, toy)
  problem <- new_problem(read_formula(x ~ g, toy[within_groups, ]))
  expect_error(start_labels(unnamed, problem), "another order", class = "sanr_error_argument")
  rownames(toy) <- paste0("r", 1:180)
  named <- brief_fit(x ~ g, toy)
  start <- start_labels(named, new_problem(read_formula(x ~ g, toy[180:1, ])))
  expect_identical(start$observation, rev(fitted_components(named)$observation))
})
