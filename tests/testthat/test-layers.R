# The prefixes of the files in R/, from the bottom up, as in CONTRIBUTING.md.
layers <- c(
  "extendr", "base", "family", "weights", "input", "spec", "fit", "engine", "method", "study",
  "prior", "result", "show", "plot", "san", "compat", "sanr"
)

layer_of <- function(files) {
  match(sub("[-.].*", "", files), layers)
}

# Fails with the `advice` and a line for each of the `faults`.
expect_none <- function(faults, advice) {
  testthat::expect(length(faults) == 0L, paste(c(advice, unique(faults)), collapse = "\n  "))
}

call_lines <- function(calls) {
  sprintf("%s: %s uses %s of %s", calls$from, calls$caller, calls$name, calls$to)
}

test_that("the reader of calls finds a cycle, also through a message", {
  folder <- withr::local_tempdir()
  writeLines("f <- function(h) g(h)", file.path(folder, "a.R"))
  writeLines("g <- function(x) stop('{f(x)}', h)", file.path(folder, "b.R"))
  writeLines("h <- 1", file.path(folder, "c.R"))
  calls <- source_calls(source_definitions(folder))
  expect_setequal(paste(calls$caller, calls$name), c("f g", "g f", "g h"))
  expect_setequal(cyclic_calls(calls)$name, c("f", "g"))
})

skip_if(is.null(source_folder()), "the sources in R/ are not beside the tests")
skip_if_not_installed("codetools")
definitions <- source_definitions(source_folder())
files <- attr(definitions, "files")
calls <- source_calls(definitions)

test_that("every file is in a layer, and every name is defined once", {
  expect_none(files[is.na(layer_of(files))], "Begin these names with the prefix of a layer:")
  expect_none(names(definitions)[duplicated(names(definitions))], "These are defined twice:")
})

test_that("calls run down the layers", {
  expect_none(
    call_lines(calls[which(layer_of(calls$to) > layer_of(calls$from)), ]),
    paste("Move the callee down, or the caller up. From the bottom:", toString(layers))
  )
})

test_that("the files of a layer form no cycle", {
  expect_none(
    call_lines(cyclic_calls(calls[which(layer_of(calls$to) == layer_of(calls$from)), ])),
    "These files use each other. Move what they share to a file that uses none of them:"
  )
})

test_that("only a family's own files name it", {
  families <- paste(registered_families(), collapse = "|")
  naming <- sprintf("^(san_)?(%s)$|\"(%s)\"|[.]val (%s)", families, families, families)
  names_family <- function(code) {
    any(grepl(naming, code_strings(code)), grepl(sprintf("^(%s)_", families), all.names(code)))
  }
  named <- vapply(definitions, names_family, NA) & !startsWith(files, "family-")
  expect_none(
    paste0(files, ": ", names(definitions))[named],
    "Ask for `response_kinds()`, or call a generic of family-generics.R, in:"
  )
})

test_that("CONTRIBUTING.md lists every generic of a family", {
  path <- file.path(source_folder(), "..", "CONTRIBUTING.md")
  skip_if_not(file.exists(path), "CONTRIBUTING.md is not in the tarball")
  is_generic <- vapply(definitions, function(code) "UseMethod" %in% all.names(code), NA)
  generics <- sprintf("`%s()`", names(definitions)[is_generic & startsWith(files, "family-")])
  listed <- vapply(generics, grepl, NA, paste(readLines(path), collapse = " "), fixed = TRUE)
  expect_none(generics[!listed], "Add these to the table under \"Adding a family of atoms\":")
})
