# What the engines share: their input.

# Methods return `list(method, allocation = list(observation, group), variational = | draws = )`,
# and the `problem` with the priors that they learned.
fit_engine <- function(method, problem) {
  UseMethod("fit_engine")
}

# The one argument that the Rust entry points read.
engine_input <- function(problem, learn = TRUE) {
  data <- problem$data
  families <- atom_families(problem)
  c(engine_rows(data, problem), list(
    weights = data$weights,
    variables = engine_variables(problem, data$group_vars, learn),
    discrete = !"measurement" %in% response_kinds(data),
    model = lapply(problem$model[c("group", "observation")], engine_weight_prior),
    weights_vary = varies(problem$model, "weights"),
    nested = inherits(problem$model, "san_ndp"),
    families = engine_families(families, learn),
    seed = problem$seed
  ))
}

# `rows` are shaped like the data of `x`, a fit or a problem, with a `group` that counts from 1.
# `known` has the place of each of those groups in the fit, unless they are new.
engine_rows <- function(rows, x, n_groups = max(rows$group), known = NULL) {
  groups <- list(group = rows$group, n_groups = n_groups, keys = group_keys(x, known))
  c(engine_table(atom_families(x), rows), groups)
}

# Where each group has means of its own, the places of some `groups` among them.
group_keys <- function(x, groups) {
  if (!is.null(groups)) (x$draws %||% x$variational)[["keys"]][groups]
}

# `values` are shaped like the `group_vars` of the data.
engine_variables <- function(x, values = NULL, learn = FALSE) {
  families <- x$variable_families
  if (!is.null(families)) {
    table <- if (!is.null(values)) engine_table(families, values)
    c(table, list(families = engine_families(families, learn)))
  }
}

# The problem with the priors that a variational fit learned on its way to these `factors`.
with_learned_priors <- function(problem, factors) {
  problem$families <- with_learned(atom_families(problem), factors$settings)
  if (!is.null(problem$variable_families)) {
    problem$variable_families <- with_learned(problem$variable_families, factors$variable_settings)
  }
  problem
}

engine_weight_prior <- function(prior) {
  prior$concentration <- unlist(prior$concentration, use.names = FALSE)
  if (!is.null(prior$parent)) {
    prior$parent <- engine_weight_prior(prior$parent)
  }
  prior
}
