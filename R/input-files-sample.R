# The first reading of the files: it checks them, and draws the sample on which a fit searches.
#
# Each row has a `key`, its place in a random order of its group plus a fraction. The sample is the
# rows of least key, so large groups give equal numbers, small ones give all, and each gives one. A
# few *witnesses* come along, which are not searched: the ends of each variable, a row of each
# category, and a row that shows each group's variables. With them the formula finds the ranges
# and the levels of all files in the sample.
#
# A sample is a list of `columns`, and of `marks` on its rows: `file`, `row`, `key`, `for_group` and
# the labels of their `categories`.

# So that files of unequal size can fill the sample, each offers this many times its even share.
spare_shares <- 4

survey_file <- function(reading, file, sample_size, ...) {
  path <- reading$paths[[file]]
  columns <- read_file(reading, file)
  found <- list(digest = rlang::hash(columns), layout = file_layout(columns, path))
  if (length(columns) == 0L) {
    return(found)
  }
  rows <- in_file(path, surveyed_rows(reading, columns))
  found$totals <- surveyed_totals(rows)
  if (nrow(rows$y) == 0L) {
    return(found)
  }
  offered <- min(sample_size, ceiling(spare_shares * sample_size / length(reading$paths)))
  c(found, list(
    group_sizes = stats::setNames(tabulate(rows$group), rows$group_names),
    sample = file_sample(columns, rows, file, offered, all.vars(reading$group_vars))
  ))
}

# Those of `row_totals()` in a form that adds up over files.
surveyed_totals <- function(rows) {
  totals <- row_totals(rows)
  totals$copies <- totals$copies %||% totals$n_rows
  totals$effective <- total_weight(rows)
  unlist(totals) + 0
}

# The formula's constants are not known yet, so here they are the file's own.
surveyed_rows <- function(reading, columns) {
  terms <- reading_terms(reading, names(columns))
  env <- environment(reading$formula)
  frame <- term_frame(c(terms$responses, terms$group), formula_variables(terms, columns, env), env)
  group <- frame[[length(frame)]]
  check_within_file(terms$group, group, columns, env)
  if (!is.null(subset <- reading$amounts$subset)) {
    chosen <- argument_value(subset, columns, "subset")
    check_within_file(argument_code(subset), chosen, columns, environment(subset))
  }
  blocks <- Map(with_stand_in, terms$responses, as.list(frame)[-length(frame)], list(columns))
  rows <- file_rows(reading, columns, read_responses(blocks, reading$family), group)
  vars <- read_group_vars(reading$group_vars, columns, reading$family, nrow(frame), NULL)
  if (!is.null(vars) && nrow(rows$y) > 0L) {
    one_row_per_group(rows_of_groups(vars, group, rows), rows$group_names)
  }
  rows
}

# `scale(x)` is NaN in a file where `x` is constant, but not under the constants of all files.
with_stand_in <- function(term, block, columns) {
  variables <- columns[intersect(all.vars(term), names(columns))]
  if (is.call(term) && is.double(block) && all(is.na(block)) && length(variables) > 0L) {
    block[do.call(stats::complete.cases, unname(variables))] <- 0
  }
  block
}

# What decides which rows there are, and in which groups, cannot wait for constants.
check_within_file <- function(term, value, columns, env) {
  if (reads_other_rows(term, value, columns, env)) {
    abort_across_rows(term)
  }
}

abort_across_rows <- function(term) {
  sanr_abort(
    c(
      "{.code {term_label(term)}} depends on the other rows, so it would mean something else in each
       file.",
      i = "Compute it in {.arg read}, as a column."
    ),
    "unsupported"
  )
}

