# From one of the user's files to its rows. Whatever goes wrong names the file.

# All that a worker needs to make rows of a file. `amounts` are the quosures of `weights`, `subset`
# and their like. The code keeps only what it uses of the caller's frames.
new_reading <- function(files, formula, na.action, family, amounts, group_vars) {
  check_class(formula, "formula", "a formula such as `x ~ g`")
  if (!is.null(group_vars) && !rlang::is_formula(group_vars, lhs = FALSE)) {
    expected <- "a formula such as `~ sector + log(size)` for data in files"
    abort_argument(group_vars, expected, "group_vars")
  }
  amounts <- Filter(Negate(rlang::quo_is_null), amounts)
  for (arg in names(Filter(function(code) !is.language(argument_code(code)), amounts))) {
    sanr_abort("For data in files, {.arg {arg}} must be computed from their columns.", "argument")
  }
  portable <- function(code) {
    environment(code) <- portable_environment(all.names(code), environment(code) %||% globalenv())
    code
  }
  list(
    paths = files$paths, read = files$read, formula = portable(formula),
    on_missing = check_na_action(na.action), family = check_family(family),
    amounts = lapply(amounts, portable),
    group_vars = if (!is.null(group_vars)) portable(group_vars)
  )
}

# The formulas and quosures of a reading.
reading_code <- function(reading) {
  unname(c(reading$formula, reading$amounts, reading$group_vars))
}

# The terms of the formula, in a file that has these columns.
reading_terms <- function(reading, column_names) {
  reading$amounts$subset <- NULL
  taken <- unlist(lapply(reading_code(reading)[-1L], all.vars))
  formula_terms(reading$formula, setdiff(column_names, taken))
}

# The columns of a file that the fit uses, as a list. A file without rows has none.
read_file <- function(reading, file) {
  path <- reading$paths[[file]]
  frame <- tryCatch(reading$read(path), error = function(error) {
    if (isTRUE(file.size(path) == 0)) data.frame() else abort_unreadable(path, error)
  })
  if (!is.data.frame(frame)) {
    sanr_abort(
      "{.arg read} must return a data frame, but gave {describe_value(frame)} for {.file {path}}.",
      "file"
    )
  }
  if (nrow(frame) == 0L) {
    return(list())
  }
  code <- c(reading_terms(reading, names(frame))$formula, reading_code(reading)[-1L])
  used <- intersect(names(frame), unlist(lapply(code, all.vars)))
  if (length(used) == 0L) {
    sanr_abort("{.file {path}} has none of the variables of the formula.", "file")
  }
  .subset(frame, used)
}

abort_unreadable <- function(path, error) {
  hint <- if (!file.exists(path)) "There is no such file in {.path {getwd()}}, or on that path."
  sanr_abort(c("Can't read {.file {path}}.", i = hint), "file", parent = error)
}

# Gives what goes wrong in `code` the name of its file. Its own class of error stays.
in_file <- function(path, code) {
  withCallingHandlers(code, sanr_error = function(error) {
    classes <- sub("^sanr_error_", "", grep("^sanr_error_", class(error), value = TRUE))
    error$call <- NULL
    sanr_abort("Can't use the rows of {.file {path}}.", c("file", classes), parent = error)
  })
}

# The usable rows of a file, as `read_rows()` gives them.
file_rows <- function(reading, columns, responses, group) {
  n_rows <- nrow(responses$y)
  amounts <- Map(function(code, arg) {
    value <- argument_value(code, columns, arg)
    if (arg == "subset") file_subset(value, n_rows) else read_amount(value, arg, n_rows, NULL)
  }, reading$amounts, names(reading$amounts))
  if (is.null(group)) {
    check_group(group, n_rows, fitting = TRUE)
  }
  read_rows(responses, group, reading$on_missing, NULL, amounts, fitting = FALSE)
}

# Unlike a data frame, one file among many may have no row in the subset.
file_subset <- function(subset, n_rows) {
  if (!is.logical(subset) || !length(subset) %in% c(1L, n_rows)) {
    abort_argument(subset, "TRUE or FALSE for each row of a file", "subset")
  }
  list(rows = which(rep_len(subset, n_rows)), among = n_rows)
}

# The rows of a file as the fit reads them, with the places of their groups among those `known`.
# `data` are the fit's, and `reading` has the `digests` of the files when they were first read.
reread_rows <- function(reading, file, data) {
  path <- reading$paths[[file]]
  columns <- read_file(reading, file)
  if (rlang::hash(columns) != reading$digests[[file]]) {
    sanr_abort(
      c(
        "{.file {path}} has changed since the fit first read it.",
        i = "Each pass must get the same rows from {.arg read}. Start again, without any old
             {.arg checkpoint}."
      ),
      "file"
    )
  }
  if (length(columns) == 0L) {
    return(NULL)
  }
  rows <- in_file(path, replayed_rows(reading, columns, data))
  # R would keep this file's columns, and the last file's rows, beside the engine's copies.
  rm(columns)
  if (length(rows$y) > 5e6) {
    gc()
  }
  if (nrow(rows$y) > 0L) rows
}

replayed_rows <- function(reading, columns, data) {
  responses <- newdata_responses(data, columns, columns)
  rows <- file_rows(reading, columns, responses, newdata_group(data, columns))
  rows <- check_seen_categories(rows, data)
  rows$known <- match_labels(group_key(rows), group_key(data))
  check_known_groups(rows)
  rows
}

# A row that a file's own constants made usable may not be so under those of all files.
check_known_groups <- function(rows) {
  unknown <- rows$group_names[is.na(rows$known)]
  if (length(unknown) > 0L) {
    sanr_abort(
      c(
        "No usable row of group {.val {unknown[[1L]]}} was found when the file was first read.",
        i = "Transform the variables in {.arg read}, rather than in the formula."
      ),
      "data"
    )
  }
}
