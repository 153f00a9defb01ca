rows <- mixed_data(60L)
fits <- lapply(c(cavi = "cavi", gibbs = "gibbs"), function(method) {
  mixed_fit(method = method, data = rows, group_vars = ~ sector + age)
})
by_oc <- function(values, fit, f = mean) c(tapply(values, clusters(fit), f))

for (method in names(fits)) {
  fit <- fits[[method]]

  test_that(paste("atoms agree with the rows of each OC under", method), {
    described <- atoms(fit, prob = 0.9)
    expect_identical(ari(clusters(fit), rows$oc), 1)
    expect_identical(colnames(described$mean), c("x", "z"))
    expect_equal(described$mean[, "z"], by_oc(rows$z, fit), tolerance = 0.02)
    rates <- by_oc(rows$visits, fit, sum) / by_oc(rows$time, fit, sum)
    expect_equal(described$rate[, "visits"], rates, tolerance = 0.02)
    shares <- unclass(proportions(table(clusters(fit), rows$answer), 1L))
    expect_identical(dimnames(described$prob$answer), unname(dimnames(shares)))
    expect_lt(max(abs(described$prob$answer - shares)), 0.02)
    # A rate from n events has a relative SD of about 1 / sqrt(n).
    width <- (described$upper$rate - described$lower$rate)[, 1L] / rates
    expected <- 2 * qnorm(0.95) / sqrt(by_oc(rows$visits, fit, sum))
    expect_lt(max(abs(width / expected - 1)), 0.4)
    expect_identical(described$level, 0.9)

    frame <- as.data.frame(described)
    expect_identical(frame$category[1:8], c("yes", "no", "maybe", NA, NA, NA, "FALSE", "TRUE"))
    upper <- unname(described$upper$prob$answer[, "no"])
    expect_identical(frame$prob_upper[frame$category %in% "no"], upper)
    expect_identical(which(!is.na(frame$rate)), which(frame$variable == "visits"))
    expect_identical(tidy(fit)$prob.answer.maybe, unname(described$prob$answer[, "maybe"]))
    expect_output(print(described), "visits +rate +[0-9.]+ +[0-9.]+")
  })

  test_that(paste("group variables are described for each DC under", method), {
    described <- atoms(fit, level = "group")
    state <- clusters(fit, "group")[["a"]]
    expect_equal(described$mean[c(state, 3L - state), "age"], c(2, 12.5), tolerance = 0.1,
                 ignore_attr = TRUE)
    expect_gt(described$prob$sector[state, "state"], 0.7)
    expect_identical(names(as.data.frame(described))[1:2], c("dc", "variable"))
    expect_identical(tidy(fit, "group")$mean.age, unname(described$mean[, 1L]))
    expect_output(suppressWarnings(print(summary(fit))), "Group variables in each DC")
    # One row that both DCs could have given leaves the variables to decide.
    new <- cbind(rows[c(1L, 1L), variable.names(fit)], time = 1, g = c("p", "q"),
                 sector = c("state", "private"), age = c(2, 13))
    expect_identical(unname(predict(fit, new, level = "group")), c(state, 3L - state))
  })

  test_that(paste("holes are integrated out of a density under", method), {
    new <- rows[rep(1L, 4L), ]
    new$answer <- c(levels(rows$answer), NA)
    densities <- unname(predict(fit, new, "density"))
    expect_equal(sum(densities[1:3]), densities[[4L]])
    lone <- data.frame(answer = NA, x = NA, visits = 0:3, z = NA, agrees = NA, time = 1, g = "b")
    curve <- density(fit, "visits", groups = "b", grid = 0:3)
    expect_equal(unname(predict(fit, lone, "density")), curve$density)
  })

  test_that(paste("holes are filled from the rest of the row under", method), {
    new <- rows
    new[c("z", "visits", "answer")] <- NA
    filled <- augment(fit, newdata = new, fill = TRUE)
    expect_identical(filled$.filled_x, rows$x)
    # The regression is told each row's OC, which an outlier leaves in doubt. The SD of z is 10.
    errors <- abs(filled$.filled_z - fitted(lm(z ~ x * factor(oc), rows)))
    expect_lt(quantile(errors, 0.95), 1.5)
    expect_equal(filled$.filled_visits, rows$time * c(1, 8)[rows$oc], tolerance = 0.08)
    expect_identical(filled$.filled_answer, factor(c("no", "yes")[rows$oc], levels(rows$answer)))
  })

  test_that(paste("replicates have the labels and exposures of the data under", method), {
    replicates <- do.call(rbind, simulate(fit, 20, seed = 1))
    expect_identical(levels(replicates$answer), levels(rows$answer))
    expect_type(replicates$agrees, "logical")
    long <- rep(rows$time > 2, 20L)
    expected <- c(tapply(rows$visits, rows$time > 2, mean))
    expect_equal(c(tapply(replicates$visits, long, mean)), expected, tolerance = 0.15)
    expect_equal(table(replicates$answer) / 20, table(rows$answer), tolerance = 0.08)
  })

  test_that(paste("a group's own means fill its holes under", method), {
    shifted <- transform(rows, x = x + ifelse(g %in% c("a", "c", "e", "g"), 1, -1))
    shifted <- shifted[order(seq_len(nrow(rows)) %% 7L, decreasing = TRUE), ]
    varied <- mixed_fit("diagonal", fisan(6, 4, vary = "means"), method, shifted)
    new <- data.frame(x = NA, z = 50, g = c("a", "b", "c", "d", "unseen"))
    expect_equal(augment(varied, newdata = new, fill = TRUE)$.filled_x, c(9, 7, 9, 7, 8),
                 tolerance = 0.04)
    expect_identical(unique(atoms(varied)$covariance["x", "z", ]), 0)
    expect_equal(atoms(varied)$covariance["z", "z", ], atoms(varied)$sd[, "z"]^2)
    # One response moves by an SD, and the other not at all.
    expect_equal(glance(varied)$shift_sd, 0.5, tolerance = 0.3)
  })
}

