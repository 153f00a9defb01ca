# Groups of `n` rows in three clusters. Odd and even groups mix them in different shares.
file_groups <- function(n_groups = 12L, n = 400L, seed = 1L) {
  withr::with_seed(seed, {
    group <- rep(seq_len(n_groups), each = n)
    shares <- list(c(0.6, 0.3, 0.1), c(0.15, 0.25, 0.6))
    oc <- unlist(lapply(seq_len(n_groups), function(j) sample(3L, n, TRUE, shares[[j %% 2L + 1L]])))
    data.frame(
      x = stats::rnorm(length(oc), c(0, 6, 0)[oc]), z = stats::rnorm(length(oc), c(0, 0, 6)[oc]),
      g = sprintf("g%02d", group), oc = oc
    )
  })
}

# Saves `per_file` groups to each file of a folder that goes with the calling test.
local_files <- function(data, per_file = 2L, frame = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = frame)
  parts <- split(data, (match(data$g, unique(data$g)) - 1L) %/% per_file)
  paths <- file.path(folder, sprintf("part%02d.rds", seq_along(parts)))
  Map(saveRDS, parts, paths, compress = FALSE)
  paths
}

# With a sample far smaller than the data, so that the passes have work to do.
fit_files <- function(paths, read = readRDS, formula = cbind(x, z) ~ g, checkpoint = NULL,
                      sample_size = 600, seed = 1, ...) {
  files <- grouped_files(paths, read, checkpoint = checkpoint, sample_size = sample_size)
  san(formula, files, seed = seed, threads = 1, ...)
}

edit_file <- function(path, edit) {
  saveRDS(edit(readRDS(path)), path)
}

# What a fit found, without its call, its running time and the environment of its formula.
file_findings <- function(fit) {
  c(fit[c("labels", "components", "variational", "files", "tallies")], fit$data[c("y", "weights")])
}
