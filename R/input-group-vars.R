# Variables of the group itself. They are read like responses, with a value for each row, and then
# reduced to a row for each group.

# NULL, or as `read_responses()`, with the `terms` of a formula.
read_group_vars <- function(group_vars, data, family, n_rows, row_names) {
  if (is.null(group_vars)) {
    return(NULL)
  }
  read <- if (is.data.frame(group_vars) && length(group_vars) > 0L) {
    list(blocks = as.list(in_row_order(group_vars, row_names)))
  } else {
    read_terms(group_var_terms(group_vars), data, environment(group_vars) %||% globalenv())
  }
  check_group_var_blocks(read$blocks, n_rows)
  named <- family[nzchar(rlang::names2(family))]
  vars <- read_responses(read$blocks, named, "Group variable")
  if (!is.null(read$terms)) {
    vars <- mark_computed(vars, read$terms$responses, read$blocks)
  }
  c(vars, list(terms = read$terms))
}

in_row_order <- function(frame, row_names) {
  places <- follow_names(stats::setNames(seq_len(nrow(frame)), row_names_of(frame)), row_names)
  if (is.unsorted(places)) frame[places, , drop = FALSE] else frame
}

group_var_terms <- function(formula) {
  summands <- function(term) {
    term <- without_parentheses(term)
    is_sum <- rlang::is_call(term, "+", n = 2L)
    if (is_sum) c(summands(term[[2L]]), summands(term[[3L]])) else list(term)
  }
  terms <- if (rlang::is_formula(formula, lhs = FALSE)) unique(summands(formula[[2L]]))
  if (is.null(terms) || !all(vapply(terms, is_one_variable, logical(1L)))) {
    sanr_abort(
      "{.arg group_vars} must be a data frame, or a formula such as {.code ~ sector + log(size)}.",
      "argument"
    )
  }
  stats::setNames(terms, vapply(terms, term_label, character(1L)))
}

check_group_var_blocks <- function(blocks, n_rows) {
  for (i in seq_along(blocks)) {
    if (NCOL(blocks[[i]]) != 1L) {
      sanr_abort(
        c(
          "Group variable {.var {names(blocks)[i]}} has {NCOL(blocks[[i]])} columns, not one.",
          i = "Give each column as a variable of its own."
        ),
        "data"
      )
    }
    if (NROW(blocks[[i]]) != n_rows) {
      sanr_abort(
        c(
          "Group variable {.var {names(blocks)[i]}} must have one value for each of the {n_rows}
           row{?s}.",
          i = "Repeat each group's value in its rows, as {.fn merge} does."
        ),
        "data"
      )
    }
  }
}

# The `group_vars` of a fit whose `data` were read from rows in the groups `group`.
fitted_group_vars <- function(vars, group, data) {
  if (is.null(vars)) {
    return(NULL)
  }
  rows <- drop_unused_categories(rows_of_groups(vars, group, data))
  vars <- one_row_per_group(rows, data$group_names)
  check_observed(vars)
  check_category_numbers(vars)
  scaling <- scale_columns(vars, among = "group")
  check_extremes(rows, scaling)
  c(vars, scaling[c("centre", "spread")])
}

# The rows of `vars` in the groups of `data`, with their `group`. A row that was dropped for its
# responses still tells of its group.
rows_of_groups <- function(vars, group, data) {
  given <- data[["subset"]]$rows %||% seq_len(nrow(vars$y))
  codes <- encode_labels(usable_column(group, "group")[given])$codes
  group <- data$group[match(codes, codes[kept_rows(data)])]
  at <- given[!is.na(group)]
  vars$y <- vars$y[at, , drop = FALSE]
  rows <- c(vars, list(group = group[!is.na(group)], subset = list(rows = at)))
  check_magnitudes(rows, fitting = FALSE)
  check_counts(rows)
  rows
}

one_row_per_group <- function(rows, group_names) {
  y <- matrix(NA_real_, length(group_names), ncol(rows$y), dimnames = dimnames(rows$y))
  for (j in seq_len(ncol(y))) {
    at <- which(!is.na(rows$y[, j]))
    values <- rows$y[at, j]
    group <- rows$group[at]
    y[, j] <- values[match(seq_along(group_names), group)]
    odd <- match(TRUE, abs(values - y[group, j]) > 1e-12 * abs(values))
    if (!is.na(odd)) {
      sanr_abort(
        c(
          "Group variable {.var {colnames(y)[j]}} varies within group
           {.val {group_names[group[odd]]}}, as row {input_row(rows, at[odd])} shows.",
          i = "Give each group one value, or make the variable a response."
        ),
        "data"
      )
    }
  }
  rows$y <- y
  rows[setdiff(names(rows), c("group", "subset"))]
}

# The `columns` of `newdata`, with those that `predict()` was given as `group_vars`.
with_group_vars <- function(columns, group_vars, data, row_names) {
  if (is.null(group_vars)) {
    return(columns)
  }
  if (is.null(data[["group_vars"]])) {
    sanr_abort("The fit had no {.arg group_vars}, so new groups cannot have any.", "argument")
  }
  check_class(group_vars, "data.frame", "a data frame")
  replace(columns, names(group_vars), as.list(in_row_order(group_vars, row_names)))
}

# The `group_vars` of the new `rows`, which were read from rows in the groups `group`.
newdata_group_vars <- function(data, columns, group, rows) {
  vars <- data[["group_vars"]]
  if (is.null(vars) || is.null(group)) {
    return(NULL)
  }
  blocks <- lapply(rlang::set_names(colnames(vars$y)), newdata_group_var, vars$terms, columns)
  absent <- names(Filter(is.null, blocks))
  blocks[absent] <- list(rep(NA, length(group)))
  check_group_var_blocks(blocks, length(group))
  new <- check_seen_categories(rows_of_groups(conform_blocks(blocks, vars), group, rows), vars)
  check_new_extremes(new, vars)
  if (length(absent) > 0L && anyNA(rows$known)) {
    sanr_warn(
      c(
        "{.arg newdata} lacks the group variable{?s} {.var {absent}}, so new groups are judged
         without {?it/them}.",
        i = "Add what is known to {.arg newdata}, and {.code NA} for the rest."
      ),
      "data"
    )
  }
  c(one_row_per_group(new, rows$group_names), vars[c("centre", "spread")])
}

# NULL if `columns` do not supply it.
newdata_group_var <- function(name, terms, columns) {
  term <- terms$responses[[name]]
  if (is.null(term)) {
    return(columns[[name]])
  }
  if (all(term_variables(term, terms) %in% names(columns))) {
    terms$responses <- terms$responses[name]
    return(replay_responses(terms, columns)[[1L]])
  }
  if (rlang::is_call(term, "$")) columns[[as.character(term[[3L]])]]
}

# The group variables of `data` as a named list, with a value for each of its rows.
group_var_columns <- function(data) {
  vars <- data[["group_vars"]]
  if (!is.null(vars)) response_columns(vars, vars$y[data$group, , drop = FALSE])
}
