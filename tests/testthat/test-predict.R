test_that("a variational fit predicts with the weights that suit the draws of its short chains", {
  for (fit in doubtful_fits()[1:3]) {
    q <- reported_posterior(fit)
    labels <- matrix(as.integer(fit$doubt$group) + 1L, 6L)
    expect_equal(q$group_probs, t(apply(labels, 1L, tabulate, 5L)) / ncol(labels))
    given <- function(counts, level, moment) {
      moment(fit$model[[level]]$family, q$concentration[[level]]$mean, counts)
    }
    expect_equal(q$pi, given(colSums(q$group_probs), "group", expected_weights))
    expect_equal(q$omega, apply(q$counts, 2L, given, "observation", expected_weights))
    expect_equal(q$log_omega, apply(q$counts, 2L, given, "observation", expected_log_weights))
    counts <- crossprod(reported_row_probs(fit), q$group_probs[fit$data$group, ])
    expect_lt(max(abs(q$counts - counts)), 1e-3)
  }
})

test_that("the density of a row is the posterior predictive of its group, known or not", {
  new <- doubtful_data(seed = 2)[c(70L, 3L, 40L, 15L, 4L, 55L), ]
  new$g[c(2L, 4L, 6L)] <- c("new", "other", "new")
  y <- as.matrix(new[1:3], rownames.force = FALSE)
  for (fit in doubtful_fits()) {
    by_group <- mean_over_mixtures(fit, y, function(f, omega, pi, probs) {
      f %*% omega %*% cbind(t(probs), pi)
    })
    expected <- by_group[cbind(1:6, match(new$g, letters[1:6], nomatch = 7L))]
    expect_equal(predict(fit, new, "density", log = TRUE), log(expected), tolerance = 1e-9)
    expect_equal(predict(fit, y, "density"), by_group[, 7L], tolerance = 1e-9)
  }
})

test_that("log densities stay exact where densities underflow", {
  fit <- doubtful_fits(1L)$gibbs.fisan
  logs <- vapply(1:20, function(draw) {
    weights <- fit$draws$omega[, as.integer(fit$draws$group[1L, draw]) + 1L, draw]
    c(atom_log_densities(fit, cbind(1e7), draw)) + log(weights)
  }, numeric(8L))
  expect_lt(max(logs), -800)
  expect_equal(
    predict(fit, 1e7, "density", log = TRUE, group = "a"),
    max(logs) + log(sum(exp(logs - max(logs))) / 20)
  )
})

test_that("the labels of a new group and of its rows follow Bayes's rule", {
  new <- doubtful_data(n = 3L, seed = 3)
  new$g <- rep_len(c("q", "p", "r", "p"), 18L)
  y <- as.matrix(new[1:3])
  for (fit in doubtful_fits()) {
    dc <- function(f, omega, pi, ...) {
      proportions(sweep(exp(rowsum(log(f %*% omega), new$g)), 2L, pi, "*"), 1L)
    }
    oc <- function(f, omega, pi, ...) {
      shares <- dc(f, omega, pi)[new$g, ]
      f * (ifelse(shares > 0, shares / (f %*% omega), 0) %*% t(omega))
    }
    alone <- function(f, omega, pi, ...) proportions(sweep(f, 2L, omega %*% pi, "*"), 1L)
    check <- function(rule, level, newdata) {
      expected <- mean_over_mixtures(fit, y, rule)[, fit$components[[level]], drop = FALSE]
      expect_equal(predict(fit, newdata, "prob", level), expected, ignore_attr = TRUE)
      expect_equal(unname(predict(fit, newdata, level = level)), max.col(expected, "first"))
    }
    check(dc, "group", new)
    check(oc, "observation", new)
    check(alone, "observation", new[1:3])
  }
})

test_that("a new group is as much in doubt as under the exact posterior", {
  rows <- kinds_data(8L, 45L, gap = 2.5)
  new <- transform(kinds_data(8L, 150L, gap = 2.5, seed = 5), group = -group)
  fit_by <- function(...) quiet_fit(rows, model = fisan(8, 10), ..., formula = x ~ group)
  fit <- fit_by()
  exact <- fit_by(atom_prior = fit$atom_prior, method = gibbs(3000, 500, chains = 2))
  firmness <- function(fit) mean(apply(predict(fit, new, "prob", "group"), 1L, max))
  expect_lt(firmness(exact), 0.7)
  expect_lt(abs(firmness(fit) - firmness(exact)), 0.1)
  # DCs that only some draws hold take as much from new groups as from the fit's own.
  shortfall <- function(probs) 1 - mean(rowSums(probs))
  own <- shortfall(cluster_probs(fit, "group"))
  expect_gt(own, 0.2)
  expect_lt(abs(shortfall(predict(fit, new, "prob", "group")) - own), 0.05)
})

test_that("a variational fit predicts its own labels and probabilities", {
  data <- doubtful_data()
  shuffled <- with_seed(1, sample(72L))
  for (fit in doubtful_fits()[1:3]) {
    for (level in c("observation", "group")) {
      expect_identical(predict(fit, data, level = level), clusters(fit, level))
      expect_equal(predict(fit, data, "prob", level), cluster_probs(fit, level))
      expect_identical(predict(fit, type = "prob", level = level), cluster_probs(fit, level))
    }
    expect_identical(predict(fit, data[shuffled, 4:1]), clusters(fit)[shuffled])
    expect_identical(predict(fit, type = "density"), predict(fit, data, "density"))
  }
})

