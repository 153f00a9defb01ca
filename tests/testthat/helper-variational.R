# Mean-field inference in plain R, from the model's definition and sharing no code with the engine.
# It reads a fit's data, priors and label probabilities, and sets every other factor to its optimum
# given those. The result has the whole bound, and the probabilities after one more sweep.
plain_vi <- function(fit, xi = cluster_probs(fit, all = TRUE),
                     rho = cluster_probs(fit, "group", all = TRUE)) {
  group <- fit$data$group
  weight <- fit$data$weights %||% 1
  atoms <- plain_vi_families(xi * weight, fit$data, stated_priors(fit))
  variables <- plain_vi_families(rho, fit$data$group_vars, fit$variable_families)
  plain_vi_counts <- if (fit$model$vary %in% c("weights", "both")) plain_vi_own else plain_vi_same
  omega <- plain_vi_counts(rowsum(xi * weight, group), rho, fit)
  pi <- plain_vi_weights(cbind(colSums(rho)), fit$model$group)
  entropy <- function(p) -rowSums(p * log(pmax(p, 1e-300)))
  softmax <- function(x) {
    odds <- exp(x - x[cbind(seq_len(nrow(x)), max.col(x, "first"))])
    unname(odds / rowSums(odds))
  }
  list(
    elbo = atoms$term + variables$term + omega$term + pi$evidence +
      sum(weight * entropy(xi)) + sum(entropy(rho)),
    xi = softmax(atoms$scores + omega$row_scores[group, , drop = FALSE]),
    rho = softmax(sweep(omega$group_scores + variables$scores, 2L, pi$log_weights, "+")),
    concentration = c(group = pi$concentration, observation = omega$concentration)
  )
}

# The fit's families, with the Gaussian priors that `fit$atom_prior` shows.
stated_priors <- function(fit) {
  lapply(atom_families(fit), function(family) {
    if (inherits(family, "san_gaussian")) {
      shown <- fit$atom_prior
      own <- match(family$labels, names(shown$mean))
      family$prior$mean <- shown$mean[own]
      family$prior[c("kappa", "df")] <- lapply(shown[c("kappa", "df")], function(x) {
        unname(x[[min(own[[1L]], length(x))]])
      })
      scale <- if (is.matrix(shown$scale)) shown$scale else diag(shown$scale, length(shown$scale))
      family$prior$scale <- scale[own, own, drop = FALSE]
    }
    family
  })
}

# The expected log densities of rows, as `scores`. Their sum with the weights `shares`, less the
# divergence of each atom's factor from its prior, is the atoms' `term` of the bound.
plain_vi_families <- function(shares, data, families) {
  scores <- 0 * shares
  kl <- 0
  for (family in families) {
    plain_atom <- match.fun(paste0("plain_vi_", family$name))
    y <- data$y[, family$responses, drop = FALSE]
    for (atom in seq_len(ncol(shares))) {
      own <- plain_atom(shares[, atom], y, family$prior, data)
      scores[, atom] <- scores[, atom] + own$score
      kl <- kl + own$kl
    }
  }
  list(scores = scores, term = sum(shares * scores) - kl)
}

