skip_if_not_installed("haven")

labelled <- function(codes, ...) haven::labelled(codes, c(...))

# The place among the `fitted` values of each `new` one, as a group and as a category.
places_of <- function(new, fitted) {
  x <- seq_along(new)
  as_group <- found_groups(grouped_data(seq_along(fitted), fitted), x, group = new)
  if (!anyNA(as_group)) {
    read <- grouped_data(fitted, rep(1, length(fitted)), family = "categorical")
    expect_equal(c(replay(read, new)$y), as_group)
  }
  as_group
}

test_that("labels decide where two files code them differently", {
  fitted <- labelled(1:3, no = 1L, yes = 2L, maybe = 3L)
  expect_identical(places_of(labelled(1:3, yes = 1L, maybe = 2L, no = 3L), fitted), c(2L, 3L, 1L))
  expect_identical(places_of(labelled(c("y", "n"), yes = "y", no = "n"), fitted), 2:1)
  expect_identical(places_of(labelled(1:2, NO = 1L, YES = 2L), fitted), 1:2)
  expect_silent(new <- places_of(labelled(1:2, other = 1L, no = 2L), fitted))
  expect_identical(new, c(NA, 1L))
  twice <- labelled(1:3, no = 1L, other = 2L, other = 3L)
  expect_identical(places_of(twice, twice), 1:3)
})

test_that("values without a label go by their codes, with a warning if the others moved", {
  fitted <- labelled(1:5, agree = 1L, disagree = 5L)
  expect_identical(expect_silent(places_of(fitted[5:1], fitted)), 5:1)
  expect_identical(expect_silent(places_of(haven::as_factor(fitted), fitted)), 1:5)
  reversed <- labelled(1:5, disagree = 1L, agree = 5L)
  for (family in c("gaussian", "categorical")) {
    read <- grouped_data(fitted, rep(1, 5L), family = family)
    expect_warning(replay(read, reversed), "labels", class = "sanr_warning_data")
  }
})

test_that("labels that are numbers are not taken for codes", {
  cars <- labelled(1:4 + 0, "0" = 1, "1" = 2, "2" = 3, "3" = 4)
  for (plain in list(haven::as_factor(cars), 1:4, 0:3, factor(1:4))) {
    expect_identical(expect_silent(places_of(plain, cars)), 1:4)
    expect_identical(expect_silent(places_of(cars, plain)), 1:4)
  }
  read <- grouped_data(1:4, cars)
  expect_warning(found <- found_groups(read, 1:2, group = c("1", "2")), "labels were used")
  expect_identical(found, 2:3)
  expect_warning(found <- found_groups(read, 1:2, group = 1:2), "codes were used")
  expect_identical(found, 1:2)
})

test_that("numbers, terms and group variables are recoded by their labels", {
  first <- data.frame(x = c(1, 5, 2, 7), h = 1)
  later <- first
  first$q <- labelled(c(1, 1, 2, 3), low = 1, mid = 2, high = 3)
  later$q <- labelled(c(3, 3, 2, 1), high = 1, mid = 2, low = 3)
  formulas <- c(
    cbind(x, q) ~ h, I(q == 1) ~ h, haven::as_factor(q) ~ h, x ~ interaction(as.numeric(q), h)
  )
  for (formula in formulas) {
    read <- read_formula(formula, first)
    expect_identical(expect_silent(replay(read, later))$y, read$y)
    expect_identical(found_groups(read, later), read$group)
  }
  read <- read_formula(I(q == 1) ~ h, first)
  expect_identical(replay(read, transform(later, q = haven::as_factor(q)))$y, read$y)
  for (family in c("gaussian", "categorical")) {
    read <- read_formula(x ~ x, first, family = c(q = family), group_vars = ~q)
    expect_identical(replay(read, later)$group_vars$y, read$group_vars$y)
  }
})

test_that("a fit's labelled groups can be asked for by label", {
  toy <- toy_data()
  toy$g <- haven::labelled(toy$g, stats::setNames(1:6, letters[1:6]))
  fit <- brief_fit(x ~ g, toy)
  expected <- similarity(fit, "group", groups = c(1, 5))
  expect_identical(similarity(fit, "group", groups = c("a", "e")), expected)
  expect_identical(similarity(fit, "group", groups = labelled(2:3, a = 2L, e = 3L)), expected)
  expect_identical(choose_groups(fit, NULL, "e"), 5L)
})

test_that("categories are shown by their labels, and given back as they came", {
  toy <- transform(toy_data(), q = labelled(oc + 0, low = 1, high = 2))
  fit <- brief_fit(cbind(q, x) ~ g, toy, family = c(q = "categorical"))
  expect_identical(colnames(atoms(fit)$prob$q), c("low", "high", "3"))
  expect_identical(attr(simulate(fit, seed = 1)$sim_1$q, "labels"), c(low = 1, high = 2))
  expect_identical(density(fit, "q", grid = 2), density(fit, "q", grid = "high"))
})
