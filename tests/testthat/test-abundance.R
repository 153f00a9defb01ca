rows <- related_data()
fit <- class_fit(rows)
counts <- unclass(table(rows$g, clusters(fit)))
design <- rows[!duplicated(rows$g), c("g", "treated", "pair")]
logits <- log(counts + 0.5) - log(20 - counts + 0.5)

test_that("separate OCs are counted, with Jeffreys' intervals", {
  found <- abundance(fit, prob = 0.9)
  expect_named(found, c("group", "oc", "count", "total", "share", "lower", "upper"))
  expect_equal(as.matrix(found), t(counts), ignore_attr = TRUE, tolerance = 1e-6)
  expect_equal(found$upper, qbeta(0.95, found$count + 0.5, 20.5 - found$count), tolerance = 1e-5)
  expect_equal(abundance(fit, transform(rows, g = g + 100L), prob = 0.9)[-1L], found[-1L])
  expect_error(abundance(fit, rows["y"]), "group of each", class = "sanr_error_data")
})

test_that("overlapping OCs get the likeliest shares, with the error that the likelihood implies", {
  densities <- with_seed(1, outer(rnorm(500L, 2 * sample(3L, 500L, TRUE, 3:1)), 2 * 1:3, dnorm))
  prior <- pooled_shares(fit)
  deviance <- function(p) {
    p <- c(p, 1 - sum(p))
    -sum(log(densities %*% p), prior * log(p))
  }
  best <- optim(c(0.4, 0.3), deviance, control = list(reltol = 1e-14), hessian = TRUE)
  tallies <- bind_tallies(list(tally_group(densities, rep(1, 500L), rep(1, 500L), prior)))
  found <- tallied_shares(tallies, fit)
  expect_equal((tallies$counts[1:2] + prior[1:2]) / 501, best$par, tolerance = 1e-4)
  variances <- found$share * (1 - found$share) / found$rows
  expect_equal(variances[1:2] / diag(solve(best$hessian)), c(1, 1), tolerance = 0.01)
})

test_that("a group's shares owe nothing to its DC", {
  data <- transform(related_data(gap = 2.5), y = y + 2.5 * treated * (class == 1L))
  own <- class_fit(data, 3, 2)
  dcs <- match(1:2, clusters(own, "group"))
  as_group <- function(name) transform(data[1:20, ], g = name)
  probs <- lapply(dcs, function(g) {
    suppressWarnings(predict(own, as_group(g), "prob"), classes = "sanr_warning_group")
  })
  expect_gt(max(abs(probs[[1L]] - probs[[2L]])), 0.1)
  expect_equal(abundance(own, as_group(dcs[[1L]]))[-1L], abundance(own, as_group(dcs[[2L]]))[-1L])
})

test_that("the tallies do not depend on their blocks", {
  expect_equal(tally_groups(fit, own_rows(fit), cells = 150), group_tallies(fit))
})

test_that("with groups of one size the tests are t-tests on the logits", {
  is_treated <- design$treated == 1L
  for (paired in c(FALSE, TRUE)) {
    found <- test_abundance(fit, if (paired) ~ treated + pair else ~ treated, design)
    found <- found[found$term == "treated", ]
    tests <- apply(logits, 2L, function(x) {
      t.test(x[is_treated], x[!is_treated], paired = paired, var.equal = TRUE)
    })
    expect_equal(found$p.value, unname(sapply(tests, `[[`, "p.value")), tolerance = 1e-5)
    expect_equal(found$std.error, unname(sapply(tests, `[[`, "stderr")), tolerance = 1e-5)
    expect_equal(found$p.adjusted, p.adjust(found$p.value, "BH"))
  }
  expect_named(found[1:6], c("oc", "term", "estimate", "std.error", "p.value", "p.adjusted"))
  expect_output(print(found), "14 degrees of freedom")
  expect_equal(nrow(ggplot2::layer_data(plot(found), 2L)), 90L)
  expect_equal(length(unique(ggplot2::layer_data(plot(found), 1L)$group)), 15L)
})

