atom_entries <- c("m0", "tau0", "lambda0", "gamma0")
alpha_prior <- c("hyp_alpha1", "hyp_alpha2")
beta_prior <- c("hyp_beta1", "hyp_beta2")

test_that("variational fits are SANvi's under sanba's names", {
  sticks <- c("a_tilde_k", "b_tilde_k")
  cases <- list(
    CAM = list(
      same = compat_fit("variational_CAM"), params = c("n_runs", alpha_prior, beta_prior),
      sim = c(sticks, "a_bar_lk", "b_bar_lk", "conc_hyper")
    ),
    fiSAN = list(
      same = compat_fit("variational_fiSAN", beta_bar = 1 / 8), dirichlet = "b_dirichlet",
      params = c("n_runs", alpha_prior), sim = c(sticks, "b_dirichlet_lk", "conc_hyper")
    ),
    fSAN = list(
      same = compat_fit("variational_fSAN", alpha_bar = 1 / 5, beta_bar = 1 / 8),
      dirichlet = c("a_dirichlet", "b_dirichlet"), params = "n_runs",
      sim = c("a_dirichlet_k", "b_dirichlet_lk")
    )
  )
  for (model in names(cases)) {
    case <- cases[[model]]
    fit <- sanba_toy_fit(model)
    expect_identical(class(fit), c("SANvi", "list"))
    expect_named(fit, c("model", "params", "sim", "time"))
    expect_named(fit$params, c(
      "y", "group", "Nj", "J", "K", "L", atom_entries, case$dirichlet, "epsilon", "seed",
      case$params
    ))
    expect_named(fit$sim, c("theta_l", "XI", "RHO", case$sim, "Elbo_val"))
    old_names <- sub("a_dirichlet", "alpha_bar", sub("b_dirichlet", "beta_bar", names(fit$sim)))
    expect_identical(unname(fit$sim), unname(unclass(case$same$sim)[old_names]))
    parts <- c("model", "atom_prior", "labels", "variational")
    expect_identical(as_san_fit(fit)[parts], as_san_fit(case$same)[parts])
  }
})

test_that("sampled fits are SANple's with fixed Dirichlet parameters", {
  shared <- c("y", "group", "Nj", "maxK", "maxL", atom_entries)
  cases <- list(
    CAM = list(
      same = compat_fit("sample_CAM", tau0 = 0.01),
      sim = c("omega", "alpha", "beta", "maxK", "maxL"),
      params = c(shared, "seed", "nrep", "burn", alpha_prior, beta_prior)
    ),
    fiSAN = list(
      same = compat_fit("sample_fiSAN_sparsemix", tau0 = 0.01, beta = 1 / 8),
      sim = c("alpha", "omega", "maxK", "warnings"),
      params = c(shared, "b_dirichlet", "seed", "nrep", "burn", alpha_prior)
    ),
    fSAN = list(
      same = compat_fit("sample_fSAN_sparsemix", tau0 = 0.01, alpha = 1 / 5, beta = 1 / 8),
      sim = "omega", params = c("nrep", "burn", shared, "a_dirichlet", "b_dirichlet", "seed")
    )
  )
  for (model in names(cases)) {
    case <- cases[[model]]
    fit <- sanba_toy_fit(model, "MCMC")
    expect_identical(class(fit), c("SANmcmc", "list"))
    expect_identical(fit$model, model)
    expect_named(fit$params, case$params)
    expect_identical(c(fit$params$Nj), stats::setNames(rep(30L, 6L), 0:5))
    expect_named(fit$sim, c("mu", "sigma2", "obs_cluster", "distr_cluster", "pi", case$sim))
    fields <- setdiff(names(fit$sim), "warnings")
    expect_identical(fit$sim[fields], case$same$sim[fields])
    parts <- c("model", "atom_prior", "labels", "draws")
    expect_identical(as_san_fit(fit)[parts], as_san_fit(case$same)[parts])
  }
  expect_identical(sanba_toy_fit("fiSAN", "MCMC", maxK = 6)$sim$warnings, list())
  cramped <- sanba_toy_fit("fiSAN", "MCMC", maxK = 1)
  expect_identical(cramped$sim$warnings, list(top_maxK = as.double(21:60)))
})

test_that("omitted entries take sanba's defaults", {
  toy <- compat_toy()[1:36, ]
  withr::local_seed(1)
  atoms <- list(m0 = 0, tau0 = 0.01, lambda0 = 3, gamma0 = 2)
  prior <- c(atoms, a_dirichlet = 0.05, b_dirichlet = 0.02)
  expected <- c(prior, K = 20, L = 50, epsilon = 1e-6, n_runs = 1)
  expect_identical(fit_fSAN(toy$y, toy$g)$params[names(expected)], expected)
  expected <- c(prior, maxK = 20, maxL = 50, nrep = 1000, burn = 500)
  fit <- fit_fSAN(toy$y, toy$g, "M", NULL, mcmc_param = list(maxL = NULL, verbose = FALSE))
  expect_identical(fit$params[names(expected)], expected)
})

