# The family of each column, and the codes of categories. `data` is anything shaped like a fit's
# data: new rows and `group_vars` too.

check_family <- function(family) {
  if (is.null(family)) {
    return(character())
  }
  if (is.function(family) || inherits(family, "family")) {
    sanr_abort(
      c(
        "{.arg family} must be a string, not a family for {.fn glm}.",
        i = "Write {or_families()}. For yes and no, write {.val {default_family('category')}}."
      ),
      "argument"
    )
  }
  if (!is.character(family) || !all(family %in% registered_families())) {
    odd <- if (is.character(family)) setdiff(family, registered_families())[[1L]] else family
    abort_argument(odd, or_families(), "family")
  }
  names(family) <- as_utf8(rlang::names2(family))
  if (anyDuplicated(names(family)) > 0L) {
    sanr_abort(
      c(
        "{.arg family} must be one string for all responses, or name each of them once.",
        i = "For example, {.code family = c(visits = \"{default_family('count')}\",
             answer = \"{default_family('category')}\")}."
      ),
      "argument"
    )
  }
  family
}

check_family_names <- function(family, columns) {
  unknown <- setdiff(names(family), c("", columns))
  if (length(unknown) > 0L) {
    sanr_abort(
      c(
        "{.arg family} names {.var {unknown}}, which {?is/are} not in the fit.",
        i = "Its variables are {.var {columns}}."
      ),
      "argument"
    )
  }
}

# What `family` says of each of `columns`, or NA. An unnamed entry covers those it does not name.
declared_families <- function(family, columns) {
  names <- rlang::names2(family)
  as.character(family)[match(columns, names, nomatch = match("", names))]
}

column_family <- function(block, declared, label, role) {
  by_type <- if (is.factor(block) || is.logical(block)) "category" else "measurement"
  family <- if (is.na(declared)) default_family(by_type) else declared
  if (holds_numbers(block) || is.atomic(block) && family_kinds(family) == "category") {
    return(family)
  }
  hint <- if (is.na(declared) && is.character(block)) {
    "If it holds categories, give {.code family = c({label} = \"{default_family('category')}\")}."
  } else {
    "Leave it out, or convert it if it holds measurements."
  }
  problem <- "{role} {.var {label}} must be numeric, not
              {.cls {c(setdiff(oldClass(block), 'AsIs'), mode(block))[1L]}}."
  sanr_abort(c(problem, i = hint), "data")
}

category_key <- function(data, j) {
  list(names = data$levels[[j]], values = data$level_values[[j]])
}

# Keeps only the categories that the rows of `data` show.
drop_unused_categories <- function(data) {
  for (j in which(response_kinds(data) == "category")) {
    used <- tabulate(data$y[, j], length(data$levels[[j]])) > 0L
    values <- data$level_values[[j]][used]
    data$y[, j] <- cumsum(used)[data$y[, j]]
    data$levels[[j]] <- data$levels[[j]][used]
    data$level_values[[j]] <- if (is.factor(values)) {
      with_level_places(values[, drop = TRUE], level_places(data$level_values[[j]])[used])
    } else {
      values
    }
  }
  data
}

# Gives new rows the fit's codes. Categories that the fit never saw are numbered after its own.
match_categories <- function(new, data) {
  for (j in which(response_kinds(data) == "category")) {
    own <- category_key(new, j)
    places <- match_labels(own, category_key(data, j))
    unseen <- is.na(places)
    places[unseen] <- length(data$levels[[j]]) + seq_len(sum(unseen))
    new$y[, j] <- places[new$y[, j]]
    new$levels[[j]] <- c(data$levels[[j]], own$names[unseen])
  }
  new
}

# `new` is from `match_categories()`, and is returned with the fit's categories.
check_seen_categories <- function(new, data) {
  for (j in which(response_kinds(data) == "category")) {
    row <- match(TRUE, new$y[, j] > length(data$levels[[j]]))
    if (!is.na(row)) {
      sanr_abort(
        c(
          "{column_role(data)} {.var {colnames(data$y)[j]}} is
           {.val {new$levels[[j]][new$y[row, j]]}} in row {input_row(new, row)}, a category that the
           fit never saw.",
          i = "Its categories are {.val {data$levels[[j]]}}."
        ),
        "data"
      )
    }
  }
  new[c("levels", "level_values")] <- list(data[["levels"]], data[["level_values"]])
  new
}

