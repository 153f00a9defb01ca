# Joins a user's other variables to the rows or the groups of a fit.

# The model frame of `formula`, for the fit's rows or groups that have all its variables. Its
# attribute `units` has their places in the fit.
outside_frame <- function(fit, formula, data, level) {
  check_row_labels(fit, level)
  check_class(data, "data.frame", "a data frame")
  variables <- formula_columns(formula, data)
  columns <- Map(usable_column, as.list(data)[variables], variables)
  groups <- listed_groups(fit, data)
  if (is.null(groups)) {
    columns <- lapply(columns, take_rows, matched_rows(fit, data))
    if (level == "group") {
      columns <- Map(group_values, columns, variables, MoreArgs = list(data = fit$data))
    }
  } else {
    columns <- lapply(columns, take_rows, if (level == "group") groups else groups[fit$data$group])
  }
  n <- if (level == "group") length(fit$data$group_names) else nrow(fit$data$y)
  columns <- structure(columns, class = "data.frame", row.names = seq_len(n))
  frame <- blaming_formula(
    stats::model.frame(formula, columns, na.action = stats::na.omit, drop.unused.levels = TRUE)
  )
  check_outside_values(frame, n, if (level == "group") "group" else "row")
  structure(frame, units = setdiff(seq_len(n), attr(frame, "na.action")))
}

formula_columns <- function(formula, data) {
  check_class(formula, "formula", "a formula such as `~ condition`")
  if (any(c("|", "||", "Error", "offset", ".") %in% all.names(formula))) {
    sanr_abort(
      c(
        "{.arg formula} must name each variable, and can have no random effects or offsets.",
        i = "For a paired design, add the pair as a factor: {.code ~ condition + patient}."
      ),
      "argument"
    )
  }
  # A constant may come from elsewhere. A longer vector could not be matched to the fit.
  is_constant <- function(name) {
    value <- get0(name, environment(formula))
    is.atomic(value) && length(value) == 1L
  }
  absent <- Filter(Negate(is_constant), setdiff(all.vars(formula), names(data)))
  if (length(absent) > 0L) {
    sanr_abort("{.arg data} lacks the column{?s} {.var {absent}} of {.arg formula}.", "data")
  }
  intersect(all.vars(formula), names(data))
}

blaming_formula <- function(code) {
  tryCatch(code, simpleError = function(error) {
    sanr_abort("{.arg formula} cannot be computed from {.arg data}.", "data", parent = error)
  })
}

check_outside_values <- function(frame, n, noun) {
  if (nrow(frame) == 0L) {
    sanr_abort("No {noun} has a value of every variable in {.arg formula}.", "missing")
  }
  infinite <- names(Filter(function(x) is.numeric(x) && any(is.infinite(x)), frame))
  if (length(infinite) > 0L) {
    sanr_abort("{.var {infinite}} {?has/have} infinite values.", "data")
  }
  if (nrow(frame) < n) {
    sanr_inform(
      "Leaving out {count_of(n - nrow(frame), noun)} with missing values in {.arg formula}.",
      "missing"
    )
  }
}

# If `data` has a row for each group, the row of each of the fit's groups. Otherwise NULL.
listed_groups <- function(fit, data) {
  group <- newdata_group(fit$data, newdata_columns(data)) %||% data[["group"]]
  group <- usable_column(group, "group")
  if (is.null(group) || anyDuplicated(group[!is.na(group)]) > 0L) {
    return(NULL)
  }
  given <- which(!is.na(group))
  key <- encode_groups(group[given])
  places <- given[match(match_labels(group_key(fit$data), key), key$codes)]
  absent <- fit$data$group_names[is.na(places)]
  if (length(absent) > 0L) {
    sanr_abort("{.arg data} has no row for the fit's group{?s} {.val {absent}}.", "data")
  }
  places
}