test_that("no part of the atom prior comes from the data", {
  prior <- list(m0 = 1, tau0 = 0.2, lambda0 = 4, gamma0 = 5)
  fits <- list(
    sanba_toy_fit("CAM", prior = prior), do.call(compat_fit, c("variational_fSAN", prior))
  )
  for (fit in fits) {
    # The conjugate update, from the prior as given.
    probs <- stacked_xi(fit)
    kappa <- 0.2 + colSums(probs)
    mean <- (0.2 + colSums(probs * fit$params$y)) / kappa
    rate <- 5 + (colSums(probs * fit$params$y^2) + 0.2 - kappa * mean^2) / 2
    expect_equal(fit$sim$theta_l, unname(cbind(mean, kappa, 4 + colSums(probs) / 2, rate)))
    fit$params$tau0 <- NULL
    expect_error(as_san_fit(fit), "tau0", class = "sanr_error_argument")
  }
  used <- as_san_fit(sanba_toy_fit("fSAN", "MCMC", prior = prior))$atom_prior
  expect_equal(unname(unlist(used[c("mean", "kappa", "df", "scale")])), c(1, 0.2, 8, 0.1))
})

test_that("the prior is read from either list, and one concentration can be fixed alone", {
  fit <- sanba_toy_fit("CAM", prior = list(beta = 2, m0 = 1), m0 = 5, hyp_alpha2 = 3)
  expected <- list(m0 = 1, beta = 2, hyp_alpha1 = 1, hyp_alpha2 = 3)
  expect_identical(fit$params[names(expected)], expected)
  expect_length(fit$sim$conc_hyper, 2L)
  expect_equal(fit$sim$b_bar_lk[7L, ], 2 + colSums(fit$sim$RHO * vapply(fit$sim$XI, function(xi) {
    sum(xi[, 8L])
  }, 0)))
  expect_null(sanba_toy_fit("fiSAN", prior = list(alpha = 2))$sim$conc_hyper)
  expect_equal(c(sanba_toy_fit("fiSAN", "MCMC", prior = list(alpha = 2))$sim$alpha), rep(2, 40L))
})

test_that("a longer name is read, and an entry that is not gets a warning", {
  expect_silent(fit <- sanba_toy_fit("fSAN", "MCMC", burn = NULL, burnin = 50))
  expect_identical(nrow(fit$sim$mu), 10L)
  unread <- function(entry, ...) {
    expect_warning(fit <- sanba_toy_fit(...), entry, class = "sanr_warning_argument")
    fit
  }
  expect_identical(unread("burnin", "fSAN", "MCMC", burnin = 50)$params$burn, 20)
  expect_null(unread("alpha_start", "CAM", prior = list(alpha_start = 2))$params[["alpha"]])
  expect_identical(unread("beta", "fSAN", prior = list(beta = 2))$params$b_dirichlet, 1 / 8)
})

test_that("several runs keep the best, whose seed repeats it", {
  fit_with <- function(...) sanba_toy_fit("fSAN", maxSIM = 3, warmstart = FALSE, ...)
  quietly <- function(code) suppressWarnings(code, classes = "sanr_warning_convergence")
  expect_warning(fit <- fit_with(n_runs = 5, seed = 7), class = "sanr_warning_convergence")
  singles <- quietly(lapply(7 * 1:5, function(seed) fit_with(seed = seed)))
  traces <- lapply(singles, function(single) single$sim$Elbo_val)
  best <- which.max(vapply(traces, max, 0))
  expect_length(unique(traces), 5L)
  expect_named(fit, c("model", "params", "sim", "time", "all_elbos", "all_times"))
  expect_identical(fit$all_elbos, traces)
  expect_identical(get_seed_best_run(fit), 7 * best)
  expect_identical(fit$sim, singles[[best]]$sim)
  expect_identical(fit$time, fit$all_times[[best]])
  converted <- as_san_fit(fit)$variational
  expect_identical(lengths(converted$traces), lengths(traces))
  expect_identical(converted$best_start, best)
  expect_output(sanba_toy_fit("CAM", n_runs = 2, print_run_progress = TRUE), "run 2 of 2")
  expect_output(sanba_toy_fit("CAM", verbose = TRUE), "Final ELBO")
})

test_that("bad input is refused under sanba's names", {
  refused <- function(name, ...) {
    expect_error(sanba_toy_fit(...), name, class = "sanr_error_argument")
  }
  refused("est_method", "CAM", "EM")
  refused("prior_param", "CAM", prior = c(m0 = 1))
  refused("n_runs", "CAM", n_runs = 0)
  refused("seed", "CAM", seed = "a")
  refused("print_run_progress", "CAM", print_run_progress = NA)
  for (method in c("VI", "MCMC")) {
    refused("b_dirichlet", "fiSAN", method, prior = list(b_dirichlet = 0))
    refused("hyp_beta1", "CAM", method, prior = list(hyp_beta1 = -1))
    refused("maxL", "fSAN", method, maxL = "8")
    refused("verbose", "fSAN", method, verbose = "yes")
  }
  refused("burn", "fSAN", "MCMC", burn = NULL)
  expect_error(fit_CAM(1:4), "group", class = "sanr_error_argument")
  expect_error(clusters(sanba_toy_fit("CAM")), "as_san_fit", class = "sanr_error_argument")
})
