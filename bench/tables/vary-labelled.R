bench_table(
  title = "Groups that vary, on the labelled suite",
  note = paste(
    "`fisan(vary = \"weights\")` with every other default, on seed 1. The ARI compares its DCs",
    "with the kinds of group that came with the data."
  ),
  cases = stats::setNames(nm = labelled_suite),
  measure = function(name) {
    data <- labelled_data(name)
    run <- timed(fit_labelled(data, model = fisan(vary = "weights"), seed = 1, progress = FALSE))
    dc <- clusters(run$value, "group")
    list(
      kinds = length(unique(data$truth)), DCs = max(dc),
      `DC ARI` = decimals(group_ari(dc, data), 2L), seconds = run$elapsed
    )
  }
)
