# The rows of `data`, which is anything shaped like a fit's data, and the numbers and names by which
# the user knows them.

# The number of rows that the data stand for.
total_weight <- function(data) {
  as.double(sum(data$weights %||% nrow(data$y)))
}

# The fields that have an element for each row.
row_fields <- function(data) {
  fields <- c("y", "group", "row_names", "exposure", "weights")
  c(fields, intersect(c("sampling_weights", "copies"), names(data)))
}

take_data_rows <- function(data, rows) {
  fields <- row_fields(data)
  data[fields] <- lapply(data[fields], take_rows, rows)
  data
}

# Row numbers are not names: only strings are carried to the results.
row_names_of <- function(x) {
  labels <- if (is.data.frame(x)) {
    .row_names_info(x, type = 0L)
  } else if (is.atomic(x)) {
    if (is.matrix(x)) rownames(x) else names(x)
  }
  if (is.character(labels)) labels
}

# What errors call the columns of `data`.
column_role <- function(data) {
  data[["role"]] %||% "Response"
}

abort_value <- function(data, row, column, hint, class) {
  sanr_abort(
    c(
      "{column_role(data)} {.var {colnames(data$y)[column]}} is {data$y[row, column]} in row
       {input_row(data, row)}.",
      i = hint
    ),
    class
  )
}

# The number by which the user knows a row of `data$y`, counting the rows that were left out.
input_row <- function(data, row) {
  input_rows(data)[[row]]
}

input_rows <- function(data) {
  data[["subset"]]$rows[kept_rows(data)] %||% kept_rows(data)
}

# The place of each row of `data$y` among those of the subset.
kept_rows <- function(data) {
  setdiff(seq_len(nrow(data$y) + length(data$na.action)), data$na.action)
}

observation_names <- function(data) {
  data$row_names %||% input_rows(data)
}

# Gives a result with an entry or row for each row of `data$y` the input's row names and, under
# `na.exclude`, its length.
pad_rows <- function(x, data) {
  if (is.matrix(x)) {
    rownames(x) <- data$row_names
  } else {
    names(x) <- data$row_names
  }
  stats::naresid(data$na.action, x)
}

# Where the categories of a factor stood among its levels before the unused ones were dropped.
level_places <- function(values) {
  attr(values, "places") %||% seq_along(values)
}

with_level_places <- function(values, places) {
  structure(values, places = if (any(places != seq_along(places))) places)
}
