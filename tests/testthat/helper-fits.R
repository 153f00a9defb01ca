# Six groups of 30 rows in two DCs. Both use the atom at 0; one adds the atom at -60, the other the
# atom at 60. Values are whole numbers, so that they can also be stored as integers.
toy_data <- function() {
  with_seed(1, {
    g <- rep(1:6, each = 30L)
    oc <- ifelse(rep(1:30, 6L) <= 14L, 1L, ifelse(g <= 4L, 2L, 3L))
    centre <- c(0, -60, 60)[oc]
    data.frame(x = round(rnorm(180L, centre, 6)), z = round(rnorm(180L, centre / 2, 6)), g, oc)
  })
}

# A fit with a posterior set by hand, so that summaries have known answers. The toy data's OCs are
# atoms 3, 1 and 4 of 5, and their DCs are components 2 and 1 of 3.
given_fit <- function(model = fisan(L = 5, K = 3, b = 0.5, alpha = 0.5), toy = toy_data()) {
  problem <- new_problem(grouped_data(toy[c("x", "z")], toy$g), model, seed = 1)
  allocation <- list(observation = c(3L, 1L, 4L)[toy$oc], group = rep(2:1, c(4L, 2L)))
  counts <- unclass(table(
    factor(allocation$observation, 1:5), factor(allocation$group[problem$data$group], 1:3)
  ))
  size <- unname(rowSums(counts))
  expected <- function(counts, level) expected_weights(model[[level]]$family, 0.5, counts)
  expected_log <- function(counts, level) expected_log_weights(model[[level]]$family, 0.5, counts)
  concentration <- list(mean = 0.5, shape = NA, rate = NA)
  variational <- list(
    atoms = list(
      size = size, mean = rbind(c(-60, 0, 0, 60, 0), c(-30, 0, 0, 30, 0)),
      kappa = size + 1, df = size + 4, root = outer(rbind(c(6, 0), c(3, 4)), sqrt(size + 4))
    ),
    counts = unname(counts),
    group_probs = diag(3)[allocation$group, ],
    omega = unname(apply(counts, 2L, expected, "observation")),
    pi = expected(c(2, 4, 0), "group"),
    log_omega = unname(apply(counts, 2L, expected_log, "observation")),
    log_pi = expected_log(c(2, 4, 0), "group"),
    concentration = list(group = concentration, observation = concentration),
    elbo = -1234.56, converged = TRUE, traces = list(-1300, -1234.56)
  )
  method <- structure(list(), class = c("san_cavi", "san_method"))
  new_san_fit(problem, list(method = method, allocation = allocation, variational = variational))
}

# The weights of a fit whose first distribution has these counts.
weights_given <- function(fit, family, concentration, counts) {
  fit$variational$counts[, 1L] <- counts
  fit$variational$omega[, 1L] <- expected_weights(family, concentration, counts)
  fit$variational$log_omega[, 1L] <- expected_log_weights(family, concentration, counts)
  weights(fit, all = TRUE)
}

expected_weights <- function(family, concentration, counts) {
  if (family == "dirichlet") {
    return((concentration + counts) / sum(concentration + counts))
  }
  later <- sum(counts) - cumsum(counts)
  break_sticks((1 + counts) / (1 + counts + concentration + later))
}

expected_log_weights <- function(family, concentration, counts) {
  if (family == "dirichlet") {
    return(digamma(concentration + counts) - digamma(sum(concentration + counts)))
  }
  taken <- utils::head(1 + counts, -1L)
  left <- utils::head(concentration + sum(counts) - cumsum(counts), -1L)
  whole <- digamma(taken + left)
  c(digamma(taken) - whole, 0) + c(0, cumsum(digamma(left) - whole))
}

random_weights <- function(family, concentration, counts) {
  if (family == "dirichlet") {
    return(proportions(rgamma(length(counts), concentration + counts)))
  }
  break_sticks(rbeta(length(counts), 1 + counts, concentration + sum(counts) - cumsum(counts)))
}

break_sticks <- function(sticks) {
  sticks[length(sticks)] <- 1
  sticks * cumprod(c(1, 1 - sticks))[seq_along(sticks)]
}

# The same posterior as independent draws from R's own generators, laid out as a Gibbs fit.
as_sampled <- function(fit, n = 4000L) {
  q <- fit$variational
  draws <- list(
    chain = rep(1:2, each = n / 2L), iteration = rep(seq_len(n / 2L), 2L),
    mean = array(0, c(2L, 5L, n)), root = array(0, c(2L, 2L, 5L, n))
  )
  with_seed(1, {
    for (atom in 1:5) {
      precisions <- rWishart(n, q$atoms$df[atom], solve(tcrossprod(q$atoms$root[, , atom])))
      for (r in seq_len(n)) {
        root <- t(chol(solve(precisions[, , r])))
        draws$root[, , atom, r] <- root
        draws$mean[, atom, r] <- q$atoms$mean[, atom] + root %*% rnorm(2L) / q$atoms$kappa[atom]^0.5
      }
    }
    draw <- function(counts, level) random_weights(fit$model[[level]]$family, 0.5, counts)
    draws$omega <- replicate(n, apply(q$counts, 2L, draw, "observation"))
    draws$pi <- replicate(n, draw(colSums(q$group_probs), "group"))
    draws$stats <- data.frame(
      log_lik = rnorm(n, -1200), n_oc = 3L, n_dc = 2L, alpha = 0.5, beta = 0.5, L = 5L, K = 2L
    )
  })
  for (level in c("observation", "group")) {
    components <- fitted_components(fit)[[level]]
    draws[[level]] <- matrix(as.raw(components - 1L), length(components), n)
  }
  fit$method <- structure(list(), class = c("san_gibbs", "san_method"))
  fit[c("variational", "draws")] <- list(NULL, draws)
  fit
}
