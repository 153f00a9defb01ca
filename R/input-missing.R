# Rows that cannot be used, and cells that are missing.

check_na_action <- function(na.action) {
  actions <- list(
    fail = stats::na.fail, omit = stats::na.omit, exclude = stats::na.exclude, pass = stats::na.pass
  )
  for (name in names(actions)) {
    if (identical(na.action, actions[[name]]) || identical(na.action, paste0("na.", name))) {
      return(name)
    }
  }
  abort_argument(na.action, "`na.fail`, `na.omit`, `na.exclude` or `na.pass`", "na.action")
}

# Drops the rows that `on_missing` refuses and those that hold no information, and records them in
# the form that `lm()` does and `naresid()` reads.
drop_unusable_rows <- function(data, on_missing, fitting) {
  # A new row gets its result whatever its weight.
  weights <- if (fitting) Reduce(`*`, Filter(length, list(data$weights, sampling_weights(data))))
  parts <- list(data$y, data$group, data$exposure, weights)
  if (!any(vapply(parts, anyNA, logical(1L))) && all(c(weights, data$exposure) > 0)) {
    return(data)
  }
  lacks <- function(name) if (is.null(data[[name]])) FALSE else as.vector(is.na(data[[name]]))
  weightless <- (weights %||% rep(1, nrow(data$y))) %in% 0
  unplaced <- lacks("group") | lacks("weights") | lacks("sampling_weights")
  incomplete <- (!stats::complete.cases(data$y) | unplaced | lacks("exposure")) & !weightless
  if (on_missing == "fail" && any(incomplete)) {
    abort_missing(data, which(incomplete))
  }
  if (fitting) {
    check_observed(data)
  }
  if (!is.null(data$exposure)) {
    data$y <- without_unexposed_counts(data, weightless)
  }
  void <- weightless | unplaced | rowSums(!is.na(data$y)) == 0L
  refused <- incomplete & on_missing != "pass"
  if (fitting) {
    note_dropped_rows(refused, on_missing)
  }
  keeps_length <- on_missing != "omit" || any(void & !refused)
  without_rows(data, which(void | refused), if (keeps_length) "exclude" else "omit")
}

without_rows <- function(data, rows, class) {
  if (length(rows) == 0L) {
    return(data)
  }
  names <- data$row_names[rows] %||% input_rows(data)[rows]
  data <- take_data_rows(data, -rows)
  data$na.action <- structure(rows, names = names, class = class)
  data
}

abort_missing <- function(data, rows) {
  row <- rows[[1L]]
  column <- colnames(data$y)[is.na(data$y[row, ])]
  place <- if (length(column) > 0L) {
    "Response {.var {column[1L]}}"
  } else if (is.na(data$group[row])) {
    "The group"
  } else if (anyNA(data$exposure[row])) {
    "{.arg exposure}"
  } else if (anyNA(data$weights[row])) {
    "{.arg weights}"
  } else {
    "{.arg sampling_weights}"
  }
  sanr_abort(
    c(
      paste(place, "is missing in row {input_row(data, row)}."),
      i = "{length(rows)} row{?s} {?is/are} incomplete.",
      i = "Use what they hold with {.code na.action = na.pass}, or drop them with {.code na.omit} or
           {.code na.exclude}."
    ),
    "missing"
  )
}

note_dropped_rows <- function(dropped, on_missing) {
  if (mean(dropped) > 0.1) {
    sanr_inform(
      c(
        "{.code na.{on_missing}} dropped {format_count(sum(dropped))} of
         {format_count(length(dropped))} rows ({format_share(mean(dropped))}).",
        i = "{.code na.action = na.pass} uses every row that has a group and some response."
      ),
      "missing"
    )
  }
}

check_observed <- function(data) {
  empty <- if (anyNA(data$y)) colnames(data$y)[colSums(!is.na(data$y)) == 0L]
  if (length(empty) > 0L) {
    sanr_abort(
      c(
        "{column_role(data)}{cli::qty(empty)}{?s} {.var {empty}} {?has/have} no observed value.",
        i = "Leave out what was never observed."
      ),
      "data"
    )
  }
}
