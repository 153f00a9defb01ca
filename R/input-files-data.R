# From the sample of all files to the `data` of a problem.

# The result has
#   data       all rows of the sample, weighted to stand for those of the files
#   given      the same with only the weights that the user gave
#   drawn      those of them that are not mere witnesses
#   marks      the `file` and `row` of each row of `data`, and whether it `is_drawn`
#   amounts    those of `reading`, with the sample's constants written in
#   is_whole   whether every row of the files was drawn
sample_data <- function(survey, reading, seed) {
  columns <- with_levels(survey$sample$columns, survey$layout)
  given <- withCallingHandlers(
    with_seed(seed, sample_rows(columns, reading)),
    sanr_message_missing = function(message) invokeRestart("muffleMessage")
  )
  marks <- lapply(survey$sample$marks[c("file", "row", "key")], `[`, kept_rows(given))
  marks <- c(marks[c("file", "row")], list(is_drawn = is.finite(marks$key)))
  given["na.action"] <- list(NULL)
  check_replayable(given$terms)
  group_rows <- unname(survey$group_sizes[match(given$group_names, names(survey$group_sizes))])
  is_whole <- sum(marks$is_drawn) == sum(as.double(survey$group_sizes))
  times <- (group_rows / tabulate(given$group, length(group_rows)))[given$group]
  list(
    data = if (is_whole) given else repeated_rows(given, times), given = given,
    drawn = take_data_rows(given, marks$is_drawn), marks = marks,
    amounts = frozen_amounts(reading$amounts, columns), is_whole = is_whole
  )
}

# A row that only the constants of all files make unusable is left for its own file to report.
sample_rows <- function(columns, reading) {
  on_missing <- if (reading$on_missing == "pass") "na.pass" else "na.omit"
  amounts <- reading$amounts[setdiff(names(reading$amounts), "subset")]
  arguments <- list(reading$formula, columns, on_missing, reading$family)
  do.call(formula_data, c(arguments, amounts, list(group_vars = reading$group_vars)), quote = TRUE)
}

check_replayable <- function(terms) {
  for (term in terms$not_rowwise) {
    abort_across_rows(term)
  }
}

frozen_amounts <- function(amounts, columns) {
  for (arg in setdiff(names(amounts), "subset")) {
    code <- amounts[[arg]]
    terms <- read_terms(list(amount = argument_code(code)), columns, environment(code))$terms
    check_replayable(terms)
    amounts[[arg]] <- rlang::quo_set_expr(code, terms$responses$amount)
  }
  amounts
}

# `data` in which each row stands for so many `times` itself.
repeated_rows <- function(data, times) {
  if (!is.null(sampling_weights(data))) {
    data$copies <- (frequency_weights(data) %||% 1) * times
  }
  data$weights <- (data[["weights"]] %||% 1) * times
  data
}
