# Responses arrive as `blocks`, a named list of vectors and matrices. They become the matrix `y`,
# and for each of its columns: its `column_record()` in `responses`, its `family`, and for
# categories their labels in `levels` and as the user typed them in `level_values`.

read_responses <- function(blocks, family = character(), role = "Response") {
  labels <- as_utf8(rlang::names2(blocks))
  labels[!nzchar(labels)] <- "y"
  blocks[] <- Map(usable_column, blocks, labels)
  check_blocks(blocks, labels)
  widths <- vapply(blocks, NCOL, integer(1L))
  check_data_size(NROW(blocks[[1L]]), sum(widths))
  names <- response_names(blocks)
  sources <- rep(unname(blocks), widths)
  family <- unlist(Map(column_family, sources, declared_families(family, names), names, role))
  records <- unlist(lapply(unname(blocks), block_records), recursive = FALSE)
  read <- response_matrix(sources, sequence(widths), family, names)
  for (j in which(family_kinds(family) == "count")) {
    read$y[, j] <- round_if_close(read$y[, j])
  }
  c(
    read,
    list(
      responses = stats::setNames(records, names),
      family = if (any(family != default_family("measurement"))) family, role = role
    )
  )
}

block_records <- function(block) {
  record <- column_record(block)
  scaling <- intersect(c("centre", "scale"), names(record))
  of_column <- function(j) replace(record, scaling, lapply(record[scaling], `[`, j))
  lapply(seq_len(NCOL(block)), of_column)
}

response_blocks <- function(y, arg = "y") {
  check_not_survey_design(y, arg)
  if (is.data.frame(y)) {
    return(as.list(y))
  }
  if (!is.atomic(y) || is.null(y)) {
    sanr_abort(
      "{.arg {arg}} must be a vector, matrix or data frame, not {describe_value(y)}.",
      "data"
    )
  }
  stats::setNames(list(y), if (is.null(colnames(y))) "y" else "")
}

# Response j is column `places[j]` of the block `sources[[j]]`.
response_matrix <- function(sources, places, family, names) {
  whole <- sources[[1L]]
  coded <- family_kinds(family) == "category"
  if (is_bare_matrix(whole, length(names)) && !any(coded)) {
    # Called thus, R shares the values with the user's matrix. Compiled assignment would copy them.
    whole <- `attributes<-`(whole, list(dim = dim(whole), dimnames = list(NULL, names)))
    return(list(y = whole, levels = NULL, level_values = NULL))
  }
  y <- matrix(0, NROW(sources[[1L]]), length(names), dimnames = list(NULL, names))
  keys <- stats::setNames(vector("list", length(names)), names)
  for (j in seq_along(names)) {
    column <- if (is.matrix(sources[[j]])) sources[[j]][, places[[j]]] else sources[[j]]
    if (coded[[j]]) {
      keys[[j]] <- encode_labels(column)
      keys[[j]]$names <- make.unique(key_by_label(keys[[j]])$names)
      if (is.factor(column)) {
        places <- which(tabulate(column, nlevels(column)) > 0L)
        keys[[j]]$values <- with_level_places(keys[[j]]$values, places)
      }
    }
    y[, j] <- keys[[j]]$codes %||% as.double(column)
  }
  part <- function(name) if (any(coded)) lapply(keys, `[[`, name)
  list(y = y, levels = part("names"), level_values = part("values"))
}

is_bare_matrix <- function(x, n_columns) {
  all(is.double(x), is.matrix(x), !is.object(x), NCOL(x) == n_columns)
}

check_blocks <- function(blocks, labels) {
  if (sum(vapply(blocks, NCOL, integer(1L))) == 0L) {
    sanr_abort("There are no responses: give at least one column.", "data")
  }
  for (i in seq_along(blocks)) {
    check_block(blocks[[i]], labels[[i]])
  }
  rows <- vapply(blocks, NROW, numeric(1L))
  odd <- match(TRUE, rows != rows[[1L]])
  if (!is.na(odd)) {
    sanr_abort(
      c(
        "Responses must have the same length.",
        x = "{.var {labels[1L]}} has {rows[[1L]]} and {.var {labels[odd]}} has {rows[[odd]]}."
      ),
      "data"
    )
  }
}

check_block <- function(block, label) {
  if (length(dim(block)) > 2L) {
    sanr_abort("Response {.var {label}} must be a vector or a matrix, not an array.", "data")
  }
}

response_names <- function(blocks) {
  labels <- unlist(Map(block_names, blocks, rlang::names2(blocks)), use.names = FALSE)
  blank <- is.na(labels) | !nzchar(labels)
  labels[blank] <- paste0("y", which(blank))
  make.unique(as_utf8(labels))
}

block_names <- function(block, name) {
  if (NCOL(block) == 1L && nzchar(name)) {
    return(name)
  }
  colnames(block) %||% sprintf("%s%d", if (nzchar(name)) name else "y", seq_len(NCOL(block)))
}
