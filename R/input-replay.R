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

# A variable of new data, in the form that the terms of the formula saw in the fit.
conform_variable <- function(x, record, label) {
  own <- column_record(x)
  if (is.null(record) || !is.atomic(x) || identical(own, record) || all(is.na(x))) {
    return(x)
  }
  if (all(c(own$kind, record$kind) %in% c("number", "factor", "text", "logical"))) {
    labelled <- as_recorded_labels(x, record[["labels"]], label)
    return(labelled %||% conform_type(x, record))
  }
  conform_class(x, own, record, label)
}

conform_class <- function(x, own, record, label) {
  if (!is.null(record$unit) && own$kind %in% c("number", record$kind)) {
    values <- convert_unit(as.double(x), own, record, label)
    return(if (identical(own$unit, record$unit)) x else with_unit(values, record))
  }
  if (own$kind != record$kind) {
    abort_other_kind(label, own, record)
  }
  structure(x, tzone = record$zone)
}

conform_type <- function(x, record) {
  if (is.matrix(x)) {
    return(if (ncol(x) == 1L) rescale(x, column_record(x), record) else x)
  }
  if (record$kind %in% c("number", "logical")) {
    return(as_recorded_number(x, record))
  }
  as_recorded_text(x, record)
}

# This and the next give the same values in the type of `record`, as far as it can hold them.
as_recorded_text <- function(x, record) {
  own <- encode_labels(x)
  places <- match_labels(own, list(names = as.character(record$levels)))
  if (record$kind == "factor" && any(key_by_label(own)$names %in% record$levels)) {
    own$names <- key_by_label(own)$names
  }
  text <- as.character(ifelse(is.na(places), own$names, record$levels[places]))[own$codes]
  if (record$kind == "text") {
    return(text)
  }
  factor(text, union(record$levels, own$names[is.na(places)]), ordered = isTRUE(record$ordered))
}

as_recorded_number <- function(x, record) {
  if (is.factor(x) || is.character(x)) {
    x <- utils::type.convert(as.character(x), as.is = TRUE, numerals = "no.loss")
  }
  if (is.object(x) || !is.numeric(x)) {
    return(x)
  }
  type <- if (record$kind == "logical") "logical" else if (isTRUE(record$whole)) "integer"
  stored <- suppressWarnings(as.vector(x, type %||% "double"))
  if (identical(as.double(stored), as.double(x))) stored else x
}

# A variable of new data in the codes of the `labels` that it had in the fit; NULL if it had none,
# or if `x` shows no labels.
as_recorded_labels <- function(x, labels, label) {
  if (is.null(labels)) {
    return(NULL)
  }
  if (!is.null(value_labels(x))) {
    codes <- recode_values(label_keys(x), value_labels(x), labels, label)
    return(if (identical(codes, label_keys(x))) x else with_labels(codes, labels, label))
  }
  if (is.factor(x) || is.character(x)) {
    own <- encode_labels(x)
    places <- match_labels(own, list(values = structure(unname(labels), labels = labels)))
    if (!anyNA(places)) with_labels(labels[places[own$codes]], labels, label)
  }
}

with_labels <- function(codes, labels, label) {
  type <- typeof(labels)
  class <- c("haven_labelled", "vctrs_vctr", type)
  usable_column(structure(as.vector(codes, type), labels = labels, class = class), label)
}
