# The reference draws the weights themselves, as `?models` describes them, where the tools seat rows
# at tables or use formulas. Each row of a matrix is one draw.
taus <- 2^(-8:96 / 4)
tau_probs <- proportions(exp(-(log(taus) - 5)^2 / 8))

dirichlet_rows <- function(shape) {
  shape <- pmax(shape, 1e-200)
  logs <- log(rgamma(length(shape), shape + 1)) + log(runif(length(shape))) / shape
  proportions(exp(logs - logs[cbind(seq_len(nrow(logs)), max.col(logs, "first"))]), 1L)
}

stick_rows <- function(n, concentration, size = 30L) {
  weights <- matrix(rbeta(n * size, 1, concentration), n)
  weights[, size] <- 1
  left <- 1
  for (stick in seq_len(size)) {
    weights[, stick] <- left * weights[, stick]
    left <- left - weights[, stick]
  }
  weights
}

# The weights of two groups that share a DC with probability `q`.
two_groups <- function(omega, q, vary) {
  same <- runif(nrow(omega[[1L]])) < q
  tau <- replicate(2L, sample(taus, length(same), TRUE, tau_probs), simplify = FALSE)
  omega[[2L]][same, ] <- omega[[1L]][same, ]
  tau[[2L]][same] <- tau[[1L]][same]
  if (vary) Map(function(tau, omega) dirichlet_rows(tau * omega), tau, omega) else omega
}

n_draws <- 20000L
references <- with_seed(1, {
  twice <- function(draw) list(draw(), draw())
  finite <- twice(function() dirichlet_rows(matrix(2, n_draws, 3L)))
  parent <- stick_rows(n_draws, 1.5)
  nested <- twice(function() dirichlet_rows(4 * parent))
  sticks <- twice(function() stick_rows(n_draws, 1.5))
  list(
    list(fisan(3, b = 2, alpha = 1, vary = "weights"), two_groups(finite, 1 / 2, TRUE)),
    list(fsan(3, 2, 0.5, 2, "both"), two_groups(finite, 3 / 4, TRUE)),
    list(hhdp(2, 4, 1.5), two_groups(nested, 1 / 3, FALSE)),
    list(hhdp(2, 4, 1.5, vary = "weights"), two_groups(nested, 1 / 3, TRUE)),
    list(cam(alpha = 1, beta = 1.5, vary = "weights"), two_groups(sticks, 1 / 2, TRUE))
  )
})

test_that("co-clustering and correlation are those of weights drawn directly", {
  for (case in references) {
    model <- case[[1L]]
    across <- rowSums(case[[2L]][[1L]] * case[[2L]][[2L]])
    within <- rowSums(case[[2L]][[1L]]^2)
    expect_mean(across, prior_coclustering(model)[["observation"]])
    expect_mean(within, prior_coclustering(model, same_group = TRUE)[["observation"]])
    expect_mean(across - prior_correlation(model) * within, 0)
  }
})

test_that("the pEPPF is that of weights drawn directly", {
  for (case in references[1:4]) {
    w <- case[[2L]]
    expect_mean(rowSums(w[[1L]]^4 * w[[2L]]^2), peppf(case[[1L]], 4, 2))
    first <- w[[1L]]^3 * w[[2L]]
    second <- w[[1L]] * w[[2L]]^2
    distinct <- rowSums(first) * rowSums(second) - rowSums(first * second)
    expect_mean(distinct, peppf(case[[1L]], c(3, 1), c(1, 2)))
  }
})

test_that("the pEPPF of two atoms is an integral of beta-binomials, for hundreds of rows", {
  given <- function(omega, tau, n) {
    exp(lbeta(tau * omega + n[[1L]], tau * (1 - omega) + n[[2L]]) -
          lbeta(tau * omega, tau * (1 - omega)))
  }
  omega <- (1:4000 - 0.5) / 4000
  weight <- outer(dbeta(omega, 3, 3) / 4000, tau_probs)
  n <- list(c(150, 50), c(60, 90))
  each <- lapply(n, function(n) outer(omega, taus, given, n))
  same <- sum(weight * each[[1L]] * each[[2L]])
  apart <- sum(weight * each[[1L]]) * sum(weight * each[[2L]])
  model <- fisan(2, b = 3, alpha = 3, vary = "weights")
  expect_equal(peppf(model, n[[1L]], n[[2L]], log = TRUE), log(2 * (same / 4 + 3 * apart / 4)))
})

