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
})

test_that("firm is said only where several starts agree, and never of one DC", {
  clear <- kinds_data(100L, 6L)
  certainty <- function(data, ...) format_certainty(san(x ~ group, data, ..., seed = 1))
  expect_match(certainty(clear), "every group's DC is firm")
  expect_match(certainty(clear, sampling_weights = rep(1:3, 200)), "every group's DC is firm")
  expect_match(certainty(clear, method = cavi(starts = 1)), "one start cannot show other optima")
  expect_match(certainty(clear, method = cavi(doubt = 0)), "not assessed")
  expect_match(certainty(clear[clear$group %% 3L == 0L, ]), "no difference between groups was")

  # One optimum in seven puts the first group with the second.
  fit <- san(x ~ group, clear, seed = 1)
  draws <- matrix(as.raw(item_components(fit, "group") - 1L), 6L, 7L)
  draws[1L, 7L] <- draws[2L, 7L]
  fit$doubt[c("group", "optimum")] <- list(draws, c(rep(1L, 6L), 2L))
  fit$posterior$group_probs <- label_frequencies(draws, fit$model$group$size)
  expect_match(format_certainty(fit), "the starts disagree about the DC of 1 group")
  fit$doubt[c("optimum", "disagreement")] <- list(rep(1L, 7L), 0.3)
  expect_match(format_certainty(fit), "the chains disagree")
  expect_output(print(summary(fit)), "These are rough")
})

test_that("chains with the atoms held give the probabilities that the true model would", {
  rows <- kinds_data(12L, 240L, gap = 3)
  kinds <- group_kinds(rows)
  brier <- function(together) mean((together - outer(kinds, kinds, "=="))[lower.tri(together)]^2)
  # Weights that are not whole rule the full sweep out.
  held <- quiet_fit(transform(rows, w = 1.0001), weights = w, formula = x ~ group)
  exact <- suppressWarnings(classes = "sanr_warning", san(
    x ~ group, rows, atom_prior = held$atom_prior, method = gibbs(600, 200, 1), seed = 1
  ))
  expect_lt(brier(similarity(held, "group")), brier(similarity(exact, "group")) + 0.005)
  expect_gt(
    brier(tcrossprod(cluster_probs(held, "group", all = TRUE))),
    brier(similarity(held, "group")) + 0.005
  )
})

test_that("two copies of a row at half its weight leave the doubt as it was", {
  rows <- kinds_data(10L, 120L, gap = 6)
  together <- function(copies, weight) {
    rows <- rows[rep(seq_len(nrow(rows)), copies), ]
    rows$w <- weight
    similarity(quiet_fit(rows, weights = w, formula = x ~ group), "group")
  }
  once <- together(1L, 1)
  apart <- function(other) sqrt(mean((other - once)^2))
  expect_lt(apart(together(2L, 0.5)), 0.05)
  expect_gt(apart(together(2L, 1)), 0.05)
})

test_that("doubt changes the chains and leaves the optimum alone", {
  none <- san(x ~ group, rows, fisan(8, 10), method = cavi(doubt = 0), seed = 1)
  expect_null(none$doubt)
  expect_identical(none$variational, fit$variational)
  brief <- san(x ~ group, rows, fisan(8, 10), method = cavi(doubt = 0.05), seed = 1)
  expect_lt(ncol(brief$doubt$group), ncol(fit$doubt$group))
  expect_error(cavi(doubt = -1), class = "sanr_error_argument")
})

test_that("the best optimum has half of the draws, and the next best share the rest", {
  fit <- san(x ~ group, kinds_data(8L, 12L, gap = 4), fisan(8, 10), seed = 1)
  shares <- proportions(tabulate(fit$doubt$optimum))
  expect_equal(shares, c(0.5, rep(0.5 / (fit$doubt$n_optima - 1L), fit$doubt$n_optima - 1L)))
  expect_gte(fit$doubt$n_optima, 4L)
})

test_that("plain ascent reports its own factors, and threads change nothing", {
  plain <- suppressWarnings(san(x ~ group, rows, method = cavi(refine = FALSE), seed = 1))
  factors <- plain$variational$group_probs[, plain$components$group]
  expect_identical(unname(cluster_probs(plain, "group")), factors)
  expect_identical(san(x ~ group, rows, fisan(8, 10), seed = 1, threads = 1)$doubt, fit$doubt)
})

test_that("the best start searches on, and its trace ends at the fit's ELBO", {
  rows <- kinds_data(60L, 30L, gap = 2.5, tau = 10, shift = 0.7)
  fit <- suppressWarnings(san(x ~ group, rows, method = cavi(2, effort = 0.01), seed = 1))
  ends <- vapply(fit$variational$traces, utils::tail, 0, 1L)
  expect_length(ends, 2L)
  expect_equal(ends[[fit$variational$best_start]], elbo(fit))
  expect_gt(elbo(fit), ends[[-fit$variational$best_start]] + 1)
})

test_that("starts go on until the best optimum has come again, and the fit says how often", {
  fit <- san(x ~ group, kinds_data(100L, 6L), seed = 1)
  expect_identical(c(fit$method$starts, fit$variational$reached), c(4L, 4L))
  fits <- lapply(1:4, function(seed) {
    san(weight ~ feed, datasets::chickwts, method = cavi(doubt = 0), seed = seed)
  })
  expect_gt(max(vapply(fits, function(fit) fit$method$starts, 0L)), 4L)
  for (fit in fits) {
    ends <- vapply(fit$variational$traces, utils::tail, 0, 1L)
    expect_identical(fit$variational$reached, sum(ends >= elbo(fit) - 0.5))
  }
})
