# The tests plant the faults. This is a function because tables are listed before sanr is built.
planting_functions <- function() {
  planted <- new.env(parent = asNamespace("sanr"))
  helpers <- dirname(getOption("bench.helpers")[[1L]])
  sys.source(file.path(helpers, "../../tests/testthat/helper-checks.R"), planted)
  planted
}

bench_table(
  title = "Faults that `model_checks()` finds",
  note = paste(
    "Thirty groups of 60 rows, of three kinds over three OCs, fitted with `doubt = 0` and",
    "checked on 5 seeds, or 10 without a fault. The faults are t errors with 4 degrees of",
    "freedom, negative binomial counts of size 5, an item that copies another in 60% of rows,",
    "shares that vary with precision 15, and means that vary by 0.4 SD. `found` counts the seeds",
    "on which a check of that fault has an adjusted p-value below 0.05, and `other` those on which",
    "another check has. `below 0.05` is the share of all unadjusted p-values."
  ),
  cases = c(
    "measurement-none", "count-none", "category-none", "measurement-tails", "count-dispersion",
    "category-pair", "measurement-shares", "measurement-means"
  ),
  measure = function(case) {
    planted <- planting_functions()
    parts <- strsplit(case, "-")[[1L]]
    runs <- vapply(seq_len(if (parts[[2L]] == "none") 10L else 5L), function(seed) {
      data <- planted$planted_data(parts[[1L]], parts[[2L]], seed = seed)
      fit <- suppressWarnings(planted$planted_fit(data, parts[[1L]], method = cavi(doubt = 0)))
      checks <- model_checks(fit, seed = seed, threads = 1)
      own <- checks$check == parts[[2L]] & (checks$check != "pair" | checks$response == "y.1, y.3")
      failed <- checks$p_adjusted < 0.05
      c(any(failed & own), any(failed & !own), mean(checks$p_value < 0.05), max(clusters(fit)))
    }, numeric(4L))
    list(
      seeds = ncol(runs), OCs = stats::median(runs[4L, ]), found = sum(runs[1L, ]),
      other = sum(runs[2L, ]), `below 0.05` = decimals(mean(runs[3L, ]), 3L)
    )
  }
)
