# Finding labels and items by name. A *key* lists distinct labels: their `names`, and where known
# their `values` in the type that the user gave.

group_key <- function(data) {
  list(names = data$group_names, values = data[["group_values"]])
}

# The place in the key `known` of each label of the key `new`, in whatever type it is spelt; or NA.
match_labels <- function(new, known) {
  if (!is.null(value_labels(new$values) %||% value_labels(known$values))) {
    return(match_labelled(new, known))
  }
  records <- lapply(list(new, known), function(key) {
    column_record(usable_column(key$values %||% key$names, "group"))
  })
  if (!is.null(records[[1L]]$unit) && !is.null(records[[2L]]$unit)) {
    values <- convert_unit(as.double(new$values), records[[1L]], records[[2L]], "group")
    return(match(signif(values, 12L), signif(as.double(known$values), 12L)))
  }
  places <- match(new$names, known$names)
  if (!anyNA(places)) {
    return(places)
  }
  # Between two texts, "1.10" is not "1.1".
  by_value <- xor(records[[1L]]$kind == "number", records[[2L]]$kind == "number")
  pairs <- c(
    lapply(other_spellings(new$values), list, known$names),
    lapply(other_spellings(known$values), function(text) list(new$names, text)),
    list(list(number_text(new$names, by_value), number_text(known$names, by_value)))
  )
  for (pair in pairs) {
    ambiguous <- c(NA, pair[[2L]][duplicated(pair[[2L]])])
    open <- is.na(places)
    places[open] <- match(pair[[1L]][open], pair[[2L]], incomparables = ambiguous)
  }
  places
}

# What the values turn into under the usual conversions, besides their `label_text()`.
other_spellings <- function(values) {
  if (inherits(values, "POSIXct")) {
    clock <- format(values, "%Y-%m-%d %H:%M:%S")
    list(clock, sub(" 00:00:00$", "", clock))
  } else if (is.logical(values)) {
    list(as.character(as.integer(values)))
  }
}

# One spelling for each number that R wrote as "1e+05" and, `by_value`, for "007" and "7.0" too.
# Longer runs of digits than a double holds stay as they are.
number_text <- function(text, by_value) {
  is_number <- grepl("^-?[0-9](\\.[0-9]+)?e[+-][0-9]{2,3}$", text) |
    by_value & grepl("^ *[+-]?([0-9]{1,15}|[0-9]{0,15}\\.[0-9]+) *$", text)
  values <- as.double(text[is_number]) + 0
  replace(text, is_number, sprintf(c("%.15g", "%.0f")[1L + (values == trunc(values))], values))
}

# Names that repeat do not identify items: they are left over from a look-up such as `kinds[g]`.
is_key <- function(names) {
  length(names) > 0L && !anyNA(names) && !anyDuplicated(names) && all(nzchar(names))
}

# `x` in the order of `wanted`, if those are its names; otherwise as it is.
follow_names <- function(x, wanted) {
  names <- if (is.atomic(x) && length(x) == length(wanted)) row_names_of(x)
  places <- if (is_key(names) && is_key(wanted)) match(wanted, names) else NA
  if (anyNA(places)) x else x[places]
}

# The order that brings items called `names` into that of as many `wanted`, or NULL to pair them by
# position. `sides` is a template that says whose names they are.
order_by_name <- function(names, wanted, sides) {
  if (length(names) != length(wanted) || identical(names, wanted)) {
    return(NULL)
  }
  if (!is_key(names) || !is_key(wanted)) {
    if (identical(sort(names, method = "radix"), sort(wanted, method = "radix"))) {
      abort_names(sides, "have the same names in another order, but some repeat.")
    }
    return(NULL)
  }
  places <- match_labels(list(names = as_utf8(wanted)), list(names = as_utf8(names)))
  if (all(is.na(places))) {
    problem <- paste(sides, "share no names, so they are paired by position.")
    sanr_warn(c(problem, unname_hint), "data")
    return(NULL)
  }
  odd <- wanted[is.na(places) | duplicated(places)]
  if (length(odd) > 0L) {
    abort_names(sides, "name different items: only one has {.val {odd[1L]}}.", odd)
  }
  places
}

unname_hint <- c(i = "Give both the same names, or drop the names with {.fn unname}.")

abort_names <- function(sides, problem, odd = NULL) {
  sanr_abort(c(paste(sides, problem), unname_hint), "argument")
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
