# The prior from which a fit starts. `u` runs from 1 to 9, and `v` from 10 to 90.
resolve_prior <- function(prior, responses = c("u", "v")) {
  y <- outer(1:9, c(u = 1, v = 10, y = 1)[responses])
  problem <- new_problem(grouped_data(y, rep(1:3, 3L)), atom_prior = prior, seed = 1)
  joint_atom_prior(problem$families, prior)
}
resolve_bare <- function(...) lapply(resolve_prior(...), unname)

test_that("omitted parts come from the default", {
  default <- resolve_bare(normal_wishart())
  expect_identical(default[1:3], list(mean = c(5, 50), kappa = 0.05, df = 4))
  expect_equal(default$scale, diag(c(1, 0.01)) * default$scale[[1L]])
  stronger <- resolve_bare(normal_wishart(df = 60))
  expect_equal(stronger$df * stronger$scale, default$df * default$scale)
})

test_that("given parts are recycled, or matched by name", {
  expect_identical(resolve_bare(normal_wishart(mean = 5))$mean, c(5, 5))
  expect_identical(resolve_bare(normal_wishart(mean = c(v = 1, u = 2)))$mean, c(2, 1))
  expect_identical(resolve_bare(normal_wishart(scale = 4))$scale, diag(4, 2))
  swapped <- matrix(c(2, 1, 1, 3), 2, dimnames = list(c("v", "u"), c("v", "u")))
  expect_identical(resolve_bare(normal_wishart(scale = swapped))$scale, matrix(c(3, 1, 1, 2), 2))
})

test_that("a fit's prior serves another fit, whatever the order of its responses", {
  used <- resolve_prior(normal_wishart(c(1, 2), 0.01, 6, c(2, 3)))
  swapped <- resolve_bare(used, c("v", "u"))
  expect_identical(swapped, list(mean = c(2, 1), kappa = 0.01, df = 6, scale = diag(c(3, 2))))
})

test_that("names that cover only some responses are refused", {
  for (mean in list(c(v = 1, U = 2), c(v = 1))) {
    expect_error(resolve_bare(normal_wishart(mean)), "not `u`", class = "sanr_error_prior")
  }
})

test_that("the inverse gamma prior is the Wishart prior for one response", {
  expect_identical(
    resolve_bare(normal_inverse_gamma(0, 0.1, 3, 2), "y"),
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
  expect_error(resolve_bare(normal_wishart(df = 1)), "`df`", class = "sanr_error_prior")
  expect_error(resolve_bare(normal_wishart(mean = 1:3)), "`mean`", class = "sanr_error_prior")
  expect_error(resolve_bare(normal_wishart(scale = diag(3))), "`scale`", class = "sanr_error_prior")
  expect_error(resolve_bare(normal_inverse_gamma()), "one response", class = "sanr_error_prior")
})