test_that("`prob` stays the probability of the intervals without categories", {
  described <- atoms(mixed_fit("poisson"), prob = 0.8)
  expect_identical(described[c("prob", "level")], list(prob = 0.8, level = 0.8))
  expect_null(c(described$mean, described$sd, described$covariance))
  expect_error(atoms(given_fit(), level = "group"), "group_vars", class = "sanr_error_unsupported")
})

test_that("a row of weight 3 gives the ELBO and the results of three copies", {
  data <- mixed_data(holes = 0.1)
  data <- data[!is.na(data$x), ]
  copied <- data[rep(seq_len(nrow(data)), data$w), ]
  weighted <- mixed_fit(model = fsan(2, 2), data = data, weights = data$w)
  copies <- mixed_fit(model = fsan(2, 2), data = copied)
  expect_equal(elbo(weighted), elbo(copies), tolerance = 1e-5)
  sorted <- function(fit) unname(composition(fit)[, order(atoms(fit)$mean[, "x"])])
  expect_equal(sorted(weighted), sorted(copies), tolerance = 1e-3)
  pooled <- function(fit) density(fit, "answer", "pooled")$density
  expect_equal(pooled(weighted), pooled(copies), tolerance = 1e-3)
})

test_that("grids of counts and categories are checked", {
  fit <- fits$cavi
  whole <- density(fit, "answer", "pooled")
  expect_identical(whole$x, factor(levels(rows$answer), levels(rows$answer)))
  chosen <- density(fit, "answer", "pooled", grid = c("maybe", "yes"))
  expect_identical(chosen$density, whole$density[c(3L, 1L)])
  expect_error(density(fit, "answer", grid = "never"), "categories of `answer`")
  expect_error(density(fit, "visits", grid = c(0, 1.5)), "whole numbers from 0 for `visits`")
})

test_that("the default grid of large counts is short, and finds each OC", {
  counts <- withr::with_seed(1, stats::rpois(60L, c(3, 1e7)))
  for (method in quick_methods[c("cavi", "gibbs")]) {
    fit <- suppressWarnings(
      san(counts, rep(1:3, each = 20L), family = "poisson", method = method, seed = 1),
      classes = "sanr_warning"
    )
    curve <- density(fit, by = "pooled", n = 50)
    expect_lte(nrow(curve), 100L)
    peaks <- c(tapply(curve$density, curve$x > 1e6, max), use.names = FALSE)
    expect_equal(peaks / stats::dpois(c(3, 1e7), c(3, 1e7)), c(0.5, 0.5), tolerance = 0.2)
  }
})

