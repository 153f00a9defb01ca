# The `grid` of `density()`.

check_grid <- function(axes, data) {
  if (length(axes) != ncol(data$y)) {
    shape <- if (ncol(data$y) == 1L) "a vector" else "a list of two vectors"
    sanr_abort(paste("{.arg grid} must be", shape, "of finite, increasing numbers."), "argument")
  }
  axes[axis_order(rlang::names2(axes), data)]
}

# Axes are named by response, or "x" and "y" as in the result. Other names mean nothing.
axis_order <- function(names, data) {
  responses <- colnames(data$y)
  others <- intersect(names, setdiff(names(data[["responses"]]), responses))
  by_response <- any(names %in% responses) && !setequal(names, c("x", "y")) ||
    setequal(names, responses)
  places <- match(if (by_response) responses else c("x", "y")[seq_along(names)], names)
  if (length(setdiff(others, c("x", "y"))) > 0L) {
    sanr_abort("{.arg grid} is for {.var {others}}, not for {.var {responses}}.", "argument")
  }
  replace(places, is.na(places), setdiff(seq_along(names), places))
}

# `data` has one response.
read_axis <- function(axis, data) {
  axis <- usable_column(axis, "grid")
  label <- colnames(data$y)
  if (response_kinds(data) == "category") {
    return(category_axis(axis, data))
  }
  values <- if (is.numeric(axis) || inherits(axis, "difftime")) {
    values <- matrix(as.double(axis), dimnames = list(NULL, label))
    values <- as.vector(conform_responses(values, list(column_record(axis)), data))
    if (response_kinds(data) == "count") round_if_close(values) else values
  }
  if (!all_finite_numbers(values) || is.unsorted(values, strictly = TRUE)) {
    problem <- "{.arg grid} must be a vector of finite, increasing numbers for {.var {label}}."
    sanr_abort(problem, "argument")
  }
  if (max(abs(range(values) - data$centre)) / data$spread > limits$distance) {
    sanr_abort("{.arg grid} reaches too far from the data to compute with.", "argument")
  }
  if (response_kinds(data) == "measurement") {
    warn_of_far_grid(values, data)
  } else if (any(values < 0 | values != trunc(values) | values > limits$count)) {
    sanr_abort("{.arg grid} must hold whole numbers from 0 for {.var {label}}.", "argument")
  }
  values
}

category_axis <- function(axis, data) {
  levels <- data$levels[[1L]]
  asked <- if (is.atomic(axis) && length(axis) > 0L && !anyNA(axis)) encode_groups(axis)
  codes <- if (!is.null(asked)) match_labels(asked, category_key(data, 1L))[asked$codes]
  if (is.null(codes) || anyNA(codes) || anyDuplicated(codes) > 0L) {
    sanr_abort(
      "{.arg grid} must hold different categories of {.var {colnames(data$y)}}: {.val {levels}}.",
      "argument"
    )
  }
  factor(levels, levels)[codes]
}

warn_of_far_grid <- function(axis, data) {
  ends <- range(data$y, na.rm = TRUE)
  gap <- max(axis[[1L]] - ends[[2L]], ends[[1L]] - axis[[length(axis)]])
  if (length(axis) > 1L && gap > data$spread) {
    sanr_warn(
      c(
        "{.arg grid} misses the fitted values of {.var {colnames(data$y)}}, which run from
         {signif(ends[1L], 3L)} to {signif(ends[2L], 3L)}.",
        i = "Give it on the scale of the response as it was fitted."
      ),
      "far"
    )
  }
}
