ari_by_pairs <- function(x, y) {
  pairs <- utils::combn(length(x), 2L)
  in_x <- x[pairs[1L, ]] == x[pairs[2L, ]]
  in_y <- y[pairs[1L, ]] == y[pairs[2L, ]]
  both <- mean(in_x & in_y)
  neither <- mean(!in_x & !in_y)
  only_x <- mean(in_x & !in_y)
  only_y <- mean(!in_x & in_y)
  2 * (both * neither - only_x * only_y) /
    ((both + only_x) * (only_x + neither) + (both + only_y) * (only_y + neither))
}

test_that("ari() agrees with a count over all pairs", {
  withr::local_seed(1)
  for (case in 1:20) {
    x <- sample(sample(2:12, 1L), 40L, replace = TRUE)
    y <- ifelse(runif(40L) < case / 20, x, sample(5L, 40L, replace = TRUE))
    expect_equal(ari(x, y), ari_by_pairs(x, y))
  }
  expect_equal(ari(c(1, 1, 2, 2), c(1, 2, 1, 2)), -0.5)
})

test_that("ari() takes labels of any atomic type", {
  x <- c(1L, 1L, 2L, 2L, 2L)
  y <- c(1L, 2L, 2L, 3L, 3L)
  forms <- list(letters[x], factor(x, 3:1), x == 1L, as.raw(x), x * 1i, .Date(x), 1 + x * 2^-52)
  for (form in forms) {
    expect_equal(ari(form, y), ari_by_pairs(x, y))
  }
})

test_that("ari() scores the trivial partitions", {
  expect_identical(ari(rep(1, 5), rep(2, 5)), 1)
  expect_identical(ari(1:5, 5:1), 1)
  expect_identical(ari(1, "a"), 1)
  expect_identical(ari(rep(1, 5), 1:5), 0)
})

test_that("ari() needs no table of labels, and no count overflows", {
  n <- 2e5
  pairs <- rep(seq_len(n / 2), each = 2L)
  halves <- rep(1:2, each = n / 2)
  expect_equal(ari(pairs, (pairs + 1L) %/% 2L), 0.5, tolerance = 1e-4)
  expect_equal(ari(halves, rep(1:4, each = n / 4)), 0.5, tolerance = 1e-4)
})

test_that("ari() refuses what is not two partitions of the same items", {
  expect_error(ari(1:3, 1:4), "3 and 4", class = "sanr_error_argument")
  expect_error(ari(list(1, 2), 1:2), "`x`", class = "sanr_error_argument")
  expect_error(ari(1:4, diag(2)), "`y`", class = "sanr_error_argument")
  expect_error(ari(NULL, NULL), class = "sanr_error_argument")
  expect_error(ari(c(1, NA), 1:2), class = "sanr_error_missing")
})
