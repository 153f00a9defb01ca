study <- simulate_study(60, seed = 1)
chains <- gibbs(iter = 300, thin = 5, chains = 2)
# The chains are short, and need not agree.
briefly <- function(code) {
  suppressWarnings(code, classes = c("sanr_warning_chains", "sanr_warning_far"))
}
fit <- briefly(san(y ~ group, study, ndp(L = 100, K = 5), method = chains, seed = 1))

test_that("the nDP finds the study's DCs, and no draw has an OC in two of them", {
  expect_identical(ari(unname(clusters(fit, "group")), study$dc[!duplicated(study$group)]), 1)
  draws <- fit$draws
  for (draw in seq_along(draws$chain)) {
    dc <- as.integer(draws$group[fit$data$group, draw])
    expect_true(all(rowSums(table(as.integer(draws$observation[, draw]), dc) > 0L) == 1L))
    expect_true(all(rowSums(draws$omega[, , draw] > 0) <= 1L))
  }
  expect_gt(ari(unname(clusters(fit)), paste(study$dc, study$oc)), 0.9)
})

test_that("two rows in two groups share an OC as often as the closed form says", {
  y <- c(-0.4, 0.5)
  evidence <- function(y, kappa = 0.1, shape = 3, rate = 2) {
    n <- length(y)
    spread <- sum(y^2) - sum(y)^2 / (kappa + n)
    sqrt(kappa / (kappa + n)) * gamma(shape + n / 2) / gamma(shape) *
      rate^shape / (rate + spread / 2)^(shape + n / 2)
  }
  # One DC has prior probability 1 / (1 + alpha), and one OC within it 1 / (1 + beta).
  prior <- 1 / 1.5 / 2
  odds <- prior / (1 - prior) * evidence(y) / (evidence(y[[1L]]) * evidence(y[[2L]]))
  pair <- san(
    y, 1:2, ndp(0.5, 1, L = 45, K = 3), normal_inverse_gamma(0, 0.1, 3, 2),
    gibbs(iter = 6000, warmup = 200, chains = 1), seed = 1
  )
  expect_equal(similarity(pair, "observation")[1L, 2L], odds / (1 + odds), tolerance = 0.06)
})

test_that("other methods, and sizes that leave a distribution no atom, are refused", {
  for (method in list(cavi(), svi())) {
    expect_error(
      san(y ~ group, study, ndp(), method = method), "gibbs()", fixed = TRUE,
      class = "sanr_error_unsupported"
    )
  }
  expect_error(
    san(y ~ group, study, ndp(L = 4, K = 5), method = chains), "an atom for each",
    class = "sanr_error_argument"
  )
  sizes <- function(...) with_nested_sizes(ndp(...), 40L)[c("observation", "group")]
  expect_identical(sizes(), ndp(L = 252, K = 12)[c("observation", "group")])
  expect_identical(sizes(L = 50, K = 8), sizes(L = 48, K = 8))
})

test_that("a start whose OCs span DCs is given atoms of each DC's own", {
  start <- list(group = study$dc[!duplicated(study$group)], observation = study$oc)
  started <- briefly(update(fit, method = gibbs(iter = 50, chains = 1, start = start)))
  expect_identical(ari(clusters(started, "group"), clusters(fit, "group")), 1)
})

test_that("results are those of a mixture with atoms of its own in each DC", {
  grid <- data.frame(y = seq(-30, 30, by = 0.05), group = study$group[[1L]])
  expect_equal(sum(briefly(predict(fit, grid, type = "density"))) * 0.05, 1, tolerance = 1e-3)
  expect_true(all(rowSums(weights(fit)$observation > 0.02) <= 1L))
  expect_equal(prior_correlation(fit), prior_correlation(ndp()))
  expect_output(print(briefly(summary(fit))), "nDP")
})
