# Which column of new data stands for the `y` or `group` of a fit made without a formula.

argument_source <- function(code) {
  list(column = column_name(code), variables = all.vars(as.expression(list(code))))
}

# "g" for `g`, `d$g`, `d[["g"]]` and `d[, "g"]`, also when subset or converted; otherwise NULL.
column_name <- function(code) {
  conversions <- c("(", "factor", "as.factor", "droplevels", "as.character")
  if (is.symbol(code)) {
    return(as.character(code))
  }
  if (rlang::is_call(code, "$")) {
    return(as.character(code[[3L]]))
  }
  if (rlang::is_call(code, c("[", "[[")) && rlang::is_string(code[[length(code)]])) {
    return(code[[length(code)]])
  }
  if (rlang::is_call(code, conversions, n = 1L) || rlang::is_call(code, "[", n = 2L)) {
    column_name(code[[2L]])
  }
}

# The name among `columns` that the argument had in the fit, or else its own; NA if neither is
# there. Columns from which the argument was computed cannot stand for it.
argument_column <- function(data, argument, columns, remedy) {
  source <- data$sources[[argument]]
  inputs <- intersect(source$variables, names(columns))
  if (is.null(source$column) && length(inputs) > 0L && !argument %in% inputs) {
    sanr_abort(
      c(
        "The fit's {.arg {argument}} was computed from {.var {inputs}}, and only a formula can
         repeat that for {.arg newdata}.",
        i = remedy
      ),
      "data"
    )
  }
  intersect(c(source$column, argument), rlang::names2(columns))[1L]
}
