# Between a variational posterior and the `sim` of a SANvi fit, in both directions.

variational_sim <- function(posterior, problem, multivariate) {
  data <- problem$data
  trace <- posterior$traces[[1L]]
  group_probs <- posterior$group_probs
  probs <- variational_allocation(problem, posterior, data, TRUE, problem$threads)$probs
  # A last update makes every other field the exact optimum given `XI` and `RHO`.
  posterior <- variational_from_probs(problem, probs, group_probs)
  rows <- unname(split(seq_along(data$group), data$group))
  atoms <- posterior$atoms
  c(
    if (multivariate) wishart_fields(atoms, data, probs) else theta_field(atoms),
    list(
      Elbo_val = as_column(if (length(trace) > 2L) trace[-1L] else trace),
      XI = matrix(lapply(rows, function(rows) probs[rows, , drop = FALSE])),
      RHO = group_probs
    ),
    weight_fields(posterior, problem$model)
  )
}

theta_field <- function(atoms) {
  list(theta_l = matrix(c(atoms$mean, atoms$kappa, atoms$df / 2, atoms$root^2 / 2), ncol = 4L))
}

wishart_fields <- function(atoms, data, probs) {
  d <- ncol(data$y)
  covariances <- vapply(seq_len(ncol(probs)), function(atom) {
    if (sum(probs[, atom]) == 0) {
      return(numeric(d^2))
    }
    stats::cov.wt(data$y, probs[, atom], method = "ML")$cov
  }, numeric(d^2))
  list(
    ml = atoms$mean, betal = as_column(atoms$kappa), nul = as_column(atoms$df),
    Wl = map_matrices(atoms$root, inverse_from_root), Sl = array(covariances, dim(atoms$root))
  )
}

weight_fields <- function(posterior, model) {
  concentration <- posterior$concentration[names(level_symbols)]
  counts <- list(group = as_column(colSums(posterior$group_probs)), observation = posterior$counts)
  parameters <- function(level, dirichlet, sticks) {
    mean <- concentration[[level]]$mean
    if (model[[level]]$family == "dirichlet") {
      stats::setNames(list(mean + counts[[level]]), dirichlet)
    } else {
      stats::setNames(stick_parameters(counts[[level]], mean), sticks)
    }
  }
  pi <- parameters("group", "alpha_bar_k", c("a_tilde_k", "b_tilde_k"))
  omega <- parameters("observation", "beta_bar_lk", c("a_bar_lk", "b_bar_lk"))
  hyper <- unlist(lapply(concentration, `[`, c("shape", "rate")))
  c(
    if (model$observation$family == "dirichlet") c(omega, pi) else c(pi, omega),
    if (!all(is.na(hyper))) list(conc_hyper = as_column(hyper[!is.na(hyper)]))
  )
}

# The Beta parameters for each column of counts. SANvi writes the whole last stick as (1, 1e-10).
stick_parameters <- function(counts, concentration) {
  last <- nrow(counts)
  taken <- 1 + counts
  left <- concentration + upper.tri(diag(last)) %*% counts
  taken[last, ] <- 1
  left[last, ] <- 1e-10
  list(taken, left)
}

# Expected stick-breaking weights. The paper's scripts call it by this name.
post_sb_weight <- function(alk, blk) {
  remaining <- apply(rbind(1, blk / (alk + blk)), 2L, cumprod)
  alk / (alk + blk) * remaining[seq_len(nrow(alk)), , drop = FALSE]
}

# What `fit_engine()` would have returned. The labels and the expected weights over atoms are the
# fit's own, which a further update could move a little.
result_from_variational_sim <- function(x, problem) {
  sim <- x$sim
  data <- problem$data
  sizes <- c(problem$model$observation$size, problem$model$group$size)
  shaped <- is.list(sim$XI) && identical(
    unname(lapply(as.vector(sim$XI), dim)), lapply(tabulate(data$group), c, sizes[[1L]])
  )
  check_sim_field(shaped, "XI")
  probs <- do.call(rbind, sim$XI)[order(order(data$group)), , drop = FALSE]
  check_sim_field(is_probability_matrix(probs), "XI")
  shaped <- identical(dim(sim$RHO), c(length(data$group_names), sizes[[2L]]))
  check_sim_field(shaped && is_probability_matrix(sim$RHO), "RHO")

  posterior <- variational_from_probs(problem, probs, sim$RHO)
  check_sim_field(all_finite_numbers(sim$Elbo_val), "Elbo_val")
  # SANvi leaves constants out of its trace.
  trace <- as.vector(sim$Elbo_val) - sim$Elbo_val[[length(sim$Elbo_val)]] + posterior$elbo
  posterior[c("omega", "converged", "sweeps", "traces")] <- list(
    stored_omega(sim, problem$model$observation$family, sizes),
    has_converged(x), length(trace), list(trace)
  )
  list(
    method = cavi(starts = 1L, tol = x$params$epsilon / nrow(data$y)),
    allocation = lapply(list(observation = probs, group = sim$RHO), likeliest_component),
    variational = posterior
  )
}

is_probability_matrix <- function(x) {
  all_finite_numbers(x) && min(x) >= 0 && max(abs(rowSums(x) - 1)) < 1e-6
}

stored_omega <- function(sim, family, sizes) {
  dirichlet <- if (is.null(sim[["b_dirichlet_lk"]])) "beta_bar_lk" else "b_dirichlet_lk"
  fields <- if (family == "dirichlet") dirichlet else c("a_bar_lk", "b_bar_lk")
  for (field in fields) {
    check_sim_field(identical(dim(sim[[field]]), sizes) && all_finite_numbers(sim[[field]]), field)
  }
  if (family == "dirichlet") {
    proportions(sim[[dirichlet]], 2L)
  } else {
    post_sb_weight(sim$a_bar_lk, sim$b_bar_lk)
  }
}

# `SANmvt` fits do not store the prior on alpha, but its posterior gives it away.
recover_alpha_prior <- function(sim) {
  sticks <- -length(sim$a_tilde_k)
  taken <- sim$a_tilde_k[sticks]
  left <- sim$b_tilde_k[sticks]
  gained <- c(length(left), sum(digamma(taken + left) - digamma(left)))
  check_sim_field(length(sim$conc_hyper) == 2L, "conc_hyper")
  prior <- round(as.vector(sim$conc_hyper) - gained, 8L)
  list(hyp_alpha1 = max(prior[[1L]], 1e-12), hyp_alpha2 = max(prior[[2L]], 1e-12))
}

# Judged from the trace, so that it also serves the fits that SANvi saved.
has_converged <- function(fit) {
  isTRUE(abs(diff(utils::tail(as.vector(fit$sim$Elbo_val), 2L))) < fit$params$epsilon)
}
