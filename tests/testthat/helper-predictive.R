# The predictive distribution in plain R, from the documented fields of a fit.

# Each atom's log density at the rows of `y`, which hold `variables`: Student's t for a variational
# fit, and Gaussian in one `draw` of a Gibbs fit.
atom_log_densities <- function(fit, y, draw = NULL, variables = seq_len(ncol(y))) {
  d <- ncol(fit$data$y)
  p <- length(variables)
  q <- fit$variational$atoms
  one <- function(atom) {
    if (is.null(draw)) {
      df <- q$df[atom] - d + 1
      mean <- q$mean[, atom]
      scale <- tcrossprod(q$root[, , atom]) * (q$kappa[atom] + 1) / (q$kappa[atom] * df)
    } else {
      mean <- fit$draws$mean[, atom, draw]
      scale <- tcrossprod(fit$draws$root[, , atom, draw])
    }
    scale <- scale[variables, variables, drop = FALSE]
    distance <- mahalanobis(y, mean[variables], scale, tol = 0)
    kernel <- if (is.null(draw)) {
      lgamma((df + p) / 2) - lgamma(df / 2) - p / 2 * log(df * pi) -
        (df + p) / 2 * log1p(distance / df)
    } else {
      -(p * log(2 * pi) + distance) / 2
    }
    kernel - c(determinant(scale)$modulus) / 2
  }
  matrix(vapply(seq_len(fit$model$observation$size), one, numeric(nrow(y))), nrow(y))
}

# The posterior behind a variational fit's results: its atoms, with the DCs of its short chains.
reported_posterior <- function(fit) {
  replace(fit$variational, names(fit$doubt$posterior), fit$doubt$posterior)
}

# Each row's probabilities of all atoms under that posterior, for Gaussian responses.
reported_row_probs <- function(fit) {
  q <- reported_posterior(fit)
  y <- fit$data$y
  d <- ncol(y)
  expected_log_density <- function(atom) {
    df <- q$atoms$df[[atom]]
    scatter <- tcrossprod(q$atoms$root[, , atom])
    distance <- mahalanobis(y, q$atoms$mean[, atom], scatter, tol = 0)
    (sum(digamma((df + 1 - seq_len(d)) / 2)) - c(determinant(scatter)$modulus) - df * distance -
       d / q$atoms$kappa[[atom]]) / 2
  }
  scores <- vapply(seq_along(q$atoms$df), expected_log_density, numeric(nrow(y))) +
    tcrossprod(q$group_probs, q$log_omega)[fit$data$group, ]
  unname(proportions(exp(scores - apply(scores, 1L, max)), 1L))
}

# `f(densities, omega, pi, group_probs)` for each mixture of the fit.
over_mixtures <- function(fit, y, f, variables = seq_len(ncol(y))) {
  if (!is_sampled(fit)) {
    q <- reported_posterior(fit)
    return(list(f(exp(atom_log_densities(fit, y, NULL, variables)), q$omega, q$pi, q$group_probs)))
  }
  draws <- fit$draws
  lapply(seq_along(draws$chain), function(draw) {
    group_probs <- diag(nrow(draws$pi))[as.integer(draws$group[, draw]) + 1L, , drop = FALSE]
    densities <- exp(atom_log_densities(fit, y, draw, variables))
    f(densities, draws$omega[, , draw], draws$pi[, draw], group_probs)
  })
}

mean_over_mixtures <- function(...) {
  each <- over_mixtures(...)
  Reduce(`+`, each) / length(each)
}

# Small overlapping groups in odd units, so that labels are in doubt and empty atoms have weight.
doubtful_data <- function(d = 3L, n = 12L, seed = 1) {
  with_seed(seed, {
    g <- rep(letters[1:6], each = n)
    centre <- 2.5 * rbinom(6L * n, 1L, rep(c(0.1, 0.9, 0.5), each = 2L * n))
    y <- (matrix(rnorm(6L * n * d), ncol = d) + centre + rnorm(6L * n, sd = 0.4))
    y <- sweep(y, 2L, c(100, 0.01, 3)[seq_len(d)], "*") + 50
    data.frame(stats::setNames(as.data.frame(y), c("u", "v", "w")[seq_len(d)]), g)
  })
}

quiet_fit <- function(data, ..., formula = . ~ g) {
  suppressWarnings(san(formula, data, ..., seed = 1, threads = 1), classes = "sanr_warning")
}

# Every model by Gibbs sampling, and all that allow it by variational inference.
doubtful_fits <- local({
  made <- list()
  function(d = 3L) {
    key <- as.character(d)
    if (is.null(made[[key]])) {
      models <- lapply(list(fisan = fisan, fsan = fsan, cam = cam, fcam = fcam), \(m) m(8, 5))
      fit <- function(model, method) quiet_fit(doubtful_data(d), model = model, method = method)
      made[[key]] <<- c(
        cavi = lapply(models[1:3], fit, cavi(effort = 0.1)),
        gibbs = lapply(models, fit, gibbs(iter = 100, warmup = 80, chains = 1))
      )
    }
    made[[key]]
  }
})
