models <- list(
  "fiSAN, fixed alpha" = fisan(L = 7, K = 5, b = 0.3, alpha = 0.7),
  "fiSAN, Gamma alpha" = fisan(L = 7, K = 5, alpha = gamma_prior(2, 3)),
  "fSAN" = fsan(L = 7, K = 5, a = 0.4, b = 0.2),
  "CAM, fixed alpha and beta" = cam(L = 7, K = 5, alpha = 1.5, beta = 0.6),
  "CAM, Gamma alpha and beta" = cam(L = 7, K = 5, gamma_prior(2, 3), gamma_prior(4, 1.5)),
  "CAM, Gamma beta alone" = cam(L = 7, K = 5, alpha = 2, beta = gamma_prior(3, 2))
)

for (name in names(models)) {
  for (d in c(1L, 3L)) {
    model <- models[[name]]
    data <- overlapping_data(300L, 14L, d)
    case <- sprintf("(%s; d = %d)", name, d)

    test_that(paste("the ELBO never falls under plain ascent", case), {
      fit <- fit_rows(data, model, cavi(starts = 3, tol = 1e-10, refine = FALSE))
      expect_gt(min(lengths(fit$variational$traces)), 5L)
      expect_ascent(fit)
      ends <- vapply(fit$variational$traces, utils::tail, numeric(1L), 1L)
      expect_equal(elbo(fit), max(ends))
    })

    test_that(paste("a fit has the ELBO of plain R, and is a fixed point of its sweep", case), {
      for (refine in c(FALSE, TRUE)) {
        fit <- fit_rows(data, model, cavi(1, max_iter = 20000, tol = 1e-13, refine = refine))
        plain <- plain_vi(fit)
        expect_equal(elbo(fit), plain$elbo, tolerance = 1e-9)
        expect_lt(max(abs(plain$xi - cluster_probs(fit, all = TRUE))), 1e-4)
        expect_lt(max(abs(plain$rho - cluster_probs(fit, "group", all = TRUE))), 1e-4)
        means <- vapply(fit$variational$concentration, `[[`, numeric(1L), "mean")
        expect_equal(means[names(plain$concentration)], plain$concentration, tolerance = 1e-5)
      }
      fit <- fit_rows(data, model, cavi())
      expect_equal(elbo(fit), plain_vi(fit)$elbo, tolerance = 1e-6)
    })

    test_that(paste("svi() reports the exact bound", case), {
      fit <- fit_rows(data, model, svi(1, max_iter = 5000, tol = 1e-11, batches = 5))
      expect_equal(elbo(fit), plain_vi(fit)$elbo, tolerance = 1e-8)
    })

    test_that(paste("the search never ends below plain ascent from the same start", case), {
      start <- with_seed(d, Map(sample, c(group = 5L, observation = 7L), c(14L, 300L), TRUE))
      # The ELBO leaves out the hyperprior of what is learned, so all three fits get one prior.
      prior <- fit_rows(data, model, cavi(start = start, refine = FALSE))$atom_prior
      plain <- fit_rows(data, model, cavi(start = start, refine = FALSE), atom_prior = prior)
      for (effort in c(0.001, 1)) {
        method <- cavi(start = start, effort = effort, doubt = 0)
        searched <- fit_rows(data, model, method, atom_prior = prior)
        expect_gte(elbo(searched), elbo(plain) - 1e-6 * abs(elbo(plain)))
      }
    })
  }
}

test_that("a fit that is cut short warns, and reports a bound that one more step would raise", {
  data <- overlapping_data(300L, 14L, 2L)
  for (method in c(cavi, svi)) {
    expect_warning(
      fit <- fit_rows(data, models[[2L]], method(1, max_iter = 2, refine = FALSE)),
      "max_iter",
      class = "sanr_warning_convergence"
    )
    expect_lt(elbo(fit), plain_vi(fit)$elbo)
  }
})

test_that("with one atom and one distribution the bound is the marginal likelihood", {
  y <- c(2.1, -0.4, 3.3, 0.9, 1.7)
  prior <- normal_inverse_gamma(mean = 1, kappa = 0.5, shape = 3, rate = 2)
  # Marginally, the rows are one draw from a multivariate t.
  scatter <- 2 / 3 * (diag(5L) + 1 / 0.5)
  marginal <- lgamma(5.5) - lgamma(3) - 2.5 * log(6 * pi) - log(det(scatter)) / 2 -
    5.5 * log1p(mahalanobis(y, rep(1, 5L), scatter) / 6)
  for (model in c(fisan, fsan, cam)) {
    fit <- fit_rows(list(y = y, group = c(1, 1, 2, 2, 3)), model(1, 1), cavi(), atom_prior = prior)
    expect_equal(elbo(fit), marginal, tolerance = 1e-10)
  }
})