test_that("a Gibbs fit predicts the frequencies of its own labels", {
  data <- doubtful_data(1L)
  fit <- doubtful_fits(1L)$gibbs.fisan
  expect_identical(predict(fit, data, "prob", "group"), cluster_probs(fit, "group"))
  expect_identical(predict(fit), clusters(fit))
  # Relabelling looks at the labels, so the two have the same mean only before it.
  problem <- new_problem(fit$data, fit$model, seed = 1, threads = 1)
  fit$draws <- sample_chains(problem, gibbs(iter = 3200, warmup = 200, thin = 1, chains = 1))
  expect_lt(max(abs(predict(fit, data, "prob", ndraws = 3000) - cluster_probs(fit))), 0.03)
})

test_that("held-out groups of the studies land in their true DC, whatever their size or threads", {
  for (d in c(1L, 5L)) {
    study <- simulate_study(60, d, seed = 1)
    new <- simulate_study(700, d, seed = 2)[c(1:15, 701:2130, 3501:4200), ]
    new$group <- new$group + 10L
    for (method in list(cavi(effort = 0.1), gibbs(iter = 60, chains = 1))) {
      fit <- quiet_fit(study, method = method, formula = y ~ group)
      expected <- stats::setNames(clusters(fit, "group")[-5L], c(11:14, 16))
      expect_identical(predict(fit, new, level = "group"), expected)
      expect_gt(ari(predict(fit, new), new$oc), 0.95)
      probs <- lapply(1:2, \(threads) predict(fit, new, "prob", threads = threads))
      expect_identical(probs[[1L]], probs[[2L]])
    }
  }
})

test_that("outliers get a label, and a density that gives them away", {
  predict <- function(...) despite_far(stats::predict(...))
  toy <- toy_data()[c("x", "z", "g")]
  far <- data.frame(x = c(900, 1e30, 5000), z = c(-900, 0, 5000), g = c(1, 5, 99))
  for (method in list(cavi(effort = 0.1), gibbs(iter = 60, chains = 1))) {
    fit <- quiet_fit(toy, method = method)
    expect_in <- function(labels, n) expect_true(all(labels %in% seq_len(n)))
    expect_in(predict(fit, far), max(clusters(fit)))
    expect_in(predict(fit, far, level = "group"), max(clusters(fit, "group")))
    expect_lt(sum(predict(fit, far, "prob", "group")["99", ]), 0.5)
    logs <- predict(fit, far, "density", log = TRUE)
    expect_true(all(is.finite(logs) & logs < min(predict(fit, type = "density", log = TRUE)) - 5))
  }
})

test_that("transformations are replayed, and incomplete rows keep their places", {
  cars <- transform(mtcars, hp = replace(hp, 2L, NA))
  fit <- quiet_fit(cars, na.action = na.exclude, formula = cbind(scale(mpg), log(hp)) ~ cyl)
  for (type in c("cluster", "density")) {
    own <- predict(fit, type = type)
    expect_named(own, rownames(cars))
    expect_identical(unname(is.na(own)), 1:32 == 2L)
    expect_equal(predict(fit, cars[c(5L, 2L, 20L), ], type), own[c(5L, 2L, 20L)])
    expect_identical(unname(is.na(predict(fit, cars[2L, ], type))), TRUE)
    expect_length(predict(fit, cars[0L, ], type), 0L)
  }
  expect_equal(predict(fit, cars[2:3, ], "prob"), cluster_probs(fit)[2:3, , drop = FALSE])
  expect_identical(nrow(predict(fit, cars[0L, ], "prob", "group")), 0L)
})

test_that("bad requests for a prediction are refused", {
  fit <- doubtful_fits()[[1L]]
  data <- doubtful_data()
  expect_error(predict(fit, data[-2L]), "lacks the column", class = "sanr_error_data")
  expect_error(predict(fit, data[-4L], level = "group"), "each row", class = "sanr_error_data")
  refused <- function(pattern, ...) {
    expect_error(predict(fit, ...), pattern, class = "sanr_error_argument")
  }
  refused("belongs to a row", data, "density", "group")
  refused("only for", data, log = TRUE)
  refused("type", data, "class")
  refused("new_data", new_data = data)
  refused("is missing", group = data$g)
  refused("ndraws", data, ndraws = 0)
})

test_that("one atom and one component give the Student's t of the conjugate model", {
  predict <- function(...) despite_far(stats::predict(...))
  x <- c(3, 4.5, 7, 8, 12)
  prior <- normal_inverse_gamma(mean = 1, kappa = 2, shape = 3, rate = 4)
  fit <- quiet_fit(data.frame(x, g = 1), model = fisan(1, 1), atom_prior = prior)
  rate <- 4 + (4 * var(x) + 10 / 7 * (mean(x) - 1)^2) / 2
  scale <- sqrt(rate * 8 / (5.5 * 7))
  new <- data.frame(x = c(-40, 5, 9), g = c(1, 2, 1))
  expect_equal(predict(fit, new, "density"), dt((new$x - (2 + sum(x)) / 7) / scale, 11) / scale)
  for (rows in list(1:3, 1L, 2L)) {
    certain <- matrix(1, length(rows), dimnames = list(NULL, "1"))
    expect_equal(predict(fit, new[rows, ], "prob"), certain)
  }
})
