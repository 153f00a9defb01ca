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
    start <- fitted_components(check_same_rows(start, problem$data))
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

# A fit's labels are carried over by position.
check_same_rows <- function(fit, data) {
  groups <- match(fit$data$group_names, data$group_names)[fit$data$group]
  if (length(groups) == length(data$group) && any(groups != data$group, na.rm = TRUE)) {
    sanr_abort(
      c(
        "{.arg start} is a fit to rows in another order, or in other groups.",
        i = "Give labels for these rows as {.code list(group =, observation =)}."
      ),
      "argument"
    )
  }
  fit
}

fitted_components <- function(fit) {
  list(
    group = stats::setNames(fit$components$group[fit$labels$group], fit$data$group_names),
    observation = fit$components$observation[fit$labels$observation]
  )
}

# Labels may cover the rows that `na.action` dropped.
start_of_rows <- function(labels, data) {
  n_rows <- nrow(data$y)
  if (!is.null(data$na.action) && length(labels) == n_rows + length(data$na.action)) {
    labels <- labels[-data$na.action]
  }
  check_start_length(labels, n_rows, "observation")
}

start_of_groups <- function(labels, data) {
  check_start_length(labels, length(data$group_names), "group")
  if (is.null(names(labels))) {
    return(labels)
  }
  places <- match(data$group_names, as_utf8(names(labels)))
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
  if (!is.atomic(labels) || anyNA(labels)) {
    sanr_abort("The {level} labels in {.arg start} must be a vector without NA.", "argument")
  }
  size <- model[[level]]$size
  if (is.numeric(labels) && all(labels %in% seq_len(size))) {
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
