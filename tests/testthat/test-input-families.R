survey <- function() {
  data.frame(
    x = c(0.5, 1.5, 4, 2, 9, 7), n = c(0, 3, 1, 0, 8, 2), t = c(1, 2, 4, 1, 8, 2),
    a = factor(c("yes", "no", "no", "yes", "maybe", "no"), c("never", "yes", "no", "maybe")),
    w = c(3, 1, 2, 1, 1, 4), g = rep(c("p", "q", "r"), each = 2L),
    sector = rep(c("state", "church", "state"), each = 2L), size = rep(c(10, 40, 20), each = 2L)
  )
}
counts <- c(n = "poisson")
refused <- function(code, pattern, class = "data") {
  testthat::expect_error(code, pattern, class = paste0("sanr_error_", class))
}

test_that("families go by declaration, and else by type", {
  d <- survey()
  read <- read_formula(cbind(x, n, a, x > 3) ~ g, d, family = counts)
  expect_identical(read$family, c("gaussian", "poisson", "categorical", "categorical"))
  expect_identical(unname(read$levels), list(NULL, NULL, levels(d$a)[-1L], c("FALSE", "TRUE")))
  expect_identical(read$y[, "a"], c(1, 2, 2, 1, 3, 2))
  expect_identical(c(read$centre[-1L], read$spread[-1L]), rep(c(0, 1), each = 3L))
  expect_identical(response_columns(read)$a, droplevels(d$a))
  read <- grouped_data(d[c("n", "sector", "x")], d$g, family = c("categorical", x = "gaussian"))
  expect_identical(response_columns(read), as.list(d[c("n", "sector", "x")]))
  plain <- read_formula(cbind(x, n) ~ g, d)
  expect_null(c(plain$family, plain$levels, plain$exposure, plain$weights, plain$group_vars))
  expect_identical(response_families(plain), rep("gaussian", 2L))
})

test_that("bad families, counts and categories name the column and the cause", {
  d <- survey()
  refused(read_formula(sector ~ g, d), "family = c\\(sector")
  refused(read_formula(a ~ g, d, family = "poisson"), "`a` must be numeric")
  refused(read_formula(n ~ g, d, family = "binomial"), "binomial", "argument")
  refused(read_formula(n ~ g, d, family = poisson()), "family", "argument")
  refused(read_formula(n ~ g, d, family = c(m = "poisson")), "`m`", "argument")
  refused(read_formula(cbind(n, x) ~ g, d, family = c("poisson", "gaussian")), "name", "argument")
  refused(read_formula(x ~ g, d, family = "poisson"), "`x` is 0.5 in row 1.*whole")
  refused(grouped_data(c(1, -2), 1:2, family = "poisson"), "row 2.*negative")
  refused(grouped_data(letters, rep(1:2, 13L), family = "categorical"), "26 categories")
  refused(read_formula(cbind(x, b = NA) ~ g, d), "same length")
  refused(read_formula(cbind(x, b = x * NA) ~ g, d, na.pass), "`b` has no observed")
  refused(read_formula(I(x > 0) ~ g, d), "constant")
  expect_silent(read_formula(cbind(x, x > 0, n = 0 * n) ~ g, d, family = counts))
  refused(variational_fiSAN(d$a, d$g), "must be numeric")
})

test_that("new categories are matched by label", {
  d <- survey()
  read <- read_formula(cbind(a, n) ~ g, d, family = "categorical")
  for (a in list(c("maybe", "yes"), factor(c("maybe", "yes"), c("other", "maybe", "yes")))) {
    expect_identical(replay(read, list(n = c("8", "0"), a = a))$y, read$y[c(5L, 1L), ])
  }
  refused(replay(read, list(a = c("no", "never"), n = 0:1)), "`a` is \"never\" in row 2")
  items <- cbind(u = c(1, 5, 5), v = c(2, 2, 3))
  read <- grouped_data(items, 1:3, family = c(u = "categorical"))
  expect_identical(replay(read, items[3:1, 2:1])$y, read$y[3:1, ])
  expect_identical(replay(read, unname(items))$levels, read$levels)
})

