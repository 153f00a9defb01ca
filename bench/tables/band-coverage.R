bench_table(
  title = "Coverage of 90% bands for the density of a group, with every default",
  note = paste(
    "The share of points at which the band holds the true density, over 40 univariate studies of",
    "each group size, with its standard error over the studies. The points are those where the",
    "true density is at least 5% of its peak. Each study draws its rows' atoms at random:",
    "`simulate_study()` fixes their counts, which would flatter the bands."
  ),
  cases = c(n50 = 50L, n500 = 500L),
  measure = function(n) {
    grid <- seq(-7, 7, by = 0.1)
    truth <- study_density(grid)
    scored <- sweep(truth, 2L, apply(truth, 2L, max), "/") >= 0.05
    coverage <- function(seed, method) {
      population <- simulate_study(200L * n, seed = seed)
      set.seed(seed)
      rows <- lapply(split(seq_along(population$y), population$group), sample, n)
      study <- population[unlist(rows), ]
      bands <- density(fit_workload(study, method = method, seed = seed), grid = grid, prob = 0.9)
      mean((bands$lower <= truth & truth <= bands$upper)[scored])
    }
    methods <- list(`gibbs()` = gibbs(chains = 1), `cavi()` = cavi())
    shares <- vapply(methods, \(method) vapply(1:40, coverage, numeric(1L), method), numeric(40L))
    list(
      method = names(methods),
      coverage = decimals(colMeans(shares), 3L),
      `s.e.` = decimals(apply(shares, 2L, stats::sd) / sqrt(40), 3L)
    )
  }
)
