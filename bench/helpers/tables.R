# Defines, selects, runs and prints tables.

# `cases` is a named list or vector. `measure(case)` takes one of its elements and returns a named
# list or a data frame: the rows of that case. It runs in a fresh process, so that cases do not
# share a memory peak. `note` says how to read the table.
bench_table <- function(title, cases, measure, note = NULL) {
  if (is.null(names(cases))) {
    names(cases) <- cases
  }
  list(title = title, cases = cases, measure = measure, note = note)
}

# Leaves a case out of its table, with the reason printed below.
skip_case <- function(reason) {
  stop(errorCondition(reason, class = "bench_skip"))
}

read_table <- function(file) {
  source(file, local = new.env())$value
}

# `request` is "table" or "table:case,case".
select_cases <- function(request, files) {
  refuse_unknown <- function(given, known, what) {
    if (!all(given %in% known)) {
      stop("Unknown ", what, " in `", request, "`. Choose from ", toString(known), call. = FALSE)
    }
  }
  parts <- strsplit(request, "[:,]")[[1L]]
  refuse_unknown(parts[1L], names(files), "table")
  file <- files[[parts[1L]]]
  cases <- names(read_table(file)$cases)
  refuse_unknown(parts[-1L], cases, "case")
  list(file = file, cases = if (length(parts) > 1L) parts[-1L] else cases)
}

# A library of its own ensures that no other installed version of sanr is measured.
install_checkout <- function(root) {
  message("Building sanr")
  lib <- tempfile("library")
  dir.create(lib)
  callr::rcmd("INSTALL", c("--no-docs", paste0("--library=", lib), root), fail_on_status = TRUE)
  .libPaths(c(lib, .libPaths()))
}

# Returns the case's rows, or the condition that ended it.
run_case <- function(case, file) {
  message("Measuring ", tools::file_path_sans_ext(basename(file)), ":", case)
  rows <- function(case, file) {
    table <- read_table(file)
    tryCatch(
      data.frame(case = case, table$measure(table$cases[[case]]), check.names = FALSE),
      error = identity
    )
  }
  tryCatch(in_fresh_process(rows, case, file), error = identity)
}

# Calls `fun(...)` in a new R process with sanr attached and these helpers loaded.
in_fresh_process <- function(fun, ...) {
  environment(fun) <- globalenv()
  in_child <- function(fun, args, helpers) {
    library(sanr)
    options(bench.helpers = helpers)
    for (helper in helpers) source(helper)
    do.call(fun, args)
  }
  callr::r(in_child, list(fun, list(...), getOption("bench.helpers")), libpath = .libPaths())
}

# Returns whether every case ran or was skipped.
print_table <- function(selection) {
  table <- read_table(selection$file)
  results <- sapply(selection$cases, run_case, selection$file, simplify = FALSE)
  measured <- vapply(results, is.data.frame, logical(1L))
  skipped <- vapply(results, inherits, logical(1L), "bench_skip")

  cat("\n## ", table$title, "\n\n", sep = "")
  if (any(measured)) {
    writeLines(c(markdown_table(results[measured]), ""))
  }
  writeLines(strwrap(table$note, width = 100L))
  for (case in names(results)[!measured]) {
    outcome <- if (skipped[[case]]) "Skipped" else "FAILED"
    cat(outcome, " ", case, ": ", conditionMessage(results[[case]]), "\n", sep = "")
  }
  all(measured | skipped)
}

markdown_table <- function(frames) {
  as_text <- function(frame) do.call(cbind, lapply(frame, format_cells))
  cells <- do.call(rbind, lapply(frames, as_text))
  cells <- apply(rbind(colnames(cells), "---", cells), 2L, format)
  paste("|", apply(cells, 1L, paste, collapse = " | "), "|")
}

# Numbers get three significant digits. A table that wants more passes text from `decimals()`.
format_cells <- function(x) {
  text <- if (is.numeric(x)) {
    vapply(x, format, "", digits = 3L, big.mark = ",", scientific = FALSE)
  } else {
    as.character(x)
  }
  ifelse(is.na(x), "", text)
}

decimals <- function(x, digits) {
  ifelse(is.na(x), NA, formatC(x, digits = digits, format = "f", big.mark = ","))
}

describe_machine <- function() {
  processor <- proc_field("/proc/cpuinfo", "model name")
  sprintf(
    "sanr %s on %s, %s, %d cores.",
    utils::packageVersion("sanr"), R.version.string,
    if (is.na(processor)) R.version$platform else processor, parallel::detectCores()
  )
}
