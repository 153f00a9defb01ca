classes <- function(formula, rows, oc, dc, ...) {
  san(formula, rows, fixed_classes(oc, dc), seed = 1, ...)
}

test_that("the shares of overlapping classes are the population's when whole groups weigh more", {
  rows <- with_seed(2, {
    group <- rep(1:60, each = 50L)
    class <- rbinom(3000L, 1L, ifelse(group > 30L, 0.8, 0.2))
    data.frame(group, class, y = rnorm(3000L, 2 * class), w = ifelse(group > 30L, 1, 20))
  })
  fit <- san(y ~ group, rows, fixed_classes(2, 1), seed = 1, sampling_weights = w)
  shares <- class_summary(fit, "observation", 0.95)$shares$share
  expect_lt(abs(shares[[which.max(atoms(fit)$mean)]] - weighted.mean(rows$class, rows$w)), 0.04)
})

test_that("classes whose outcomes are constant give no p-value that ignores them", {
  rows <- with_seed(1, data.frame(group = rep(1:30, each = 15L), noise = rnorm(450L)))
  kind <- (rows$group + 9L) %/% 10L
  rows$y <- 10 * kind + rows$noise
  rows$z <- as.numeric(kind == 2L | rows$group == 30L)
  fit <- classes(y ~ group, rows, 3, 3)
  expect_warning(found <- class_outcomes(fit, z ~ 1, rows, level = "group"), "does not vary")
  expect_identical(glance(found)$p.value, NA_real_)
})

test_that("a polynomial in a group's variable has the same degrees of freedom in any basis", {
  rows <- with_seed(1, data.frame(group = gl(6, 40), y = rnorm(240L, 4 * rbinom(240L, 1L, 0.5))))
  rows$a <- c(0.3, 1.1, 2.7, 3.2, 4.9, 7.3)[rows$group]
  expect_equal(class_regression(classes(y ~ group, rows, 2, 1), ~ poly(a, 2), rows)$df, 3)
})

test_that("an ordinal score keeps the places of levels that nobody chose", {
  rows <- data.frame(group = 1:4, item = ordered(rep(c(1, 2, 4, 5, 5), 40L), 1:5))
  fit <- classes(item ~ group, rows, 1, 1, family = "ordinal")
  expect_equal(c(atoms(fit)$score), 3.4, tolerance = 0.02)
})