# The row of `data` for each of the fit's rows.
matched_rows <- function(fit, data) {
  hint <- "Give the data that were fitted, in their order, or a row for each group with the column
           {.var {fit$data$group_variable}}."
  tryCatch(
    {
      used <- frame_rows(data, fit$data, is_input = TRUE)
      check_fitted_rows(data, fit$data, used)
      used
    },
    sanr_error_data = function(error) {
      sanr_abort(
        c(
          "{.arg data} does not match the fit: its {count_of(nrow(data), 'row')} are not the fit's
           {format_count(nrow(fit$data$y))} in their order, nor one for each group.",
          i = hint
        ),
        "data"
      )
    }
  )
}

# The one value that each group has in `column`, apart from missing ones.
group_values <- function(column, name, data) {
  known <- which(stats::complete.cases(column))
  first <- known[match(seq_along(data$group_names), data$group[known])]
  differs <- as.matrix(take_rows(column, known) != take_rows(column, first[data$group[known]]))
  groups <- data$group_names[data$group[known[rowSums(differs) > 0L]]]
  if (length(groups) > 0L) {
    sanr_abort(
      c(
        "{.var {name}} varies within the group {.val {groups[1L]}}, but groups are the units here.",
        i = "Use a summary of each group, or relate it to the OCs with {.fn class_regression}."
      ),
      "data"
    )
  }
  take_rows(column, first)
}

# The design matrix of a frame from `outside_frame()`, whose rows lie in these groups. Its attribute
# `df` is the number of groups less that of the coefficients which only groups can tell.
outside_design <- function(frame, group) {
  if (attr(attr(frame, "terms"), "response") > 0L) {
    sanr_abort(
      "{.arg formula} must have no left side, as in {.code ~ condition}: that is the clusters'.",
      "argument"
    )
  }
  constant <- names(Filter(function(x) NROW(unique(x)) < 2L, frame))
  if (length(constant) > 0L) {
    sanr_abort("{.var {constant}} {?has/have} only one value, so no effect to estimate.", "data")
  }
  x <- blaming_formula(stats::model.matrix(attr(frame, "terms"), frame))
  if (ncol(x) == 0L) {
    sanr_abort("{.arg formula} has no terms.", "argument")
  }
  within <- x - x[match(group, group), , drop = FALSE]
  # Terms such as `poly()` differ by rounding between rows with one value.
  within[abs(within) <= 1e-10 * rep(apply(abs(x), 2L, max), each = nrow(x))] <- 0
  whole <- qr(x)
  n_groups <- length(unique(group))
  df <- n_groups - (whole$rank - qr(within)$rank)
  if (df < 1L) {
    sanr_abort(
      c(
        "The design leaves no residual degrees of freedom: it fits the
         {count_of(n_groups, 'group')} exactly.",
        i = "Groups are the units of replication, so use fewer terms or more groups. Rows that were
             sampled one by one can each be a group."
      ),
      "design"
    )
  }
  aliased <- colnames(x)[whole$pivot[-seq_len(whole$rank)]]
  if (length(aliased) > 0L) {
    sanr_abort(
      c(
        "{.var {aliased}} cannot be told apart from the other terms of {.arg formula}.",
        i = "Leave out a term that the others determine, such as a patient who has one condition."
      ),
      "design"
    )
  }
  structure(x, df = df)
}

# A variable that helped to form the classes is bound to seem related to them.
warn_of_fitted_variables <- function(fit, formula) {
  terms <- c(fit$data$terms$responses, fit$data$group_vars$terms$responses)
  fitted <- c(colnames(fit$data$y), colnames(fit$data$group_vars$y), all.vars(as.expression(terms)))
  # Without a formula, a single response is called "y" whatever it was.
  reused <- intersect(all.vars(formula), setdiff(fitted, if (is.null(terms)) "y"))
  if (length(reused) > 0L) {
    sanr_warn(
      c(
        "The fit used {.var {reused}} to form the clusters, so these results are not valid.",
        i = "Relate the clusters to variables that the fit did not see."
      ),
      "data"
    )
  }
}

# The weight of each group as a unit: the mean sampling weight of its rows.
group_unit_weights <- function(data) {
  if (is.null(sampling_weights(data))) {
    return(rep(1, length(data$group_names)))
  }
  copies <- frequency_weights(data) %||% rep(1, nrow(data$y))
  c(rowsum(population_weights(data), data$group) / rowsum(copies, data$group))
}
