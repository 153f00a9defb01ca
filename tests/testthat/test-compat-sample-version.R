later_fit <- function(name, ...) compat_fit(name, ..., .version = "0.2.0")

local_unwarned <- function(frame = parent.frame()) {
  version_warning$given <- NULL
  withr::defer(version_warning$given <- NULL, frame)
}

test_that("0.2.0's samplers are the sparse mixtures with fixed Dirichlet parameters", {
  fields <- c("mu", "sigma2", "obs_cluster", "distr_cluster", "pi", "omega", "alpha", "beta")
  cases <- list(
    fSAN = list(compat_fit("sample_fSAN_sparsemix", alpha = 0.01, beta = 0.01), fields),
    fiSAN = list(compat_fit("sample_fiSAN_sparsemix", beta = 0.01), c(fields, "maxK"))
  )
  for (model in names(cases)) {
    fit <- later_fit(paste0("sample_", model))
    sparse <- cases[[model]][[1L]]
    expect_identical(fit$model, model)
    expect_named(fit$sim, cases[[model]][[2L]])
    expect_identical(fit[c("params", "sim")], sparse[c("params", "sim")])
    # The option is unset again here: a fit itself says which model it is.
    expect_identical(as_san_fit(fit)[c("model", "draws")], as_san_fit(sparse)[c("model", "draws")])
  }
  expect_identical(as_san_fit(compat_fit("sample_fSAN"))$model$name, "fCAM")
})

test_that("0.2.0's arguments match by position, and are evaluated once", {
  withr::local_options(sanr.SANple = "0.2.0")
  toy <- compat_toy()
  evaluated <- 0L
  counted <- function(x) {
    evaluated <<- evaluated + 1L
    x
  }
  fit <- sample_fSAN(
    60, 20, counted(toy$y), toy$g, 5, 8, 0, 0.1, 3, 2, counted(0.3), 0.4, FALSE, NULL, NULL, NULL,
    NULL, NULL, FALSE, 7
  )
  expect_identical(evaluated, 2L)
  named <- later_fit("sample_fSAN", alpha = 0.3, beta = 0.4, warmstart = FALSE, seed = 7)
  expect_identical(fit[c("params", "sim")], named[c("params", "sim")])

  through_dots <- function(...) sample_fiSAN(60, 20, toy$y, toy$g, 6, 8, ..., seed = 1)
  params <- through_dots(0, 0.1, 3, 2, 1, 1, 2, 0.5)$params
  expect_identical(params[c("alpha", "beta")], list(alpha = 2, beta = 0.5))
  skipping <- str2lang("sample_fSAN(9, 1, toy$y, toy$g, 5, 8, , , , , , 0.5)")
  expect_identical(eval(skipping)$params[c("alpha", "beta")], list(alpha = 0.01, beta = 0.5))
})

test_that("0.2.0 refuses what only 0.1.1 takes", {
  expect_error(later_fit("sample_fSAN", eps_beta = 1), "eps_beta", class = "sanr_error_argument")
  expect_error(later_fit("sample_fiSAN", hyp_beta1 = 1), "0.1.1", class = "sanr_error_argument")
  expect_error(later_fit("sample_fSAN", y = NULL), "`y` is missing", class = "sanr_error_argument")
  withr::local_options(sanr.SANple = "0.2.0")
  error <- expect_error(sample_fiSAN(9, 1, 1:4, 1:4, beta = NULL), class = "sanr_error_argument")
  expect_identical(error$call[[1L]], quote(sample_fiSAN))
  expect_error(sample_fSAN(), "nrep", class = "sanr_error_argument")
  for (version in list("0.2", 0.2, c("0.1.1", "0.2.0"))) {
    expect_error(
      compat_fit("sample_fSAN", .version = version), "sanr.SANple",
      class = "sanr_error_argument"
    )
  }
})

test_that("a call that suits both versions warns once, and fits the model of 0.1.1", {
  local_unwarned()
  expect_silent(compat_fit("sample_fSAN", eps_beta = 1, .version = NULL))
  expect_silent(compat_fit("sample_fSAN", hyp_alpha1 = 6, .version = NULL))
  expect_silent(compat_fit("sample_CAM", .version = NULL))
  expect_silent(later_fit("sample_fSAN"))
  expect_silent(earlier <- compat_fit("sample_fSAN"))
  warning <- expect_warning(
    unset <- compat_fit("sample_fSAN", .version = NULL),
    class = "sanr_warning_version"
  )
  # Versions of testthat differ in how they record a warning, so only its text is kept.
  expect_snapshot(writeLines(conditionMessage(warning)))
  expect_identical(unset$sim, earlier$sim)
  expect_silent(compat_fit("sample_fSAN", .version = NULL))
  expect_silent(compat_fit("sample_fiSAN", .version = NULL))

  local_unwarned()
  expect_warning(
    compat_fit("sample_fiSAN", beta = 0.01, .version = NULL), "random L",
    class = "sanr_warning_version"
  )
})
