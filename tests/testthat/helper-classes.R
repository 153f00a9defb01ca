# Three classes over six binary items, in two kinds of group.
survey_data <- function(n_groups = 24L, size = 25L, seed = 1) {
  with_seed(seed, {
    g <- rep(seq_len(n_groups), each = size)
    shares <- rbind(c(0.7, 0.2, 0.1), c(0.1, 0.35, 0.55))[g %% 2L + 1L, ]
    class <- max.col(log(shares) - log(stats::rexp(length(shares))))
    probs <- rbind(rep(0.88, 6L), rep(c(0.88, 0.12), each = 3L), rep(0.12, 6L))[class, ]
    data.frame(q = matrix(stats::runif(length(probs)) < probs, nrow(probs)), g)
  })
}

# Rows of three classes that lie `gap` SDs apart and depend on `x`, in 30 groups. `treated` belongs
# to the group and raises the third class. `z` is an outcome whose class means are 1, 2 and 3.
related_data <- function(gap = 40, size = 20L, seed = 1) {
  with_seed(seed, {
    g <- rep(1:30, each = size)
    x <- stats::rnorm(length(g))
    treated <- g %% 2L
    logits <- cbind(0.6, x, treated - x - 0.8) + matrix(stats::rnorm(90L, 0, 0.2), 30L)[g, ]
    class <- max.col(logits - log(stats::rexp(length(logits))))
    data.frame(
      y = stats::rnorm(length(g), gap * class), g, x, treated, pair = factor((g + 1L) %/% 2L),
      class, z = stats::rnorm(length(g), class)
    )
  })
}

class_fit <- function(data, oc = 3, dc = 1, ..., formula = y ~ g, vary = "none",
                      method = cavi(starts = 2)) {
  model <- fixed_classes(oc, dc, vary)
  do.call(san, list(formula, data, model, method = method, seed = 1, threads = 1, ...))
}

# The log likelihood of a multilevel latent class model. `densities` are rows by classes.
plain_log_lik <- function(densities, group, omega, pi) {
  sum(vapply(split(seq_along(group), group), function(rows) {
    log(sum(pi * apply(densities[rows, , drop = FALSE] %*% omega, 2L, prod)))
  }, numeric(1L)))
}