test_that("na.pass keeps holes, and drops only rows that say nothing", {
  d <- survey()
  d$x[1:2] <- NA
  d$a[2:3] <- NA
  d$g[5L] <- NA
  read <- read_formula(cbind(x, a) ~ g, d, na.pass)
  expect_identical(read$y, cbind(x = c(NA, 4, 2, 7), a = c(1, NA, 1, 2)))
  expect_identical(pad_rows(1:4, read), c(1L, NA, 2L, 3L, NA, 4L))
  expect_identical(read$spread[[1L]], grouped_data(c(4, 2, 7), 1:3)$spread)
  expect_identical(replay(read, d)[c("y", "na.action")], read[c("y", "na.action")])
  expect_identical(replay(read, list(x = NA, a = "no"))$y, cbind(x = NA, a = 2))
  expect_message(
    read <- read_formula(cbind(x, a) ~ g, d, na.omit), "4 of 6.*na.pass",
    class = "sanr_message_missing"
  )
  expect_identical(nrow(replay(read, d)$y), 2L)
  expect_silent(grouped_data(c(NA, 1:9), 1:10, na.omit))
  scaled <- grouped_data(scale(iris[1:2]), iris$Species, na.pass)
  raw <- transform(iris[1L, 1:2], Sepal.Width = NA)
  expect_equal(replay(scaled, raw)$y[[1L]], scaled$y[[1L]])
})

test_that("a weight counts as copies of its row", {
  withr::local_seed(1)
  for (n in c(2:9, 200L)) {
    y <- cbind(stats::rnorm(n), c(1, 0, stats::rbinom(n - 2L, 3L, 0.05)))
    y[-(1:2), 1L][stats::runif(n - 2L) < 0.2] <- NA
    w <- sample(4L, n, replace = TRUE)
    copies <- grouped_data(y[rep(seq_len(n), w), ], rep(seq_len(n), w), na.pass)
    for (unit in c(1, 0.25)) {
      weighted <- grouped_data(y, seq_len(n), na.pass, weights = unit * w)
      expect_identical(weighted[c("centre", "spread")], copies[c("centre", "spread")])
    }
  }
  d <- survey()
  read <- read_formula(cbind(x, a) ~ g, d, na.omit, weights = w * (g != "r"))
  expect_identical(pad_rows(read$weights, read), c(3, 1, 2, 1, NA, NA))
  expect_identical(list(read$group_names, read$levels$a), list(c("p", "q"), c("yes", "no")))
  expect_identical(replay(read, d[1:4, ])$weights, c(3, 1, 2, 1))
  refused(read_formula(x ~ g, d, weights = w - 2), "`weights` is -1 in row 2")
  refused(read_formula(x ~ g, d, weights = w / n), "`weights` is Inf in row 1")
  refused(read_formula(x ~ g, d, weights = c(w[-1L], NA)), "`weights` is missing", "missing")
  refused(read_formula(x ~ g, d, weights = 1:2), "each of the 6 rows", "argument")
  refused(read_formula(x ~ g, d, weights = absent), "Can't evaluate `weights`", "argument")
})

