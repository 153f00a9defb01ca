# The simulation studies of D'Angelo and Denti (2024): what is fitted, to which data, and how a fit
# is scored. run.R runs them.

# A row for each combination of data, model and method. `sweeps` is the length of a Gibbs chain.
study_settings <- function() {
  cross <- function(study, d, n, model, method, L = 25, K = 20, b = 0.05) {
    expand.grid(
      study = study, d = d, n = n, model = model, method = method, L = L, K = K, b = b,
      stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE
    )
  }
  sizes <- c(10, 50, 500, 2500)
  settings <- rbind(
    cross("univariate", 1, sizes, c("fiSAN", "fSAN"), "cavi"),
    cross("univariate", 1, sizes, c("CAM", "fCAM", "fiSAN", "fSAN"), "gibbs"),
    cross("multivariate", c(2, 5, 10), c(50, 500, 1000), "fiSAN", c("cavi", "gibbs")),
    cross(
      "sensitivity", 1, 50, "fiSAN", "cavi",
      L = c(15, 25, 35), K = c(10, 20, 30), b = c(0.001, 0.05, 1)
    )
  )
  # The paper runs 10,000. A chain here starts from a variational fit, which on large data is
  # already within the posterior's bulk.
  settings$sweeps <- ifelse(settings$method == "gibbs", ifelse(settings$n <= 50, 2000, 500), NA)
  settings
}

# The paper's model and atom prior, fitted on one thread to a list or data frame of `y` and `group`.
fit_setting <- function(setting, data, seed, method = setting_method(setting)) {
  L <- setting$L
  K <- setting$K
  d <- setting$d
  model <- switch(setting$model,
    CAM = sanr::cam(L, K),
    fCAM = sanr::fcam(L, K),
    fiSAN = sanr::fisan(L, K, b = setting$b),
    fSAN = sanr::fsan(L, K, a = 0.05, b = setting$b)
  )
  atom_prior <- if (d == 1) {
    sanr::normal_inverse_gamma(mean = 0, kappa = 0.01, shape = 3, rate = 2)
  } else {
    sanr::normal_wishart(mean = 0, kappa = 0.01, df = d + 5, scale = 1)
  }
  # Every replicate counts, so a warning about one short chain is not acted on.
  suppressWarnings(
    sanr::san(
      data$y, data$group,
      model = model, atom_prior = atom_prior, method = method, seed = seed, threads = 1,
      progress = FALSE
    ),
    classes = "sanr_warning"
  )
}

# Half of a chain is warm-up, and 250 draws of the rest are kept.
setting_method <- function(setting) {
  if (setting$method == "cavi") {
    return(sanr::cavi())
  }
  sanr::gibbs(iter = setting$sweeps, thin = max(1, setting$sweeps %/% 500), chains = 1)
}

# The file of the authors' replicates for a setting, or NULL. It holds `y` (a list of replicates),
# `group`, the true `oc` of each row and the true `dc` of each group.
authors_replicates <- function(setting) {
  folder <- Sys.getenv("SANR_DATA")
  file <- file.path(folder, "simulation", sprintf("d%d-n%d.rds", setting$d, setting$n))
  if (nzchar(folder) && file.exists(file)) file
}

# A function that gives replicate `i` as `y`, `group`, `oc` and `dc`, with the data's `source`.
replicate_reader <- function(setting, file = authors_replicates(setting)) {
  stored <- if (!is.null(file)) readRDS(file)
  function(i) {
    if (i <= length(stored$y)) {
      return(c(list(source = "authors", y = stored$y[[i]]), stored[c("group", "oc", "dc")]))
    }
    data <- sanr::simulate_study(setting$n, setting$d, seed = i)
    dc <- data$dc[!duplicated(data$group)]
    list(source = "simulated", y = data$y, group = data$group, oc = data$oc, dc = dc)
  }
}

# A row of scores for each replicate of one setting.
score_setting <- function(setting, replicates, file = authors_replicates(setting)) {
  read_replicate <- replicate_reader(setting, file)
  score <- function(i) {
    data <- read_replicate(i)
    time <- system.time(fit <- fit_setting(setting, data, seed = i), gcFirst = FALSE)
    oc <- sanr::clusters(fit)
    dc <- sanr::clusters(fit, "group")
    data.frame(
      setting,
      replicate = i, source = data$source,
      ari_oc = sanr::ari(oc, data$oc), ari_dc = sanr::ari(dc, data$dc),
      n_oc = max(oc), n_dc = max(dc),
      density_errors(fit, data$dc),
      cpu_seconds = time[["user.self"]] + time[["sys.self"]],
      megabytes = as.numeric(utils::object.size(fit)) / 1e6,
      row.names = NULL
    )
  }
  do.call(rbind, lapply(seq_len(replicates), score))
}

# For the first group of each true distribution: `kl1` to `kl3`, the paper's symmetric divergence,
# and `stray`, their mean estimated mass where the true density is below 0.001.
density_errors <- function(fit, dc) {
  if (ncol(fit$data$y) > 1L) {
    return(list(kl1 = NA_real_, kl2 = NA_real_, kl3 = NA_real_, stray = NA_real_))
  }
  grid <- seq(-10, 10, length.out = 500)
  truth <- unname(sanr::study_density(grid, "cluster"))
  curves <- stats::density(
    fit,
    which = match(1:3, dc), grid = grid, estimate = "plugin", threads = 1
  )
  kl <- unname(sanr::kl_divergence(curves, function(x) truth, symmetric = TRUE))
  supported <- sum(curves$density[truth >= 0.001]) * diff(grid[1:2]) / 3
  list(kl1 = kl[[1L]], kl2 = kl[[2L]], kl3 = kl[[3L]], stray = 1 - supported)
}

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

# The name holds all that the scores depend on, so a changed study never reuses old ones.
checkpoint_name <- function(setting, replicates) {
  source <- if (is.null(authors_replicates(setting))) "simulated" else "authors"
  parts <- c(unlist(setting), replicates, source, format(utils::packageVersion("sanr")))
  paste0(paste(parts[!is.na(parts)], collapse = "_"), ".rds")
}
