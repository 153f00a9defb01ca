# New values in the form that the fit saw: its terms, types, units and codes.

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