# The columns of `y` as a named list, with categories in the type that the user gave.
response_columns <- function(data, y = data$y) {
  columns <- matrix_columns(y)
  for (j in which(response_kinds(data) == "category")) {
    columns[[j]] <- usable_column(data$level_values[[j]], names(columns)[[j]])[columns[[j]]]
  }
  columns
}

check_counts <- function(data) {
  for (j in which(response_kinds(data) == "count")) {
    y <- data$y[, j]
    row <- match(TRUE, y < 0 | y != trunc(y) | y > limits$count)
    if (!is.na(row)) {
      hint <- if (y[[row]] < 0) {
        "A count cannot be negative."
      } else if (y[[row]] > limits$count) {
        "A count must be at most {limits$count}."
      } else {
        "A count must be a whole number. For a rate, give the count and its {.arg exposure}."
      }
      abort_value(data, row, j, hint, "data")
    }
  }
}

check_category_numbers <- function(data) {
  for (j in which(lengths(data[["levels"]]) >= 10L)) {
    n_values <- sum(!is.na(data$y[, j]))
    if (length(data$levels[[j]]) > 0.75 * n_values) {
      sanr_abort(
        c(
          "{column_role(data)} {.var {colnames(data$y)[j]}} has {length(data$levels[[j]])}
           categories among {n_values} values, so it tells them apart rather than sorts them.",
          i = "Leave out names and identifiers, or merge rare categories."
        ),
        "data"
      )
    }
  }
}

# For responses and group variables that are measurements only because `family` said nothing.
note_few_values <- function(data, family) {
  note_few_in_columns(data, family, function(n_distinct) 30L)
  note_ignored_order(data, family)
  if (!is.null(data[["group_vars"]])) {
    # Groups are few, so it is enough that their values repeat.
    named <- family[nzchar(rlang::names2(family))]
    note_few_in_columns(data$group_vars, named, function(n_distinct) 3L * n_distinct)
    note_ignored_order(data$group_vars, named)
  }
}

# For ordered factors that `family` says nothing of. Two categories have no order to lose.
note_ignored_order <- function(data, family) {
  has_order <- function(values) is.ordered(values) && length(values) > 2L
  ordered <- colnames(data$y)[which(vapply(data[["level_values"]], has_order, NA))]
  ordered <- ordered[is.na(declared_families(family, ordered))]
  if (length(ordered) > 0L) {
    sanr_inform(
      c(
        "{column_role(data)}{cli::qty(ordered)}{?s} {.var {ordered}} {?is an ordered factor/are
         ordered factors}, but {?is/are} fitted as categories in no order.",
        i = "Set {.arg family} to {.val {registered_families('category')[-1L]}} to use the order, or
             to {.val {default_family('category')}} if that is meant."
      ),
      "family"
    )
  }
}

# `enough(n_distinct)` is the number of values among which so few distinct ones are no chance.
note_few_in_columns <- function(data, family, enough) {
  has_few <- function(j) {
    n_distinct <- function(y) length(unique(y[!is.na(y)]))
    n_distinct(data$y[spaced_positions(nrow(data$y), 200L), j]) <= 7L &&
      n_distinct(data$y[, j]) <= 7L && sum(!is.na(data$y[, j])) >= enough(n_distinct(data$y[, j]))
  }
  undeclared <- is.na(declared_families(family, colnames(data$y)))
  measured <- response_kinds(data) == "measurement"
  few <- colnames(data$y)[Filter(has_few, which(undeclared & measured))]
  if (length(few) > 0L) {
    sanr_inform(
      c(
        "{column_role(data)}{cli::qty(few)}{?s} {.var {few}} take{?s/} only a handful of values, but
         {?is/are} fitted as {family_registry()[[default_family('measurement')]]$title}.",
        i = "Set {.arg family} to {or_families(c('category', 'count'))}, or to
             {.val {default_family('measurement')}} if that is meant."
      ),
      "family"
    )
  }
}
