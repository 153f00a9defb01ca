# Pairs of groups that one seed puts together with probability over 0.95, and another under 0.05.
sure_and_opposed <- function(fits) {
  pairs <- sapply(fits, function(fit) {
    together <- similarity(fit, "group")
    together[lower.tri(together)]
  })
  mean(apply(pairs, 1L, max) > 0.95 & apply(pairs, 1L, min) < 0.05)
}

bench_table(
  title = "Agreement between seeds on real data",
  note = paste(
    "Default fits of the labelled suite with seeds 1 to 3, and 1 to 20 for `nyts`. `ELBO range` is",
    "over those seeds, and the starts and those that reached the best optimum are medians. A pair",
    "of groups is sure and opposed when one of the first three seeds puts it together with",
    "probability over 0.95, and another under 0.05."
  ),
  cases = stats::setNames(nm = as.list(labelled_suite)),
  measure = function(name) {
    data <- labelled_data(name)
    seeds <- seq_len(if (name == "nyts") 20L else 3L)
    fits <- lapply(seeds, function(seed) fit_labelled(data, seed = seed, threads = 2L))
    typical <- function(count) stats::median(vapply(fits, count, 0L))
    list(
      `ELBO range` = decimals(diff(range(vapply(fits, elbo, 0))), 1L),
      starts = typical(function(fit) fit$method$starts),
      reached = typical(function(fit) fit$variational$reached),
      `% sure and opposed` = decimals(100 * sure_and_opposed(fits[1:3]), 2L)
    )
  }
)
