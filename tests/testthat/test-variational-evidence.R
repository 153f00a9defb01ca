# The log joint probability of the data and of each labelling, with two atoms and two distributions.
enumerate_evidence <- function(fit) {
  y <- drop(fit$data$y)
  group <- fit$data$group
  prior <- fit$families[[1L]]$prior
  # Marginally, the rows of an atom are one draw from a multivariate t.
  log_rows <- function(own) {
    n <- sum(own)
    same <- outer(group[own], group[own], "==") / (prior$shift_precision %||% Inf)
    scatter <- (diag(n) + 1 / prior$kappa + same) / drop(prior$scale)
    distance <- if (n > 0L) stats::mahalanobis(y[own], rep(prior$mean, n), scatter) else 0
    lgamma((prior$df + n) / 2) - lgamma(prior$df / 2) - n / 2 * log(pi) - log(det(scatter)) / 2 -
      (prior$df + n) / 2 * log1p(distance)
  }
  labellings <- function(n) as.matrix(expand.grid(rep(list(c(TRUE, FALSE)), n)))
  apply(labellings(length(y)), 1L, function(first) {
    counts <- rowsum(cbind(first, !first) + 0, group)
    log_rows(first) + log_rows(!first) + apply(labellings(max(group)), 1L, function(dc) {
      parts <- list(counts[dc, , drop = FALSE], counts[!dc, , drop = FALSE])
      lbeta(1 + sum(dc), 1 + sum(!dc)) + log(label_probability(parts, fit$model))
    })
  })
}

# All concentrations are one, so each first weight is uniform, but for a DC's in the HHDP. What is
# averaged over it is a polynomial of low degree, for which Gauss-Legendre quadrature is exact.
label_probability <- function(dcs, model) {
  jacobi <- matrix(0, 5L, 5L)
  jacobi[cbind(2:5, 1:4)] <- 1:4 / sqrt(4 * (1:4)^2 - 1)
  rule <- eigen(jacobi, symmetric = TRUE)
  share <- (rule$values + 1) / 2
  average <- function(values) sum(rule$vectors[1L, ]^2 * values)
  urn <- function(n, total) {
    rising <- function(a, n) exp(lgamma(a + n) - lgamma(a))
    rising(outer(share, total), n[[1L]]) * rising(outer(1 - share, total), n[[2L]]) /
      rep(rising(total, sum(n)), each = length(share))
  }
  if (inherits(model, "san_hhdp")) {
    return(average(urn(colSums(dcs[[1L]]), 1) * urn(colSums(dcs[[2L]]), 1)))
  }
  prod(vapply(dcs, function(counts) {
    if (!model$vary %in% c("weights", "both") || nrow(counts) == 0L) {
      return(beta(1 + sum(counts[, 1L]), 1 + sum(counts[, 2L])))
    }
    tau <- tau_grid()
    average(Reduce(`*`, apply(counts, 1L, urn, tau$value, simplify = FALSE)) %*% tau$prob)
  }, numeric(1L)))
}

tiny_models <- c(
  lapply(c(none = "none", weights = "weights", means = "means", both = "both"), function(vary) {
    fisan(2, 2, b = 1, alpha = 1, vary = vary)
  }),
  list(hhdp = hhdp(1, 1, 1, L = 2, K = 2))
)

for (name in names(tiny_models)) {
  test_that(paste("the ELBO is below the exact evidence, and near it:", name), {
    for (gap in c(0, 3, 30)) {
      y <- c(-0.6, 0.3, 0.9, 0.1, -1.1, 0.5) + gap * c(0, 0, 0, 1, 1, 1)
      data <- list(y = y, group = c(1, 1, 2, 2, 3, 3))
      prior <- normal_wishart(mean = 1, kappa = 0.01, df = 6, scale = 0.3)
      fit <- fit_rows(data, tiny_models[[name]], cavi(effort = 0.01), atom_prior = prior)
      joint <- enumerate_evidence(fit)
      expect_lt(elbo(fit), log(sum(exp(joint))))
      # Certain labels are among the approximations. One value of tau for a DC costs 3.4 nats.
      cost <- switch(name, weights = , both = 4, hhdp = 1, 0)
      expect_gt(elbo(fit), max(joint) - cost - 1e-6)
    }
  })
}
