# Responses that tell of the group or of the row's place, rather than measure the row.

warn_of_leaks <- function(data) {
  # In a few rows either pattern can be chance.
  if (nrow(data$y) < 20L) {
    return(invisible())
  }
  # Nearly every response is cleared by these rows alone.
  sample <- spaced_positions(nrow(data$y), 200L)
  having <- function(test) colnames(data$y)[Filter(test, seq_len(ncol(data$y)))]
  of_group <- having(function(j) repeats_group(data, j))
  of_row <- having(function(j) numbers_rows(data, j, sample))
  remedy <- c(i = "Leave out what is not a measurement of the row.")
  if (length(of_group) > 0L) {
    problem <- "Response{?s} {.var {of_group}} only repeat{?s/} the group, varying within none."
    sanr_warn(c(problem, remedy), "data")
  }
  if (length(of_row) > 0L) {
    sanr_warn(c("Response{?s} {.var {of_row}} only number{?s/} the rows.", remedy), "data")
  }
}

repeats_group <- function(data, j) {
  same <- function(rows) {
    rows <- rows[!is.na(data$y[rows, j])]
    y <- data$y[rows, j]
    all(y == y[match(data$group[rows], data$group[rows])])
  }
  # Among many groups, a few rows would all be from different ones.
  if (!same(spaced_positions(nrow(data$y), 20000L)) || !same(seq_len(nrow(data$y)))) {
    return(FALSE)
  }
  seen <- !is.na(data$y[, j])
  repeats <- sum(duplicated(data$group[seen]))
  # Counts and categories tie by chance, the more so when one value is common.
  tie <- sum((tabulate(encode_groups(data$y[seen, j])$codes) / sum(seen))^2)
  repeats >= 10L && (response_kinds(data)[[j]] == "measurement" || tie^repeats < 1e-9)
}

numbers_rows <- function(data, j, sample) {
  response_kinds(data)[[j]] == "measurement" &&
    (steps_evenly(data, j, sample) || is_serial_number(data, j, sample)) && !anyNA(data$y[, j])
}

steps_evenly <- function(data, j, sample) {
  is_whole <- is.null(data$na.action) && is.null(data[["subset"]])
  rows <- if (is_whole) sample else input_rows(data)[sample]
  steps <- diff(data$y[sample, j]) / diff(rows)
  isTRUE(max(abs(steps - steps[[1L]])) < 1e-8 * abs(steps[[1L]]))
}

# What is left of the row numbers after filtering or shuffling.
is_serial_number <- function(data, j, sample) {
  is_serial <- function(y) isTRUE(all(y == trunc(y))) && !anyDuplicated(y)
  if (!is_serial(data$y[sample, j]) || !is_serial(data$y[, j])) {
    return(FALSE)
  }
  y <- data$y[, j]
  span <- (max(y) - min(y) + 1) / (length(y) + length(data$na.action))
  # Ranks are shuffled row numbers too, but come from a term or make up all the responses.
  is_rank <- isTRUE(data$responses[[j]]$computed) || all(colSums(data$y) %in% sum(y))
  if (is.unsorted(y)) span <= 1 && !is_rank else span <= 5 && ncol(data$y) > 1L
}
