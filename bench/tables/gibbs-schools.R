bench_table(
  title = "Default Gibbs chains on the schools",
  note = paste(
    "`gibbs()` with every default on the 160 schools of `nlme::MathAchieve`, on two threads. The",
    "four chains run on until they agree or their budget is spent, so `sweeps` is the length that",
    "each reached. R-hat and ESS are the worst over the quantities of `chain_diagnostics()`."
  ),
  cases = c(seed1 = 1L, seed2 = 2L, seed3 = 3L, seed4 = 4L),
  measure = function(seed) {
    run <- timed(fit_workload(schools(), method = gibbs(), seed = seed))
    diagnostics <- chain_diagnostics(run$value)
    list(
      sweeps = run$value$method$iter, `R-hat` = decimals(max(diagnostics$rhat, na.rm = TRUE), 3L),
      ESS = min(diagnostics$ess, na.rm = TRUE), seconds = run$elapsed, `CPU seconds` = run$cpu
    )
  }
)
