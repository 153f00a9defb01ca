#' Errors and warnings
#'
#' Every error that sanr raises has the class `sanr_error`, every warning the class
#' `sanr_warning`, and every note on the data the class `sanr_message`. A second class says what
#' went wrong, so that a script can handle one cause and let the others through.
#'
#' | Class | Cause |
#' |---|---|
#' | `sanr_error_argument` | An argument has the wrong type or range, or is unknown. |
#' | `sanr_error_data` | The responses or groups cannot be clustered as they are. |
#' | `sanr_error_missing` | The data hold `NA`, `NaN` or infinite values. |
#' | `sanr_error_design` | The design or the classes leave nothing to estimate or test. |
#' | `sanr_error_empty` | A class has no members among the rows or groups analysed. |
#' | `sanr_error_prior` | The atom prior is invalid or does not suit the data. |
#' | `sanr_error_size` | The request is beyond the limits listed in [san()]. |
#' | `sanr_error_memory` | The system refused the memory that the request needs. |
#' | `sanr_error_unsupported` | The model, method or fit does not offer what was asked. |
#' | `sanr_error_format` | The fit was saved by a later version of sanr. |
#' | `sanr_error_worker` | A worker of the future plan failed. |
#' | `sanr_error_file` | One of the [grouped_files()] cannot be read, or disagrees with the rest. |
#' | `sanr_error_checkpoint` | A checkpoint cannot be written, or belongs to another fit. |
#' | `sanr_error_download` | [spotify_songs()] could not download its file. |
#' | `sanr_warning_truncation` | The fit fills a small `L` or `K`. |
#' | `sanr_warning_clusters` | [coarsen()] was asked for more clusters than the fit has. |
#' | `sanr_warning_convergence` | A variational fit stopped before converging. |
#' | `sanr_warning_empty` | One of [fixed_classes()] has no members, or an OC cannot be tested. |
#' | `sanr_warning_separation` | A coefficient of [class_regression()] has no finite estimate. |
#' | `sanr_warning_design` | A class lies in one group, so its standard errors are unknown. |
#' | `sanr_warning_doubt` | A result needs the doubt about the DCs, which was not assessed. |
#' | `sanr_warning_chains` | The chains of a Gibbs fit disagree. |
#' | `sanr_warning_argument` | A SANvi, SANple or sanba function left an argument unused. |
#' | `sanr_warning_version` | A call means different models in two versions of SANple. |
#' | `sanr_warning_data` | A response repeats the group or row number, or input is ambiguous. |
#' | `sanr_warning_weights` | `weights` counts copies, but seems to hold survey weights. |
#' | `sanr_warning_group` | New data hold a fitted group under another name, or the reverse. |
#' | `sanr_warning_far` | New items lie far outside every cluster, or a grid misses the data. |
#' | `sanr_message_missing` | Rows or groups with missing values were left out. |
#' | `sanr_message_design` | A fit with one DC has no [dc_differences()]. |
#' | `sanr_message_file` | An empty file is skipped, or a fit resumes from its checkpoint. |
#' | `sanr_message_family` | A variable with a handful of values is fitted as Gaussian. |
#'
#' @examples
#' tryCatch(fisan(L = 2.5), sanr_error_argument = conditionMessage)
#' @name sanr-conditions
NULL

# `message` is a cli template: user text goes in by interpolation, never by pasting.
sanr_abort <- function(message, class, ..., .envir = parent.frame()) {
  class <- c(paste0("sanr_error_", class), "sanr_error")
  cli::cli_abort(message, class = class, ..., call = entry_frame(), .envir = .envir)
}

sanr_warn <- function(message, class, .envir = parent.frame()) {
  class <- c(paste0("sanr_warning_", class), "sanr_warning")
  cli::cli_warn(message, class = class, .envir = .envir)
}

sanr_inform <- function(message, class, .envir = parent.frame()) {
  class <- c(paste0("sanr_message_", class), "sanr_message")
  cli::cli_inform(message, class = class, .envir = .envir)
}

# The frame through which the user entered the package, so that an error names the function
# they called. Following callers rather than the stack blames `fisan()` in `san(model = fisan(0))`.
entry_frame <- function() {
  callers <- sys.parents()
  frame <- entry <- sys.nframe()
  while (callers[frame] > 0L && callers[frame] < frame) {
    frame <- callers[frame]
    if (identical(environment(sys.function(frame)), topenv())) {
      entry <- frame
    }
  }
  sys.frame(entry)
}
