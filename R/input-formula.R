# Formulas. `cbind()` is taken apart before `model.frame()` sees it, because it would turn factors
# into numbers, drop units and hide `scale()` from `makepredictcall()`.

# Only a bare column can arrive scaled or not: any other term is replayed as it was written.
mark_computed <- function(responses, terms, blocks) {
  computed <- rep(!vapply(terms, is_column, logical(1L)), vapply(blocks, NCOL, 1L))
  responses$responses[computed] <- lapply(responses$responses[computed], c, computed = TRUE)
  responses
}

# The values of named terms beside the formula, as `blocks`, and the `terms` that replay them.
read_terms <- function(code, data, env) {
  terms <- list(responses = code)
  variables <- formula_variables(terms, data, env)
  frame <- term_frame(code, variables, env)
  list(
    blocks = stats::setNames(as.list(frame), names(code)),
    terms = replayable_terms(terms, frame, variables, env)
  )
}

# The model frame with a column for each of `terms`, incomplete rows included. Its terms object is
# given the variables directly, so that operators in them keep their arithmetic meaning.
term_frame <- function(terms, variables, env) {
  layout <- stats::terms(stats::as.formula("~ 1", env))
  attr(layout, "variables") <- attr(layout, "predvars") <- as.call(c(quote(list), unname(terms)))
  tryCatch(
    stats::model.frame(layout, variables, na.action = NULL),
    error = function(error) {
      sanr_abort(
        c(
          "Can't evaluate the formula.",
          i = "Its terms must give vectors or matrices of the same length."
        ),
        "data", parent = error
      )
    }
  )
}

# `data` as a list, with each classed variable of the formula made usable, wherever it was found.
formula_variables <- function(terms, data, env) {
  variables <- unclass(data) %||% list()
  measured <- all.vars(as.expression(terms$responses))
  used <- union(measured, all.vars(terms$group))
  for (name in used) {
    value <- if (name %in% names(variables)) variables[[name]] else value_of(name, env)
    if (is.object(value)) {
      variables[[name]] <- usable_variable(value, name, used, measured)
    }
  }
  variables
}

# A data frame is a variable in `d$x ~ d$g`.
usable_variable <- function(x, name, used, measured) {
  if (is.data.frame(x)) {
    inner <- intersect(names(x), used)
    columns <- unclass(x)
    columns[inner] <- Map(usable_variable, columns[inner], inner, list(used), list(measured))
    return(structure(columns, class = class(x)))
  }
  x <- usable_column(x, name)
  # Base functions such as `cbind()` and `ifelse()` read the bits of a 64-bit integer as a double.
  if (inherits(x, "integer64") && name %in% measured) as.double(x) else x
}

is_column <- function(term) {
  is.symbol(term) || rlang::is_call(term, "$")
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

offset_hint <- "Where {.fn glm} has {.code offset(log(time))}, give {.code exposure = time}."

# `columns` are those for which a dot may stand.
formula_terms <- function(formula, columns) {
  group <- without_parentheses(formula[[length(formula)]])
  if (length(formula) != 3L || !is_one_variable(group)) {
    sanr_abort(
      c(
        "{.arg formula} must be {.code responses ~ group}, with one grouping variable.",
        i = if ("offset" %in% all.names(group)) {
          offset_hint
        } else {
          "Combine several with {.code interaction(g, h)}."
        }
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
  left <- formula[[2L]]
  # Written out, so that `update()` with another group cannot make the old one a response.
  if (identical(left, quote(.))) {
    left <- as.call(c(quote(cbind), rlang::syms(setdiff(columns, all.vars(group)))))
  }
  list(formula = call("~", left, formula[[3L]]), responses = response_terms(left), group = group)
}

is_one_variable <- function(term) {
  operators <- c("+", "-", "*", "/", ":", "^", "|", "||", "%in%", "~")
  is.language(term) && !identical(term, quote(.)) && !rlang::is_call(term, operators)
}

without_parentheses <- function(term) {
  if (rlang::is_call(term, "(")) without_parentheses(term[[2L]]) else term
}

response_terms <- function(left) {
  left <- without_parentheses(left)
  terms <- if (rlang::is_call(left, "cbind", ns = c("", "base"))) as.list(left)[-1L] else list(left)
  labels <- rlang::names2(terms)
  labels[!nzchar(labels)] <- vapply(terms[!nzchar(labels)], term_label, character(1L))
  stats::setNames(terms, labels)
}

term_label <- function(term) {
  if (is.symbol(term)) as.character(term) else deparse1(term)
}
