rows <- kinds_data(8L, 45L, gap = 2.5)
fit <- san(x ~ group, rows, fisan(8, 10), seed = 1)

test_that("the groups' probabilities are the posterior's, where the variational ones are not", {
  exact <- suppressWarnings(classes = "sanr_warning", san(
    x ~ group, rows, fisan(8, 10), fit$atom_prior, gibbs(6000, 500, chains = 2), seed = 2
  ))
  apart <- function(together) {
    sqrt(mean((together - similarity(exact, "group"))[lower.tri(together)]^2))
  }
  expect_lt(apart(similarity(fit, "group")), 0.06)
  expect_gt(apart(tcrossprod(cluster_probs(fit, "group", all = TRUE))), 0.12)
})

test_that("every result speaks of the same DCs, and all = TRUE of the factors", {
  dc <- clusters(fit, "group")
  probs <- cluster_probs(fit, "group")
  expect_identical(predict(fit, rows, level = "group"), dc)
  expect_identical(predict(fit, rows, "prob", "group"), probs)
  expect_identical(unname(predict(fit, rows)), unname(clusters(fit)))
  expect_identical(c(ncol(probs), ncol(weights(fit)$observation)), rep(max(dc), 2L))
  expect_identical(tidy(fit, "group")$size, tabulate(dc))
  expect_identical(unname(cluster_probs(fit, "group", all = TRUE)), fit$variational$group_probs)
  expect_identical(unname(weights(fit, all = TRUE)$observation), fit$variational$omega)
})

test_that("the fit names the groups in doubt, and says when there are none or it cannot tell", {
  own <- cluster_probs(fit, "group")[cbind(1:45, clusters(fit, "group"))]
  expect_setequal(names(summary(fit)$doubt$groups), as.character(which(own < 0.8)))
  expect_output(print(fit), paste(sum(own < 0.8), "groups in doubt"))
  expect_output(print(summary(fit)), "Number of DCs, with 90% probability: \\d+ to \\d+")
  expect_match(format_doubt(list(n_dc = c(4L, 6L)), 3L), "4 to 6, of which 3 settled$")
  expect_match(format_doubt(list(n_dc = c(4L, 6L)), 4L), "4 to 6$")
  clear <- kinds_data(100L, 6L)
  expect_output(print(san(x ~ group, clear, seed = 1)), "every group's DC is firm")
  expect_output(print(san(x ~ group, clear, weights = rep(0.5, 600), seed = 1)), "not assessed")
})

test_that("plain ascent reports its own factors, and threads change nothing", {
  plain <- suppressWarnings(san(x ~ group, rows, method = cavi(refine = FALSE), seed = 1))
  factors <- plain$variational$group_probs[, plain$components$group]
  expect_identical(unname(cluster_probs(plain, "group")), factors)
  expect_identical(san(x ~ group, rows, fisan(8, 10), seed = 1, threads = 1)$doubt, fit$doubt)
})

test_that("a search that is cut short goes on from a chain, and never loses by it", {
  rows <- kinds_data(60L, 30L, gap = 2.5, tau = 10, shift = 0.7)
  method <- cavi(effort = 0.001)
  problem <- new_problem(grouped_data(rows$x, rows$group), seed = 1)
  first <- fit_engine(method, replace(problem, "with_sampler", TRUE))
  expect_true(first$starts[[first$variational$best_start]]$cut_short)
  fit <- suppressWarnings(san(rows$x, rows$group, method = method, seed = 1))
  expect_gt(elbo(fit), first$variational$elbo + 1)
  expect_length(fit$variational$traces, 2L)
  expect_equal(utils::tail(fit$variational$traces[[fit$variational$best_start]], 1L), elbo(fit))
})