# A multivariate regression on the atom's mean and, if they vary, the groups' own. Holes are
# Gaussian given the rest of their row, and rows with nothing observed have no part in it. Under a
# Student's t, a row's precision is multiplied by `u`, which has a gamma factor.
plain_vi_gaussian <- function(w, y, prior, data) {
  d <- ncol(y)
  seen <- rowSums(!is.na(y)) > 0L
  w <- w[seen]
  y <- sweep(y[seen, , drop = FALSE], 2L, prior$mean)
  x <- matrix(1, nrow(y))
  prior_precision <- matrix(prior$kappa)
  if (!is.null(prior$shift_precision)) {
    x <- cbind(x, diag(max(data$group))[data$group[seen], , drop = FALSE])
    prior_precision <- diag(c(prior$kappa, rep(prior$shift_precision, max(data$group))))
  }
  log_det <- function(x) 2 * sum(log(diag(chol(x))))
  prior_scatter <- chol2inv(chol(prior$scale))
  df <- prior$df + sum(w)
  filled <- list(y = replace(y, is.na(y), 0), scatter = 0, extra = 0)
  n_seen <- rowSums(!is.na(y))
  u <- list(mean = 1, log = 0, kl = 0)
  for (step in 1:5000) {
    precision <- prior_precision + crossprod(x, w * u$mean * x)
    doubt <- chol2inv(chol(precision))
    means <- doubt %*% crossprod(x, w * u$mean * filled$y)
    pulled <- crossprod(means, prior_precision %*% means)
    scatter <- prior_scatter + pulled + crossprod((filled$y - x %*% means) * sqrt(w * u$mean)) +
      filled$scatter
    scatter <- raise_to_floor(scatter, sqrt(df) * prior$min_sd)
    expected <- df * chol2inv(chol(scatter))
    before <- c(filled$y, filled$scatter + 0 * scatter, u$mean + 0 * w)
    if (anyNA(y)) filled <- fill_holes(y, x %*% means, expected, w)
    residuals <- filled$y - x %*% means
    distances <- rowSums(residuals %*% expected * residuals) + d * rowSums(x %*% doubt * x)
    if (!is.null(prior$tails)) {
      half <- prior$tails / 2
      u <- gamma_moments(half + n_seen / 2, half + distances / 2, half, half)
    }
    if (max(abs(c(filled$y, filled$scatter + 0 * scatter, u$mean + 0 * w) - before)) < 1e-7) break
  }
  halves <- function(df) (df + 1 - seq_len(d)) / 2
  score <- sum(digamma(halves(df))) - log_det(scatter) - d * log(pi) - u$mean * distances +
    n_seen * u$log - 2 * u$kl
  kl_means <- sum(expected * pulled) +
    d * (sum(prior_precision * doubt) - ncol(x) + log_det(precision) - log_det(prior_precision))
  kl_wishart <- sum(w) * sum(digamma(halves(df))) + sum(expected * prior_scatter) - df * d +
    prior$df * (log_det(scatter) - log_det(prior_scatter)) +
    2 * sum(lgamma(halves(prior$df)) - lgamma(halves(df)))
  list(score = replace(0 * seen, seen, score / 2 + filled$extra), kl = (kl_means + kl_wishart) / 2)
}

plain_vi_student <- plain_vi_gaussian

# In units of the `floor`, which must be positive, no eigenvalue is left below one.
raise_to_floor <- function(scatter, floor) {
  if (length(floor) == 0L) {
    return(scatter)
  }
  axes <- eigen(scatter / tcrossprod(floor), symmetric = TRUE)
  axes$vectors %*% (pmax(axes$values, 1) * t(axes$vectors)) * tcrossprod(floor)
}

# `extra` is the entropy of a row's holes, less what their spread takes from its score.
fill_holes <- function(y, centres, precision, w) {
  scatter <- 0 * precision
  extra <- 0 * w
  for (rows in split(seq_len(nrow(y)), drop(is.na(y) %*% 2^seq_len(ncol(y))))) {
    holes <- is.na(y[rows[[1L]], ])
    if (any(holes)) {
      covariance <- solve(precision[holes, holes, drop = FALSE])
      slopes <- -precision[!holes, holes, drop = FALSE] %*% covariance
      y[rows, holes] <- centres[rows, holes] + (y - centres)[rows, !holes, drop = FALSE] %*% slopes
      scatter[holes, holes] <- scatter[holes, holes] + sum(w[rows]) * covariance
      extra[rows] <- log(det(2 * pi * covariance)) / 2
    }
  }
  list(y = y, scatter = scatter, extra = extra)
}

plain_vi_poisson <- function(w, y, prior, data) {
  exposure <- data$exposure %||% 1
  prior_rate <- prior$shape / prior$mean
  q <- gamma_moments(
    prior$shape + colSums(w * y, na.rm = TRUE), prior_rate + colSums(w * exposure * !is.na(y)),
    prior$shape, prior_rate
  )
  by_row <- function(x) rep(x, each = nrow(y))
  cells <- y * (by_row(q$log) + log(exposure)) - exposure * by_row(q$mean) - lfactorial(y)
  list(score = rowSums(cells, na.rm = TRUE), kl = sum(q$kl))
}

# Each cell's unseen events or failures are summed over, term by term.
plain_vi_negative_binomial <- function(w, y, prior, data) {
  exposure <- data$exposure %||% rep(1, nrow(y))
  typical <- stats::weighted.mean(exposure, data$weights %||% (0 * exposure + 1))
  result <- list(score = 0 * w, kl = 0)
  for (j in seq_len(ncol(y))) {
    seen <- !is.na(y[, j])
    mean <- prior$mean[[j]] * typical
    size <- prior$size[[j]]
    before <- prior$shape[[j]] * (1 + c(mean / size, size / mean))
    own <- plain_vi_unseen(w[seen], y[seen, j], exposure[seen] / typical, size, before)
    result$score[seen] <- result$score[seen] + own$score
    result$kl <- result$kl + own$kl
  }
  result
}

