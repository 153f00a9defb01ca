# Student's t, negative binomial and ordinal atoms, shared covariance, and the floor on SDs.

# Three kinds of row, mixed 70:20:10 in rotation in three kinds of group. `draw(oc)` gives them.
three_classes <- function(draw, n = 1500L, seed = 1) {
  with_seed(seed, {
    g <- rep_len(1:12, n)
    oc <- 1L + (g + sample(0:2, n, TRUE, c(0.7, 0.2, 0.1))) %% 3L
    list(y = as.data.frame(draw(oc)), group = g, oc = oc)
  })
}

fit_classes <- function(data, ..., method = cavi(starts = 2, doubt = 0)) {
  fit_rows(data[c("y", "group")], fisan(), method, ...)
}

expect_three_classes <- function(fit, data, least_ari) {
  testthat::expect_identical(max(clusters(fit)), 3L)
  testthat::expect_gt(ari(clusters(fit), data$oc), least_ari)
  testthat::expect_equal(ari(clusters(fit, "group"), 1:12 %% 3L), 1)
}

summary_text <- function(fit) {
  paste(utils::capture.output(summary(fit)), collapse = " ")
}

centres <- function(oc) cbind(a = c(0, 8, 16)[oc], b = c(8, 0, 8)[oc])
normal_rows <- function(oc) centres(oc) + stats::rnorm(2L * length(oc))
heavy_rows <- function(oc) {
  centres(oc) + stats::rnorm(2L * length(oc)) / sqrt(stats::rchisq(length(oc), 3) / 3)
}
count_means <- function(oc) cbind(a = c(2, 30, 200)[oc], b = c(60, 3, 60)[oc])
counts_of_size <- function(size, exposure = 1) {
  function(oc) {
    means <- count_means(oc) * exposure
    replace(means, TRUE, stats::rnbinom(length(means), size, mu = means))
  }
}
# Each class expresses one marker. Half the values of the others lie in a spike at zero.
marker_rows <- function(oc) {
  n <- 3L * length(oc)
  low <- stats::rnorm(n, 0, 0.03) + stats::rbinom(n, 1L, 0.5) * abs(stats::rnorm(n, 0.6, 0.5))
  structure(ifelse(outer(oc, 1:3, "=="), stats::rnorm(n, 4, 0.6), low), dimnames = list(NULL, 1:3))
}

test_that("heavy tails call for Student's t, which finds the classes and their tails", {
  data <- three_classes(heavy_rows)
  plain <- fit_classes(data)
  expect_gt(max(clusters(plain)), 3L)
  expect_match(summary_text(plain), "family = \"student\"")
  fit <- fit_classes(data, family = "student")
  expect_three_classes(fit, data, 0.9)
  expect_equal(atoms(fit)$df[[1L]], 3, tolerance = 0.2)
  expect_equal(c(atoms(fit)$sd), rep(1, 6L), tolerance = 0.1)
  expect_no_match(summary_text(fit), "family =|min_sd")
  expect_output(print(atoms(fit)), "degrees of freedom")
})

test_that("overdispersed counts call for the negative binomial, with or without exposure", {
  for (exposure in list(NULL, with_seed(2, stats::rlnorm(1500L, 0, 0.7)))) {
    data <- three_classes(counts_of_size(3, exposure %||% 1))
    plain <- fit_classes(data, family = "poisson", exposure = exposure, method = cavi(1, doubt = 0))
    expect_match(summary_text(plain), "family = \"negative_binomial\"")
    fit <- fit_classes(data, family = "negative_binomial", exposure = exposure)
    expect_three_classes(fit, data, 0.9)
    expect_equal(unname(atoms(fit)$dispersion[1L, ]), c(1, 1) / 3, tolerance = 0.15)
    rates <- atoms(fit)$rate
    expect_equal(c(rates[order(rates[, "a"]), ] / count_means(1:3)), rep(1, 6L), tolerance = 0.06)
  }
})

test_that("the wider families lose little where the plain ones are right, and are not advised", {
  cases <- list(
    list(draw = normal_rows, families = c("gaussian", "student")),
    list(draw = counts_of_size(1e12), families = c("poisson", "negative_binomial"))
  )
  for (case in cases) {
    data <- three_classes(case$draw)
    new <- three_classes(case$draw, 6000L, seed = 2)
    fits <- lapply(case$families, function(family) fit_classes(data, family = family))
    scores <- vapply(fits, function(fit) {
      mean(predict(fit, new$y, "density", log = TRUE, group = new$group))
    }, numeric(1L))
    expect_lt(scores[[1L]] - scores[[2L]], 0.01)
    expect_no_match(summary_text(fits[[1L]]), "family =|min_sd")
  }
})

test_that("spikes call for `min_sd`, which keeps each class whole", {
  data <- three_classes(marker_rows)
  plain <- fit_classes(data, method = cavi(1, doubt = 0))
  expect_gt(max(clusters(plain)), 6L)
  expect_match(summary_text(plain), "min_sd")
  expect_output(print(plain), "narrow spike")
  for (method in quick_methods) {
    fit <- suppressWarnings(
      fit_classes(data, atom_prior = normal_wishart(min_sd = 0.6), method = method),
      classes = "sanr_warning_chains"
    )
    expect_three_classes(fit, data, 0.99)
    expect_gte(min(atoms(fit)$sd), 0.6 - 1e-9)
  }
})

