settings <- expand.grid(kind = 1:4, n = c(500L, 5000L))
settings <- cbind(settings, tau = c(Inf, 50, Inf, 50), shift = c(0, 0, 0.3, 0.5))

bench_table(
  title = "Simulated groups that vary",
  note = paste(
    "Sixty groups of three kinds over five atoms, from `varied_groups()`. `right` counts the seeds",
    "of 1 to 5 on which `fisan(vary = \"both\")` gives exactly the three kinds and five OCs. Its",
    "tau, shift and seconds are medians. The last column is for the default model on seed 1."
  ),
  cases = split(settings, with(settings, sprintf("n%d-tau%g-shift%g", n, tau, shift)))[
    with(settings, sprintf("n%d-tau%g-shift%g", n, tau, shift))
  ],
  measure = function(case) {
    runs <- vapply(1:5, function(seed) {
      work <- varied_groups(case$n, case$tau, case$shift, seed)
      run <- timed(fit_workload(work, model = fisan(vary = "both"), seed = seed))
      score <- score_fit(run$value, work)
      c(
        score[["DC ARI"]] == 1 && score[["OCs"]] == 5,
        stats::median(sanr:::group_precision(run$value)),
        run$value$families[[1L]]$prior$shift_precision^-0.5, run$elapsed
      )
    }, numeric(4L))
    plain <- fit_workload(varied_groups(case$n, case$tau, case$shift, 1L))
    typical <- apply(runs, 1L, stats::median)
    list(
      right = sum(runs[1L, ]), tau = typical[[2L]], shift = decimals(typical[[3L]], 2L),
      seconds = typical[[4L]], `DCs without vary` = max(clusters(plain, "group"))
    )
  }
)
