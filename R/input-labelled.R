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

# As `match_labels()`, where either key is labelled.
match_labelled <- function(new, known) {
  coded <- match_labels(key_by_code(new), key_by_code(known))
  spelt <- key_by_label(known)
  named <- match_labels(key_by_label(new), spelt)
  named[named %in% which(duplicated(spelt$names, fromLast = TRUE))] <- NA
  plain <- Find(function(key) is.null(value_labels(key$values)), list(new, known))
  if (is.null(plain)) {
    return(match_between_labelled(new, known, coded, named))
  }
  readings <- list(codes = coded, labels = named)
  if (!is.numeric(plain$values)) {
    readings <- rev(readings)
  }
  readings <- readings[order(vapply(readings, function(places) sum(is.na(places)), 1L))]
  places <- readings[[1L]]
  clash <- match(TRUE, coded != named)
  if (is.na(clash)) {
    return(ifelse(is.na(places), readings[[2L]], places))
  }
  # Labels that are numbers can be taken for codes, unless only one reading places every value.
  if (anyNA(places) || !anyNA(readings[[2L]])) {
    sanr_warn(
      c(
        "Values such as {.val {new$names[clash]}} could be matched to the fit's by their codes or by
         their value labels, with other results. The {names(readings)[1L]} were used.",
        i = "Give labelled values in both, or convert both with {.fn haven::as_factor}."
      ),
      "data"
    )
  }
  places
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
