# Five clusters with unit variances, whose means have the standard deviation `apart` in each
# response. Each group takes most of its rows from one of three.
clustered_rows <- function(apart, n_rows = 4000L, d = 12L) {
  group <- rep(1:40, length.out = n_rows)
  oc <- ifelse(stats::runif(n_rows) < 0.7, group %% 3L + 1L, sample(5L, n_rows, replace = TRUE))
  means <- matrix(stats::rnorm(5L * d, sd = apart), 5L, dimnames = list(NULL, paste0("y", 1:d)))
  list(y = means[oc, ] + stats::rnorm(n_rows * d), group = group, oc = oc)
}

least_cpu <- function(run, repeats = 3L, calls = 1L) {
  min(replicate(repeats, timed(for (call in seq_len(calls)) run())$cpu)) / calls
}

bench_table(
  title = "Missing cells, on one thread",
  note = paste(
    "Processor seconds for 4,000 rows of 12 responses in 40 groups, complete and with 15% of the",
    "cells missing at random: the least of three runs. Both fits use every default. `predict()`",
    "labels the incomplete rows as new data, and `augment(fill = TRUE)` fills them."
  ),
  cases = list(overlapping = 1, separated = 3),
  measure = function(case) {
    complete <- withr::with_seed(1, clustered_rows(case))
    holed <- complete
    holed$y[withr::with_seed(2, stats::runif(length(holed$y))) < 0.15] <- NA
    fit_to <- function(work) fit_workload(work, na.action = stats::na.pass, threads = 1L)
    fit <- fit_to(holed)
    seconds <- list(
      complete = least_cpu(function() fit_to(complete)),
      missing = least_cpu(function() fit_to(holed)),
      predict = least_cpu(
        function() predict(fit, holed$y, group = holed$group, threads = 1L),
        calls = 10L
      ),
      fill = least_cpu(function() augment(fit, fill = TRUE, threads = 1L), calls = 3L)
    )
    c(
      list(`OC ARI` = decimals(ari(clusters(fit, "observation"), holed$oc), 3L)),
      seconds[1:2], list(`times complete` = seconds$missing / seconds$complete),
      seconds[3:4], list(`times predict` = seconds$fill / seconds$predict)
    )
  }
)
