quick <- cavi(starts = 1)

test_that("groups that vary are found to be of their kinds", {
  for (departure in list(list(tau = 30), list(shift = 0.5))) {
    rows <- do.call(kinds_data, c(list(200L, 60L), departure))
    plain <- suppressWarnings(
      san(x ~ group, rows, method = quick, seed = 1), classes = "sanr_warning_truncation"
    )
    expect_gt(max(clusters(plain, "group")), 3L)
    fit <- san(x ~ group, rows, fisan(vary = "both"), method = quick, seed = 1)
    expect_identical(ari(unname(clusters(fit, "group")), group_kinds(rows)), 1)
    expect_identical(max(clusters(fit)), 3L)
    expect_gt(elbo(fit), elbo(plain))
  }
})

test_that("an omitted b follows the atoms in use, and the fit records it", {
  rows <- kinds_data(100L, 12L, tau = 60)
  model <- san(x ~ group, rows, fisan(L = 15, vary = "weights"), method = quick, seed = 1)$model
  expect_identical(model, fisan(15, 13, b = (3 / 12)^2, vary = "weights"))
})

test_that("an omitted L keeps few spare atoms, so that kinds of group that overlap are found", {
  rows <- kinds_data(40L, 150L, gap = 4, tau = 30)
  fit <- san(x ~ group, rows, fisan(vary = "weights"), method = quick, seed = 1)
  expect_identical(fit$model, fisan(10, 70, b = 3 / 28, vary = "weights"))
  expect_gt(ari(unname(clusters(fit, "group")), group_kinds(rows)), 0.7)
})
