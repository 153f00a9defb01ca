# Wraps every call to Rust. When R wants to leave a running job, after Ctrl-C, an error or a caught
# condition, Rust holds the jump back until its threads have ended. This completes it.
run_engine <- function(expr) {
  result <- withCallingHandlers(expr, error = function(error) {
    if (is_allocation_failure(error)) abort_memory(parent = error)
  })
  if (!inherits(result, "sanr_stopped")) {
    return(result)
  }
  if (is.null(result$jump)) abort_memory() else rust_resume_jump(result$jump)
}

# R gives the errors below no class, so they are known by their text, in the user's language or not.
in_any_language <- function(templates) {
  unique(c(templates, gettext(templates, domain = "R")))
}

# The wording changed after R 4.3, so both forms are here.
is_allocation_failure <- function(error) {
  templates <- in_any_language(c(
    "cannot allocate vector of size %0.1f Gb", "cannot allocate vector of size %0.1f Mb",
    "cannot allocate vector of size %0.f Kb", "cannot allocate vector of size %0.1f %s",
    "cannot allocate memory block of size %0.1f Gb",
    "cannot allocate memory block of size %0.1f %s",
    "vector memory exhausted (limit reached?)", "vector memory exhausted",
    "vector memory limit of %0.1f %s reached, see mem.maxVSize()",
    "cons memory exhausted (limit reached?)", "cons memory exhausted",
    "cons memory limit of %llu nodes reached, see mem.maxNSize()",
    "memory exhausted (limit reached?)", "memory exhausted"
  ))
  without_sizes <- function(text) gsub("%0\\.1?f|%s|%llu|[0-9.]+|[TGMK][Bb]", "", text)
  inherits(error, "simpleError") &&
    any(without_sizes(conditionMessage(error)) %in% without_sizes(templates))
}

# The caller's `setTimeLimit()` can strike while results are fetched, or in a forked child, and then
# comes back inside another error. This raises it as R would have.
rethrow_time_limit <- function(error) {
  texts <- in_any_language(c(
    "reached elapsed time limit", "reached CPU time limit", "reached session elapsed time limit",
    "reached session CPU time limit"
  ))
  said <- if (!is.null(error)) conditionMessage(error)
  text <- Find(function(text) any(grepl(text, said, fixed = TRUE)), texts)
  if (!is.null(text)) {
    stop(text, call. = FALSE, domain = NA)
  }
}

# R does not see Rust's memory, and would keep garbage as large as the data beside it.
collect_garbage_if_large <- function(data) {
  if (length(data$y) > 2e7) {
    gc()
  }
}
