study_code <- function() {
  code <- new.env(parent = globalenv())
  files <- list.files(system.file("studies", "R", package = "sanr"), full.names = TRUE)
  for (file in files) sys.source(file, code)
  code
}

quick_settings <- function(code) {
  settings <- code$study_settings()
  settings[settings$study == "univariate" & settings$method == "cavi" & settings$n == 10, ]
}

test_that("a study resumes from its checkpoints, and fits only what is missing", {
  skip_if_not_installed("future")
  withr::local_envvar(SANR_DATA = "")
  code <- study_code()
  folder <- withr::local_tempdir()
  run <- function(replicates) code$run_studies(folder, quick_settings(code), replicates)

  first <- suppressMessages(run(2))
  expect_identical(expect_silent(run(2)), first)

  unlink(list.files(folder, "fSAN", full.names = TRUE))
  expect_length(capture_messages(resumed <- run(2)), 1L)
  scores <- setdiff(names(first), "cpu_seconds")
  expect_identical(resumed[scores], first[scores])
  expect_identical(nrow(suppressMessages(run(3))), 6L)
})

test_that("a study takes the replicates that SANR_DATA has, and records its source", {
  code <- study_code()
  folder <- withr::local_tempdir()
  withr::local_envvar(SANR_DATA = folder)
  data <- simulate_study(10, seed = 1)
  dir.create(file.path(folder, "simulation"))
  # The DCs are mislabelled, so a perfect score would show that the file was not read.
  stored <- list(y = list(data$y), group = data$group, oc = data$oc, dc = c(1, 2, 3, 1, 2, 3))
  saveRDS(stored, file.path(folder, "simulation", "d1-n10.rds"))

  scores <- code$score_setting(quick_settings(code)[1L, ], replicates = 2)
  expect_identical(scores$source, c("authors", "simulated"))
  expect_identical(scores$ari_dc == 1, c(FALSE, TRUE))
})

test_that("the studies' exact partition probabilities match simulation from the prior", {
  code <- study_code()
  # Two rows in each of two groups, of which the first rows share an OC.
  counts <- rbind(c(1, 1), c(1, 0), c(0, 1))
  cases <- list(
    list(cam(alpha = 5, beta = 2), code$log_sticks(counts, 2)),
    list(fisan(L = 4, b = 0.5, alpha = 5), code$log_dirichlet(counts, 0.5, 4)),
    list(fcam(L = 25, alpha = 5, beta = 2), code$log_random_length(counts, 2, 25))
  )
  for (case in cases) {
    draws <- simulate_prior(case[[1L]], n = c(2, 2), nsim = 1e5, seed = 1)
    oc <- draws$observation[draws$group[, 1L] != draws$group[, 2L], ]
    hits <- oc[, 1L] == oc[, 3L] & pmax(oc[, 2L], oc[, 4L]) == 3L
    expect_lt(abs(mean(hits) - exp(case[[2L]])), 4 * stats::sd(hits) / sqrt(length(hits)))
  }
})

test_that("the shipped results cover the design, and only groups of ten fall short of the paper", {
  code <- study_code()
  results <- readRDS(system.file("studies", "results.rds", package = "sanr"))
  settings <- code$study_settings()
  expect_identical(nrow(merge(results, settings)), 50L * nrow(settings))

  compared <- code$beside_published(results)
  expect_identical(nrow(compared), nrow(code$published_results()))
  expect_false(any(compared$falls_short[compared$n > 10]))
})

# The first two replicates of some settings of fiSAN, fitted `now` and as `shipped`.
refitted <- function(method, d, n, source) {
  code <- study_code()
  wanted <- data.frame(model = "fiSAN", method, d, n)
  settings <- merge(code$study_settings(), wanted)
  setting <- settings[settings$study != "sensitivity", ]
  file <- if (source == "authors") sanr_data("simulation", sprintf("d%d-n%d.rds", d, n))
  results <- merge(readRDS(system.file("studies", "results.rds", package = "sanr")), setting)
  shipped <- results[match(1:2, results$replicate), ]
  list(now = code$score_setting(setting, 2, file), shipped = shipped)
}

# `ari` bounds the change in the OCs' ARI, and `...` the relative change in the scores it names.
# Another SIMD level or a new move sends a fit down another path, as another seed does, so the
# bounds are some times what a change of seed gives. After a real change, run `make studies`.
expect_reproduced <- function(scores, ari, ...) {
  exact <- c("source", "n_oc", "n_dc", "ari_dc")
  testthat::expect_equal(scores$now[exact], scores$shipped[exact], ignore_attr = TRUE)
  testthat::expect_lt(max(abs(scores$now$ari_oc - scores$shipped$ari_oc)), ari)
  bounds <- c(...)
  for (score in names(bounds)) {
    change <- max(abs(log(scores$now[[score]] / scores$shipped[[score]])))
    testthat::expect_lt(change, bounds[[score]], label = paste("The change in", score))
  }
}

test_that("the engine still gives the shipped results on simulated data", {
  scores <- refitted("cavi", 1, 2500, "simulated")
  expect_reproduced(scores, ari = 5e-4, kl1 = 0.01, kl2 = 0.01, kl3 = 0.01, stray = 0.01)
  scores <- refitted("gibbs", 1, 2500, "simulated")
  expect_reproduced(scores, ari = 2e-3, kl1 = 0.8, kl2 = 0.8, kl3 = 0.8, stray = 0.2)
  for (method in c("cavi", "gibbs")) {
    expect_reproduced(refitted(method, 5, 500, "simulated"), ari = 1e-3)
  }
})

test_that("the engine still gives the shipped results on the authors' small groups", {
  scores <- refitted("cavi", 1, 50, "authors")
  expect_reproduced(scores, ari = 1e-3, kl1 = 0.01, kl2 = 0.01, kl3 = 0.01, stray = 0.01)
  scores <- refitted("gibbs", 1, 50, "authors")
  expect_reproduced(scores, ari = 0.02, kl1 = 0.5, kl2 = 0.5, kl3 = 0.5, stray = 0.2)
})

test_that("the published results are those of the authors' file", {
  typed <- study_code()$published_results()
  typed$method <- c(cavi = "VI", gibbs = "Gibbs")[typed$method]
  theirs <- utils::read.csv(sanr_data("simulation", "published.csv"))
  expect_identical(nrow(merge(typed, theirs)), nrow(theirs))
})
