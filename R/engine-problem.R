# A problem is all that an engine needs, checked and with every default filled in. `data` comes
# from `grouped_data()` or `formula_data()`.
new_problem <- function(data, model = fisan(), atom_prior = normal_wishart(), seed = NULL,
                        threads = default_threads(), progress = FALSE) {
  check_class(atom_prior, "san_atom_prior", "a prior such as `normal_wishart()`")
  model <- resolve_model(model, data, atom_prior)
  families <- new_families(data, atom_prior, varies(model, "means") * length(data$group_names))
  list(
    data = data,
    model = model,
    given_prior = atom_prior,
    families = families,
    variable_families = new_variable_families(data),
    seed = resolve_seed(seed),
    threads = check_threads(threads),
    progress = check_flag(progress)
  )
}

default_threads <- function() {
  check_threads(getOption("mc.cores", 2L))
}

resolve_model <- function(model, data, atom_prior = normal_wishart()) {
  model <- check_model(model)
  if (inherits(model, "san_ndp")) {
    model <- with_nested_sizes(model, length(data$group_names))
  }
  n_continuous <- sum(response_kinds(data) == "measurement")
  if (varies(model, "means") && !any(can_shift(data))) {
    sanr_abort(
      c(
        "{.code vary = \"{model$vary}\"} moves Gaussian responses, and there are none.",
        i = "Use {.code vary = \"weights\"}."
      ),
      "argument"
    )
  }
  n_groups <- length(data$group_names)
  sizes <- default_sizes(total_weight(data), n_groups)
  for (level in names(size_symbols)) {
    spare <- if (level %in% weight_traits(model[[level]])$open_at) 20L else 0L
    model[[level]] <- with_default_size(model[[level]], sizes[[size_symbols[[level]]]] + spare)
  }
  L <- as.double(model$observation$size)
  check_model_size(L, model$group$size, n_groups, if (is_diagonal(atom_prior)) 1 else n_continuous)
  check_limit(
    varies(model, "means") * n_groups * L * (n_continuous + 1), limits$atom_cells,
    "Groups times `L` times the responses", "Lower `L`, or let only the weights vary."
  )
  model
}

fit_problem <- function(problem, method, call = NULL) {
  started <- proc.time()[["elapsed"]]
  result <- fit_engine(method, problem)
  new_san_fit(problem, result, call, elapsed = proc.time()[["elapsed"]] - started)
}