plain_vi_unseen <- function(w, y, t, size, before) {
  unseen <- matrix(if (all(t == 1)) 0 else 0:250, length(y), if (all(t == 1)) 1L else 251L, TRUE)
  events <- y + (t < 1) * unseen
  failures <- size + (t > 1) * unseen
  kept <- pmin(t, 1 / t)
  ways <- lgamma(size + y + unseen) - lgamma(size) - lfactorial(y) - lfactorial(unseen) +
    ifelse(t < 1, y, size) * log(kept) + unseen * log(pmax(1 - kept, 1e-300))
  after <- before + c(sum(w * y), size * sum(w))
  for (step in 1:500) {
    logs <- digamma(after) - digamma(sum(after))
    joint <- exp(ways + events * logs[[1L]] + failures * logs[[2L]])
    shares <- w * joint / rowSums(joint)
    following <- before + c(sum(shares * events), sum(shares * failures))
    if (max(abs(following / after - 1)) < 1e-7) break
    after <- following
  }
  kl <- sum((after - before) * logs) + lbeta(before[1L], before[2L]) - lbeta(after[1L], after[2L])
  list(score = log(rowSums(joint)), kl = kl)
}

# The factor of the atom's location lives on a fine grid.
plain_vi_ordinal <- function(w, y, prior, data) {
  locations <- prior$spread * seq(-9, 9, by = 0.002)
  odds <- rbind(0, outer(-prior$thresholds, locations, "+"))
  logs <- lower.tri(diag(nrow(odds)), diag = TRUE) %*% odds
  logs <- sweep(logs, 2L, log(colSums(exp(logs))))
  counts <- vapply(seq_len(nrow(logs)), function(code) sum(w[y %in% code]), numeric(1L))
  likelihood <- drop(counts %*% logs)
  joint <- proportions(stats::dnorm(locations, 0, prior$spread)) * exp(likelihood - max(likelihood))
  q <- proportions(joint)
  list(
    score = replace(drop(logs %*% q)[y], is.na(y), 0),
    kl = sum(q * likelihood) - max(likelihood) - log(sum(joint))
  )
}

plain_vi_categorical <- function(w, y, prior, data) {
  before <- prior$concentration * prior$shares
  after <- before + vapply(seq_along(before), function(code) sum(w[y %in% code]), numeric(1L))
  logs <- digamma(after) - digamma(sum(after))
  log_beta <- function(x) sum(lgamma(x)) - lgamma(sum(x))
  list(
    score = replace(logs[y], is.na(y), 0),
    kl = sum((after - before) * logs) + log_beta(before) - log_beta(after)
  )
}

gamma_moments <- function(shape, rate, prior_shape, prior_rate) {
  q <- list(mean = shape / rate, log = digamma(shape) - log(rate))
  expected_log <- function(a, b) a * log(b) - lgamma(a) + (a - 1) * q$log - b * q$mean
  c(q, list(kl = expected_log(shape, rate) - expected_log(prior_shape, prior_rate)))
}

# The term of the groups' `counts` in the atoms, and its slopes in them and in `rho`.
plain_vi_same <- function(counts, rho, fit) {
  omega <- plain_vi_weights(crossprod(counts, rho), fit$model$observation)
  list(
    term = omega$evidence, row_scores = tcrossprod(rho, omega$log_weights),
    group_scores = counts %*% omega$log_weights, concentration = omega$concentration
  )
}

# The same where weights vary, at the fit's tau and its factors of the DCs' weights. Rising
# factorials are multiplied out, the last factor to a fractional power.
plain_vi_own <- function(counts, rho, fit) {
  tables <- fit$variational$counts
  omega <- plain_vi_weights(tables, fit$model$observation)
  rising <- function(a, n) sum(log(a + (seq_len(n) - 1))) + n %% 1 * log(a + floor(n))
  scores <- rho - Inf
  row_scores <- 0
  term <- omega$evidence - sum(tables * omega$log_weights)
  for (k in which(colSums(rho) > 0)) {
    tau <- fit$variational$own$tau[[k]]
    each <- pmax(tau * exp(omega$log_weights[, k]), 1e-300)
    scores[, k] <- apply(counts, 1L, function(n) sum(mapply(rising, each, n)) - rising(tau, sum(n)))
    row_scores <- row_scores + rho[, k] * log(sweep(floor(counts), 2L, each, "+"))
    term <- term + sum(rho[, k] * scores[, k]) +
      log(tau_grid()$prob[[which.min(abs(tau_grid()$value - tau))]])
  }
  list(
    term = term, row_scores = row_scores, group_scores = scores, concentration = omega$concentration
  )
}

# `counts` has a column for each weight vector; all of them share one concentration.
plain_vi_weights <- function(counts, prior) {
  if (prior$family == "sticks") {
    return(plain_vi_sticks(counts, prior$concentration))
  }
  if (prior$family == "hierarchical") {
    return(plain_vi_hierarchical(counts, prior))
  }
  each <- prior$concentration
  shapes <- each + counts
  list(
    evidence = sum(lgamma(shapes) - lgamma(each)) +
      sum(lgamma(nrow(counts) * each) - lgamma(colSums(shapes))),
    log_weights = sweep(digamma(shapes), 2L, digamma(colSums(shapes))),
    concentration = each
  )
}

