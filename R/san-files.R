# `san()` on `grouped_files()`: sample the files, search the sample, sweep over all rows until they
# settle, and count them. The work so far goes to the checkpoint after each pass.

san_from_files <- function(files, reading, settings, call) {
  started <- proc.time()[["elapsed"]]
  check_file_settings(settings)
  work <- begin_work(files, reading, settings$seed)
  keep <- function(...) {
    work[...names()] <<- list(...)
    write_checkpoint(work, files$checkpoint)
  }
  # A path that cannot be written must not come to light hours later.
  keep(seed = work$seed)
  run <- c(work["seed"], settings[c("threads", "progress")])
  fit <- tryCatch(
    {
      if (is.null(work$survey)) {
        keep(survey = survey_files(reading, files$sample_size, run))
      }
      sample <- sample_data(work$survey, reading, run$seed)
      problem <- new_problem(
        sample$data, settings$model, settings$atom_prior, run$seed, run$threads, run$progress
      )
      warn_of_leaks(sample$data)
      note_few_values(sample$data, reading$family)
      input <- list(engine_input(problem), settings$method)
      work <- with_mark(work, "search", input, files$checkpoint)
      if (is.null(work$searched)) {
        keep(searched = search_sample(problem, sample, settings$method))
      }
      warn_of_weights(work$searched)
      reading$amounts <- sample$amounts
      reading$digests <- work$survey$digests
      while (!sample$is_whole && needs_pass(work$ascent, files$max_passes)) {
        keep(ascent = next_ascent(work$ascent, work$searched, reading, run))
      }
      fit <- if (sample$is_whole) work$searched else swept_fit(problem, work$searched, work$ascent)
      with_file_counts(fit, sample, work$survey, reading, run)
    },
    sanr_error_worker = function(error) abort_keeping_work(error, work, files$checkpoint)
  )
  unlink(files$checkpoint)
  fit[c("call", "elapsed")] <- list(portable_call(call), proc.time()[["elapsed"]] - started)
  warn_about_fit(fit)
}

# What can be refused before any file is read.
check_file_settings <- function(settings) {
  if (!inherits(settings$method, "san_variational")) {
    sanr_abort(
      c(
        "Data in files need a variational fit.",
        i = "Use {.code method = cavi()}, or give {.fn gibbs} a sample of the rows."
      ),
      "unsupported"
    )
  }
  if (!is.null(settings$method[["start"]])) {
    sanr_abort("Data in files take no {.arg start}.", "unsupported")
  }
  model <- check_model(settings$model)
  if (has_fixed_classes(model)) {
    sanr_abort(
      c(
        "{.fn fixed_classes} needs all rows in memory.",
        i = "Fit another model to the files, and give {.fn coarsen} the numbers of clusters."
      ),
      "unsupported"
    )
  }
  check_variational_model(model)
  prior <- settings$atom_prior
  check_class(prior, "san_atom_prior", "a prior such as `normal_wishart()`", "atom_prior")
  check_threads(settings$threads)
  check_flag(settings$progress, "progress")
}

# That of the checkpoint, if there is one. Without a `seed`, the checkpoint's goes on.
begin_work <- function(files, reading, seed) {
  work <- read_checkpoint(files$checkpoint)
  if (!is.null(seed) || is.null(work)) {
    work$seed <- resolve_seed(seed)
  }
  input <- list(
    files[c("paths", "sample_size")], reading[c("on_missing", "family")], names(reading$amounts),
    lapply(reading_code(reading), deparse), work$seed, getNamespaceVersion("sanr")
  )
  if (is.null(work$survey)) {
    work$marks <- NULL
  }
  work <- with_mark(work, "survey", input, files$checkpoint)
  if (!is.null(work$survey)) {
    sanr_inform(
      "Resuming from {.file {files$checkpoint}}, after the sampling and
       {length(work$ascent$trace)} pass{?es}.",
      "file"
    )
  }
  work
}

needs_pass <- function(ascent, max_passes) {
  is.null(ascent) || !ascent$converged && length(ascent$trace) < max_passes
}
