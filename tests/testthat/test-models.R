test_that("each model is its two weight priors", {
  families <- function(model) c(model$group$family, model$observation$family)
  expect_identical(families(fisan()), c("sticks", "dirichlet"))
  expect_identical(families(fsan()), c("dirichlet", "dirichlet"))
  expect_identical(families(cam()), c("sticks", "sticks"))
  expect_identical(families(fcam()), c("random", "random"))
  model <- fsan(7, 3, a = 0.1, b = 0.2)
  fields <- lapply(model[c("group", "observation")], unclass)
  expect_identical(fields$group, list(family = "dirichlet", size = 3L, concentration = 0.1))
  expect_identical(fields$observation, list(family = "dirichlet", size = 7L, concentration = 0.2))
  expect_identical(hhdp(1, 2, 3)$beta0, 3)
})

test_that("invalid models name the argument", {
  expect_error(fisan(L = 0), "`L`", class = "sanr_error_argument")
  expect_error(cam(K = 2.5), "`K`", class = "sanr_error_argument")
  expect_error(fsan(a = 0), "`a`", class = "sanr_error_argument")
  expect_error(fisan(b = 1e-300), "`b`", class = "sanr_error_argument")
  expect_error(fcam(beta = c(1, 1)), "`beta`.*gamma_prior", class = "sanr_error_argument")
  expect_error(hhdp(L = 0), "`L`", class = "sanr_error_argument")
  expect_error(hhdp(beta0 = NA), "`beta0`", class = "sanr_error_argument")
  expect_error(gamma_prior(1, Inf), "`rate`", class = "sanr_error_argument")
})

test_that("another model's parameter is not taken for an abbreviation", {
  expect_error(fisan(a = 0.05), "Unknown argument `a`", class = "sanr_error_argument")
  expect_error(lapply(5:6, cam, b = 0.05), "Unknown argument `b`", class = "sanr_error_argument")
  expect_error(ndp(1, 2, 3), "too many", class = "sanr_error_argument")
  expect_identical(lapply(5, cam, beta = 2), list(do.call(cam, list(L = 5, beta = 2))))
})

test_that("every model says what varies, and `b` suits it unless given", {
  for (make in c(fisan, fsan, cam, fcam, hhdp)) {
    expect_identical(utils::tail(names(formals(make)), 2L), c("vary", "..."))
    models <- lapply(c("none", "weights", "means", "both"), function(vary) make(vary = vary))
    expect_identical(models[[1L]], make())
    expect_identical(vapply(models, varies, NA, "weights"), c(FALSE, TRUE, FALSE, TRUE))
    expect_identical(vapply(models, varies, NA, "means"), c(FALSE, FALSE, TRUE, TRUE))
    for (bad in list("weight", TRUE, NULL, NA_character_, c("weights", "means"))) {
      expect_error(make(vary = bad), "`vary`", class = "sanr_error_argument")
    }
  }
  for (make in c(fisan, fsan)) {
    b <- function(...) make(...)$observation$concentration
    expect_identical(c(b(), b(vary = "means"), b(b = 0.05, vary = "both")), rep(0.05, 3L))
    for (vary in c("weights", "both")) {
      expect_s3_class(make(vary = vary)$observation, "san_hierarchical")
      expect_s3_class(make(b = 0.5, vary = vary)$observation, "san_dirichlet")
    }
  }
  saved_by_0_2 <- replace(fisan(9, b = 0.5, vary = "both"), "b_from_data", TRUE)
  expect_identical(check_model(saved_by_0_2), fisan(9, vary = "both"))
  expect_match(format(cam(vary = "both"))[[4L]], "Vary: +weights and means differ")
  expect_match(format(hhdp(vary = "means"))[[5L]], "Vary: +means differ")
})

test_that("models and priors print", {
  expect_snapshot({
    fisan()
    fcam(L = 10, K = 5, beta = 2)
    hhdp(1, 2)
    gamma_prior(3, 2)
    normal_wishart(mean = c(0, 1), scale = diag(2))
    normal_inverse_gamma(shape = 3, rate = 2)
  })
})
