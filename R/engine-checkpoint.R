# What a fit to files has done so far, kept on disk so that it can go on after a stop.
#
# The `work` of a fit is a list with its `seed`, its `survey`, its `ascent` once the sample has been
# searched, and `marks`: a digest of each stage's input, by which another fit's work is refused.

checkpoint_class <- "sanr_checkpoint"

read_checkpoint <- function(path) {
  if (is.null(path) || !file.exists(path)) {
    return(NULL)
  }
  work <- tryCatch(suppressWarnings(readRDS(path)), error = function(error) NULL)
  if (!inherits(work, checkpoint_class)) {
    sanr_abort(
      c(
        "{.file {path}} exists, and is not a checkpoint of sanr.",
        i = "Give {.arg checkpoint} the path of a new file."
      ),
      "checkpoint"
    )
  }
  unclass(work)
}

# The old checkpoint stays whole until the new one is.
write_checkpoint <- function(work, path) {
  if (is.null(path)) {
    return(invisible())
  }
  draft <- tempfile(basename(path), dirname(path))
  on.exit(unlink(draft))
  abort_unwritten <- function(cause) {
    sanr_abort("Can't write the checkpoint {.file {path}}.", "checkpoint", parent = cause)
  }
  tryCatch(
    {
      saveRDS(structure(work, class = checkpoint_class), draft, compress = FALSE)
      file.rename(draft, path)
    },
    error = abort_unwritten, warning = abort_unwritten
  )
}

# `work` with the mark of a `stage`, unless it has that of other `input`.
with_mark <- function(work, stage, input, path) {
  # As text or bytes, values have no trace of how R happened to store them.
  mark <- rlang::hash(serialize(input, NULL, version = 2L)[-(1:14)])
  if (!is.null(work$marks[[stage]]) && work$marks[[stage]] != mark) {
    sanr_abort(
      c(
        "The checkpoint {.file {path}} belongs to a fit with other files or settings, or by another
         version of sanr.",
        i = "Repeat the call that wrote it, or delete it to start again."
      ),
      "checkpoint"
    )
  }
  work$marks[[stage]] <- mark
  work
}

# Even without a checkpoint, the failure of a worker must not lose the passes that were finished.
abort_keeping_work <- function(error, work, path) {
  if (is.null(work$survey)) {
    stop(error)
  }
  hint <- "Set the plan again, and repeat the call."
  if (is.null(path)) {
    path <- tempfile("sanr-checkpoint", fileext = ".rds")
    write_checkpoint(work, path)
    hint <- "Set the plan again, and repeat the call with {.code checkpoint = {deparse(path)}} in
             {.fn grouped_files}."
  }
  sanr_abort(
    c("A worker failed, but the finished passes are saved in {.file {path}}.", i = hint),
    "worker", parent = error$parent, checkpoint = path
  )
}
