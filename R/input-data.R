# From the user's responses and groups, or formula, to the `data` of a problem.

# `written` has the code that gave `y` and `group`, and `env` is where it ran. `...` is for
# `fitting_data()`.
grouped_data <- function(y, group, na.action = stats::na.fail, written = list(), env = emptyenv(),
                         family = NULL, ...) {
  if (inherits(y, "san_files")) {
    problem <- "Data in files need a formula: {.code san(responses ~ group, grouped_files(...))}."
    sanr_abort(problem, "argument")
  }
  on_missing <- check_na_action(na.action)
  family <- check_family(family)
  responses <- read_responses(response_blocks(y), family)
  row_names <- row_names_of(y)
  group <- follow_names(group, row_names)
  data <- fitting_data(responses, group, on_missing, row_names, family, table = NULL, ...)
  sources <- lapply(written, argument_source, env)
  data$sources <- c(sources, data$sources)
  c(
    data,
    list(
      group_variable = sources$group$column %||% "group",
      other_columns = sources$group$neighbours,
      source_ranges = source_ranges(measurements(data), sources$y$variables, env)
    )
  )
}

formula_data <- function(formula, data, na.action, family = NULL, exposure = NULL, weights = NULL,
                         subset = NULL, group_vars = NULL, sampling_weights = NULL) {
  check_class(formula, "formula", "a formula such as `x ~ g`")
  on_missing <- check_na_action(na.action)
  family <- check_family(family)
  data <- check_formula_data(data)
  env <- environment(formula) %||% globalenv()
  taken <- c(
    all.vars(as.expression(lapply(list(exposure, weights, sampling_weights), argument_code))),
    if (is.call(group_vars)) all.vars(group_vars) else names(group_vars)
  )
  terms <- formula_terms(formula, setdiff(names(data), taken))
  variables <- formula_variables(terms, data, env)
  frame <- term_frame(c(terms$responses, terms$group), variables, env)
  blocks <- stats::setNames(as.list(frame)[-length(frame)], names(terms$responses))
  responses <- mark_computed(read_responses(blocks, family), terms$responses, blocks)
  observed <- fitting_data(
    responses, frame[[length(frame)]], on_missing, row_names_of(frame), family, data,
    exposure, weights, subset, group_vars, sampling_weights
  )
  c(
    observed,
    list(
      group_variable = term_label(terms$group),
      terms = replayable_terms(terms, frame, variables, env),
      other_columns = setdiff(names(data), all.vars(terms$group))
    )
  )
}

# What fits with and without a formula share. `exposure`, `subset` and the weights are values, or
# quosures to look up in `table`.
fitting_data <- function(responses, group, on_missing, row_names, family, table, exposure = NULL,
                         weights = NULL, subset = NULL, group_vars = NULL,
                         sampling_weights = NULL) {
  n_rows <- nrow(responses$y)
  vars <- read_group_vars(group_vars, table, family, n_rows, row_names)
  check_family_names(family, c(colnames(responses$y), colnames(vars$y)))
  arguments <- list(exposure = exposure, weights = weights, sampling_weights = sampling_weights)
  values <- Map(argument_value, arguments, list(table), names(arguments))
  check_exposure_use(values$exposure, responses)
  amounts <- Map(read_amount, values, names(values), n_rows, list(row_names))
  amounts$subset <- read_subset(argument_value(subset, table, "subset"), n_rows, row_names)
  data <- drop_unused_categories(read_rows(responses, group, on_missing, row_names, amounts))
  scaling <- scale_responses(data)
  c(
    data, scaling,
    list(
      group_vars = fitted_group_vars(vars, group, data),
      sources = Map(amount_source, arguments, values, names(values), list(table))
    )
  )
}