test_that("draws name the parameters of every family, and those of the model", {
  model <- hhdp(L = 6, K = 4, vary = "weights")
  fit <- mixed_fit(model = model, method = "gibbs", group_vars = ~ age)
  means <- colMeans(posterior::as_draws_matrix(as_draws(fit, parameters = TRUE)))
  expect_equal(means[["prob[2,1,3]"]], atoms(fit)$prob$answer[[2L, "maybe"]])
  expect_equal(means[["rate[1,1]"]], atoms(fit)$rate[[1L]], tolerance = 0.1)
  expect_equal(means[["mean[1,2]"]], atoms(fit)$mean[[1L, "z"]], tolerance = 0.1)
  expect_true(all(c("cov[1,1,2]", "tau[1]", "dc_mean[1,1]") %in% names(means)))
  expect_true("beta0" %in% chain_diagnostics(fit)$variable)
})

test_that("the variation that is shown is that of the groups", {
  data <- with_seed(1, {
    share <- rbeta(60L, 0.3 * 20, 0.7 * 20)
    data.frame(x = rnorm(12000L, 10 * rbinom(12000L, 1L, share)), g = 1:60)
  })
  fit <- mixed_fit("gaussian", fsan(3, 1, vary = "weights"), data = data, responses = "x")
  expect_equal(glance(fit)$share_sd / sqrt(0.3 * 0.7 / 21), 1, tolerance = 0.25)
  expect_output(print(fit), "30% of the DC is typically (1[89]|2[0-2])% to (3[89]|4[0-2])% of a")
  expect_identical(summary(fit)$variation$share_sd, tidy(fit, "group")$share_sd)
})

test_that("the summary lists only what was learned", {
  fit <- san(x ~ g, rows, fisan(), normal_wishart(df = 5), quick_methods$cavi, seed = 1)
  learned <- summary(fit)$learned
  expect_identical(learned$parameter, c("kappa", "scale"))
  expect_identical(learned$value, c(fit$atom_prior$kappa, fit$atom_prior$scale))
})

test_that("a profile shows the atoms and the weights", {
  fit <- fits$cavi
  bars <- plot(fit)$data
  expect_identical(bars$to[bars$line == "maybe"], unname(atoms(fit)$prob$answer[, "maybe"]))
  expect_identical(bars$to[bars$kind == "share"], c(t(weights(fit)$observation)))
  chosen <- plot(fit, "profile", dc = 1, oc = 2, variables = "z")
  expect_identical(chosen$data$kind, c("mean", "share"))
})

test_that("only full covariance is limited to 500 responses", {
  y <- with_seed(1, matrix(rnorm(40L * 501L, rep(0:1, 20L)), 40L))
  group <- rep(1:4, each = 10L)
  expect_error(san(y, group), "diagonal", class = "sanr_error_size")
  fit <- san(y, group, fisan(4, 4), normal_wishart(covariance = "diagonal"), quick_methods$cavi, 1)
  expect_identical(ncol(atoms(fit)$mean), 501L)
  expect_null(atoms(fit)$covariance)
})

test_that("the draws of every parameter fill an array", {
  for (kind in c("mixed", "diagonal")) {
    fit <- mixed_fit(kind, method = "gibbs", group_vars = ~ sector + age)
    arrays <- posterior::as_draws_rvars(as_draws(fit, parameters = TRUE))
    expect_false(any(vapply(arrays, anyNA, NA)))
    expect_equal(mean(arrays$mean)[1L, ], unname(atoms(fit)$mean[1L, ]), tolerance = 0.1)
    if (kind == "mixed") {
      expect_equal(range(apply(mean(arrays$prob), 1:2, sum)), c(1, 1))
    } else {
      expect_identical(mean(arrays$cov)[1L, 1L, 2L], 0)
    }
  }
})
