toy_problem <- function(...) {
  toy <- toy_data()
  new_problem(grouped_data(toy[c("x", "z")], letters[toy$g]), ...)
}

test_that("a prior in the data's units gives one cluster the textbook posterior", {
  y <- as.matrix(toy_data()[c("x", "z")]) %*% diag(c(1000, 0.01))
  scale <- rbind(c(2e-6, 0.1), c(0.1, 3e4))
  prior <- normal_wishart(c(1, 2), 0.1, 5, scale)
  atom <- suppressWarnings(san(y, toy_data()$g, fisan(1, 1), prior, seed = 1))$variational$atoms
  n <- nrow(y)
  gap <- colMeans(y) - c(1, 2)
  scatter <- solve(scale) + (n - 1) * stats::cov(y) + 0.1 * n / (0.1 + n) * tcrossprod(gap)
  expect_equal(c(atom$mean) / (c(1, 2) + n / (0.1 + n) * gap), c(1, 1))
  expect_equal(tcrossprod(atom$root[, , 1L]) / scatter, matrix(1, 2L, 2L))
  expect_equal(c(atom$kappa, atom$df), c(0.1, 5) + n)
})

test_that("a prior too far from the data to compute with is refused", {
  for (prior in list(normal_wishart(mean = 1e200), normal_wishart(scale = 1e-300))) {
    expect_error(engine_input(toy_problem(atom_prior = prior)), class = "sanr_error_prior")
  }
})

test_that("starting labels become component numbers", {
  problem <- toy_problem(fisan(L = 4, K = 3))
  groups <- function(labels) start_labels(list(group = labels), problem)$group
  expect_null(start_labels(NULL, problem))
  expect_identical(groups(c(3, 3, 1, 1, 1, 1)), c(3L, 3L, 1L, 1L, 1L, 1L))
  expect_identical(groups(c("p", "p", "q", "q", "q", "q")), c(2L, 2L, 1L, 1L, 1L, 1L))
  expect_identical(groups(c(f = 1, e = 1, d = 1, c = 1, b = 2, a = 3)), c(3L, 2L, 1L, 1L, 1L, 1L))
  expect_null(start_labels(list(group = rep(1, 6)), problem)$observation)
})

test_that("a fit starts another from its own components", {
  fit <- given_fit()
  start <- start_labels(fit, new_problem(fit$data, fit$model))
  expect_identical(start$group, rep(2:1, c(4L, 2L)))
  expect_identical(start$observation, c(3L, 1L, 4L)[toy_data()$oc])
})

test_that("starting labels may cover rows that were dropped", {
  problem <- new_problem(despite_dropped(grouped_data(c(1, NA, 3), 1:3, na.exclude)))
  expect_identical(start_labels(list(observation = c(2, NA, 1)), problem)$observation, 2:1)
})

test_that("starting labels that do not suit the problem are refused", {
  problem <- toy_problem(fisan(L = 4, K = 3))
  refuse <- function(start, pattern) {
    expect_error(start_labels(start, problem), pattern, class = "sanr_error_argument")
  }
  refuse(1:6, "a list of")
  refuse(list(groups = 1:6), "a list of")
  refuse(list(group = 1:6), "6 group clusters, but K is 3")
  refuse(list(group = c(1:3, 1:2, NA)), "without NA")
  refuse(list(observation = 1:3), "180, not 3")
  refuse(given_fit(), "no label for group \"a\"")
})

test_that("the progress bar follows the job, and only when asked for", {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  job <- function(indices, args, threads, report) {
    if (!is.null(report)) report(0.5)
    as.list(indices)
  }
  expect_output(map_jobs(2L, job, NULL, 1L, TRUE, "Fitting"), "500/1000")
  expect_identical(cli::cli_progress_num(), 0L)
  expect_silent(map_jobs(2L, job, NULL, 1L, FALSE, "Fitting"))
})

test_that("the engine stops promptly among many atoms of many responses", {
  skip_on_cran()
  y <- withr::with_seed(1L, matrix(rnorm(1000L * 400L), 1000L))
  input <- engine_input(new_problem(grouped_data(y, rep(1:2, 500L)), fisan(L = 200, K = 2)))
  start <- list(observation = rep(1:200, 5L), group = 1:2)
  settings <- replace(cavi(max_iter = 1e6, tol = 0, refine = FALSE), "start", list(start))
  args <- list(input = input, settings = settings, done = list())
  began <- asked <- proc.time()[["elapsed"]]
  report <- function(fraction) {
    asked <<- proc.time()[["elapsed"]]
    if (asked > began + 1) stop("Enough.")
  }
  expect_error(run_engine(drive(NULL, args, 1L, report)), "Enough")
  expect_lt(proc.time()[["elapsed"]] - asked, 1)
})
