# Warnings for new data that seem to hold groups of the fit, but are not read as holding them.

# For new data in which no group was found.
warn_of_unused_group <- function(data, columns) {
  used <- c(
    colnames(data$y), data$terms$variables, data$sources$y$column, data[["other_columns"]],
    data$sources$exposure$column, data$sources$weights$column,
    data$sources$sampling_weights$column, colnames(data[["group_vars"]]$y)
  )
  bare <- function(name) gsub("[^[:alnum:]]", "", tolower(name))
  seems_group <- function(name) {
    bare(name) %in% c("group", bare(data$group_variable)) || holds_groups(columns[[name]], data)
  }
  suspect <- Find(seems_group, setdiff(names(columns), c(used, "")))
  if (!is.null(suspect)) {
    sanr_warn(
      c(
        "The rows of {.arg newdata} are taken to be of unknown groups, but its column
         {.var {suspect}} seems to hold their groups.",
        i = "Give that column as {.arg group}, or drop it."
      ),
      "group"
    )
  }
}

holds_groups <- function(column, data) {
  if (!is.atomic(column) || NCOL(column) != 1L) {
    return(FALSE)
  }
  column <- column[spaced_positions(length(column), 5000L)]
  own <- encode_groups(column[!is.na(column)])
  places <- tryCatch(match_labels(own, group_key(data)), sanr_error = function(error) NA)
  found <- own$names[!is.na(places)]
  numbers_rows <- identical(own$names[own$codes], as.character(seq_len(max(length(column), 2L))))
  length(found) >= max(length(places) / 2, 1) && !numbers_rows && are_telling(found, data)
}

# Small numbers label many things. They count if they cover half of the groups, or if their column
# is known not to have stood beside the group in the fit.
are_telling <- function(labels, data) {
  !all(labels %in% c(0:10, TRUE, FALSE)) || length(labels) >= length(data$group_names) / 2 ||
    length(data[["other_columns"]]) > 0L
}

# For the groups of the key `new` to which `match_labels()` gave no place among the `known`.
warn_of_near_groups <- function(new, places, known) {
  # Labelled groups that were not found may well share their codes with the fit's.
  if (!is.null(value_labels(new$values)) && !is.null(value_labels(known$values))) {
    new <- key_by_label(new)
    known <- key_by_label(known)
  }
  unseen <- new$names[is.na(places)]
  if (length(unseen) == 0L) {
    return(invisible())
  }
  blur <- function(text) tolower(trimws(sub("^0+(?=[0-9]+$)", "", text, perl = TRUE)))
  # Where the fit's own labels differ only so, the difference is meant.
  near <- if (!anyDuplicated(blur(known$names))) match(blur(unseen), blur(known$names))
  first <- match(TRUE, !is.na(near))
  problem <- if (!is.na(first)) {
    "Group {.val {unseen[first]}} is taken as new, though the fit has
     {.val {known$names[near[first]]}}."
  } else if (all(is.na(places)) && are_recoded(new, known)) {
    "All groups, such as {.val {unseen[1L]}}, are taken as new. The fit's are such as
     {.val {known$names[1L]}}, and the numbers may be codes for the labels."
  }
  if (!is.null(problem)) {
    sanr_warn(c(problem, i = "Spell the groups of the fit as it does."), "group")
  }
}

# Whether one key could be what `as.numeric()` makes of the other.
are_recoded <- function(new, known) {
  are_codes <- function(key, other) {
    codes <- c(seq_along(other$names), if (is.double(other$values)) unclass(other$values))
    is.numeric(key$values) && !is.numeric(other$values) && all(as.double(key$values) %in% codes)
  }
  are_codes(new, known) || is.factor(new$values) && are_codes(known, new)
}
