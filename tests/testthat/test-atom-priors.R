default_prior <- list(mean = c(1, 2), kappa = 0.01, df = 6, scale = diag(c(2, 3)))
resolve_bare <- function(...) lapply(resolve_atom_prior(...), unname)
resolve_pair <- function(prior) resolve_bare(prior, default_prior, c("u", "v"))

test_that("omitted parts come from the default", {
  expect_identical(resolve_pair(normal_wishart()), default_prior)
  stronger <- resolve_pair(normal_wishart(df = 60))
  expect_equal(stronger$df * stronger$scale, 6 * default_prior$scale)
})

test_that("given parts are recycled, or matched by name", {
  expect_identical(resolve_pair(normal_wishart(mean = 5))$mean, c(5, 5))
  expect_identical(resolve_pair(normal_wishart(mean = c(v = 1, u = 2)))$mean, c(2, 1))
  expect_identical(resolve_pair(normal_wishart(scale = 4))$scale, diag(4, 2))
  swapped <- matrix(c(2, 1, 1, 3), 2, dimnames = list(c("v", "u"), c("v", "u")))
  expect_identical(resolve_pair(normal_wishart(scale = swapped))$scale, matrix(c(3, 1, 1, 2), 2))
})

test_that("a fit's prior serves another fit, whatever the order of its responses", {
  used <- resolve_atom_prior(normal_wishart(), default_prior, c("u", "v"))
  swapped <- resolve_bare(used, list(), c("v", "u"))
  expect_identical(swapped, list(mean = c(2, 1), kappa = 0.01, df = 6, scale = diag(c(3, 2))))
})

test_that("names that cover only some responses are refused", {
  for (mean in list(c(v = 1, U = 2), c(v = 1))) {
    expect_error(resolve_pair(normal_wishart(mean)), "not `u`", class = "sanr_error_prior")
  }
})

test_that("the inverse gamma prior is the Wishart prior for one response", {
  expect_identical(
    resolve_bare(normal_inverse_gamma(0, 0.1, 3, 2), list(), "y"),
    list(mean = 0, kappa = 0.1, df = 6, scale = matrix(0.25))
  )
})

test_that("invalid priors are refused", {
  expect_error(normal_wishart(mean = NA), "`mean`", class = "sanr_error_argument")
  expect_error(normal_wishart(kappa = 0), "`kappa`", class = "sanr_error_argument")
  expect_error(normal_inverse_gamma(rate = -1), "`rate`", class = "sanr_error_argument")
  for (scale in list(-1, matrix(1, 2, 2), matrix(1, 2, 3), matrix(c(2, 0, 1, 2), 2))) {
    expect_error(normal_wishart(scale = scale), "`scale`", class = "sanr_error_prior")
  }
  expect_no_error(normal_wishart(scale = diag(c(1e-100, 1e100))))
  expect_error(resolve_pair(normal_wishart(df = 1)), "`df`", class = "sanr_error_prior")
  expect_error(resolve_pair(normal_wishart(mean = 1:3)), "`mean`", class = "sanr_error_prior")
  expect_error(resolve_pair(normal_wishart(scale = diag(3))), "`scale`", class = "sanr_error_prior")
  expect_error(resolve_pair(normal_inverse_gamma()), "one response", class = "sanr_error_prior")
})
