# Values with labels, as haven reads them from SPSS, Stata and SAS. A label says what a value means,
# and its code only how one file stored it, so labels come first.

# The codes, named by their labels; NULL if there are none.
value_labels <- function(x) {
  labels <- attr(x, "labels", exact = TRUE)
  if (is.atomic(labels) && !is.null(names(labels)) && !all(is.na(labels))) {
    stats::setNames(labels, as_utf8(names(labels)))[!is.na(labels)]
  }
}

# The label of each value, or NA.
label_of <- function(values) {
  labels <- value_labels(values)
  names(labels)[match(label_keys(values), labels)]
}

# This and the next give a key as it is after `zap_labels()`, and after `as_factor()`.
key_by_code <- function(key) {
  if (is.null(value_labels(key$values))) {
    return(key)
  }
  codes <- label_keys(key$values)
  list(names = as_utf8(label_text(codes)), values = codes)
}

key_by_label <- function(key) {
  if (is.null(value_labels(key$values))) {
    return(key)
  }
  labels <- label_of(key$values)
  list(names = ifelse(is.na(labels), key_by_code(key)$names, labels))
}

# `coded` and `named` are the places by code and by label. A code decides only where the labels
# agree with it or say nothing.
match_between_labelled <- function(new, known, coded, named) {
  own <- label_of(new$values)
  theirs <- label_of(known$values)[coded]
  agree <- which(tolower(trimws(own)) == tolower(trimws(theirs)))
  places <- replace(ifelse(is.na(own), NA_integer_, named), agree, coded[agree])
  tables <- lapply(list(new$values, known$values), value_labels)
  silent <- is.na(places) & !is.na(coded) &
    (is.na(own) & !theirs %in% names(tables[[1L]]) | is.na(theirs) & !own %in% names(tables[[2L]]))
  if (any(silent) && is_reordered(tables[[1L]], tables[[2L]])) {
    warn_of_other_codes("{.arg newdata}")
  }
  ifelse(silent, coded, places)
}

# Whether some label of `from` has, in `to`, the code of another.
is_reordered <- function(from, to) {
  moved <- to[match(names(from), names(to))]
  any(moved != from & moved %in% from, na.rm = TRUE)
}

# Plain `values` whose codes have the labels `from`, in the codes of the labels `to`. They stay as
# they are if some have no counterpart.
recode_values <- function(values, from, to, label) {
  if (is.null(from) || is.null(to) || identical(from, to)) {
    return(values)
  }
  own <- names(from)[match(values, from)]
  theirs <- names(to)[match(values, to)]
  recoded <- ifelse((own == theirs) %in% TRUE, values, unname(to)[match(own, names(to))])
  open <- is.na(recoded) & !is.na(values)
  if (!any(open)) {
    return(replace(values, TRUE, recoded))
  }
  if (any(own != theirs, recoded != values, na.rm = TRUE) || is_reordered(from, to)) {
    warn_of_other_codes("{.var {label}}", label)
  }
  values
}

warn_of_other_codes <- function(subject, label = NULL) {
  sanr_warn(
    c(
      paste("The value labels of", subject, "differ from the fit's, and some values can be matched
             only by their codes."),
      i = "Check that those codes mean what they did in the fit, or recode them."
    ),
    "data"
  )
}