# The last stick is whole, so each column has one free stick fewer than it has weights.
plain_vi_sticks <- function(counts, prior) {
  size <- nrow(counts)
  before <- outer(seq_len(size), seq_len(size - 1L), ">")
  own <- 1 + counts[-size, , drop = FALSE]
  later <- crossprod(before, counts)
  log_rest <- function(mean) digamma(mean + later) - digamma(own + mean + later)
  if (is.numeric(prior)) {
    mean <- prior
    evidence <- length(own) * log(mean)
  } else {
    shape <- prior$shape + length(own)
    rate <- function(mean) prior$rate - sum(log_rest(mean))
    excess <- function(log_mean) log_mean + log(rate(exp(log_mean)) / shape)
    mean <- exp(stats::uniroot(excess, c(-20, 20), tol = 1e-13)$root)
    evidence <- lgamma(shape) - shape * log(rate(mean)) - mean * sum(log_rest(mean)) +
      prior$shape * log(prior$rate) - lgamma(prior$shape)
  }
  list(
    evidence = evidence + sum(lbeta(own, mean + later)),
    log_weights = rbind(digamma(own) - digamma(own + mean + later), 0) + before %*% log_rest(mean),
    concentration = mean
  )
}

# The DCs' weights are summed out, and the factors of the shared weights and of beta follow tables.
plain_vi_hierarchical <- function(counts, prior) {
  counts[counts < 1e-200] <- 0
  totals <- colSums(counts)
  beta <- prior$concentration
  q <- beta
  tables <- rowSums(pmin(counts, 1))
  for (step in 1:2000) {
    shared <- plain_vi_sticks(cbind(tables), prior$parent$concentration)
    if (is.numeric(beta)) {
      moments <- list(mean = beta, log = log(beta), kl = 0)
    } else {
      before <- q$shape / q$rate
      q$shape <- beta$shape + sum(tables)
      q$rate <- beta$rate + sum(digamma(before + totals) - digamma(before))
      moments <- gamma_moments(q$shape, q$rate, beta$shape, beta$rate)
    }
    each <- pmax(exp(moments$log + drop(shared$log_weights)), 1e-200)
    following <- rowSums(each * (digamma(each + counts) - digamma(each)))
    if (max(abs(following - tables)) < 1e-9) break
    tables <- tables + (following - tables) / 3
  }
  list(
    evidence = sum(lgamma(each + counts) - lgamma(each)) - moments$kl +
      sum(lgamma(moments$mean) - lgamma(moments$mean + totals)) +
      shared$evidence - sum(tables * shared$log_weights),
    log_weights = sweep(digamma(each + counts), 2L, digamma(moments$mean + totals)),
    concentration = moments$mean
  )
}

# The prior of tau that `?models` states.
tau_grid <- function() {
  value <- 2^seq(-2, 24, by = 0.25)
  list(value = value, prob = proportions(stats::dnorm(log(value), 5, 2)))
}

# Groups of unequal size in three DCs, over four atoms that overlap, so that labels stay uncertain
# and the entropies count.
overlapping_data <- function(n_rows, n_groups, d, seed = 1) {
  withr::with_seed(seed, {
    extra <- sample(n_groups, n_rows - n_groups, replace = TRUE, prob = seq_len(n_groups)^2)
    group <- sample(c(seq_len(n_groups), extra))
    oc <- group %% 3L + sample(2L, n_rows, replace = TRUE)
    noise <- matrix(stats::rnorm(n_rows * d), n_rows) %*% chol(0.3 + diag(0.7, d))
    list(y = noise + 3.5 * outer(oc, (-1)^seq_len(d)) / sqrt(d), group = group)
  })
}

# L and K are small for speed, so some fits fill them.
fit_rows <- function(data, model, method, ..., seed = 1, threads = 1) {
  arguments <- c(data, list(model = model, method = method, ..., seed = seed, threads = threads))
  expected <- c("sanr_warning_truncation", "sanr_warning_weights")
  suppressMessages(suppressWarnings(do.call(san, arguments), classes = expected))
}

# Rounding may cost the bound its last digits.
expect_ascent <- function(fit) {
  for (trace in fit$variational$traces) {
    testthat::expect_gte(min(diff(trace), 0), -1e-10 * max(abs(trace), nobs(fit)))
  }
  best <- fit$variational$traces[[fit$variational$best_start]]
  testthat::expect_equal(best[[length(best)]], elbo(fit))
}
