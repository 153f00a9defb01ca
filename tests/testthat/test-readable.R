# What a reader of a fit's text and plots would otherwise miss or misread.

test_that("a fit prints its families and its weights, where it has them", {
  fit <- holed_fit("mixed", "none")
  lines <- format(fit)
  expect_match(lines, "2 Gaussian, 1 Poisson with exposure, 2 categorical", all = FALSE)
  expect_match(lines, paste("the 160 rows count as", sum(fit$data$weights)), all = FALSE)
  expect_match(format(atoms(fit, level = "group")), "^  Groups ", all = FALSE)
  expect_false(any(grepl("Families|Weights", format(given_fit()))))
})

test_that("small rates print beside large ones", {
  expect_identical(
    format_rates(c(0, 2e-6, 0.00123, 0.047, 0.26, 3.21, 135.2, 12345.6)),
    c("0.0e+00", "2.0e-06", "0.0012", "0.047", "0.26", "3.21", "135", "12346")
  )
})

test_that("a shortened list of learned values ends in three dots", {
  learned <- data.frame(family = "gaussian", parameter = "scale", value = 1:30 / 7)
  expect_match(utils::tail(format_learned(learned), 1L), " \\.{3}$")
})

test_that("arguments in the style of glm() get the way to write them", {
  refused <- function(hint, ...) {
    expect_error(san(data = InsectSprays, ...), hint, class = "sanr_error_argument")
  }
  refused("exposure = time", formula = count ~ spray, offset = 1)
  refused("exposure = time", formula = count ~ spray + offset(count))
  refused("must be a string", formula = count ~ spray, family = poisson)
  refused("atom_prior = normal_wishart", formula = count ~ spray, covariance = "diagonal")
})

test_that("plots of doubt say when it was not assessed", {
  sampled <- counted_fit(kinds_of_group(8L), rep(1:4, 2L))
  for (type in c("composition", "map", "tree")) {
    expect_match(plot(given_fit(), type)$labels$caption, "not assessed")
    expect_false(any(grepl("not assessed", plot(sampled, type)$labels$caption)))
  }
})

test_that("a profile keeps the main OC of each DC", {
  fit <- counted_fit(diag(20:5), rep(1:2, each = 8L))
  shown <- profile_clusters(fit, NULL, "observation", first = c(1L, 15L))
  expect_equal(shown$shown, c(1:11, 15L))
  expect_match(shown$note, "12 of 16 OCs")
})
