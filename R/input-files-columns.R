# The columns of many files must agree, and their factors get one set of levels.
#
# A *layout* has an entry for each column: its `column_record()`, its `width`, and the `path` of the
# first file that showed them. A column of nothing but NA has no type yet, and no record.

file_layout <- function(columns, path) {
  lapply(columns, function(column) {
    is_blank <- is.logical(column) && all(is.na(column))
    list(record = if (!is_blank) column_record(column), width = NCOL(column), path = path)
  })
}

merge_layouts <- function(known, new) {
  if (length(known) == 0L || length(new) == 0L) {
    return(c(known, new))
  }
  absent <- setdiff(names(known), names(new))
  extra <- setdiff(names(new), names(known))
  if (length(c(absent, extra)) > 0L) {
    sanr_abort(
      c(
        "{.file {new[[1L]]$path}} has other columns than {.file {known[[1L]]$path}}.",
        x = if (length(absent) > 0L) "It lacks {.var {absent}}.",
        x = if (length(extra) > 0L) "It also has {.var {extra}}."
      ),
      "file"
    )
  }
  Map(merge_column, known, new[names(known)], names(known))
}

merge_column <- function(known, new, name) {
  if (is.null(known$record) || is.null(new$record)) {
    return(if (is.null(known$record)) new else known)
  }
  types <- c(column_type(new), column_type(known))
  if (types[[1L]] != types[[2L]]) {
    sanr_abort(
      c(
        "{.var {name}} holds {types[[1L]]} in {.file {new$path}}, but {types[[2L]]} in
         {.file {known$path}}.",
        i = "Have {.arg read} give it one type in all files."
      ),
      "file"
    )
  }
  known$record$levels <- merge_levels(known, new, name)
  known
}

column_type <- function(column) {
  record <- column$record
  type <- if (isTRUE(record$ordered)) "an ordered factor" else describe_record(record)
  if (column$width > 1L) paste(column$width, "columns of", type) else type
}

# Levels come in the order in which the files show them, unless one file has them all.
merge_levels <- function(known, new, name) {
  both <- list(known$record$levels, new$record$levels)
  levels <- if (all(both[[1L]] %in% both[[2L]]) && !all(both[[2L]] %in% both[[1L]])) {
    both[[2L]]
  } else {
    union(both[[1L]], both[[2L]])
  }
  in_order <- function(own) !is.unsorted(match(own, levels))
  is_settled <- length(levels) == max(lengths(both)) && all(vapply(both, in_order, logical(1L)))
  if (isTRUE(known$record$ordered) && !is_settled) {
    sanr_abort(
      c(
        "The ordered factor {.var {name}} has other levels in {.file {new$path}} than in
         {.file {known$path}}.",
        i = "Have {.arg read} give it all its levels, in one order."
      ),
      "file"
    )
  }
  levels
}

# Some rows of `columns`, in a form that can be bound to those of other files.
loose_rows <- function(columns, rows) {
  Map(function(column, name) {
    column <- take_rows(usable_column(column, name), rows)
    if (is.factor(column)) as.character(column) else column
  }, columns, names(columns))
}

# Binds the vectors and matrices of several lists, by the names of the first.
bind_columns <- function(parts) {
  lapply(rlang::set_names(names(parts[[1L]])), function(name) {
    pieces <- unname(lapply(parts, `[[`, name))
    do.call(if (is.matrix(pieces[[1L]])) rbind else c, pieces)
  })
}

# Loose rows with their factors back.
with_levels <- function(columns, layout) {
  Map(function(column, entry) {
    record <- entry$record
    if (!identical(record$kind, "factor")) {
      return(column)
    }
    factor(column, record$levels, ordered = isTRUE(record$ordered))
  }, columns, layout[names(columns)])
}
