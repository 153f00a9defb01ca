#' Fit data that stay in files
#'
#' `grouped_files()` stands for `data` in [san()] when the rows are too many for memory. The fit
#' reads one file at a time, so its memory depends on the largest file and not on their number.
#' Every row counts in the atoms and in its group's shares.
#'
#' # What the files must hold
#'
#' `read(path)` returns a data frame of one or more **whole groups**: no group may be in two files.
#' Any format serves, and a "path" can be any text that `read` understands, such as the key of a
#' query on a database. `read` is called several times for each path, and must give the same rows
#' each time. Its random numbers are the same in every call, so it may take a random subsample.
#'
#' The variables of the fit must have the same types in all files. A factor gets the levels of all
#' files together. Constants in the formula, such as the centre in `scale(x)`, are computed once,
#' from the sample described below, and apply to every file. `weights`, `sampling_weights`,
#' `exposure`, `subset` and `group_vars` must be computed from the files' columns, and `subset` must
#' be logical.
#'
#' A file that cannot be read, has other columns or types, repeats a group or changes during the fit
#' gets a `sanr_error_file` that names it. A file without usable rows is skipped with a message.
#'
#' # How the files are fitted
#'
#' 1. **Sampling.** The first reading checks every file, and draws equal numbers of rows from all
#'    groups. The `method` searches this sample for clusters.
#' 2. **Passes.** Each pass reads every file, and updates the atoms and weights from all rows. The
#'    rows that no atom explains well are set aside, and get a new atom if that raises the
#'    [elbo()] of all rows. So a rare population is found even if the sample missed it. The DCs are
#'    searched again on each group's full counts. The passes end when one gains less than 0.0002 for
#'    each row, or the method's `tol` if that is larger. Clear clusters need two or three.
#' 3. **Counting.** The last reading counts each group's rows in each OC.
#'
#' If the sample holds every row, no pass is needed, and the result is that of a fit in memory.
#' Otherwise clusters that overlap much may be fewer than a search of all rows would find, and the
#' groups' probabilities are the variational ones, which run high for small groups. [gibbs()],
#' [fixed_classes()] and a method's `start` are not available.
#'
#' # What the fit holds
#'
#' The fit keeps the atoms, each group's counts and the sample, so it stays small, and opens without
#' the files. Sizes, shares, [composition()], [abundance()] and [test_abundance()] come from all
#' rows. Plots of rows, and the trees that [coarsen()] cuts, use the sample, to which up to 50 rows
#' of each rare OC are added.
#'
#' [stability()], [model_checks()], [novelty()] and [compare_classes()] refit the rows, so they need
#' a fit in memory. The fit has no label for each row either. To get those, call `predict(fit,
#' read(path))` or `augment(fit, newdata = read(path))` file by file.
#'
#' # Workers, clusters and SLURM
#'
#' Under a [future::plan()], each worker reads its own files. Only statistics, the sample and the
#' rows set aside travel, and the result is the same on any number of workers. The workers need
#' sanr, and must all be able to read every path, so give full paths on a shared disk. The variables
#' and packages that `read` uses are sent to them.
#'
#' ```r
#' future::plan("multisession", workers = 8)            # this machine
#' future::plan("cluster", workers = c("n1", "n2"))     # other machines, by ssh
#' future::plan(future.batchtools::batchtools_slurm, workers = 50)
#' ```
#'
#' With future.batchtools each worker's share of a pass is a SLURM job, which waits in the queue.
#' Where the queue is slow, ask for several nodes at once, and use
#' `future::plan("cluster", workers = parallelly::availableWorkers())` inside that job.
#'
#' # Stopping and resuming
#'
#' With a `checkpoint`, the work so far is saved after each pass. If the fit is stopped, the same
#' call resumes from there, and ends as it would have. The file is removed when the fit is done. If
#' a worker dies in a fit without a checkpoint, the error names a temporary one to resume from.
#'
#' # What it costs
#'
#' A process needs about eight times the memory of the largest file's responses: about 1 GB for
#' 500,000 rows of 35. With a dozen OCs, one thread takes about 7 seconds for each such file, apart
#' from the time in `read`, if two passes suffice. So 400 files take about 50 minutes on one worker,
#' and 4,000 about 8 hours, or half an hour on 16 workers. More OCs, or more passes, take longer.
#'
#' @param paths A character vector with an element for each file.
#' @param read A function that takes one element of `paths` and returns a data frame.
#' @param checkpoint The path of a file in which to save the work after each pass, or `NULL`.
#' @param sample_size The number of rows to sample; every group gives at least one. A larger sample
#'   finds more of the clusters that overlap, and makes the search slower and the fit larger.
#' @param max_passes The most passes over all rows, apart from the sampling and the counting.
#' @param ... Must be empty.
#' @return A `san_files` object, for the `data` argument of [san()] with a formula.
#' @examples
#' study <- simulate_study(500, seed = 1)
#' folder <- tempfile()
#' dir.create(folder)
#' parts <- split(study, study$group)
#' paths <- file.path(folder, paste0(names(parts), ".rds"))
#' invisible(Map(saveRDS, parts, paths))
#'
#' fit <- san(y ~ group, grouped_files(paths, readRDS, sample_size = 1000), seed = 1)
#' fit
#' round(composition(fit), 2)
#'
#' # The OC of each row comes file by file
#' table(predict(fit, readRDS(paths[1])))
#' unlink(folder, recursive = TRUE)
#' @export
grouped_files <- function(paths, read = readRDS, ..., checkpoint = NULL, sample_size = 50000,
                          max_passes = 20) {
  check_dots_empty(...)
  if (!is.function(read)) {
    abort_argument(read, "a function that takes a path and returns a data frame", "read")
  }
  if (!is.null(checkpoint) && !(rlang::is_string(checkpoint) && nzchar(checkpoint))) {
    abort_argument(checkpoint, "NULL or the path of a file", "checkpoint")
  }
  files <- list(
    paths = check_paths(paths), read = read, checkpoint = checkpoint,
    sample_size = check_count(sample_size, min = 100L), max_passes = check_count(max_passes)
  )
  structure(files, class = "san_files")
}

check_paths <- function(paths) {
  if (!is.character(paths) || length(paths) == 0L || anyNA(paths)) {
    abort_argument(paths, "a character vector of at least one path, without NA", "paths")
  }
  paths <- as.vector(paths)
  repeated <- paths[anyDuplicated(paths)]
  if (length(repeated) > 0L) {
    sanr_abort("{.arg paths} names {.file {repeated}} more than once.", "argument")
  }
  paths
}

#' @export
format.san_files <- function(x, ...) {
  fields <- c(
    Paths = format_list(x$paths, console_width() - 14L),
    Sample = paste("up to", count_of(x$sample_size, "row")),
    Passes = paste("up to", x$max_passes),
    Checkpoint = x$checkpoint %||% "none"
  )
  format_fields(paste("Grouped data in", count_of(length(x$paths), "file")), fields)
}

#' @export
print.san_files <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}
