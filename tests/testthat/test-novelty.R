known <- planted_data("measurement", "shares", 24L)
fit <- planted_fit(known, "measurement")
new_groups <- function(...) transform(planted_data("measurement", ..., seed = 2), g = g + 100L)
judge <- function(new, of = fit, ...) novelty(of, new, seed = 1, threads = 1, ...)

test_that("groups of a known kind are seldom flagged, whatever their size", {
  for (size in c(3L, 60L, 300L)) {
    result <- judge(new_groups("shares", 60L, size))
    expect_identical(result$group, as.character(101:160))
    expect_lte(mean(result$p_value < 0.05), 0.1)
  }
})

test_that("a group is new by its shares or by its rows, and the print says what to do", {
  new <- new_groups("none", 3L, 200L)
  mixed <- transform(new[abs(new$y.1 - 6) > 2.5 | new$y.2 > 3, ], g = 1L)
  moved <- transform(new[new$g == 101L, ], y.2 = y.2 - 2, g = 2L)
  plain <- planted_fit(planted_data("measurement"), "measurement")
  named <- name_clusters(plain, dc = c("a", "b", "c"))
  result <- judge(rbind(mixed, moved, new), named)
  expect_identical(result$p_value < 0.01, c(TRUE, TRUE, FALSE, FALSE, FALSE))
  expect_identical(result$reason[1:2], c("shares", "rows"))
  expect_identical(result$dc[3:5], unname(predict(named, new, level = "group")))
  expect_output(print(result), "2 of no known kind.*fit\\s+again")
  expect_output(print(judge(new, plain)), "No group stands out")
})

test_that("the score of the shares is the divergence where atoms do not overlap", {
  weights <- cbind(c(0.5, 0.3, 0.2), c(0.1, 0.1, 0.8))
  scored <- list(likelihood = diag(3)[rep(1:3, c(7, 2, 1)), ], weights = weights, surprise = 1:10)
  own <- c(0.7, 0.2, 0.1)
  expect_equal(group_scores(scored, rep(1L, 10L))$shares, sum(own * log(own / weights[, 1L])))
})

test_that("a fit of a few groups still tells a new kind", {
  two <- droplevels(iris[iris$Species != "setosa", ])
  few <- san(cbind(Petal.Length, Petal.Width) ~ Species, two, seed = 1, threads = 1)
  expect_identical(judge(iris[c(1:20, 51:70), ], few)$p_value < 0.01, c(TRUE, FALSE))
})

test_that("new rows count for their weights", {
  rows <- new_groups("none", 3L, 40L)[1:40, ]
  expect_identical(judge(rows, weights = rep(c(0, 3), 20L))$n, 60L)
})

test_that("rows without groups are refused", {
  expect_error(novelty(fit), "newdata", class = "sanr_error_argument")
  expect_error(judge(known[1:2]), "the group of each", class = "sanr_error_data")
  expect_identical(judge(known[1:9, 1:2], group = rep("z", 9L))$n, 9L)
})
