ten_seeds <- function(effort = 1) {
  work <- workload("spotify")
  method <- cavi(effort = effort)
  runs <- lapply(1:10, function(seed) timed(fit_workload(work, method = method, seed = seed)))
  elbos <- vapply(runs, function(run) elbo(run$value), numeric(1L))
  c(stats::median(vapply(runs, `[[`, numeric(1L), "elapsed")), stats::quantile(elbos, 0:2 / 2))
}

from_published <- function() {
  work <- workload("spotify")
  labels <- list(group = work$dc, observation = work$oc)
  run <- timed(fit_workload(work, method = cavi(starts = 1, refine = FALSE, start = labels)))
  c(run$elapsed, NA, elbo(run$value), NA)
}

bench_table(
  title = "The optimum on Spotify",
  note = paste(
    "The default `cavi()` and `cavi(effort = 5)` on two threads, with seeds 1 to 10, and the",
    "median of their seconds. The last case is plain ascent from the published labels, the best of",
    "the paper's 1,000 starts, whose ELBO is -10,533.83."
  ),
  cases = list(
    sanr = ten_seeds, `effort-5` = function() ten_seeds(5), `published-labels` = from_published
  ),
  measure = function(case) {
    figures <- unname(case())
    elbos <- as.list(decimals(figures[-1L], 1L))
    c(list(seconds = figures[[1L]]), stats::setNames(elbos, c("lowest", "median ELBO", "highest")))
  }
)
