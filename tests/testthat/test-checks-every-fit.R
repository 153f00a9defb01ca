expect_checkable <- function(fit, newdata) {
  is_probability <- function(p) length(p) > 0L && all(p >= 0 & p <= 1)
  checks <- model_checks(fit, 20, seed = 1, threads = 1)
  testthat::expect_true(is_probability(checks$p_value))
  new <- novelty(fit, newdata, seed = 1, threads = 1)
  testthat::expect_true(is_probability(new$p_value))
  testthat::expect_lte(mean(new$p_value < 0.01), 0.25)
  stable <- stability(fit, "groups", times = 1, seed = 1, threads = 1)
  testthat::expect_true(is_probability(stats::na.omit(stable$clusters$jaccard)))
  for (result in list(checks, new, stable)) {
    testthat::expect_no_match(utils::capture.output(result), "\\bNaN\\b|\\bNA\\b")
  }
}

test_that("the three checks take weights, missing values and group variables under every method", {
  whole <- mixed_data()
  data <- mixed_data(holes = 0.12)
  cases <- list(
    c("mixed", "both", "gibbs"), c("diagonal", "means", "svi"), c("mixed", "none", "cavi")
  )
  for (case in cases) {
    expect_checkable(holed_fit(case[[1L]], case[[2L]], case[[3L]]), data)
  }
  expect_checkable(mixed_fit("categorical", fixed_classes(2, 1)), whole)
  expect_checkable(mixed_fit(sampling_weights = quote(w)), whole)
  expect_checkable(mixed_fit("poisson", fcam(6, 4), "gibbs"), whole)
})

test_that("they take every family, and coarsened and named fits", {
  for (family in registered_families()) {
    data <- planted_data(family_kinds(family), "none", 9L, 30L)
    fit <- san(. ~ g, data, method = quick_methods$cavi, family = family, seed = 1, threads = 1)
    expect_checkable(name_clusters(coarsen(fit, 1, 2), "all", c("a", "b")), data)
  }
})
