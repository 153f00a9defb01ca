# How the terms of a formula are kept, so that they mean the same for new rows.

# What `read_newdata()` needs: the terms with the fit's constants written in, the variables that
# new data must supply with their records, an environment for the functions, and the terms that
# cannot be replayed. `frame` has the values of the responses and then of any group.
replayable_terms <- function(terms, frame, data, env) {
  freeze <- function(term, value) freeze_term(term, value, data, env, nrow(frame))
  values <- as.list(frame)[seq_along(terms$responses)]
  responses <- preserve_stream(Map(freeze, terms$responses, values))
  group <- preserve_stream(freeze(terms$group, NULL))
  everything <- as.expression(c(responses, group))
  is_variable <- function(name) {
    name %in% names(data) || !mode(value_of(name, env)) %in% c("NULL", "function")
  }
  variables <- Filter(is_variable, all.vars(everything))
  transformed <- intersect(all.vars(Filter(Negate(is.symbol), everything)), variables)
  columns <- lapply(rlang::set_names(transformed), function(name) eval(as.symbol(name), data, env))
  reads_others <- function(term, value) reads_other_rows(term, value, columns, env)
  list(
    formula = terms$formula,
    responses = responses,
    group = group,
    variables = variables,
    records = lapply(columns, column_record),
    not_rowwise = everything[unlist(Map(reads_others, everything, frame))],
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

# Whether a term gives rows other values in other company, as `rank(x)` and `cut(x, 3)` do, or can
# be computed in no company but the fit's.
reads_other_rows <- function(term, value, columns, env) {
  columns <- columns[intersect(all.vars(term), names(columns))]
  columns <- Filter(function(column) NROW(column) == NROW(value), columns)
  if (is.symbol(term) || length(columns) == 0L) {
    return(FALSE)
  }
  differs <- function(rows) {
    differs_in_rows(term, take_rows(value, rows), lapply(columns, take_rows, rows), env)
  }
  verdicts <- vapply(trial_rows(value, columns), differs, logical(1L))
  any(verdicts, na.rm = TRUE) || all(is.na(verdicts))
}

# NA if the term fails on these rows. One that draws random numbers, such as `jitter(x)`, is held to
# its `fitted` values only up to its noise.
differs_in_rows <- function(term, fitted, columns, env) {
  plain <- function(x) if (mode(x) == "numeric" && !is.factor(x)) as.double(x) else as.character(x)
  evaluate <- function(seed) {
    tryCatch(
      with_seed(seed, plain(suppressWarnings(eval(term, columns, env)))),
      error = function(error) NULL
    )
  }
  own <- evaluate(1L)
  if (is.null(own)) {
    return(NA)
  }
  fitted <- plain(fitted)
  if (isTRUE(all.equal(own, fitted))) {
    return(FALSE)
  }
  again <- evaluate(2L)
  if (identical(own, again) || length(own) != length(fitted)) {
    return(TRUE)
  }
  gap <- function(x, y) max(abs(x - y), 0, na.rm = TRUE)
  is.double(own) && length(own) >= 10L && gap(own, fitted) > 5 * gap(own, again)
}

# Sets of rows on which to try a term: single ones, and the low, the high and every other one of a
# sample that includes the extreme and missing values of its variables.
trial_rows <- function(value, columns) {
  n_rows <- NROW(value)
  notable <- lapply(Filter(function(x) is.numeric(x) && !is.matrix(x), columns), function(x) {
    c(which.min(x), which.max(x), utils::head(which(is.na(x)), 1L))
  })
  singles <- unique(c(spaced_positions(n_rows, 5L), unlist(notable, use.names = FALSE)))
  rows <- union(singles, spaced_positions(n_rows, 200L))
  first_column <- unclass(take_rows(value, rows))[seq_along(rows)]
  rows <- rows[order(if (is.raw(first_column)) rows else first_column)]
  halves <- split(rows, seq_along(rows) > length(rows) / 2)
  c(as.list(singles), halves, list(rev(rows)[c(TRUE, FALSE)]))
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
