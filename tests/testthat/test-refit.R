test_that("a sample that lost every value of a response can still be fitted", {
  rows <- transform(mixed_data(), age = ifelse(g %in% c("a", "b"), age, NA))
  rows[rows$g > "b", c("visits", "answer", "z")] <- NA
  fit <- mixed_fit(data = rows, group_vars = ~ age)
  sample <- data_sample(fit$data, which(fit$data$group > 2L))
  again <- refit(fit, sample, quick_methods$cavi, 1L, seed = 1)
  expect_true(is.finite(elbo(again)))
  expect_gt(ari(again$labels$observation, rows$oc[sample$at]), 0.9)
})