test_that("counts need an exposure, in the fit and in new rows", {
  d <- survey()
  d$t[1L] <- 0
  alone <- read_formula(n ~ g, d, family = counts, exposure = t / max(t))
  expect_identical(pad_rows(alone$exposure, alone), c(NA, d$t[-1L] / 8))
  expect_identical(replay(alone, d[2:3, ])$exposure, c(2, 4) / 8)
  refused(replay(alone, d["n"]), "Add `t`")
  expect_identical(replay(alone, d["n"], exposure = 2)$exposure, rep(2, 6L))
  d$t[2L] <- NA
  refused(read_formula(n ~ g, d, family = counts, exposure = t), "`exposure` is miss", "missing")
  mixed <- read_formula(cbind(x, n) ~ g, d, na.pass, family = counts, exposure = t)
  expect_identical(mixed$y[, "n"], c(NA, NA, d$n[-(1:2)]))
  expect_identical(replay(mixed, d)[c("y", "exposure")], mixed[c("y", "exposure")])
  refused(replay(mixed, d, exposure = 0), "`n` is 3 in row 2.*exposure")
  refused(replay(mixed, d, exposure = -1), "`exposure` is -1 in row 1")
  refused(read_formula(x ~ g, d, exposure = t), "poisson", "argument")
  refused(replay(read_formula(x ~ g, d), d, exposure = 1), "no `exposure`", "argument")
  days <- grouped_data(1:2, 1:2, family = "poisson", exposure = as.difftime(1:2, units = "days"))
  expect_identical(replay(days, 5, exposure = as.difftime(12, units = "hours"))$exposure, 0.5)
})

test_that("group variables get a row for each group", {
  d <- survey()
  d$size[c(1L, 5L, 6L)] <- NA
  d$x[2L] <- NA
  family <- c(sector = "categorical")
  read <- read_formula(cbind(x, n) ~ g, d, na.pass, family, group_vars = ~ sector + log(size))
  vars <- read$group_vars
  expect_identical(vars$y, cbind(sector = c(2, 1, 2), `log(size)` = log(c(10, 40, NA))))
  expect_identical(vars$family, c("categorical", "gaussian"))
  expect_equal(vars$centre, c(0, log(20)))
  expect_identical(replay(read, d[6:3, ])$group_vars$y, vars$y[2:3, ])
  known <- expect_silent(replay(read, d[c("x", "n", "g", "size")]))
  expect_identical(known$group_vars$y[, "sector"], rep(NA_real_, 3L))
  new <- list(x = 1, n = 1, g = "s", sector = "church")
  expect_warning(replay(read, new), "log\\(size\\)", class = "sanr_warning_data")
  refused(replay(read, c(new[1:3], sector = "army", size = 1)), "variable `sector` is \"army\"")

  read <- grouped_data(d$x, d$g, na.pass, group_vars = d["size"])
  expect_identical(read$group_vars$y, cbind(size = c(10, 40, NA)))
  new <- replay(read, 1:2, group = c("s", "s"), group_vars = data.frame(size = c(NA, 5)))
  expect_identical(new$group_vars$y, cbind(size = 5))
  refused(read_formula(n ~ g, d, group_vars = ~t), "`t` varies within group \"p\"")
  refused(read_formula(n ~ g, d, group_vars = ~sector), "family = c\\(sector")
  refused(read_formula(n ~ g, d, group_vars = ~ I(NA * t)), "no observed value")
  refused(read_formula(n ~ g, d, group_vars = ~ size * t), "group_vars", "argument")
  refused(grouped_data(d$n, d$g, group_vars = d[1:3, "size", drop = FALSE]), "each of the 6")
  d <- survey()[c("n", "t", "w", "g", "size")]
  dot <- read_formula(. ~ g, d, family = "poisson", exposure = t, weights = w, group_vars = ~size)
  expect_identical(colnames(dot$y), "n")
})

