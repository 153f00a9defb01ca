# Formulas. `model.frame()` will not do: it evaluates `cbind()`, which turns factors into numbers
# and hides `scale()` from `makepredictcall()`, and its terms hold the caller's whole environment.

formula_data <- function(formula, data, na.action) {
  check_class(formula, "formula", "a formula such as `x ~ g`")
  on_missing <- check_na_action(na.action)
  data <- check_formula_data(data)
  env <- environment(formula) %||% globalenv()
  terms <- formula_terms(formula, data)
  blocks <- lapply(terms$responses, evaluate_term, data, env)
  group <- evaluate_term(terms$group, data, env)
  row_names <- if (NROW(data) == length(group)) row_names_of(data)
  observed <- read_rows(blocks, group, on_missing, row_names)
  c(
    observed,
    scale_responses(observed),
    list(
      group_variable = term_label(terms$group),
      terms = replayable_terms(terms, blocks, group, data, env)
    )
  )
}

check_formula_data <- function(data) {
  if (is.matrix(data)) {
    return(as.data.frame(data))
  }
  if (!is.null(data) && !is.list(data)) {
    abort_argument(data, "a data frame or a list", "data")
  }
  data
}

formula_terms <- function(formula, data) {
  operators <- c("+", "-", "*", "/", ":", "^", "|", "||", "%in%", "~")
  group <- without_parentheses(formula[[length(formula)]])
  one_group <- is.language(group) && !identical(group, quote(.)) &&
    !rlang::is_call(group, operators)
  if (length(formula) != 3L || !one_group) {
    sanr_abort(
      c(
        "{.arg formula} must be {.code responses ~ group}, with one grouping variable.",
        i = "Combine several with {.code interaction(g, h)}."
      ),
      "argument"
    )
  }
  if (rlang::is_call(without_parentheses(formula[[2L]]), "+")) {
    sanr_abort(
      c(
        "{.code +} is ambiguous on the left of {.arg formula}.",
        i = "Write {.code cbind(x, z)} for two responses, or {.code I(x + z)} for their sum."
      ),
      "argument"
    )
  }
  list(
    formula = call("~", formula[[2L]], formula[[3L]]),
    responses = response_terms(formula[[2L]], setdiff(names(data), all.vars(group))),
    group = group
  )
}

without_parentheses <- function(term) {
  if (rlang::is_call(term, "(")) without_parentheses(term[[2L]]) else term
}

response_terms <- function(left, other_columns) {
  terms <- if (identical(left, quote(.))) {
    rlang::syms(other_columns)
  } else if (rlang::is_call(left, "cbind")) {
    as.list(left)[-1L]
  } else {
    list(left)
  }
  labels <- rlang::names2(terms)
  labels[!nzchar(labels)] <- vapply(terms[!nzchar(labels)], term_label, character(1L))
  stats::setNames(terms, labels)
}

term_label <- function(term) {
  if (is.symbol(term)) as.character(term) else deparse1(term)
}

evaluate_term <- function(term, data, env) {
  tryCatch(eval(term, data, env), error = function(error) {
    sanr_abort("Can't evaluate {.code {term_label(term)}} in the formula.", "data", parent = error)
  })
}

# What `read_newdata()` needs: the terms with the fit's constants written in, the variables that
# new data must supply, an environment for the functions, and the terms that cannot be replayed.
replayable_terms <- function(terms, blocks, labels, data, env) {
  n_rows <- NROW(blocks[[1L]])
  freeze <- function(term, value) freeze_term(term, value, data, env, n_rows)
  responses <- preserve_stream(Map(freeze, terms$responses, blocks))
  group <- preserve_stream(freeze(terms$group, NULL))
  everything <- as.expression(c(responses, group))
  is_variable <- function(name) {
    name %in% names(data) || !mode(value_of(name, env)) %in% c("NULL", "function")
  }
  variables <- Filter(is_variable, all.vars(everything))
  reads_others <- function(term, value) reads_other_rows(term, value, variables, data, env)
  list(
    formula = terms$formula,
    responses = responses,
    group = group,
    variables = variables,
    not_rowwise = everything[unlist(Map(reads_others, everything, c(blocks, list(labels))))],
    env = portable_environment(setdiff(all.names(everything), variables), env)
  )
}

