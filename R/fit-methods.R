# The small generics of stats that R users call on any fit.

#' @importFrom stats nobs
#' @export
nobs.san_fit <- function(object, ...) {
  nrow(check_fit(object)$data$y)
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

# The default methods of the next three would return NULL without a word.
#' @importFrom stats coef
#' @export
coef.san_fit <- function(object, ...) {
  abort_no_regression("coefficients", "{.fn atoms} and {.fn weights} give its parameters.")
}

#' @importFrom stats fitted
#' @export
fitted.san_fit <- function(object, ...) {
  abort_no_regression("fitted values", "{.fn clusters} and {.fn augment} give each row's results.")
}

#' @importFrom stats residuals
#' @export
residuals.san_fit <- function(object, ...) {
  abort_no_regression("residuals", "{.code predict(type = \"density\")} shows how well a row fits.")
}

abort_no_regression <- function(what, hint) {
  sanr_abort(c("A mixture has no {what}.", i = hint), "unsupported")
}
