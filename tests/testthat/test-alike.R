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

test_that("three kinds are found among few groups, however many atoms are spare", {
  for (n_groups in c(9L, 18L)) {
    rows <- kinds_data(200L, n_groups)
    for (L in c(10L, 100L)) {
      fit <- san(x ~ group, rows, fisan(L, vary = "weights"), method = quick, seed = 1)
      expect_identical(ari(unname(clusters(fit, "group")), group_kinds(rows)), 1)
    }
  }
})

test_that("the search reaches the bound of a start at the truth, under the same model", {
  rows <- kinds_data(200L, 18L, tau = 60)
  truth <- cavi(start = list(group = group_kinds(rows), observation = rows$oc))
  fits <- lapply(list(quick, truth), function(method) {
    san(x ~ group, rows, fisan(vary = "weights"), method = method, seed = 1)
  })
  expect_identical(fits[[1L]]$model, fits[[2L]]$model)
  expect_gt(elbo(fits[[1L]]), elbo(fits[[2L]]) - 0.1)
})

test_that("groups of one kind make one DC", {
  for (tau in c(20, Inf)) {
    rows <- kinds_data(100L, 60L, tau = tau)
    rows <- rows[rows$dc == 1L, ]
    fit <- san(x ~ group, rows, fisan(vary = "weights"), seed = 1)
    expect_identical(max(clusters(fit, "group")), 1L)
  }
})

test_that("kinds of group that overlap are found", {
  rows <- kinds_data(40L, 150L, gap = 4, tau = 30)
  fit <- san(x ~ group, rows, fisan(vary = "weights"), method = quick, seed = 1)
  expect_gt(ari(unname(clusters(fit, "group")), group_kinds(rows)), 0.7)
})
