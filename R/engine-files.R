# One pass over the files, in this process or on the workers of a future plan.

# Calls `visit(reading, file, args, threads)` on each file, and gives the results of some files at a
# time to `add(total, results)`, in the files' order. `run` has `seed`, `threads` and `progress`.
fold_files <- function(reading, visit, args, add, total, run, label) {
  n_files <- length(reading$paths)
  report <- if (run$progress) progress_reporter(label, environment())
  uses <- c(list(reading$read), reading_code(reading))
  for (files in file_batches(n_files)) {
    task <- list(reading = reading, files = files, visit = visit, args = args, seed = run$seed)
    total <- add(total, map_jobs(length(files), visit_files, task, run$threads, FALSE, "", uses))
    if (run$progress) {
      report(max(files) / n_files)
    }
  }
  total
}

# The results of one batch are all that is held at once. Each costs a round trip to the workers.
file_batches <- function(n_files) {
  workers <- if (has_future_workers()) min(future::nbrOfWorkers(), n_files)
  size <- if (is.null(workers)) 1 else workers * max(1, min(16, 512 %/% workers))
  unname(split(seq_len(n_files), (seq_len(n_files) - 1L) %/% size))
}

# A file has the same random numbers in every pass, so `read` may subsample and a formula jitter.
visit_files <- function(indices, task, threads, report) {
  lapply(task$files[indices], function(file) {
    if (!is.null(report)) {
      report(0)
    }
    seed <- task$seed %% .Machine$integer.max + file
    with_seed(seed, task$visit(task$reading, file, task$args, threads))
  })
}

survey_files <- function(reading, sample_size, run) {
  add <- function(survey, found) merge_surveys(survey, found, sample_size)
  survey <- fold_files(reading, survey_file, sample_size, add, list(), run, "Sampling")
  check_whole_groups(survey, reading$paths)
  note_empty_files(survey, reading$paths)
  survey
}
