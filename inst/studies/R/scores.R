# How a fit is scored.

# A row of scores for each replicate of one setting.
score_setting <- function(setting, replicates, file = authors_replicates(setting)) {
  read_replicate <- replicate_reader(setting, file)
  score <- function(i) {
    data <- read_replicate(i)
    time <- system.time(fit <- fit_setting(setting, data, seed = i), gcFirst = FALSE)
    oc <- sanr::clusters(fit)
    dc <- sanr::clusters(fit, "group")
    no_comparison <- list(ari_restart = NA_real_, preference = NA_real_)
    data.frame(
      setting,
      replicate = i, source = data$source,
      ari_oc = sanr::ari(oc, data$oc), ari_dc = sanr::ari(dc, data$dc),
      n_oc = max(oc), n_dc = max(dc),
      if (setting$n == 10) against_truth(setting, data, fit) else no_comparison,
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
  truth <- unname(sanr::study_density(grid, "dc"))
  curves <- stats::density(
    fit,
    groups = match(1:3, dc), grid = grid, estimate = "plugin", threads = 1
  )
  kl <- unname(sanr::kl_divergence(curves, function(x) truth, symmetric = TRUE))
  supported <- sum(curves$density[truth >= 0.001]) * diff(grid[1:2]) / 3
  list(kl1 = kl[[1L]], kl2 = kl[[2L]], kl3 = kl[[3L]], stray = 1 - supported)
}