test_that("a rare OC does not seem to change where only the groups' sizes do", {
  x <- structure(cbind(1, rep(0:1, each = 10L)), df = 18L)
  size <- rep(c(30, 600), each = 10L)
  p <- with_seed(1, replicate(100L, {
    share <- rbinom(20L, size, plogis(rnorm(20L, -4.5, 0.4))) / size
    found <- logit_regression(share_logits(share, size, size), x, rep(1, 20L))
    2 * pt(-abs(found$estimate[[2L]] / found$std.error[[2L]]), 18)
  }))
  expect_lt(mean(p < 0.05), 0.12)
})

test_that("data are matched by group or by row, also after rows were left out", {
  expected <- test_abundance(fit, ~ treated, design)
  same <- function(x, y) expect_equal(x, y, ignore_attr = "design")
  same(test_abundance(fit, ~ treated, rows), expected)
  same(test_abundance(fit, ~ treated, transform(design[30:1, ], g = as.character(g))), expected)
  rows$y[c(25L, 90L)] <- NA
  part <- class_fit(rows, subset = rows$g > 1L, na.action = na.exclude)
  same(test_abundance(part, ~ treated, rows), test_abundance(part, ~ treated, design))
  expect_equal(sum(abundance(part)$count), 578)
  design$treated[[2L]] <- NA
  expect_message(found <- test_abundance(fit, ~ treated, design), "1 group with missing")
  expect_equal(found$df[[1L]], 27L)
})

test_that("designs that cannot be tested get a clear error", {
  refused <- function(formula, data, text) {
    expect_error(test_abundance(fit, formula, data), text, class = "sanr_error")
  }
  refused(~ x, rows, "varies within the group")
  refused(~ factor(g), rows, "no residual degrees")
  refused(~ treated, rows[-1L, ], "does not match the fit")
  refused(~ treated, rows[600:1, ], "does not match the fit")
  refused(~ treated, design[-3L, ], "no row for the fit's group \"3\"")
  refused(~ treated + I(2 * treated), design, "cannot be told apart")
  refused(~ treated + (1 | pair), design, "random effects")
  refused(~ dose, design, "lacks the column")
  refused(pair ~ treated, design, "no left side")
  refused(~ 1, design, "no variable to test")
  refused(~ log(treated), design, "infinite")
  refused(~ treated, transform(design, treated = 1), "only one value")
})

test_that("sampling weights change the shares and widen their intervals, on any scale", {
  rows$w <- ifelse(clusters(fit) == 1L, 3000, 1000)
  weighted <- class_fit(rows, sampling_weights = quote(w))
  found <- abundance(weighted)
  expect_equal(abundance(weighted, transform(rows, w = w / 7)), found)
  expect_error(abundance(weighted, transform(rows, w = w * (g > 1L))), "group \"1\" have weight 0")
  expected <- proportions(times_columns(counts, c(3, 1, 1)), 1L)
  expect_equal(found$share, c(t(expected)), tolerance = 1e-6)
  expect_equal(found$total, rep(20, 90L))
  expect_gt(mean((found$upper - qbeta(0.975, found$count + 0.5, 20.5 - found$count))), 0.005)
})

test_that("the differences of a DC are Welch's, over groups", {
  toy <- toy_data()
  toy$x <- toy$x + toy$g
  found <- dc_differences(given_fit(toy = toy))
  means <- tapply(toy$x, toy$g, mean)
  own <- found[found$dc == 1L & found$feature == "x", ]
  expect_equal(c(own$lower, own$upper), c(t.test(means[1:4], means[5:6])$conf.int))
  expect_equal(own$effect, own$difference / sqrt(mean((toy$x - mean(toy$x))^2)))
  expect_false(is.unsorted(-abs(found$effect[found$dc == 1L])))
  expect_equal(found$difference[found$feature == "2"], c(16, -16) / 30, tolerance = 1e-3)
  expect_output(print(found), "share of OC 2")
  expect_message(expect_equal(nrow(dc_differences(fit)), 0L), "only one DC")
})
