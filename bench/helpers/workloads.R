# The data and models that several tables share.

# A file of the authors' data, which cannot be redistributed.
authors_file <- function(...) {
  path <- file.path(Sys.getenv("SANR_DATA"), ...)
  if (!nzchar(Sys.getenv("SANR_DATA")) || !file.exists(path)) {
    skip_case(paste("SANR_DATA does not name a folder with", file.path(...)))
  }
  path
}

# The workload "spotify", "uni" or "ten", with the paper's model and atom prior. Rows are sorted
# by group and groups numbered from 1, as the peers require. `oc` (by row) and `dc` (by group) are
# the true labels, or for Spotify the published ones.
workload <- function(name) {
  wishart <- function(d) normal_wishart(rep(0, d), kappa = 0.01, df = d + 5, scale = diag(d))
  switch(name,
    spotify = new_workload(spotify_rows(), c(35L, 30L), wishart(3L)),
    uni = new_workload(
      simulate_study(2500, seed = 1), c(25L, 20L), normal_inverse_gamma(0, 0.01, 3, 2)
    ),
    ten = new_workload(simulate_study(1000, d = 10, seed = 1), c(25L, 20L), wishart(10L)),
    stop("Unknown workload: ", name)
  )
}

new_workload <- function(rows, sizes, atom_prior) {
  list(
    y = rows$y, group = rows$group, oc = rows$oc, dc = rows$dc[!duplicated(rows$group)],
    L = sizes[[1L]], K = sizes[[2L]], b = 0.05,
    model = fisan(L = sizes[[1L]], K = sizes[[2L]], b = 0.05), atom_prior = atom_prior
  )
}

spotify_rows <- function() {
  songs <- readRDS(authors_file("spotify", "prepared.rds"))
  group <- match(songs$artist, unique(songs$artist))
  songs <- songs[order(group), ]
  list(
    y = as.matrix(songs[c("duration", "energy", "speechiness")], rownames.force = FALSE),
    group = sort(group), oc = songs$paper_oc, dc = songs$paper_dc
  )
}

# Fits anything with `y` and `group`, under its `model` and `atom_prior` if it has them. Warnings
# about the fit are dropped: short runs and the paper's sizes set them off by design.
fit_workload <- function(work, ..., seed = 1, threads = 2L) {
  given <- work[intersect(c("model", "atom_prior"), names(work))]
  fit <- function(...) san(work$y, work$group, ..., seed = seed, threads = threads)
  suppressWarnings(do.call(fit, c(given, list(...))), classes = "sanr_warning")
}

# What `san()` hands to an engine, on one thread.
workload_problem <- function(work) {
  data <- sanr:::grouped_data(work$y, work$group)
  sanr:::new_problem(data, work$model, work$atom_prior, seed = 1, threads = 1L)
}

# The numbers of clusters in a fit and its agreement with the labels of `work`. The DC ARI is over
# the groups with at least `min_rows` rows.
score_fit <- function(fit, work, min_rows = 1L) {
  oc <- clusters(fit, "observation")
  dc <- clusters(fit, "group")
  scored <- which(tabulate(work$group) >= min_rows)
  dc_ari <- ari(dc[as.character(scored)], work$dc[scored])
  c(DCs = max(dc), OCs = max(oc), `DC ARI` = dc_ari, `OC ARI` = ari(oc, work$oc))
}

# Table columns for a result of `score_fit()`, or for the mean of a list of them.
score_columns <- function(scores) {
  means <- if (is.list(scores)) Reduce(`+`, scores) / length(scores) else scores
  c(as.list(means[c("DCs", "OCs")]), lapply(means[c("DC ARI", "OC ARI")], decimals, 4L))
}
