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

newdata_responses <- function(data, columns, newdata) {
  if (is.null(data$terms)) {
    match_responses(columns, newdata, colnames(data$y))
  } else {
    replay_responses(data$terms, columns, newdata)
  }
}

match_responses <- function(columns, newdata, responses) {
  if (length(columns) == 0L) {
    return(response_blocks(newdata, "newdata"))
  }
  # A matrix held in one column supplies its own columns by name.
  for (name in names(Filter(is.matrix, columns))) {
    block <- columns[[name]]
    columns[block_names(block, name)] <- asplit(block, 2L)
  }
  hint <- "Responses without names, as a vector or a matrix, are taken in order."
  check_columns_present(responses, columns, hint)
  columns[responses]
}

replay_responses <- function(terms, columns, newdata) {
  is_column <- function(term) is.symbol(term) || rlang::is_call(term, "$")
  if (length(columns) == 0L && all(vapply(terms$responses, is_column, logical(1L)))) {
    return(response_blocks(newdata, "newdata"))
  }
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
    check_columns_present(variables, columns)
    evaluate_term(term, columns[variables], terms$env)
  })
}

newdata_group <- function(data, columns) {
  terms <- data$terms
  if (is.null(terms)) {
    return(columns[[data$group_variable]] %||% columns[["group"]])
  }
  variables <- term_variables(terms$group, terms)
  if (length(variables) > 0L && all(variables %in% names(columns))) {
    check_rowwise(terms$group, terms, "Give the group of each row as {.arg group}.")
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
