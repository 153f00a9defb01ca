# A fit that would run for hours, but for a time limit.
endless_fit <- function(seconds = 20, ...) {
  withr::defer(setTimeLimit())
  setTimeLimit(elapsed = seconds, transient = TRUE)
  san(weight ~ feed, chickwts, method = gibbs(iter = 1e9, chains = 1), threads = 1L, ...)
}

test_that("a time limit stops a fit with R's own error", {
  expect_error(endless_fit(0.5), gettext("reached elapsed time limit", domain = "R"))
})

test_that("the caller's handlers see the progress bar, and can muffle it or leave the fit", {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "cli")
  n_seen <- 0L
  watch <- function(message) {
    n_seen <<- n_seen + 1L
    if (n_seen == 2L) rlang::abort("Seen enough.", "enough")
    invokeRestart("muffleMessage")
  }
  shown <- capture.output(type = "message", expect_error(
    withCallingHandlers(endless_fit(progress = TRUE), message = watch),
    class = "enough"
  ))
  expect_identical(shown, character())
  expect_identical(cli::cli_progress_num(), 0L)
})

test_that("R's own failure to allocate is a classed error, and no other error is", {
  skip_if(.Machine$sizeof.pointer < 8L)
  expect_error(run_engine(raw(2^51)), class = "sanr_error_memory")
  expect_error(run_engine(stop("Something else.")), "^Something else")
})

test_that("failures to allocate are known in the words of older and newer versions of R", {
  texts <- c(
    "cannot allocate vector of size 512 Kb", "cannot allocate vector of size 3.2 GB",
    "vector memory exhausted (limit reached?)", "vector memory exhausted",
    "vector memory limit of 16.0 Gb reached, see mem.maxVSize()",
    "cons memory limit of 350000 nodes reached, see mem.maxNSize()"
  )
  for (text in texts) {
    expect_error(run_engine(stop(text)), class = "sanr_error_memory")
  }
})

test_that("the caller's time limit is not blamed on a worker", {
  skip_on_cran()
  local_workers(1L)
  error <- expect_error(endless_fit(1), gettext("reached elapsed time limit", domain = "R"))
  expect_false(inherits(error, "sanr_error"))
  wrapped <- simpleError("Failed to receive results. The reason was: reached CPU time limit")
  expect_error(abort_worker(wrapped), "^reached CPU time limit$", class = "simpleError")
})
