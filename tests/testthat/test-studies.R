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

test_that("the published results are those of the authors' file", {
  typed <- study_code()$published_results()
  typed$method <- c(cavi = "VI", gibbs = "Gibbs")[typed$method]
  theirs <- utils::read.csv(sanr_data("simulation", "published.csv"))
  expect_identical(nrow(merge(typed, theirs)), nrow(theirs))
})
