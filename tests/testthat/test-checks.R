test_that("checks return clean values and never round", {
  expect_identical(check_count(3), 3L)
  expect_null(check_count(NULL, allow_null = TRUE))
  expect_identical(check_number(c(a = 2L)), 2)
  expect_identical(check_choice(c("a", "b"), c("a", "b")), "a")
  for (bad in list(2.7, 0, NA, NaN, Inf, "3", TRUE, 1:2, NULL, 1e10, factor(3), list(3), sum)) {
    expect_error(check_count(bad), "`bad` must be a whole number", class = "sanr_error_argument")
  }
  expect_error(check_flag(NA), class = "sanr_error_argument")
  expect_error(check_probability(1), class = "sanr_error_argument")
  expect_error(check_level("obs"), "one of \"observation\", \"group\"", class = "sanr_error")
})

test_that("user text is not a template", {
  expect_error(check_level("{stop('run')} %s%n"), "{stop('run')} %s%n", fixed = TRUE)
  expect_error(check_dots_empty(`{stop('run')}` = 1), class = "sanr_error_argument")
  expect_error(check_level("caf\xe9"), class = "sanr_error_argument")
})

test_that("unknown arguments are named and not evaluated", {
  takes_dots <- function(x, ..., seed) check_dots_empty(...)
  expect_silent(takes_dots(1, seed = 2))
  expect_error(takes_dots(1, sede = stop("run")), "`sede`.*`seed`", class = "sanr_error_argument")
  expect_error(takes_dots(1, 2), "1 argument too many", class = "sanr_error_argument")
})

test_that("functions with optional arguments name a misspelt one", {
  functions <- c(
    kl_divergence, peppf, prior_coclustering, similarity, simulate_prior, simulate_study,
    spotify_songs, study_density
  )
  for (f in functions) {
    expect_error(f(sede = 1), "`sede`", class = "sanr_error_argument")
  }
})

test_that("errors blame the function that the user called", {
  error <- expect_error(fisan(L = 0), class = "sanr_error")
  expect_identical(error$call, quote(fisan(L = 0)))
  error <- expect_error(fisan(alpha = gamma_prior(-1)), class = "sanr_error")
  expect_identical(error$call, quote(gamma_prior(-1)))
})