test_that("one and two threads give the same fit, on small and on large data", {
  expect_same_fit <- function(data, model, method) {
    fits <- lapply(1:2, function(threads) {
      fit <- fit_rows(data, model, method, threads = threads)
      fit[c("labels", "components", "variational")]
    })
    expect_identical(fits[[1L]], fits[[2L]])
  }
  small <- overlapping_data(2500L, 40L, 2L)
  for (model in models[c(2L, 3L, 5L)]) {
    expect_same_fit(small, model, cavi(starts = 3, effort = 0.05))
  }
  expect_same_fit(small, models[[2L]], cavi(starts = 1, effort = 0.05))
  large <- overlapping_data(90000L, 3000L, 2L)
  expect_same_fit(large, models[[2L]], cavi(tol = 1e-3, effort = 0.003))
  expect_same_fit(large, models[[5L]], svi(tol = 1e-3, effort = 0.003))
})

test_that("fits that begin on a subsample report the bound of all rows", {
  large <- overlapping_data(90000L, 300L, 2L)
  for (method in c(cavi, svi)) {
    fit <- fit_rows(large, fisan(L = 4, K = 4), method(tol = 1e-8, effort = 0.01))
    expect_equal(elbo(fit), plain_vi(fit)$elbo, tolerance = 1e-6)
  }
})

# Sizes straddle the widths of vectors and blocks; units and origins span many orders.
random_problem <- function(seed) {
  withr::local_seed(seed)
  pick <- function(...) sample(list(...), 1L)[[1L]]
  n_rows <- pick(2L, 3L, 7L, 8L, 9L, 31L, 65L, 129L, 257L)
  d <- pick(1L, 2L, 3L, 4L, 5L, 9L, 17L)
  data <- overlapping_data(n_rows, min(n_rows, pick(1L, 2L, 9L, 300L)), d, seed)
  number <- function() 10^runif(1L, -2, 1)
  concentration <- function() pick(number(), gamma_prior(number(), number()))
  sizes <- list(L = pick(1L, 2L, 5L, 9L, 17L), K = pick(1L, 2L, 4L, 9L))
  model <- pick(
    fisan(sizes$L, sizes$K, number(), concentration()),
    fsan(sizes$L, sizes$K, number(), number()),
    cam(sizes$L, sizes$K, concentration(), concentration())
  )
  unit <- 10^runif(d, -8, 8)
  moved <- list(y = t((t(data$y) + 10^runif(d, 0, 5)) * unit), group = data$group)
  prior <- normal_wishart(kappa = number(), df = d - 1 + 10 * number())
  list(data = data, moved = moved, unit = unit, model = model, prior = prior)
}

test_that("the bound rises, is exact and follows the units, whatever the shapes and scales", {
  for (seed in 1:20) {
    problem <- random_problem(seed)
    fit_to <- function(data, method) {
      fit_rows(data, problem$model, method, atom_prior = problem$prior, seed = seed)
    }
    plain <- cavi(1, max_iter = 20000, tol = 1e-11, refine = FALSE)
    fit <- fit_to(problem$data, plain)
    moved <- fit_to(problem$moved, plain)
    expect_ascent(moved)
    jacobian <- nobs(fit) * sum(log(problem$unit))
    expect_equal(elbo(moved) + jacobian, elbo(fit), tolerance = 1e-6, info = seed)
    for (method in c(cavi, svi)) {
      searched <- fit_to(problem$moved, method(1, max_iter = 20000, tol = 1e-11, effort = 0.1))
      expect_equal(
        elbo(searched) + jacobian, plain_vi(searched)$elbo + jacobian,
        tolerance = 1e-6, info = seed
      )
    }
  }
})

test_that("plain ascent from the published Spotify labels stays near the published fit", {
  songs <- readRDS(sanr_data("spotify", "prepared.rds"))
  dc <- tapply(songs$paper_dc, songs$artist, `[`, 1L)
  fit <- san(
    cbind(duration, energy, speechiness) ~ artist, songs,
    model = fisan(L = 35, K = 30, b = 0.05, alpha = gamma_prior(1, 1)),
    atom_prior = normal_wishart(mean = 0, kappa = 0.01, df = 8, scale = 1),
    method = cavi(refine = FALSE, start = list(group = dc, observation = songs$paper_oc)),
    seed = 1, threads = 1
  )
  expect_ascent(fit)
  expect_equal(elbo(fit), plain_vi(fit)$elbo, tolerance = 1e-6)
  expect_equal(elbo(fit), -10533.83, tolerance = 0.001)
  expect_gt(ari(clusters(fit, "group")[names(dc)], dc), 0.99)
  expect_gt(ari(clusters(fit), songs$paper_oc), 0.97)
})

test_that("models that have no variational fit are sent to gibbs()", {
  toy <- toy_data()
  for (model in list(fcam(), fsan(a = gamma_prior()), fisan(b = gamma_prior()))) {
    expect_error(san(x ~ g, toy, model), "gibbs", class = "sanr_error_unsupported")
  }
})