# Replaces each part of a term that is a constant rather than a column, such as `mean(x)` or a
# variable `k` of the caller, by its value.
freeze_term <- function(term, value, data, env, n_rows) {
  quoting <- c("$", "@", "::", ":::", "~", "{", "function", "quote", "with", "local")
  if (!is.call(term) || rlang::is_call(term, quoting)) {
    return(term)
  }
  for (i in seq_along(term)[-1L]) {
    part <- tryCatch(suppressWarnings(eval(term[[i]], data, env)), error = function(error) NULL)
    if (!is.null(part)) {
      constant <- is_constant(part, n_rows) && !rlang::is_symbol(term[[i]], c("", names(data)))
      term[[i]] <- if (constant) part else freeze_term(term[[i]], part, data, env, n_rows)
    }
  }
  # `makepredictcall()` misses `base::scale()` and trips over unnamed arguments.
  if (rlang::is_call(term, "scale", ns = c("", "base"))) {
    term <- match.call(scale, term)
    term[[1L]] <- quote(scale)
  }
  stats::makepredictcall(value, term)
}

is_constant <- function(value, n_rows) {
  is.atomic(value) && NROW(value) != n_rows && length(value) <= 1000L
}

# Whether a term gives a row another value when that row stands alone, as `rank(x)` and `cut(x, 3)`
# do. A term that draws random numbers, such as `jitter(x)`, is not held to its values.
reads_other_rows <- function(term, value, variables, data, env) {
  if (is.symbol(term)) {
    return(FALSE)
  }
  columns <- lapply(rlang::set_names(intersect(all.vars(term), variables)), function(name) {
    eval(as.symbol(name), data, env)
  })
  columns <- Filter(function(column) NROW(column) == NROW(value), columns)
  plain <- function(x) if (is.numeric(x)) as.double(x) else as.character(x)
  alone <- function(row, seed) {
    tryCatch(
      with_seed(seed, plain(suppressWarnings(eval(term, lapply(columns, take_rows, row), env)))),
      error = function(error) NULL
    )
  }
  differs <- function(row) {
    own <- alone(row, 1L)
    !is.null(own) && !isTRUE(all.equal(own, plain(take_rows(value, row)))) &&
      identical(own, alone(row, 2L))
  }
  length(columns) > 0L && any(vapply(spaced_positions(NROW(value), 5L), differs, logical(1L)))
}

take_rows <- function(x, rows) {
  if (length(dim(x)) == 2L) x[rows, , drop = FALSE] else x[rows]
}

# Copies the objects called `needed` out of the caller's frames, along with what any function among
# them uses, so that a saved fit holds nothing else of those frames.
portable_environment <- function(needed, env) {
  kept <- new.env(parent = topenv(env))
  frames <- local_frames(env)
  while (length(needed) > 0L) {
    name <- needed[[1L]]
    needed <- needed[-1L]
    frame <- Find(function(frame) exists(name, frame, inherits = FALSE), frames)
    if (is.null(frame) || exists(name, kept, inherits = FALSE)) {
      next
    }
    value <- value_of(name, frame)
    if (is.function(value) && any(vapply(frames, identical, logical(1L), environment(value)))) {
      value <- utils::removeSource(value)
      used <- all.names(as.expression(c(formals(value), body(value))))
      needed <- c(needed, setdiff(used, c("", names(formals(value)))))
      environment(value) <- kept
    }
    assign(name, value, kept)
  }
  kept
}

# NULL for a name that is unbound, or is an argument that the caller was not given.
value_of <- function(name, env) {
  tryCatch(get(name, env), error = function(error) NULL)
}

local_frames <- function(env) {
  if (identical(env, topenv(env)) || identical(env, emptyenv())) {
    return(list())
  }
  c(env, local_frames(parent.env(env)))
}
