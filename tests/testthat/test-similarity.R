test_that("a Gibbs fit's similarity is the share of draws in which two items are together", {
  fit <- as_sampled(given_fit(), n = 4L)
  fit$draws$group[1L, 1L] <- as.raw(0)
  expected <- 1 * outer(1:6 <= 4L, 1:6 <= 4L, "==")
  expected[1L, ] <- expected[, 1L] <- c(1, 0.75, 0.75, 0.75, 0.25, 0.25)
  dimnames(expected) <- list(1:6, 1:6)
  expect_identical(similarity(fit, "group"), expected)
  expect_identical(similarity(fit, "group", groups = c(5, 1)), expected[c(5, 1), c(5, 1)])
  expect_equal(unname(similarity(fit)), 1 * outer(toy_data()$oc, toy_data()$oc, "=="))
})

test_that("a variational fit's similarity comes from independent labels", {
  fit <- given_fit()
  fit$posterior$group_probs[1:2, ] <- rbind(c(0.2, 0.8, 0), c(0.5, 0.25, 0.25))
  expect_equal(unname(similarity(fit, "group", groups = 1:2)), rbind(c(1, 0.3), c(0.3, 1)))

  fit <- san(weight ~ feed, data = chickwts, seed = 1)
  probs <- reported_row_probs(fit)
  rows <- which(chickwts$feed %in% c("casein", "linseed"))
  expected <- outer(rows, rows, Vectorize(function(i, j) sum(probs[i, ] * probs[j, ])))
  diag(expected) <- 1
  expect_equal(unname(similarity(fit, groups = c("linseed", "casein"))), expected)
})

test_that("the similarity of a variational fit's groups comes from its short chains", {
  fit <- doubtful_fits()$cavi.fisan
  together <- function(i, j) mean(fit$doubt$group[i, ] == fit$doubt$group[j, ])
  expected <- outer(1:6, 1:6, Vectorize(together))
  expect_true(any(expected > 0.1 & expected < 0.9))
  expect_equal(unname(similarity(fit, "group")), expected)
})

test_that("observations are named by their rows in the data", {
  fit <- as_sampled(given_fit(), n = 2L)
  expect_identical(rownames(similarity(fit, groups = c(3, 1))), as.character(c(1:30, 61:90)))
  fit$data$na.action <- structure(2L, class = "exclude")
  expect_identical(colnames(similarity(fit, groups = 1)), as.character(c(1L, 3:31)))
  fit$data$row_names <- paste0("r", 1:180)
  expect_identical(colnames(similarity(fit, groups = 2)), paste0("r", 31:60))
})

test_that("similarity() refuses unknown groups and matrices that cannot fit", {
  fit <- given_fit()
  expect_error(similarity(fit, groups = c(1, 9)), "no group \"9\"", class = "sanr_error_argument")
  expect_error(similarity(fit, groups = "{x}"), "{x}", fixed = TRUE, class = "sanr_error_argument")
  for (bad in list(character(), NA, list(1))) {
    expect_error(similarity(fit, groups = bad), "`groups`", class = "sanr_error_argument")
  }
  fit$data$group <- rep(1:6, 1e4)
  expect_error(similarity(fit), "fewer groups", class = "sanr_error_size")
})
