# Reads new rows as the fit read its own. Unusable rows are set aside for `pad_rows()`. The groups
# come from `group`, or else from `newdata`; with neither, `group`, `group_names` and `known` are
# NULL. `known` is the place of each new group among the fit's groups, NA for one never seen.
read_newdata <- function(fit, newdata, group = NULL, exposure = NULL, group_vars = NULL,
                         weights = NULL, sampling_weights = NULL) {
  check_not_survey_design(newdata, "newdata")
  data <- fit$data
  columns <- newdata_columns(newdata)
  responses <- newdata_responses(data, columns, newdata)
  row_names <- row_names_of(newdata)
  group <- follow_names(group, row_names) %||% newdata_group(data, columns)
  n_rows <- nrow(responses$y)
  weight <- function(given, arg) newdata_weights(fit, columns, given, arg, n_rows, row_names)
  amounts <- list(
    exposure = newdata_exposure(data, columns, exposure, n_rows, row_names),
    weights = weight(weights, "weights"),
    sampling_weights = weight(sampling_weights, "sampling_weights")
  )
  on_missing <- if (isTRUE(data[["na_pass"]])) "pass" else "exclude"
  rows <- read_rows(responses, group, on_missing, row_names, amounts, FALSE)
  rows <- check_seen_categories(rows, data)
  check_new_extremes(rows, data)
  warn_if_untransformed(rows$y, data)
  if (is.null(group)) {
    warn_of_unused_group(data, columns)
    rows["known"] <- list(NULL)
  } else {
    rows$known <- match_labels(group_key(rows), group_key(data))
    warn_of_near_groups(group_key(rows), rows$known, group_key(data))
  }
  columns <- with_group_vars(columns, group_vars, data, row_names)
  c(rows, list(group_vars = newdata_group_vars(data, columns, group, rows)))
}

# The named columns of `newdata`: none for a vector or a matrix without column names.
newdata_columns <- function(newdata) {
  if (is.matrix(newdata) && !is.null(colnames(newdata))) {
    load_methods(newdata, "newdata")
    return(stats::setNames(split_columns(newdata), response_names(list(newdata))))
  }
  if (is.list(newdata)) {
    return(stats::setNames(as.list(newdata), make.unique(as_utf8(rlang::names2(newdata)))))
  }
  list()
}

unnamed_hint <- "Responses without names, as a vector or a matrix, are taken in order."
group_hint <- "Give the group of each row as {.arg group}."

# As `read_responses()`, in the order, units, scaling and codes of the fit's responses.
newdata_responses <- function(data, columns, newdata) {
  blocks <- if (is.null(data$terms) || holds_responses(data, columns)) {
    match_responses(data, columns, newdata)
  } else {
    replay_responses(data$terms, columns)
  }
  conform_blocks(blocks, data, by_name = length(columns) > 0L)
}

# A formula of bare columns transforms nothing, so its responses can stand in for its variables.
holds_responses <- function(data, columns) {
  terms <- data$terms$responses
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
    columns[block_names(block, name)] <- split_columns(block)
  }
  columns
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
    replay_terms(list(terms$group), terms, columns)[[1L]]
  }
}
