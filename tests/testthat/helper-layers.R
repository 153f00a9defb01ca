# The folder of the R sources: in a checkout, or where `R CMD check` unpacks them. NULL if absent.
source_folder <- function() {
  folders <- testthat::test_path(c("../../R", "../../00_pkg_src/sanr/R"))
  Find(function(folder) file.exists(file.path(folder, "san.R")), folders)
}

# The code of each top-level definition, by its name, with its file in the attribute `files`.
source_definitions <- function(folder) {
  files <- list.files(folder, "[.]R$")
  code <- lapply(file.path(folder, files), function(path) {
    Filter(function(x) rlang::is_call(x, "<-"), as.list(parse(path, keep.source = FALSE)))
  })
  all <- do.call(c, code)
  names <- vapply(all, function(x) as.character(x[[2L]]), "")
  structure(lapply(all, `[[`, 3L), names = names, files = rep(files, lengths(code)))
}

code_strings <- function(code) {
  if (is.character(code)) code else if (is.recursive(code)) unlist(lapply(code, code_strings))
}

# A row for each use, by a `caller`, of a `name` from another file. Messages compute within braces.
source_calls <- function(definitions) {
  file_of <- stats::setNames(attr(definitions, "files"), names(definitions))
  used <- lapply(definitions, function(code) {
    text <- as.character(code_strings(code))
    inline <- regmatches(text, gregexpr("(?<=\\{)[a-z_]+(?=[($[])", text, perl = TRUE))
    globals <- suppressWarnings(codetools::findGlobals(rlang::new_function(NULL, code)))
    intersect(c(globals, setdiff(unlist(inline), all.vars(code))), names(definitions))
  })
  caller <- rep(names(used), lengths(used))
  name <- unlist(used, use.names = FALSE)
  calls <- data.frame(from = unname(file_of[caller]), caller, to = unname(file_of[name]), name)
  calls[calls$from != calls$to, ]
}

# The calls that lie on a cycle of files.
cyclic_calls <- function(calls) {
  files <- union(calls$from, calls$to)
  reaches <- matrix(FALSE, length(files), length(files), dimnames = list(files, files))
  reaches[cbind(calls$from, calls$to)] <- TRUE
  for (file in files) {
    reaches[reaches[, file], reaches[file, ]] <- TRUE
  }
  calls[reaches[cbind(calls$to, calls$from)], ]
}
