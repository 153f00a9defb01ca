test_that("the model frame and terms are those that base R builds", {
  cars <- transform(mtcars, hp = replace(hp, 2L, NA))
  for (formula in c(log(hp) ~ cyl, cbind(mpg, hp) ~ factor(gear))) {
    fit <- brief_fit(formula, cars, na.action = na.exclude)
    expected <- model.frame(formula, cars, na.action = na.exclude)
    expect_equal(model.frame(fit), expected, ignore_attr = "terms")
    expect_equal(model.response(model.frame(fit)), model.response(expected))
    expect_identical(case.names(fit), rownames(expected))
  }
  expect_identical(variable.names(fit), c("mpg", "hp"))
  fit <- brief_fit(cbind(scale(mpg), wt) ~ cyl, mtcars)
  expect_equal(model.frame(terms(fit), mtcars[1:2, ])[[1L]], fit$data$y[1:2, ], ignore_attr = TRUE)
  fit <- brief_fit(iris[1:2], iris$Species)
  expect_identical(model.frame(fit), iris[c(1:2, 5L)])
  expect_error(terms(fit), "formula", class = "sanr_error_unsupported")
})

test_that("update() repeats the call, or says what it has lost", {
  toy <- toy_data()[c("x", "z", "g")]
  h <- rep(1:2, 90L)
  fit <- san(. ~ g, toy, method = cavi(effort = 0.05), seed = 1, threads = 1)
  expect_identical(variable.names(update(fit, . ~ h)), c("x", "z"))
  expect_identical(update(fit, seed = 2, evaluate = FALSE)$seed, 2)
  expect_identical(nobs(update(fit, data = toy[1:90, ])), 90L)
  wrapped <- brief_fit(x ~ g, toy)
  expect_error(update(wrapped, seed = 2), "`data`", class = "sanr_error_unsupported")
})

test_that("generics with no meaning for a mixture say so", {
  fit <- given_fit()
  generics <- c(
    "coef", "fitted", "resid", "logLik", "AIC", "BIC", "deviance", "df.residual", "sigma", "vcov",
    "confint", "anova", "model.matrix", "start", "time", "as.ts", "na.omit", "drop1"
  )
  for (generic in generics) {
    expect_error(match.fun(generic)(fit), "A mixture has no", class = "sanr_error_unsupported")
  }
})

test_that("the model frame of other data is the one that lm() gives", {
  cars <- transform(mtcars, hp = replace(hp, 2L, NA))
  fit <- san(scale(hp) ~ cyl, cars, method = quick_methods$cavi, na.action = na.omit, seed = 1)
  line <- stats::lm(scale(hp) ~ cyl, cars)
  frame <- model.frame(fit, data = cars[1:5, ])
  expected <- model.frame(line, data = cars[1:5, ])
  expect_equal(frame[[1L]], c(expected[[1L]]))
  expect_identical(frame[2L], expected[2L])
  expect_identical(attr(frame, "na.action"), attr(expected, "na.action"))
  expect_error(model.frame(fit, cars, na.fail), "Row 2", class = "sanr_error_missing")
  expect_error(model.frame(fit, cars["hp"]), "`cyl`", class = "sanr_error_data")
  plain <- brief_fit(iris[1:2], iris$Species)
  expect_equal(model.frame(plain, iris), model.frame(plain))
})
