# Runs the simulation studies of D'Angelo and Denti (2024) and writes FOLDER/results.rds.
#
#   Rscript run.R FOLDER [WORKERS] [REPLICATES]
#
# The defaults are one worker and the paper's 50 replicates. Run it again to resume.
#
# The data come from simulate_study(), unless the folder named by the environment variable SANR_DATA
# has the authors' replicates for a setting, as in simulation/d1-n50.rds. Such a file is a list of
# `y` (the replicates), `group`, the true `oc` of each row and the true `dc` of each group. The
# authors publish these in the Datasets folders of github.com/Fradenti/SAN4BA.

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 1:3 || !all(grepl("^[1-9][0-9]{0,5}$", arguments[-1L]))) {
  stop("Usage: Rscript run.R FOLDER [WORKERS] [REPLICATES]", call. = FALSE)
}
counts <- c(workers = 1L, replicates = 50L)
counts[seq_along(arguments[-1L])] <- as.integer(arguments[-1L])

code <- system.file("studies", "R", package = "sanr", mustWork = TRUE)
for (file in list.files(code, full.names = TRUE)) source(file)
future::plan(future::multisession, workers = counts[["workers"]])
results <- run_studies(arguments[[1L]], replicates = counts[["replicates"]])

file <- file.path(arguments[[1L]], "results.rds")
saveRDS(results, file, compress = "xz")
message("Wrote ", nrow(results), " fits to ", file)
