# Runs settings in parallel, and resumes an interrupted run.

# Scores every setting under the current `future::plan()`. Each finished setting is saved in
# `folder`, and a later call fits only those that are missing.
run_studies <- function(folder, settings = study_settings(), replicates = 50) {
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  settings <- split(settings, seq_len(nrow(settings)))
  checkpoints <- file.path(folder, vapply(settings, checkpoint_name, "", replicates))
  start <- function(setting, checkpoint) {
    message("Fitting ", basename(checkpoint))
    file <- authors_replicates(setting)
    future::future({
      # Renaming is atomic, so an interrupted run leaves no half-written checkpoint.
      partial <- paste0(checkpoint, ".partial")
      saveRDS(score_setting(setting, replicates, file), partial)
      file.rename(partial, checkpoint)
    })
  }
  missing <- !file.exists(checkpoints)
  lapply(Map(start, settings[missing], checkpoints[missing]), future::value)
  do.call(rbind, lapply(checkpoints, readRDS))
}

# The name holds the setting and the version of sanr. After changing the code, use a new folder.
checkpoint_name <- function(setting, replicates) {
  source <- if (is.null(authors_replicates(setting))) "simulated" else "authors"
  parts <- c(unlist(setting), replicates, source, format(utils::packageVersion("sanr")))
  paste0(paste(parts[!is.na(parts)], collapse = "_"), ".rds")
}
