# The `start` argument of the methods: NULL, a fit, or `list(group =, observation =)`.

check_start <- function(start) {
  if (is.null(start)) {
    return(NULL)
  }
  if (inherits(start, "san_fit")) {
    return(check_fit(start))
  }
  levels <- rlang::names2(start)
  valid <- is.list(start) && length(start) > 0L && !anyDuplicated(levels) &&
    all(levels %in% names(size_symbols))
  if (!valid) {
    abort_argument(start, "a fit, or a list of `group` and `observation` labels", "start")
  }
  start
}

# NULL, or component numbers at each level for which `start` has labels.
start_labels <- function(start, problem) {
  start <- check_start(start)
  if (inherits(start, "san_fit")) {
    start <- start_from_fit(start, problem$data)
  }
  if (is.null(start$group) && is.null(start$observation)) {
    return(NULL)
  }
  data <- problem$data
  list(
    group = if (!is.null(start$group)) {
      as_components(start_of_groups(start$group, data), "group", problem$model)
    },
    observation = if (!is.null(start$observation)) {
      as_components(start_of_rows(start$observation, data), "observation", problem$model)
    }
  )
}

# A fit's labels are carried over by row name, or else by position in the input.
start_from_fit <- function(fit, data) {
  start <- fitted_components(fit)
  rows <- stats::setNames(seq_len(nrow(fit$data$y)), fit$data$row_names)
  rows <- follow_subset(follow_names(rows, data$row_names), fit$data, data)
  start$observation <- start$observation[rows]
  groups <- match_labels(group_key(fit$data), group_key(data))
  names(start$group)[!is.na(groups)] <- data$group_names[groups[!is.na(groups)]]
  if (length(rows) == nrow(data$y)) {
    check_same_rows(fit$data$y[rows, 1L], groups[fit$data$group[rows]], data)
  }
  start
}

# Where either of the `fitted` data and `data` is a subset of the same input, `rows` follow it.
follow_subset <- function(rows, fitted, data) {
  n_input <- function(data) data[["subset"]]$among %||% (nrow(data$y) + length(data$na.action))
  by_position <- !is_key(data$row_names) || !identical(names(rows), data$row_names)
  has_subset <- !is.null(fitted[["subset"]]) || !is.null(data[["subset"]])
  if (!by_position || !has_subset || n_input(fitted) != n_input(data)) {
    return(rows)
  }
  rows <- match(input_rows(data), input_rows(fitted))
  if (anyNA(rows)) abort_other_rows() else rows
}

check_same_rows <- function(response, groups, data) {
  shuffled <- any(response != data$y[, 1L], na.rm = TRUE) &&
    identical(sort(response), sort(data$y[, 1L]))
  if (shuffled || any(groups != data$group, na.rm = TRUE)) {
    abort_other_rows()
  }
}

abort_other_rows <- function() {
  sanr_abort(
    c(
      "{.arg start} is a fit to other rows, or to rows in another order or in other groups.",
      i = "Give labels for these rows as {.code list(group =, observation =)}."
    ),
    "argument"
  )
}

# Labels may cover the rows that `subset` and `na.action` left out.
start_of_rows <- function(labels, data) {
  n_rows <- nrow(data$y)
  labels <- labels_in_subset(labels, data)
  names <- row_names_of(labels)
  if (!is.null(data$na.action) && length(labels) == n_rows + length(data$na.action)) {
    dropped <- if (!is.null(data$row_names) && is_key(names)) match(names(data$na.action), names)
    dropped <- if (length(dropped) > 0L && !anyNA(dropped)) dropped else data$na.action
    labels <- labels[-dropped]
    names <- names[-dropped]
  }
  check_start_length(labels, n_rows, "observation")
  labels[order_by_name(names, data$row_names, "{.arg start} and the data") %||% TRUE]
}

labels_in_subset <- function(labels, data) {
  if (length(labels) == nrow(data$y) || !identical(length(labels), data[["subset"]]$among)) {
    return(labels)
  }
  named <- if (is_key(row_names_of(labels))) match(data$row_names, row_names_of(labels))
  labels[if (length(named) > 0L && !anyNA(named)) named else input_rows(data)]
}

start_of_groups <- function(labels, data) {
  check_start_length(labels, length(data$group_names), "group")
  names <- row_names_of(labels)
  if (is.null(names)) {
    return(labels)
  }
  places <- match_labels(group_key(data), list(names = as_utf8(names)))
  if (anyNA(places)) {
    sanr_abort(
      c(
        "{.arg start} has no label for group {.val {data$group_names[is.na(places)][1L]}}.",
        i = "Name the labels by group, or leave them unnamed and in the order of the groups."
      ),
      "argument"
    )
  }
  labels[places]
}

check_start_length <- function(labels, n, level) {
  if (length(labels) != n) {
    sanr_abort(
      "{.arg start} must have one label for each {level}: {n}, not {length(labels)}.",
      "argument"
    )
  }
  labels
}

# Labels that are already component numbers stay, since the order of sticks matters. Others are
# numbered from the largest cluster down.
as_components <- function(labels, level, model) {
  labels <- usable_column(labels, "start")
  if (!is.atomic(labels) || anyNA(labels)) {
    sanr_abort("The {level} labels in {.arg start} must be a vector without NA.", "argument")
  }
  size <- model[[level]]$size
  if (is.numeric(labels) && all(as.double(labels) %in% seq_len(size))) {
    return(as.integer(labels))
  }
  codes <- encode_groups(labels)$codes
  if (max(codes) > size) {
    sanr_abort(
      c(
        "{.arg start} has {max(codes)} {level} clusters, but {size_symbols[[level]]} is {size}.",
        i = "Raise {.arg {size_symbols[[level]]}} in the model."
      ),
      "argument"
    )
  }
  match(codes, components_by_size(codes))
}
