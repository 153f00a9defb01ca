# What predict() and augment() check and read of new rows, in every family and at both levels.

test_that("a table of new groups is judged as the rows that it counts", {
  as_table <- function(rows) as.data.frame(table(rows[c("g", "a", "b", "c")]))
  fitted <- as_table(two_kinds())
  new <- transform(two_kinds(2, rows = 3L), g = g + 100L)
  counted <- as_table(new)
  for (vary in c("none", "weights")) {
    for (method in quick_methods[c("cavi", "gibbs")]) {
      fit <- suppressWarnings(
        san(. ~ g, fitted, fisan(6, 4, vary = vary), weights = Freq, method = method, seed = 1),
        classes = "sanr_warning"
      )
      expected <- predict(fit, new, "prob", "group")
      expect_equal(predict(fit, counted, "prob", "group"), expected)
      expect_equal(predict(fit, counted[1:4], "prob", "group", weights = counted$Freq), expected)
      rows <- augment(fit, newdata = counted)
      expect_false(anyNA(rows))
      expect_equal(rows$.dc_prob[1:8], unname(apply(expected, 1L, max)))
      expect_equal(rows$.log_density, predict(fit, counted[1:4], "density", log = TRUE))
    }
  }
  expect_error(predict(fit, counted, weights = -1), "negative", class = "sanr_error_data")
  expect_error(predict(fit, weights = 2), "`weights` describes", class = "sanr_error_argument")
  fit$data$sources$weights <- NULL
  expect_equal(predict(fit, counted, "prob", "group"), expected)
})

test_that("a known name with contrary rows is said aloud, and other uses of it are not", {
  rows <- two_kinds()
  later <- two_kinds(2)
  swapped <- transform(later[later$g <= 2L, ], g = 3L - g)
  fits <- list(
    brief_fit(x ~ g, rows), brief_fit(cbind(a, b, c) ~ g, rows),
    brief_fit(visits ~ g, rows, family = "poisson", exposure = years),
    brief_fit(x ~ g, two_kinds(groups = 20L), fisan(vary = "weights")),
    suppressWarnings(san(x ~ g, rows, method = quick_methods$gibbs, seed = 1))
  )
  for (fit in fits) {
    expect_silent(predict(fit, later))
    expect_warning(predict(fit, swapped, level = "group"), '"1"\\s+and\\s+"2"')
    expect_warning(augment(fit, newdata = swapped[1:50, ]), '"2"', class = "sanr_warning_group")
  }
  fit <- fits[[1L]]
  expect_silent(predict(fit, data.frame(x = seq(16, 20, 0.1), g = 2L)))
  expect_silent(predict(fit, rows[rows$z == 2L, ]))
})

test_that("counts and group variables far from every cluster are said aloud", {
  rows <- two_kinds()
  fit <- san(
    cbind(visits, a) ~ g, rows, family = c(visits = "poisson", staff = "poisson"), exposure = years,
    group_vars = ~ size + staff, method = cavi(effort = 0.05), seed = 1
  )
  new <- transform(rows[1L, ], g = 99L)
  far <- function(pattern, ...) {
    expect_warning(predict(fit, transform(new, ...)), pattern, class = "sanr_warning_far")
  }
  far("every OC", visits = 999)
  far("every DC", size = 1e4)
  far("every DC", staff = 1e4)
  expect_silent(predict(fit, transform(new, visits = 999, years = 50)))
  expect_silent(predict(fit, transform(two_kinds(3), g = g + 10L)))
})

test_that("counts and weights that are whole but for rounding error are whole", {
  rows <- two_kinds()
  blurred <- rows
  blurred[c("visits", "staff")] <- rows[c("visits", "staff")] / rows$years * rows$years + 1e-15
  read <- function(data) {
    family <- c(visits = "poisson", staff = "poisson")
    read_formula(visits ~ g, data, family = family, group_vars = ~staff, weights = staff)
  }
  exact <- read(rows)
  expect_identical(read(blurred)[c("y", "weights")], exact[c("y", "weights")])
  expect_identical(read(blurred)$group_vars$y, exact$group_vars$y)
  expect_identical(replay(exact, blurred)$y, exact$y)
  expect_identical(read_axis(c(0.1, 0.3) / 0.1, exact), c(1, 3))
  expect_error(replay(exact, transform(rows, visits = 7 + 1e-7)), "7.0000001")
})

test_that("group variables get the checks of responses", {
  rows <- transform(two_kinds(), private = as.numeric(g <= 4L))
  note <- function(family) {
    note_few_values(read_formula(x ~ g, rows, group_vars = ~ private + size), family)
  }
  expect_message(note(NULL), "Group variable `private` takes", class = "sanr_message_family")
  expect_silent(note(c(private = "gaussian")))
  expect_error(read_formula(x ~ g, rows, group_vars = ~ poly(size, 2)), "has 2 columns")
})

test_that("clusters of nearly one value are found in measurements, counts and group variables", {
  labels <- rep(1:2, each = 40L)
  data <- list(
    y = cbind(
      limit = c(rep(0.5, 37L), 1:43), coded = c(1:40, rep(99, 40L)), rare = c(rep(0, 40L), 1:40),
      item = labels, free = 1:80
    ),
    family = c("gaussian", "poisson", "poisson", "categorical", "gaussian")
  )
  expect_equal(unname(tied_shares(data, labels)), rbind(c(37 / 40, 0, 0, 0, 0), c(0, 1, 0, 0, 0)))
  data$weights <- replace(rep(1, 80L), 80L, 961)
  expect_equal(tied_shares(data, labels)[[2L, 5L]], 0.961)
  fit <- list(data = list(y = cbind(x = 1:80), group_vars = data[c("y", "family")]))
  fit$labels <- list(observation = labels, group = labels)
  expect_match(note_ties(fit), "2 of the 2 DCs nearly every group has .* of limit, coded")
})