file_sample <- function(columns, rows, file, size, group_variables) {
  given <- input_rows(rows)
  usable <- if (length(given) < NROW(columns[[1L]])) lapply(columns, take_rows, given) else columns
  key <- stats::runif(length(given))
  shuffled <- order(rows$group, key)
  key[shuffled] <- sequence(tabulate(rows$group)) + stats::runif(length(given))
  key[!among_least(key, size)] <- Inf

  first_of_groups <- function(column) {
    seen <- which(!is.na(column))
    seen[!duplicated(rows$group[seen])]
  }
  for_group <- unlist(lapply(usable[intersect(group_variables, names(usable))], first_of_groups))
  labelled <- which(lengths(rows$levels) > 0L)
  witnesses <- witness_rows(usable, rows$y[, labelled, drop = FALSE])
  at <- sort(unique(c(which(is.finite(key)), witnesses, for_group)))
  categories <- matrix("", length(at), length(rows$levels))
  colnames(categories) <- names(rows$levels)
  for (j in labelled) {
    categories[, j] <- rows$levels[[j]][rows$y[at, j]]
  }
  marks <- list(
    file = rep(file, length(at)), row = given[at], key = key[at], for_group = at %in% for_group,
    categories = categories
  )
  list(columns = loose_rows(usable, at), marks = marks)
}

# The `size` least keys, and the first of each group.
among_least <- function(key, size) {
  size <- min(size, length(key))
  key < 2 | is.finite(key) & key <= sort(key, partial = size)[[size]]
}

witness_rows <- function(columns, categories) {
  each_column <- function(x, pick) {
    if (is.matrix(x)) lapply(seq_len(ncol(x)), function(j) pick(x[, j])) else pick(x)
  }
  ends <- function(x) if (holds_numbers(x)) c(which.min(as.double(x)), which.max(as.double(x)))
  firsts <- function(x) which(!duplicated(x))
  unlist(c(lapply(columns, each_column, ends), each_column(categories, firsts)), use.names = FALSE)
}

# The result does not depend on how the files were batched.
merge_samples <- function(samples, size) {
  samples <- Filter(Negate(is.null), samples)
  if (length(samples) == 0L) {
    return(NULL)
  }
  columns <- bind_columns(lapply(samples, `[[`, "columns"))
  marks <- lapply(samples, `[[`, "marks")
  marks <- bind_columns(with_same_categories(marks))
  kept <- among_least(marks$key, size)
  marks$key[!kept] <- Inf
  kept[witness_rows(columns, marks$categories)] <- TRUE
  rows <- which(kept | marks$for_group)
  list(columns = lapply(columns, take_rows, rows), marks = lapply(marks, take_rows, rows))
}

# Files may have their columns in any order.
with_same_categories <- function(marks) {
  names <- unique(unlist(lapply(marks, function(own) colnames(own$categories))))
  lapply(marks, function(own) {
    all <- matrix("", length(own$key), length(names), dimnames = list(NULL, names))
    all[, colnames(own$categories)] <- own$categories
    replace(own, "categories", list(all))
  })
}

# Adds what some more files showed to the `survey` of those before.
merge_surveys <- function(survey, found, sample_size) {
  each <- function(name) lapply(found, `[[`, name)
  survey$layout <- Reduce(merge_layouts, each("layout"), survey$layout)
  survey$digests <- c(survey$digests, unlist(each("digest")))
  survey$n_groups <- c(survey$n_groups, lengths(each("group_sizes")))
  survey$group_sizes <- c(survey$group_sizes, unlist(each("group_sizes")))
  survey$totals <- Reduce(`+`, Filter(Negate(is.null), each("totals")), survey$totals %||% 0)
  survey$sample <- merge_samples(c(list(survey$sample), each("sample")), sample_size)
  survey
}

# The file of each of `survey$group_sizes`.
surveyed_files <- function(survey) {
  rep(seq_along(survey$n_groups), survey$n_groups)
}

check_whole_groups <- function(survey, paths) {
  groups <- names(survey$group_sizes)
  again <- anyDuplicated(groups)
  if (again > 0L) {
    sanr_abort(
      c(
        "Group {.val {groups[[again]]}} is in two files:
         {.file {paths[surveyed_files(survey)[c(match(groups[[again]], groups), again)]]}}.",
        i = "Each group must lie whole in one file. If these are two groups, give them different
             labels in {.arg read}; if they are one, have {.arg read} join its parts."
      ),
      "file"
    )
  }
}

note_empty_files <- function(survey, paths) {
  empty <- paths[survey$n_groups == 0L]
  if (length(empty) == length(paths)) {
    sanr_abort("No file has a usable row; the first is {.file {paths[[1L]]}}.", c("file", "data"))
  }
  if (length(empty) > 0L) {
    sanr_inform("Skipping {length(empty)} file{?s} with no usable row: {.file {empty}}.", "file")
  }
}
