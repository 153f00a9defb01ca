# The small generics of stats that R users call on any fit.

#' @importFrom stats nobs
#' @export
nobs.san_fit <- function(object, ...) {
  fitted_row_count(check_fit(object))
}

# The default method would evaluate the call's formula again, which may be a variable long changed.
#' @importFrom stats formula
#' @export
formula.san_fit <- function(x, ...) {
  terms <- check_fit(x)$data$terms
  if (is.null(terms$formula)) {
    sanr_abort("This fit was not made from a formula.", "unsupported")
  }
  eval(terms$formula, terms$env)
}

#' @importFrom stats na.action
#' @export
na.action.san_fit <- function(object, ...) {
  check_fit(object)$data$na.action
}

#' @importFrom stats terms
#' @export
terms.san_fit <- function(x, ...) {
  layout <- stats::terms(formula(x))
  kept <- x$data$terms
  left <- unname(kept$responses)
  left <- if (length(left) == 1L) left[[1L]] else as.call(c(quote(cbind), kept$responses))
  structure(layout, predvars = call("list", left, kept$group))
}

#' @importFrom stats model.frame
#' @export
model.frame.san_fit <- function(formula, data = NULL, na.action = NULL, ...) {
  check_dots_empty(...)
  data <- frame_data(check_row_labels(check_fit(formula)), data, na.action)
  key <- usable_column(group_key(data)$values, data$group_variable)
  group <- (key %||% factor(data$group_names, data$group_names))[data$group]
  responses <- response_columns(data)
  if (is.null(data$terms)) {
    columns <- c(responses, stats::setNames(list(group), data$group_variable))
    layout <- NULL
  } else {
    left <- if (length(responses) == 1L) responses[[1L]] else do.call(cbind, unname(responses))
    columns <- list(if (is.matrix(left)) `colnames<-`(left, names(responses)) else left, group)
    names(columns) <- c(term_label(data$terms$formula[[2L]]), data$group_variable)
    layout <- terms(formula)
  }
  amounts <- row_amounts(data)
  names(amounts) <- sprintf("(%s)", names(amounts))
  columns <- c(columns, group_var_columns(data), amounts)
  rows <- observation_names(data)
  structure(
    stats::setNames(columns, make.unique(names(columns))),
    class = "data.frame", row.names = if (is_key(rows)) rows else frame_row_numbers(data),
    terms = layout, na.action = data$na.action
  )
}

# The fit's own data, or `newdata` read as they were.
frame_data <- function(fit, newdata, na.action) {
  if (is.null(newdata)) {
    if (!is.null(na.action)) {
      sanr_abort("{.arg na.action} is for {.arg data}, which is missing.", "argument")
    }
    return(fit$data)
  }
  on_missing <- if (!is.null(na.action)) check_na_action(na.action)
  if (!is.null(on_missing)) {
    fit$data$na_pass <- on_missing == "pass"
  }
  rows <- read_newdata(fit, newdata)
  if (is.null(rows$group)) {
    sanr_abort("{.arg data} lacks the group, {.var {fit$data$group_variable}}.", "data")
  }
  if (!is.null(rows$na.action)) {
    if (identical(on_missing, "fail")) {
      sanr_abort("Row {rows$na.action[[1L]]} of {.arg data} has missing values.", "missing")
    }
    if (identical(on_missing %||% class(fit$data$na.action), "omit")) {
      class(rows$na.action) <- "omit"
    }
  }
  c(rows, fit$data[c("terms", "group_variable")])
}

frame_row_numbers <- function(data) {
  rows <- input_rows(data)
  if (anyDuplicated(rows) > 0L) make.unique(as.character(rows)) else rows
}

#' @importFrom stats case.names
#' @export
case.names.san_fit <- function(object, ...) {
  as.character(observation_names(check_row_labels(check_fit(object))$data))
}

#' @importFrom stats variable.names
#' @export
variable.names.san_fit <- function(object, ...) {
  colnames(check_fit(object)$data$y)
}

#' @importFrom stats update
#' @export
update.san_fit <- function(object, ..., evaluate = TRUE) {
  if (is.null(check_fit(object)$call)) {
    sanr_abort("This fit was not made by {.fn san}, so it has no call to repeat.", "unsupported")
  }
  request <- match.call(expand.dots = TRUE)
  request[[1L]] <- stats::update.default
  request[c("object", "evaluate")] <- list(object, FALSE)
  call <- eval(request, parent.frame())
  if (!check_flag(evaluate)) {
    return(call)
  }
  # `..1` stands for an argument that a wrapper passed on, and `<list>` for a value too big to keep.
  is_lost <- function(code) is.symbol(code) && grepl("^(\\.\\.[0-9]+|<.*>)$", as.character(code))
  lost <- Filter(function(name) {
    is_lost(object$call[[name]]) && !name %in% names(request) && !inherits(call[[name]], "formula")
  }, intersect(names(object$call)[-1L], names(call)))
  if (length(lost) > 0L) {
    sanr_abort(
      c("The fit's call does not say what {.arg {lost}} {?was/were}.", i = "Name each anew."),
      "unsupported"
    )
  }
  # The fit kept only the functions of its formula, so new variables are the caller's.
  if (inherits(call$formula, "formula")) {
    kept <- as.list(environment(call$formula), all.names = TRUE)
    environment(call$formula) <- list2env(kept, parent = parent.frame())
  }
  call[[1L]] <- quote(sanr::san)
  eval(call, parent.frame())
}

# The generics whose default methods would answer with NULL or nonsense, or fail obscurely, by what
# a mixture lacks.
refused_generics <- list(
  list(
    generics = c("coef", "confint", "vcov", "model.matrix"), lacks = "coefficients",
    hint = "{.fn atoms} and {.fn weights} give its parameters."
  ),
  list(
    generics = "fitted", lacks = "fitted values",
    hint = "{.fn clusters} and {.fn augment} give each row's results."
  ),
  list(
    generics = c("residuals", "df.residual", "sigma"), lacks = "residuals",
    hint = "{.code predict(type = \"density\")} shows how well a row fits."
  ),
  list(
    generics = c("deviance", "extractAIC", "anova", "add1", "drop1"),
    lacks = "maximised likelihood",
    hint = "Compare fits by {.fn elbo}, or by {.code predict(type = \"density\")} on held-out rows."
  ),
  list(
    generics = c("start", "end", "time", "cycle", "frequency", "deltat", "window", "lag", "as.ts"),
    lacks = "time axis", hint = "{.fn as_draws} gives the chains of a Gibbs fit."
  ),
  list(
    generics = c("na.omit", "na.exclude", "na.fail", "na.contiguous"), lacks = "rows to drop",
    hint = "Give {.arg na.action} to {.fn san}."
  )
)

#' @evalNamespace refusal_directives()
refuse_generic <- function(...) {
  generic <- get(".Generic")
  refusal <- Find(function(refusal) generic %in% refusal$generics, refused_generics)
  sanr_abort(c("A mixture has no {refusal$lacks}.", i = refusal$hint), "unsupported")
}

refusal_directives <- function() {
  generics <- unlist(lapply(refused_generics, `[[`, "generics"))
  c(
    sprintf("importFrom(stats,%s)", generics),
    sprintf("S3method(%s,san_fit,refuse_generic)", generics)
  )
}
