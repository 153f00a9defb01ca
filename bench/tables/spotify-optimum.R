bench_table(
  title = "The optimum on Spotify",
  note = paste(
    "Each seed is one call of the default cavi() on two threads; the target is an ELBO of -9,250",
    "in 20 s. The last case is plain ascent from the published labels, the best of the paper's",
    "1,000 starts, whose ELBO is -10,533.83. ARIs are against those labels."
  ),
  cases = c(stats::setNames(1:5, paste0("seed-", 1:5)), `published-labels` = NA),
  measure = function(seed) {
    work <- workload("spotify")
    run <- if (is.na(seed)) {
      labels <- list(group = work$dc, observation = work$oc)
      timed(fit_workload(work, method = cavi(starts = 1, refine = FALSE, start = labels)))
    } else {
      timed(fit_workload(work, seed = seed))
    }
    c(
      list(ELBO = decimals(elbo(run$value), 2L), seconds = run$elapsed, `CPU seconds` = run$cpu),
      score_columns(score_fit(run$value, work))
    )
  }
)
