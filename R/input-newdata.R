# Reads new rows as the fit read its own. Unusable rows are set aside for `pad_rows()`. The groups
# come from `group`, or else from `newdata`; with neither, `group`, `group_names` and `known` are
# NULL. `known` is the place of each new group among the fit's groups, NA for one never seen.
read_newdata <- function(fit, newdata, group = NULL, exposure = NULL, group_vars = NULL) {
  data <- fit$data
  columns <- newdata_columns(newdata)
  responses <- newdata_responses(data, columns, newdata)
  row_names <- row_names_of(newdata)
  group <- follow_names(group, row_names) %||% newdata_group(data, columns)
  exposure <- newdata_exposure(data, columns, exposure, nrow(responses$y), row_names)
  on_missing <- if (isTRUE(data[["na_pass"]])) "pass" else "exclude"
  rows <- read_rows(responses, group, on_missing, row_names, list(exposure = exposure), FALSE)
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

conform_blocks <- function(blocks, data, by_name = FALSE) {
  names <- colnames(data$y)
  width <- sum(vapply(blocks, NCOL, integer(1L)))
  if (width != length(names)) {
    problem <- "The fit has {length(names)} response{?s}, but {.arg newdata} gives {width}."
    sanr_abort(problem, "data")
  }
  own <- response_names(blocks)
  places <- if (by_name && setequal(own, names)) match(names, own) else seq_along(names)
  family <- stats::setNames(response_families(data), own[places])
  new <- read_responses(blocks, family, column_role(data))
  if (is.unsorted(places)) {
    fields <- c("responses", "family", "levels", "level_values")
    new[fields] <- lapply(new[fields], `[`, places)
    new$y <- new$y[, places, drop = FALSE]
  }
  colnames(new$y) <- names
  new$y <- scale_if_raw(conform_responses(new$y, new$responses, data), new$responses, data)
  new["responses"] <- list(data[["responses"]])
  match_categories(new, data)
}

# Brings the columns of `y`, which `records` describe, to the units and scaling of the responses
# that they are named after. Fits saved without records take the numbers as they are.
conform_responses <- function(y, records, data) {
  categories <- colnames(data$y)[response_kinds(data) == "category"]
  for (j in which(!colnames(y) %in% categories)) {
    label <- colnames(y)[[j]]
    from <- records[[j]]
    to <- data[["responses"]][[label]]
    if (!is.null(to) && !identical(from, to)) {
      y[, j] <- rescale(convert_unit(y[, j], from, to, label), from, to)
    }
  }
  y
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

replay_responses <- function(terms, columns) {
  for (term in terms$responses) {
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
  }
  stats::setNames(replay_terms(terms$responses, terms, columns), names(terms$responses))
}

# A bare column is left as it came: `conform_responses()` and `match_labels()` read it.
replay_terms <- function(chosen, terms, columns) {
  needed <- term_variables(as.expression(chosen), terms)
  variables <- formula_variables(terms, columns[needed], emptyenv())
  for (name in term_variables(as.expression(Filter(Negate(is.symbol), chosen)), terms)) {
    variables[[name]] <- conform_variable(variables[[name]], terms[["records"]][[name]], name)
  }
  as.list(term_frame(chosen, variables, terms$env))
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
