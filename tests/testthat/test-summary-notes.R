test_that("a summary says when clusters are only ties", {
  study <- simulate_study(200, seed = 1)
  expect_identical(summary(san(y ~ group, study, seed = 1))$notes, character())

  study$y[study$oc == 1L] <- 20
  result <- summary(san(y ~ group, study, seed = 1))
  expect_match(result$notes, "in 1 of the 5 OCs every row has the same value of y")
  expect_output(print(result), "jitter()", fixed = TRUE)
})

test_that("a summary says when its clusters leave out much of the weight", {
  result <- list(
    weights = list(observation = cbind(c(0.1, 0.1), c(0.5, 0.5))),
    sizes = data.frame(observations = c(300, 100))
  )
  expect_match(note_unlisted_weight(result), "carry 40% of the weight")
  result$sizes$observations <- c(10, 100)
  expect_null(note_unlisted_weight(result))
})

test_that("a summary names the responses that determine each other", {
  study <- simulate_study(50, d = 3, seed = 1)
  notes <- function(y) summary(san(y, study$group, seed = 1))$notes
  expect_match(
    notes(cbind(study$y, total = study$y[, 1L] + study$y[, 3L])),
    "the responses y1, y3, total are nearly collinear"
  )

  # Over all rows these correlate almost perfectly, but not within a cluster.
  distant <- study$y + 1e3 * (study$dc == 3L)
  expect_gt(min(cor(distant)), 0.9999)
  expect_identical(notes(distant), character())
})