test_that("the pEPPF sums to one and matches simulated partitions, with random concentrations", {
  partitions <- all_partitions(4L)
  pairs <- utils::combn(4L, 2L)
  key <- function(oc) drop((oc[, pairs[1L, ]] == oc[, pairs[2L, ]]) %*% 2^(1:6))
  models <- list(
    fisan(4, b = gamma_prior(4, 1), vary = "weights"), hhdp(beta0 = gamma_prior(3, 1)),
    hhdp(1, 9, gamma_prior(9, 1), vary = "both")
  )
  for (model in models) {
    probs <- apply(partitions, 1L, function(oc) {
      peppf(model, tabulate(oc[1:2], 4L), tabulate(oc[3:4], 4L))
    })
    expect_equal(sum(probs), 1)
    oc <- simulate_prior(model, c(2, 2), nsim = 30000, seed = 1)$observation
    counts <- tabulate(match(key(oc), key(partitions)), nrow(partitions))
    expect_gt(chisq.test(counts, p = probs)$p.value, 0.001)
  }
})

test_that("the HHDP's pEPPF reaches the nDP's and the Dirichlet process's at its extremes", {
  n <- list(c(200, 0, 30), c(0, 100, 0))
  log_peppf_of <- function(model) peppf(model, n[[1L]], n[[2L]], log = TRUE)
  expect_equal(log_peppf_of(hhdp(2, 3, 1e12)), log_peppf_of(ndp(2, 3)))
  expect_equal(log_peppf_of(hhdp(2, 1e12, 3)), peppf(ndp(1, 3), c(200, 100, 30), c(0, 0, 0), TRUE))
})

test_that("simulated rows of one group tie more often than their DC's, as the formula says", {
  for (make in c(fisan, fsan, cam, fcam, hhdp)) {
    model <- make(vary = "weights")
    oc <- simulate_prior(model, c(2, 1), nsim = 30000, seed = 1)$observation
    expect_mean(oc[, 1L] == oc[, 2L], prior_coclustering(model, same_group = TRUE)[["observation"]])
    expect_mean(oc[, 1L] == oc[, 3L], prior_coclustering(model)[["observation"]])
  }
})

test_that("each DC draws one tau, which sets how many tables its groups fill", {
  # So large a `beta` gives every table an atom of its own.
  model <- cam(alpha = 1, beta = 1e12, vary = "weights")
  draws <- simulate_prior(model, c(a = 20, b = 1), nsim = 5000, seed = 1)
  same <- draws$group[, "a"] == draws$group[, "b"]
  tau <- draws$tau[, "a"]
  expect_identical(tau[same], draws$tau[same, "b"])
  expect_mean((tau == draws$tau[, "b"])[!same], sum(tau_probs^2))
  expect_mean(log(tau), sum(tau_probs * log(taus)))
  tables <- apply(draws$observation[, 1:20], 1L, function(oc) length(unique(oc)))
  expect_mean(tables - tau * (digamma(tau + 20) - digamma(tau)), 0)
})

test_that("means that vary change no result about labels and weights", {
  results <- function(vary) {
    model <- fisan(b = 0.3, vary = vary)
    list(
      prior_correlation(model), prior_coclustering(model, TRUE), peppf(model, 2:1, 0:1),
      simulate_prior(model, c(3, 4), 5, seed = 1)
    )
  }
  expect_identical(results("means"), results("none"))
  expect_identical(results("both"), results("weights"))
})

test_that("peppf() takes an empty group, and refuses sums that would take too long", {
  for (model in list(fisan(vary = "weights"), hhdp(1, 2, 3), hhdp(1, 2, 3, vary = "weights"))) {
    expect_equal(peppf(model, 2, 0), prior_coclustering(model, TRUE)[["observation"]])
    expect_error(peppf(model, 1e9, 1), "at most", class = "sanr_error_size")
  }
  expect_identical(peppf(fisan(L = 1, b = 0.5, vary = "weights"), 1:2, 1:2), 0)
})
