# The `variables`, `groups`, `dc` and `oc` arguments, which choose alike in every function.

match_variables <- function(variables, names, most) {
  is_index <- is.character(variables) || is.numeric(variables)
  if (!is_index || !length(variables) %in% seq_len(most) || anyDuplicated(variables) > 0L) {
    expected <- sprintf("the names or positions of 1 to %d different responses", most)
    abort_argument(variables, expected, "variables")
  }
  columns <- if (is.character(variables)) {
    match(as_utf8(variables), names)
  } else {
    match(variables, seq_along(names))
  }
  if (anyNA(columns)) {
    sanr_abort(
      c(
        "{.arg variables} asks for {.val {variables[is.na(columns)]}}, which the fit lacks.",
        i = "Its responses are {.val {names}}."
      ),
      "argument"
    )
  }
  columns
}

match_groups <- function(groups, group_names, group_values = NULL) {
  if (is.null(groups)) {
    return(seq_along(group_names))
  }
  if (!is.atomic(groups) || length(groups) == 0L || anyNA(groups)) {
    abort_argument(groups, "NULL or a vector of group labels", "groups")
  }
  asked <- encode_groups(usable_column(groups, "groups"))
  places <- match_labels(asked, list(names = group_names, values = group_values))
  unknown <- key_by_label(asked)$names[is.na(places)]
  if (length(unknown) > 0L) {
    sanr_abort(
      c(
        "The fit has no {cli::qty(unknown)}group{?s} {.val {unknown}}.",
        i = "{.code names(clusters(fit, \"group\"))} lists its groups."
      ),
      "argument"
    )
  }
  unique(places[asked$codes])
}

# All clusters of the level, or those that `chosen` lists by number or name.
choose_clusters <- function(fit, chosen, level) {
  n <- max(fit$labels[[level]])
  if (is.null(chosen)) {
    return(seq_len(n))
  }
  names <- if (!is.numeric(chosen)) given_names(fit, level)
  is_valid <- if (is.null(names)) is.numeric(chosen) else is.atomic(chosen)
  if (!is_valid || length(chosen) == 0L || anyNA(chosen)) {
    expected <- paste("NULL or a vector of", cluster_nouns[[level]], "numbers")
    abort_argument(chosen, expected, level_argument(level))
  }
  places <- match(as_utf8(as.character(chosen)), names %||% seq_len(n))
  if (anyNA(places)) {
    abort_unknown_clusters(as.character(unique(chosen[is.na(places)])), n, names, level)
  }
  unique(places)
}

abort_unknown_clusters <- function(unknown, n, names, level) {
  sanr_abort(
    c(
      "{.arg {level_argument(level)}} asks for {cluster_nouns[[level]]} {unknown}, but the fit has
       {count_of(n, cluster_nouns[[level]])}.",
      i = if (!is.null(names)) "Their names are {.val {names}}."
    ),
    "argument"
  )
}

choose_groups <- function(fit, dc, groups) {
  chosen <- match_groups(groups, fit$data$group_names, fit$data[["group_values"]])
  outside <- !fit$labels$group[chosen] %in% choose_clusters(fit, dc, "group")
  if (!is.null(groups) && any(outside)) {
    sanr_abort(
      "{.arg groups} names {.val {fit$data$group_names[chosen[outside]]}}, which {?is/are} in none
       of the DCs in {.arg dc}.",
      "argument"
    )
  }
  chosen[!outside]
}
