bench_table(
  title = "Large data with every default, on two threads",
  note = paste(
    "The data have 12 DCs and 12 OCs. The DC ARI is over groups of 20 rows or more, and its",
    "target is 0.95. Peak memory is that of the whole R process, data included."
  ),
  cases = list(
    cells = list(rows = 1270000L, groups = 982L, d = 5L, target = "60 s, 1,000 MB"),
    `ten-million` = list(rows = 10000000L, groups = 10000L, d = 3L, target = "300 s, 3,000 MB"),
    `small-groups` = list(rows = 170000L, groups = 20000L, d = 3L, target = "60 s"),
    wide = list(rows = 200000L, groups = 200L, d = 30L, target = "120 s")
  ),
  measure = function(case) {
    work <- nested_data(case$rows, case$groups, case$d)
    run <- timed(fit_workload(work))
    cost <- list(seconds = run$elapsed, `CPU seconds` = run$cpu, `peak MB` = peak_mb())
    c(case, cost, score_columns(score_fit(run$value, work, min_rows = 20L)))
  }
)
