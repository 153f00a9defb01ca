n_rows <- 20000L
n_atoms <- 12L

# Rows of the plain family in twelve overlapping classes. Both families start from those, with no
# atom to spare, so that their sweeps visit as many atoms.
classed_rows <- function(case) {
  set.seed(1)
  oc <- sample(n_atoms, n_rows, replace = TRUE)
  levels <- matrix(stats::rnorm(n_atoms * case$d, sd = 4 / sqrt(case$d)), n_atoms)[oc, ]
  exposure <- if (isTRUE(case$exposure)) stats::rlnorm(n_rows, 0, 0.5)
  cells <- n_rows * case$d
  y <- switch(case$families[[1L]],
    gaussian = stats::rnorm(cells, 2 * levels),
    poisson = stats::rpois(cells, 8 * exp(levels / 2) * exposure %||% 1),
    categorical = stats::rbinom(cells, 4L, stats::plogis(levels))
  )
  list(y = matrix(y, n_rows), group = rep_len(1:20, n_rows), oc = oc, exposure = exposure)
}

sweep_ms <- function(family, rows, method) {
  start <- list(observation = rows$oc, group = rep(1L, 20L))
  run <- function(n) {
    suppressWarnings(san(
      rows$y, rows$group, fisan(n_atoms, 2), family = family, exposure = rows$exposure,
      method = method(n, start), seed = 1, threads = 1
    ))
    n
  }
  ms_per_sweep(run, short = 20L, long = 220L, repeats = 2L)
}

methods <- list(
  CAVI = function(n, start) cavi(max_iter = n, tol = 0, refine = FALSE, start = start),
  Gibbs = function(n, start) {
    gibbs(iter = n, warmup = n - 10L, thin = 1, chains = 1, max_iter = n, start = start)
  }
)

measurements <- c("gaussian", "student")
counts <- c("poisson", "negative_binomial")

bench_table(
  title = "One sweep of a wider family, against its plain relative",
  note = "Processor time on one thread, for 20,000 rows in 12 atoms. Items have five categories.",
  cases = list(
    `student-1` = list(families = measurements, d = 1L),
    `student-3` = list(families = measurements, d = 3L),
    `student-10` = list(families = measurements, d = 10L),
    `counts-1` = list(families = counts, d = 1L),
    `counts-10` = list(families = counts, d = 10L),
    `exposed-1` = list(families = counts, d = 1L, exposure = TRUE),
    `exposed-10` = list(families = counts, d = 10L, exposure = TRUE),
    `ordinal-10` = list(families = c("categorical", "ordinal"), d = 10L)
  ),
  measure = function(case) {
    rows <- classed_rows(case)
    ms <- vapply(methods, function(method) {
      vapply(case$families, sweep_ms, numeric(1L), rows, method)
    }, numeric(2L))
    list(
      method = names(methods), `plain ms` = ms[1L, ], `wider ms` = ms[2L, ],
      ratio = decimals(ms[2L, ] / ms[1L, ], 1L)
    )
  }
)
