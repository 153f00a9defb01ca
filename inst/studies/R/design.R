# The simulation studies of D'Angelo and Denti (2024): what is fitted, and to which data.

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
  sweeps <- c(5000, 2000, 500)[findInterval(settings$n, c(0, 50, 500))]
  settings$sweeps <- ifelse(settings$method == "gibbs", sweeps, NA)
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

# Half of a chain is warm-up, and at most 500 draws of the rest are kept. A variational fit from
# given labels does not search, so that it ends at the optimum nearest to them.
setting_method <- function(setting, start = NULL) {
  if (setting$method == "cavi") {
    return(sanr::cavi(start = start, refine = is.null(start)))
  }
  sanr::gibbs(setting$sweeps, thin = ceiling(setting$sweeps / 1000), chains = 1, start = start)
}

# The file of the authors' replicates for a setting, or NULL. run.R gives its layout.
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
