# Reads new rows as the fit read its own. Incomplete rows are set aside for `pad_rows()`. The groups
# come from `group`, or else from `newdata`; with neither, `group`, `group_names` and `known` are
# NULL. `known` is the place of each new group among the fit's groups, NA for one never seen.
read_newdata <- function(fit, newdata, group = NULL) {
  data <- fit$data
  columns <- newdata_columns(newdata)
  blocks <- newdata_responses(data, columns, newdata)
  group <- group %||% newdata_group(data, columns)
  rows <- read_rows(blocks, group, "exclude", row_names_of(newdata), fitting = FALSE)
  if (ncol(rows$y) != ncol(data$y)) {
    sanr_abort(
      "The fit has {ncol(data$y)} response{?s}, but {.arg newdata} gives {ncol(rows$y)}.",
      "data"
    )
  }
  if (setequal(colnames(rows$y), colnames(data$y)) && length(columns) > 0L) {
    rows$y <- rows$y[, colnames(data$y), drop = FALSE]
  }
  colnames(rows$y) <- colnames(data$y)
  if (nrow(rows$y) > 0L) {
    check_reach(rows, data, run_engine(rust_column_scaling(rows$y)))
  }
  c(rows, list(known = if (!is.null(group)) match(rows$group_names, data$group_names)))
}

# The named columns of `newdata`: none for a vector or a matrix without column names.
newdata_columns <- function(newdata) {
  if (is.matrix(newdata) && !is.null(colnames(newdata))) {
    columns <- lapply(seq_len(ncol(newdata)), function(column) newdata[, column])
    return(stats::setNames(columns, response_names(list(newdata))))
  }
  if (is.list(newdata)) {
    return(stats::setNames(as.list(newdata), make.unique(as_utf8(rlang::names2(newdata)))))
  }
  list()
}

unnamed_hint <- "Responses without names, as a vector or a matrix, are taken in order."
group_hint <- "Give the group of each row as {.arg group}."

newdata_responses <- function(data, columns, newdata) {
  if (is.null(data$terms) || holds_responses(data, columns)) {
    match_responses(data, columns, newdata)
  } else {
    replay_responses(data$terms, columns)
  }
}

# A formula of bare columns transforms nothing, so its responses can stand in for its variables.
holds_responses <- function(data, columns) {
  terms <- data$terms$responses
  is_column <- function(term) is.symbol(term) || rlang::is_call(term, "$")
  all(vapply(terms, is_column, logical(1L))) &&
    !all(all.vars(as.expression(terms)) %in% names(columns)) &&
    (length(columns) == 0L || all(colnames(data$y) %in% names(with_matrix_columns(columns))))
}

match_responses <- function(data, columns, newdata) {
  if (length(columns) == 0L) {
    return(response_blocks(newdata, "newdata"))
  }
  responses <- colnames(data$y)
  if (identical(responses, "y")) {
    found <- argument_column(data, "y", columns, unnamed_hint)
    responses <- if (is.na(found)) data$sources$y$column %||% "y" else found
  }
  columns <- with_matrix_columns(columns)
  check_columns_present(responses, columns, unnamed_hint)
  columns[responses]
}

# A matrix held in one column supplies its own columns by name.
with_matrix_columns <- function(columns) {
  for (name in names(Filter(is.matrix, columns))) {
    block <- columns[[name]]
    columns[block_names(block, name)] <- asplit(block, 2L)
  }
  columns
}

replay_responses <- function(terms, columns) {
  lapply(terms$responses, function(term) {
    variables <- term_variables(term, terms)
    if (length(variables) == 0L) {
      sanr_abort(
        c(
          "A response in the fit's formula uses no variable that {.arg newdata} could supply.",
          i = "Fit with the columns of {.arg data}."
        ),
        "unsupported"
      )
    }
    check_rowwise(term, terms, "Make it a column of the data, and fit again.")
    hint <- if ("$" %in% all.names(term)) {
      "Name the columns alone in the formula, and give their data frame as {.arg data}."
    } else if (length(columns) == 0L) {
      "The formula transforms the responses, so give its variables in a data frame."
    }
    check_columns_present(variables, columns, hint)
    evaluate_term(term, columns[variables], terms$env)
  })
}

newdata_group <- function(data, columns) {
  terms <- data$terms
  if (is.null(terms)) {
    return(columns[[argument_column(data, "group", columns, group_hint)]])
  }
  variables <- term_variables(terms$group, terms)
  if (any(variables %in% names(columns))) {
    check_columns_present(variables, columns, group_hint)
    check_rowwise(terms$group, terms, group_hint)
    evaluate_term(terms$group, columns[variables], terms$env)
  }
}

term_variables <- function(term, terms) {
  intersect(all.vars(term), terms$variables)
}

check_rowwise <- function(term, terms, remedy) {
  if (any(vapply(terms$not_rowwise, identical, logical(1L), term))) {
    sanr_abort(
      c(
        "{.code {term_label(term)}} in the fit's formula depends on the other rows, so it would mean
         something else in {.arg newdata}.",
        i = remedy
      ),
      "unsupported"
    )
  }
}

check_columns_present <- function(needed, columns, hint = NULL) {
  absent <- setdiff(needed, names(columns))
  if (length(absent) > 0L) {
    problem <- "{.arg newdata} lacks the column{?s} {.var {absent}}, which the fit used."
    sanr_abort(c(problem, i = hint), "data")
  }
}
