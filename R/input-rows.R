# From the user's responses and groups to the `data` of a problem.

# `written` has the code that gave `y` and `group`, and `env` is where it ran. `...` is for
# `fitting_data()`.
grouped_data <- function(y, group, na.action = stats::na.fail, written = list(), env = emptyenv(),
                         family = NULL, ...) {
  on_missing <- check_na_action(na.action)
  family <- check_family(family)
  responses <- read_responses(response_blocks(y), family)
  row_names <- row_names_of(y)
  group <- follow_names(group, row_names)
  data <- fitting_data(responses, group, on_missing, row_names, family, table = NULL, ...)
  sources <- lapply(written, argument_source, env)
  data$sources <- c(sources, data$sources)
  c(
    data,
    list(
      group_variable = sources$group$column %||% "group",
      other_columns = sources$group$neighbours,
      source_ranges = source_ranges(measurements(data), sources$y$variables, env)
    )
  )
}

# What fits with and without a formula share. `exposure`, `weights` and `subset` are values, or
# quosures to look up in `table`.
fitting_data <- function(responses, group, on_missing, row_names, family, table, exposure = NULL,
                         weights = NULL, subset = NULL, group_vars = NULL) {
  n_rows <- nrow(responses$y)
  vars <- read_group_vars(group_vars, table, family, n_rows, row_names)
  check_family_names(family, c(colnames(responses$y), colnames(vars$y)))
  exposed <- argument_value(exposure, table, "exposure")
  check_exposure_use(exposed, responses)
  amounts <- list(
    exposure = read_amount(exposed, "exposure", n_rows, row_names),
    weights = read_amount(argument_value(weights, table, "weights"), "weights", n_rows, row_names),
    subset = read_subset(argument_value(subset, table, "subset"), n_rows, row_names)
  )
  data <- drop_unused_categories(read_rows(responses, group, on_missing, row_names, amounts))
  scaling <- scale_responses(data)
  c(
    data, scaling,
    list(
      group_vars = fitted_group_vars(vars, group, data),
      sources = list(exposure = exposure_source(exposure, exposed, table))
    )
  )
}

# The rows that can be used. `responses` is from `read_responses()`, `amounts` may have `exposure`,
# `weights` and `subset`, and `group` is NULL only for new data, when not `fitting`.
read_rows <- function(responses, group, on_missing, row_names, amounts, fitting = TRUE) {
  group <- usable_column(group, "group")
  if (fitting || !is.null(group)) {
    check_group(group, nrow(responses$y), fitting)
  }
  data <- c(
    responses[c("y", "responses", "family", "levels", "level_values")],
    list(
      group = group, row_names = row_names, exposure = amounts$exposure, weights = amounts$weights,
      subset = amounts$subset, na_pass = on_missing == "pass"
    )
  )
  if (!is.null(data$subset)) {
    data <- take_data_rows(data, data$subset$rows)
  }
  check_amounts(data)
  data <- drop_unusable_rows(data, on_missing, fitting)
  groups <- if (!is.null(group)) encode_groups(data$group)
  data[c("group", "group_names", "group_values", "na.action")] <-
    list(groups$codes, groups$names, groups$values, data$na.action)
  check_magnitudes(data, fitting)
  check_counts(data)
  data
}

take_data_rows <- function(data, rows) {
  fields <- c("y", "group", "row_names", "exposure", "weights")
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

check_magnitudes <- function(data, fitting) {
  y <- data$y
  if (max(-min(y, 0, na.rm = TRUE), max(y, 0, na.rm = TRUE)) <= limits$value) {
    return(invisible())
  }
  at <- arrayInd(which.max(abs(y)), dim(y))
  if (is.infinite(y[at])) {
    dropping <- if (fitting) " and use {.code na.action = na.omit}"
    hint <- paste0("Correct such values, or set them to {.code NA}", dropping, ".")
    abort_value(data, at[[1L]], at[[2L]], hint, "missing")
  }
  hint <- "Values must be below {limits$value} in magnitude: correct it, or change the unit."
  abort_value(data, at[[1L]], at[[2L]], hint, "data")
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

scale_responses <- function(data) {
  if (nrow(data$y) < 2L) {
    rows <- count_of(nrow(data$y), if (is.null(data$na.action)) "row" else "usable row")
    sanr_abort(paste0("The data have ", rows, "; at least 2 are needed."), "data")
  }
  check_observed(data)
  check_category_numbers(data)
  scaling <- scale_columns(data, among = "row")
  check_extremes(data, scaling)
  scaling[c("centre", "spread")]
}

# Counts and categories stay as they are, and may be constant while some response varies.
scale_columns <- function(data, among) {
  y <- data$y
  measured <- response_kinds(data) == "measurement"
  scaling <- run_engine(rust_column_scaling(y, if (any(measured)) data[["weights"]]))
  fixed <- scaling$least == scaling$greatest
  constant <- colnames(y)[fixed & (measured | (all(fixed) && among == "row"))]
  if (length(constant) > 0L) {
    sanr_abort(
      c(
        "{column_role(data)}{cli::qty(constant)}{?s} {.var {constant}} {?is/are} constant.",
        i = "Leave out what does not vary from {among} to {among}."
      ),
      "data"
    )
  }
  scaling$centre[!measured] <- 0
  scaling$spread[!measured] <- 1
  narrow <- colnames(y)[scaling$spread < 1 / limits$value]
  if (length(narrow) > 0L) {
    sanr_abort(
      c("The spread of {.var {narrow}} is below {1 / limits$value}.", i = "Change the unit."),
      "data"
    )
  }
  scaling
}

check_new_extremes <- function(rows, data) {
  if (nrow(rows$y) > 0L) {
    check_extremes(rows, data, run_engine(rust_column_scaling(rows$y, NULL)))
  }
}

# `ends` has the `least` and `greatest` value of each response.
check_extremes <- function(data, scaling, ends = scaling) {
  distance <- pmax(ends$greatest - scaling$centre, scaling$centre - ends$least) / scaling$spread
  if (max(distance, 0, na.rm = TRUE) <= limits$distance) {
    return(invisible())
  }
  column <- which.max(distance)
  row <- which.max(abs(data$y[, column] - scaling$centre[[column]]))
  hint <- "That is too far from its other values to compute with: correct it, or drop the row."
  abort_value(data, row, column, hint, "data")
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
