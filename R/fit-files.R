# A fit to `grouped_files()` holds only a sample of its rows. `fit$files` has what all rows showed.

is_from_files <- function(fit) {
  !is.null(fit[["files"]])
}

fitted_row_count <- function(fit) {
  if (is_from_files(fit)) fit$files$n_rows else nrow(fit$data$y)
}

# For a result with an element for each fitted item of the level.
check_row_labels <- function(fit, level = "observation") {
  if (level == "observation" && is_from_files(fit)) {
    sanr_abort(
      c(
        "A fit to {.fn grouped_files} does not hold its rows.",
        i = "Label them file by file, with {.code predict(fit, read(path))}.",
        i = "Results for groups, such as {.code clusters(fit, \"group\")} and {.fn abundance}, need
             no files."
      ),
      "unsupported"
    )
  }
  invisible(fit)
}

# The sample's weights are no copies, so a refit would take its chance features for real ones.
check_refittable <- function(fit) {
  if (is_from_files(fit)) {
    sanr_abort(
      c(
        "This needs to refit the rows, which a fit to {.fn grouped_files} does not hold.",
        i = "Fit some rows of every file in memory, and use that fit."
      ),
      "unsupported"
    )
  }
  fit
}
