# Three classes of row, mixed 70:20:10 in rotation in three kinds of group.
classed_rows <- function(draw, n_rows, seed) {
  set.seed(seed)
  group <- rep_len(1:30, n_rows)
  oc <- 1L + (group + sample(0:2, n_rows, TRUE, c(0.7, 0.2, 0.1))) %% 3L
  list(y = draw(oc), group = group, oc = oc)
}

t_rows <- function(df) {
  function(oc) {
    multipliers <- if (is.finite(df)) stats::rchisq(length(oc), df) / df else 1
    cbind(c(0, 8, 16)[oc], c(8, 0, 8)[oc]) + stats::rnorm(2L * length(oc)) / sqrt(multipliers)
  }
}

count_rows <- function(size) {
  function(oc) {
    means <- cbind(c(2, 30, 200)[oc], c(60, 3, 60)[oc])
    replace(means, TRUE, stats::rnbinom(length(means), size, mu = means))
  }
}

# Each class expresses one marker. Half the values of the others lie in a spike at zero.
marker_rows <- function(oc) {
  n <- 3L * length(oc)
  low <- stats::rnorm(n, 0, 0.03) + stats::rbinom(n, 1L, 0.5) * abs(stats::rnorm(n, 0.6, 0.5))
  ifelse(outer(oc, 1:3, "=="), stats::rnorm(n, 4, 0.6), low)
}

measurements <- list(list(), list(family = "student"))
counts <- list(list(family = "poisson"), list(family = "negative_binomial"))

# Tables are listed before sanr is installed, so the prior is made when its case runs.
floored <- quote(normal_wishart(min_sd = 0.6))

bench_table(
  title = "Wider families on three simulated classes",
  note = paste(
    "Default fits of 3,000 rows in 30 groups of three kinds. `shape` is the learned degrees of",
    "freedom, or the first count's size. `gain` is in nats for each of 15,000 new rows."
  ),
  cases = list(
    `t-3` = list(draw = t_rows(3), fits = measurements),
    gaussian = list(draw = t_rows(Inf), fits = measurements),
    `size-3` = list(draw = count_rows(3), fits = counts),
    poisson = list(draw = count_rows(1e12), fits = counts),
    spikes = list(
      draw = marker_rows, fits = list(list(), list(atom_prior = floored))
    )
  ),
  measure = function(case) {
    rows <- classed_rows(case$draw, 3000L, seed = 1)
    new <- classed_rows(case$draw, 15000L, seed = 2)
    fits <- lapply(case$fits, function(options) {
      suppressWarnings(do.call(san, c(rows[c("y", "group")], options, seed = 1, threads = 1)))
    })
    scores <- vapply(fits, function(fit) {
      mean(suppressWarnings(predict(fit, new$y, "density", log = TRUE, group = new$group)))
    }, numeric(1L))
    wider <- atoms(fits[[2L]])
    list(
      `plain OCs` = max(clusters(fits[[1L]])), `wider OCs` = length(wider$size),
      `wider DCs` = max(clusters(fits[[2L]], "group")),
      `wider OC ARI` = decimals(ari(clusters(fits[[2L]]), rows$oc), 2L),
      shape = signif(c(wider$df, 1 / wider$dispersion, NA)[[1L]], 3L),
      gain = decimals(diff(scores), 4L)
    )
  }
)
