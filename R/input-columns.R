# What a column's class and attributes mean. A *record* holds that meaning as plain data, so that
# new rows can be brought into line with the fit's:
#   kind            "number", "units", "duration", "Date", "POSIXct", "factor", "text" or "logical"
#   unit, zone      of a measurement or a duration; the time zone of a date-time
#   levels, ordered of a factor
#   labels          the `value_labels()` of labelled values
#   whole           whether numbers are stored as integers
#   centre, scale   what `scale()` subtracted and divided by
#   computed        whether a response is the value of a term rather than a bare column

column_record <- function(x) {
  kind <- column_kind(x)
  record <- list(
    kind = kind,
    unit = switch(kind, units = attr(x, "units"), duration = attr(x, "units") %||% "secs"),
    zone = if (kind == "POSIXct") attr(x, "tzone") %||% "",
    levels = levels(x),
    ordered = if (is.ordered(x)) TRUE,
    labels = value_labels(x),
    whole = if (kind == "number" && is.integer(x)) TRUE,
    centre = unname(attr(x, "scaled:center")),
    scale = unname(attr(x, "scaled:scale"))
  )
  Filter(Negate(is.null), record)
}

column_kind <- function(x) {
  kinds <- c(
    units = "units", difftime = "duration", ITime = "duration", Date = "Date", POSIXct = "POSIXct",
    factor = "factor"
  )
  found <- kinds[inherits(x, names(kinds), which = TRUE) > 0L]
  if (length(found) > 0L) {
    return(found[[1L]])
  }
  switch(typeof(x), character = "text", logical = "logical", "number")
}

# The columns of a matrix, each with its share of the attributes that `[` drops.
split_columns <- function(block) {
  lapply(seq_len(ncol(block)), function(j) {
    column <- block[, j]
    for (name in c("scaled:center", "scaled:scale")) attr(column, name) <- attr(block, name)[j]
    column
  })
}

# A column that is safe to subset and compute with: its methods are loaded, and what it declares
# missing is `NA`.
usable_column <- function(x, label) {
  if (!is.atomic(x) || is.null(attributes(x))) {
    return(x)
  }
  load_methods(x, label)
  codes <- attr(x, "na_values", exact = TRUE)
  range <- attr(x, "na_range", exact = TRUE)
  if (is.null(codes) && is.null(range)) {
    return(x)
  }
  values <- unclass(x)
  values[values %in% codes] <- NA
  if (!is.null(range)) {
    values[which(values >= range[[1L]] & values <= range[[2L]])] <- NA
  }
  structure(values, na_values = NULL, na_range = NULL, class = oldClass(x))
}

# `readRDS()` restores a class without loading the package that gives it meaning.
load_methods <- function(x, label) {
  owners <- c(
    integer64 = "bit64", units = "units", haven_labelled = "haven", hms = "hms",
    ITime = "data.table"
  )
  for (class in names(owners)[inherits(x, names(owners), which = TRUE) > 0L]) {
    if (!requireNamespace(owners[[class]], quietly = TRUE)) {
      sanr_abort(
        c(
          "{.var {label}} is of class {.cls {class}}, which needs {.pkg {owners[[class]]}}.",
          i = "Install that package, or give plain values."
        ),
        "data"
      )
    }
  }
}

# Numbers described by the record `from`, in the unit or the codes of the record `to`. Plain numbers
# are taken to be in those already.
convert_unit <- function(values, from, to, label) {
  values <- recode_values(values, from[["labels"]], to[["labels"]], label)
  if (from$kind %in% c("number", "logical") || identical(from$unit, to$unit)) {
    return(values)
  }
  if (from$kind != to$kind) {
    abort_other_kind(label, from, to)
  }
  if (to$kind == "duration") {
    return(as.double(as.difftime(values, units = from$unit), units = to$unit))
  }
  tryCatch(
    as.double(units::set_units(with_unit(values, from), to$unit, mode = "standard")),
    error = function(error) abort_other_kind(label, from, to)
  )
}

with_unit <- function(values, record) {
  class <- if (record$kind == "units") "units" else "difftime"
  structure(values, units = record$unit, class = class)
}

abort_other_kind <- function(label, from, to) {
  sanr_abort(
    c(
      "{.var {label}} holds {describe_record(from)}, but the fit was given {describe_record(to)}.",
      i = "Convert it to what the fit was given."
    ),
    "data"
  )
}

describe_record <- function(record) {
  if (!is.null(record$unit)) {
    return(paste("values in", as.character(record$unit)))
  }
  switch(record$kind, number = "plain numbers", text = "text", paste(record$kind, "values"))
}

# A column of nothing but NA has no type to speak of, and is better reported as missing.
holds_numbers <- function(x) {
  is.numeric(x) || inherits(x, "difftime") || is.atomic(x) && all(is.na(x))
}
