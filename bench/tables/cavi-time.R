without_rows <- function(data, rows) {
  data$exposure <- data$exposure[-rows]
  take_rows(data, -rows)
}

# The seconds of a fit without a fifth of each group, and the mean log density of that fifth.
whole_fit <- function(seed, data) {
  out <- held_out_folds(data$group)[[1L]]
  out <- out[data$group[out] %in% data$group[-out]]
  run <- timed(fit_labelled(without_rows(data, out), seed = seed, threads = 2L))
  logs <- suppressWarnings(predict(
    run$value, data$y[out, , drop = FALSE], "density",
    group = data$group[out], exposure = data$exposure[out], log = TRUE
  ))
  c(run$elapsed, mean(logs, na.rm = TRUE))
}

bench_table(
  title = "A whole default fit of real data, on two threads",
  note = paste(
    "Fits of the labelled suite without a fifth of each group, with seeds 1 to 3. The seconds are",
    "their median, and the density is the mean log density of the rows left out."
  ),
  cases = stats::setNames(nm = as.list(labelled_suite)),
  measure = function(name) {
    figures <- vapply(1:3, whole_fit, numeric(2L), labelled_data(name))
    list(
      seconds = stats::median(figures[1L, ]), `held-out density` = decimals(mean(figures[2L, ]), 3L)
    )
  }
)
