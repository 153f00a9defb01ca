# Which rows can be used, and how their responses are scaled.

# The rows that can be used. `responses` is from `read_responses()`, `amounts` may have `exposure`,
# `subset` and the weights, and `group` is NULL only for new data, when not `fitting`.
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
  data$sampling_weights <- amounts[["sampling_weights"]]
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
  with_evidence_weights(data)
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