test_that("a floor holds in the data's units, and only for the responses that it names", {
  data <- three_classes(function(oc) normal_rows(oc) * rep(c(100, 1), each = length(oc)))
  sds <- function(min_sd) atoms(fit_classes(data, atom_prior = normal_wishart(min_sd = min_sd)))$sd
  free <- sds(NULL)
  expect_equal(sds(c(50, 0.5)), free, tolerance = 0.01)
  held <- sds(c(a = 150))
  expect_equal(unname(held[, "a"]), rep(150, 3L), tolerance = 0.01)
  expect_equal(held[, "b"], free[, "b"], tolerance = 0.02)
  expect_error(sds(c(z = 1)), "names of `min_sd`", class = "sanr_error_prior")
  expect_error(sds(1:3), "3 responses", class = "sanr_error_prior")
  expect_error(normal_wishart(min_sd = -1), class = "sanr_error_argument")
})

test_that("a shared covariance is the pooled one, and has the evidence of a known covariance", {
  data <- three_classes(function(oc) 5 * centres(oc) + oc * (normal_rows(oc) - centres(oc)))
  shared <- normal_wishart(covariance = "shared")
  labels <- list(observation = data$oc, group = 1 + 1:12 %% 3L)
  fit <- fit_classes(data, atom_prior = shared, method = cavi(refine = FALSE, start = labels))
  covariance <- atoms(fit)$covariance
  residuals <- as.matrix(data$y) - apply(data$y, 2L, stats::ave, data$oc)
  expect_equal(covariance[, , 1L], crossprod(residuals) / 1500, tolerance = 0.005)
  expect_equal(covariance[, , 3L], covariance[, , 1L], tolerance = 1e-7)
  expect_equal(unname(atoms(fit)$upper$sd / atoms(fit)$sd)[[1L]], 1.037, tolerance = 1e-3)
  # Plain R keeps its digits at a smaller df, which is still as good as infinite.
  looser <- fit
  looser$atom_prior[c("df", "scale")] <- with(fit$atom_prior, list(1e8, scale * df / 1e8))
  expect_equal(elbo(fit), plain_vi(looser)$elbo, tolerance = 1e-6)
  again <- fit_classes(data, atom_prior = fit$atom_prior, method = quick_methods$gibbs) |>
    suppressWarnings(classes = "sanr_warning")
  expect_equal(atoms(again)$covariance[, , 2L], covariance[, , 1L], tolerance = 1e-4)
  expect_error(normal_wishart(df = 5, covariance = "shared"), "omit", class = "sanr_error_prior")
})

test_that("Gaussian and Student's t responses share one prior, which another fit can take", {
  data <- three_classes(function(oc) cbind(heavy_rows(oc), c = stats::rnorm(length(oc), oc)))
  family <- c(a = "student", b = "student")
  prior <- normal_wishart(mean = 1:3, min_sd = c(c = 2))
  fit <- fit_classes(data, family = family, atom_prior = prior)
  expect_equal(fit$atom_prior$mean[c("a", "b", "c")], c(a = 1, b = 2, c = 3))
  expect_gte(min(atoms(fit)$sd[, "c"]), 2)
  again <- fit_classes(data, family = family, atom_prior = fit$atom_prior)
  expect_equal(elbo(again), elbo(fit), tolerance = 1e-4)
})

test_that("ordinal atoms recover their thresholds, and are shown by expected scores", {
  thresholds <- c(-1.5, 0.5, 0, 1)
  chances <- function(location) proportions(exp(cumsum(c(0, location - thresholds))))
  locations <- rbind(c(-1.5, -1.5, 0, 1.5), c(0, 1.5, 1.5, -1.5), c(1.5, 0, -1.5, 0))[, c(1:4, 1:4)]
  item <- function(location) sample(0:4, 1L, prob = chances(location))
  data <- three_classes(function(oc) apply(locations[oc, ], 1:2, item))
  fit <- fit_classes(data, family = "ordinal")
  expect_three_classes(fit, data, 0.9)
  learned <- vapply(fit$families, function(family) diff(family$prior$thresholds), numeric(3L))
  expect_equal(unname(rowMeans(learned)), diff(thresholds), tolerance = 0.1)
  shown <- atoms(fit)
  truth <- apply(locations[data$oc[match(1:3, clusters(fit))], ], 1:2, function(x) {
    sum(0:4 * chances(x))
  })
  expect_equal(unname(shown$score), truth, tolerance = 0.05)
  expect_gt(mean(shown$lower$score < truth & truth < shown$upper$score), 0.75)
  expect_equal(drop(shown$prob$V1 %*% 0:4), shown$score[, "V1"])
  expect_output(print(shown), "mean score")
})

test_that("an order must be given, and is not ignored in silence", {
  data <- data.frame(g = rep(1:4, each = 9L), answer = c("low", "mid", "high"))
  expect_error(san(answer ~ g, data, family = "ordinal"), "no order", class = "sanr_error_data")
  data$answer <- ordered(data$answer, c("low", "mid", "high"))
  expect_message(fit <- san(answer ~ g, data, seed = 1), "ordinal", class = "sanr_message_family")
  expect_s3_class(fit$families[[1L]], "san_categorical")
  expect_no_message(san(answer ~ g, data, family = "categorical", seed = 1))
})

test_that("huge overdispersed counts have the probabilities of dnbinom()", {
  data <- data.frame(g = rep(1:4, 100L), time = rep(1:5, 80L) / 3)
  data$y <- with_seed(1, round(1e13 * data$time * stats::rgamma(400L, 4, 4)))
  fit <- san(y ~ g, data, family = "negative_binomial", exposure = time, seed = 1, threads = 1)
  expect_ascent(fit)
  expected <- dnbinom(data$y, 4, mu = 1e13 * data$time, log = TRUE)
  expect_equal(mean(predict(fit, type = "density", log = TRUE)), mean(expected), tolerance = 1e-3)
  expect_equal(elbo(fit), sum(expected), tolerance = 2e-3)
})
