# What a fit found, without its call and its running time.
findings <- function(method, ...) {
  fit <- suppressWarnings(
    san(cbind(x, z) ~ g, toy_data(), method = method, seed = 1, ...),
    classes = "sanr_warning_chains"
  )
  fit[c("labels", "components", "variational", "draws")]
}

# Workers must not be sent the environment of the tests.
as_job <- function(job) {
  environment(job) <- baseenv()
  job
}

test_that("forked children fit after their parent has", {
  skip_on_os("windows")
  for (method in list(cavi(), gibbs(iter = 40, chains = 2))) {
    parent <- findings(method, threads = 2)
    children <- parallel::mclapply(1:2, function(i) findings(method, threads = 2), mc.cores = 2L)
    expect_identical(children, list(parent, parent))
  }
})

test_that("the workers of a future plan give the local result, and their failures are clear", {
  skip_on_cran()
  methods <- list(cavi(starts = 3), svi(starts = 3), gibbs(iter = 40, chains = 3))
  local <- lapply(methods, findings)
  local_workers(2L)
  withr::local_seed(1)
  stream <- .Random.seed
  expect_identical(lapply(methods, findings), local)
  expect_identical(.Random.seed, stream)
  if (.Platform$OS.type == "unix") {
    expect_identical(parallel::mclapply(methods, findings, mc.cores = 2L), local)
  }

  run <- function(n, job) map_jobs(n, as_job(job), NULL, 8L, FALSE, "")
  seen <- do.call(rbind, run(5L, function(indices, args, threads, report) {
    lapply(indices, c, Sys.getpid(), threads)
  }))
  expect_identical(seen[, 1L], 1:5)
  expect_length(setdiff(seen[, 2L], Sys.getpid()), 2L)
  expect_true(all(seen[, 3L] %in% seq_len(max(1L, parallel::detectCores() %/% 2L))))

  expect_error(run(1L, function(...) stop("out of memory")), class = "sanr_error_worker")
  expect_error(run(1L, function(...) NULL), "interrupted", class = "sanr_error_worker")
  expect_error(run(1L, function(...) sanr::fisan(L = 0)), class = "sanr_error_argument")
  expect_error(run(1L, function(...) quit("no")), class = "sanr_error_worker")
})

test_that("Ctrl-C stops a fit and leaves R usable", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  session <- callr::r_session$new()
  withr::defer(session$kill())
  session$run(function(code) is.null(eval(code)), list(load_sanr_call()))

  # Each would run for many minutes.
  endless <- list(quote(cavi(starts = 5000)), quote(gibbs(iter = 1e8, chains = 2)))
  for (method in endless) {
    started <- withr::local_tempfile()
    session$call(
      function(method, started) {
        options(cli.progress_show_after = 0)
        y <- matrix(stats::rexp(1e5), ncol = 2L)
        file.create(started)
        tryCatch(
          sanr::san(y, rep(1:50, 1000L), method = eval(method), progress = TRUE),
          interrupt = function(condition) "interrupted"
        )
      },
      list(method, started)
    )
    while (!file.exists(started) && session$poll_process(50L) == "timeout") next
    Sys.sleep(1)
    session$interrupt()
    expect_identical(await_result(session, seconds = 10), "interrupted")
  }
  expect_identical(session$run(function() nobs(sanr::san(weight ~ feed, chickwts))), 71L)
})