test_that("a subset is that of lm(), and results line up with the data", {
  toy <- transform(toy_data(), x = replace(x, 40L, NA), w = rep(1:2, 90L))
  for (rows in list(toy$g > 1, -(1:20), c(100:20, 50L))) {
    expected <- model.frame(scale(x) ~ g, toy, subset = rows, weights = w, na.action = na.exclude)
    read <- read_formula(scale(x) ~ g, toy, na.exclude, subset = rows, weights = w)
    expect_equal(c(read$y), c(expected[[1L]]))
    expect_equal(read$weights, model.weights(expected))
    expect_identical(read$na.action, attr(expected, "na.action"))
  }
  refused(read_formula(x ~ g, toy, subset = g > 1), "row 40", "missing")
  refused(read_formula(x ~ g, toy, subset = g > 99), "no rows")
  refused(read_formula(x ~ g, toy, subset = 0:181), "subset", "argument")

  method <- cavi(effort = 0.05)
  fit <- san(z ~ g, toy, method = method, seed = 1, threads = 1, subset = g > 1)
  expect_identical(nobs(fit), sum(toy$g > 1))
  expect_equal(model.frame(fit), model.frame(z ~ g, toy, subset = g > 1), ignore_attr = "terms")
  added <- augment(fit, toy)
  expect_identical(is.na(added$.oc), toy$g == 1)
  expect_identical(added[toy$g > 1, ], augment(fit, toy[toy$g > 1, ]))
  refused(augment(fit, toy[180:1, ]), "order")
  expect_identical(nobs(update(fit, subset = g > 2)), sum(toy$g > 2))
  problem <- new_problem(fit$data)
  expect_identical(start_labels(list(observation = toy$w), problem)$observation, toy$w[toy$g > 1])
  turned <- new_problem(read_formula(z ~ g, toy, subset = rev(which(g > 1))))
  expect_identical(start_labels(fit, turned)$observation, rev(fitted_components(fit)$observation))
  other <- new_problem(read_formula(z ~ g, toy, subset = g != 2))
  refused(start_labels(fit, other), "other rows", "argument")
})

test_that("notes and warnings tell items from measurements", {
  withr::local_seed(1)
  d <- data.frame(item = sample(5L, 60L, TRUE), rare = 1:60 == 60L, none = 0, g = c(1:59 %/% 6, 99))
  expect_message(brief_fit(item ~ g, d, model = fisan(20, 20)), class = "sanr_message_family")
  expect_silent(note_few_values(read_formula(item ~ g, d), "gaussian"))
  expect_silent(note_few_values(read_formula(g ~ item, d), NULL))
  family <- c(none = "poisson", item = "categorical")
  d$item[2L] <- NA
  expect_silent(warn_of_leaks(read_formula(. ~ g, d, na.pass, family)))
  expect_warning(warn_of_leaks(read_formula(cbind(item, g > 4) ~ g, d, na.pass)), "repeats")
  shapes <- list(size = 3L, mean = cbind(a = 0, b = 0), sd = cbind(a = 1, b = 1))
  rows <- list(y = cbind(a = c(NA, NA, 1), b = c(1, 20, NA)))
  expect_identical(rows_beyond(rows, 1:3, shapes, 10), 2L)
})

test_that("real surveys, counts and tables with holes are read without remark", {
  real <- function(name) readRDS(sanr_data("real", paste0(name, ".rds")))
  quietly <- function(data, formula, family = NULL, ...) {
    read <- expect_silent(read_formula(formula, data, na.pass, family, ...))
    expect_silent(c(warn_of_leaks(read), note_few_values(read, family)))
    fields <- c("y", "group", "exposure", "na.action")
    rows <- expect_silent(replay(read, data))
    expect_identical(rows[fields], read[fields])
    expect_identical(rows$group_vars$y, read$group_vars$y)
    read
  }
  read <- quietly(real("nyts"), . ~ group, c(truth = "categorical"), group_vars = ~truth)
  expect_identical(dim(read$group_vars$y), c(45L, 1L))
  read <- quietly(real("iccs")[-14L], . ~ group, "categorical", weights = weight)
  expect_identical(unname(lengths(read$levels)), rep(2L, 12L))
  quietly(real("baseball"), cbind(H, HR, BB, SO) ~ group, "poisson", exposure = AB)
  quietly(real("dietswap"), count ~ group, "poisson", exposure = depth)
  hospitals <- real("hospitals")[1:7]
  expect_identical(nrow(quietly(hospitals, . ~ group)$y), sum(rowSums(!is.na(hospitals[1:6])) > 0))
})
