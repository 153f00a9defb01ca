# Runs `code` in another R that may take only `megabytes` more than it holds after `setup`.
with_memory_cap <- function(megabytes, setup, code) {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not(nzchar(Sys.which("prlimit")), "prlimit sets the cap")
  child <- function(load, setup, megabytes, code) {
    eval(load)
    scope <- new.env(parent = asNamespace("sanr"))
    scope$megabytes_held <- function() {
      gc()
      line <- grep("^VmSize", readLines("/proc/self/status"), value = TRUE)
      as.numeric(gsub("\\D", "", line)) / 1024
    }
    scope$outcome <- function(call) class(tryCatch(call, error = identity))[[1L]]
    eval(setup, scope)
    cap <- sprintf("--as=%.0f", (scope$megabytes_held() + megabytes) * 2^20)
    stopifnot(system2("prlimit", c("--pid", Sys.getpid(), cap)) == 0L)
    eval(code, scope)
  }
  environment(child) <- globalenv()
  callr::r(child, list(load_sanr_call(), substitute(setup), megabytes, substitute(code)))
}

test_that("requests beyond the memory are classed errors, and R goes on", {
  skip_if_not_installed("nlme")
  outcomes <- with_memory_cap(
    300,
    {
      schools <- as.data.frame(nlme::MathAchieve)
      fit_schools <- function(...) suppressWarnings(san(MathAch ~ School, schools, seed = 1, ...))
      fit <- fit_schools(method = cavi(starts = 1, max_iter = 5, refine = FALSE))
      sampled <- fit_schools(method = gibbs(iter = 10, chains = 1))
      many <- data.frame(MathAch = rep(1, 4e6), School = schools$School[[1L]])
    },
    c(
      replicates = outcome(simulate(fit, 20000)),
      draws = outcome(fit_schools(method = gibbs(iter = 5e4, warmup = 0, thin = 1, chains = 1))),
      probabilities = outcome(predict(fit, many, type = "prob")),
      similarity = outcome(similarity(sampled)),
      afterwards = outcome(simulate(fit, 10))
    )
  )
  expected <- rep(c("sanr_error_memory", "data.frame"), c(4L, 1L))
  expect_identical(outcomes, stats::setNames(expected, names(outcomes)))
})

test_that("a job that R did not size beforehand stops when memory runs out, and frees it", {
  skip_if_not_installed("nlme")
  # glibc keeps the addresses of each thread's heap once they are free, and the cap counts those.
  withr::local_envvar(MALLOC_ARENA_MAX = "1")
  seen <- with_memory_cap(
    400,
    {
      method <- cavi(starts = 1, max_iter = 5, refine = FALSE)
      fit <- suppressWarnings(san(MathAch ~ School, nlme::MathAchieve, method = method, seed = 1))
      assignInNamespace("check_memory", function(...) NULL, "sanr")
      simulate(fit, 10)
    },
    list(
      # The first runs out inside the job. The second would while its result is copied to R.
      outcomes = c(outcome(simulate(fit, 10000)), outcome(simulate(fit, 4000))),
      # This needs most of the memory, so nothing above can have kept its own.
      afterwards = outcome(simulate(fit, 1500))
    )
  )
  expect_identical(seen, list(outcomes = rep("sanr_error_memory", 2L), afterwards = "data.frame"))
})

test_that("R's own limit on its heap stops a job before its result is copied", {
  skip_if_not_installed("nlme")
  withr::local_envvar(MALLOC_ARENA_MAX = "1")
  seen <- with_memory_cap(
    4000,
    {
      method <- cavi(starts = 1, max_iter = 5, refine = FALSE)
      fit <- suppressWarnings(san(MathAch ~ School, nlme::MathAchieve, method = method, seed = 1))
      mem.maxVSize(100)
    },
    {
      beforehand <- outcome(simulate(fit, 2000))
      assignInNamespace("check_memory", function(...) NULL, "sanr")
      sizes <- replicate(3L, {
        stopifnot(outcome(simulate(fit, 2000)) == "sanr_error_memory")
        megabytes_held()
      })
      list(beforehand, sizes[[3L]] - sizes[[1L]] < 50, outcome(simulate(fit, 100)))
    }
  )
  expect_identical(seen, list("sanr_error_memory", TRUE, "data.frame"))
})
