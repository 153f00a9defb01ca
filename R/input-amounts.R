# `subset`, `exposure` and the weights: which rows count, and for how much.

# An argument is a quosure, to be looked up in `data` first, or else its value.
argument_value <- function(argument, data, arg) {
  if (!rlang::is_quosure(argument)) {
    return(argument)
  }
  tryCatch(
    eval(rlang::quo_get_expr(argument), data, rlang::quo_get_env(argument)),
    error = function(error) sanr_abort("Can't evaluate {.arg {arg}}.", "argument", parent = error)
  )
}

argument_code <- function(argument) {
  code <- if (rlang::is_quosure(argument)) rlang::quo_get_expr(argument)
  if (is.language(code)) code
}

# NULL, or the `rows` that `subset` picks `among` those of the input.
read_subset <- function(subset, n_rows, row_names) {
  if (is.null(subset)) {
    return(NULL)
  }
  rows <- if (is.logical(subset) && length(subset) %in% c(1L, n_rows)) {
    which(rep_len(subset, n_rows))
  } else if (is.character(subset)) {
    match(subset, row_names %||% seq_len(n_rows))
  } else if (are_row_numbers(subset, n_rows)) {
    seq_len(n_rows)[as.double(subset)]
  }
  if (is.null(rows) || anyNA(rows)) {
    expected <- sprintf("TRUE or FALSE for each of the %d rows, or their numbers or names", n_rows)
    abort_argument(subset, expected, "subset")
  }
  if (length(rows) == 0L) {
    sanr_abort("{.arg subset} selects no rows.", "data")
  }
  list(rows = rows, among = n_rows)
}

are_row_numbers <- function(x, n_rows) {
  is.numeric(x) && !anyNA(x) && all(x == trunc(x) & abs(x) <= n_rows) && !(any(x < 0) && any(x > 0))
}

# `exposure` or either kind of weight, as a double for each row.
read_amount <- function(x, arg, n_rows, row_names) {
  if (is.null(x)) {
    return(NULL)
  }
  x <- usable_column(x, arg)
  if (!holds_numbers(x) || NCOL(x) != 1L || length(x) != n_rows) {
    abort_argument(x, sprintf("a number for each of the %d rows", n_rows), arg)
  }
  x <- as.double(follow_names(x, row_names))
  # A tiny weight is not an error for none.
  if (arg == "weights") ifelse(x > 0.5, round_if_close(x), x) else x
}

check_amounts <- function(data) {
  for (arg in c("weights", "sampling_weights", "exposure")) {
    x <- data[[arg]]
    most <- limits[[arg]]
    row <- match(TRUE, x != 0 & (x < 1 / limits$value | x > most))
    if (!is.na(row)) {
      hint <- if (x[[row]] < 0) {
        "It cannot be negative."
      } else {
        "It must be 0, or from {1 / limits$value} to {most}."
      }
      sanr_abort(c("{.arg {arg}} is {x[row]} in row {input_row(data, row)}.", i = hint), "data")
    }
  }
}

# Counts say nothing where their exposure is zero or unknown. `ignored` rows may contradict it.
without_unexposed_counts <- function(data, ignored) {
  counts <- which(response_kinds(data) == "count")
  unexposed <- which(data$exposure == 0 & !ignored)
  for (j in counts) {
    row <- unexposed[match(TRUE, data$y[unexposed, j] != 0)]
    if (!is.na(row)) {
      abort_value(data, row, j, "Its {.arg exposure} is 0, so nothing can be counted.", "data")
    }
  }
  data$y[c(unexposed, which(is.na(data$exposure))), counts] <- NA
  data$y
}

check_exposure_use <- function(exposure, responses) {
  if (!is.null(exposure) && !"count" %in% response_kinds(responses)) {
    sanr_abort(
      c(
        "{.arg exposure} is for counts, but no response is one.",
        i = "Declare them with {.code family = \"{default_family('count')}\"}."
      ),
      "argument"
    )
  }
}

# How new data supply an amount: as the `column` that it was, or by the `terms` that computed it.
amount_source <- function(argument, value, arg, data) {
  if (is.null(value)) {
    return(NULL)
  }
  code <- argument_code(argument)
  env <- if (!is.null(code)) rlang::quo_get_env(argument)
  column <- column_source(code, env)$column
  is_computed <- is.null(column) && any(all.vars(code) %in% names(data))
  list(
    column = column, record = column_record(value),
    terms = if (is_computed) read_terms(stats::setNames(list(code), arg), data, env)$terms
  )
}

source_columns <- function(source, arg) {
  source$terms$variables %||% source$column %||% arg
}

# An amount for each new row: the `argument`, or else what `columns` hold of its `source`; or NULL.
newdata_amount <- function(argument, arg, source, columns, n_rows) {
  amount <- argument_value(argument, columns, arg)
  if (is.atomic(amount) && length(amount) == 1L) {
    return(amount[rep(1L, n_rows)])
  }
  needed <- source_columns(source, arg)
  if (!is.null(amount) || is.null(source) || !all(needed %in% names(columns))) {
    return(amount)
  }
  (if (is.null(source$terms)) columns[needed] else replay_responses(source$terms, columns))[[1L]]
}

newdata_exposure <- function(data, columns, exposure, n_rows, row_names) {
  source <- data[["sources"]][["exposure"]]
  exposure <- newdata_amount(exposure, "exposure", source, columns, n_rows)
  if (is.null(source)) {
    if (!is.null(exposure)) {
      sanr_abort("The fit had no {.arg exposure}, so new rows cannot have one.", "argument")
    }
    return(NULL)
  }
  exposure <- exposure %||% columns[["exposure"]] %||% sanr_abort(
    c(
      "The fit's counts had an {.arg exposure}, so those of {.arg newdata} need one.",
      i = "Add {.var {source_columns(source, 'exposure')}} to {.arg newdata}, or give
           {.arg exposure}."
    ),
    "data"
  )
  values <- read_amount(exposure, "exposure", n_rows, row_names)
  convert_unit(values, column_record(exposure), source$record, "exposure")
}

# `arg` names the kind of weight. A row without one is an ordinary row, and still gets its result.
newdata_weights <- function(fit, columns, weights, arg, n_rows, row_names) {
  # Fits in formats 1 and 2 show the column only in their call.
  written <- column_source(fit[["call"]][[arg]], emptyenv())
  source <- fit$data[["sources"]][[arg]] %||% if (!is.null(fit$data[[arg]])) written
  weights <- newdata_amount(weights, arg, source, columns, n_rows)
  weights <- read_amount(weights, arg, n_rows, row_names)
  if (!all(is.na(weights))) {
    replace(weights, is.na(weights), if (arg == "weights") 1 else mean(weights, na.rm = TRUE))
  }
}
