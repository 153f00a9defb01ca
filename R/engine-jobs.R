# Runs starts or chains 1..n and returns a list of their results. `job(indices, args, threads,
# report)` is a function of this package that gives one result for each index, or what
# `run_engine()` acts on. A result depends on its index alone, so any division of the work gives the
# same list.
map_jobs <- function(n, job, args, threads, progress, label, uses = list()) {
  report <- if (progress) progress_reporter(label, environment())
  if (has_future_workers()) {
    map_on_workers(n, job, args, threads, report, uses)
  } else {
    run_engine(job(seq_len(n), args, threads, report))
  }
}

# The bar closes when `frame` exits, however it exits.
progress_reporter <- function(label, frame) {
  steps <- 1000L
  bar <- cli::cli_progress_bar(label, total = steps, auto_terminate = FALSE, .envir = frame)
  function(fraction) {
    cli::cli_progress_update(set = min(floor(steps * fraction), steps), id = bar, .envir = frame)
  }
}

has_future_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "sequential")) {
    return(FALSE)
  }
  # Forked children share their parent's sockets, and would read each other's results.
  !(inherits(future::plan(), "cluster") && parallelly::isForkedChild())
}

# One future for each worker, so that the data travel to it once.
map_on_workers <- function(n, job, args, threads, report, uses = list()) {
  # The data are meant to travel, whatever their size, unless the user has set a limit.
  rlang::local_options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  shares <- split(seq_len(n), ceiling(seq_len(n) * min(n, future::nbrOfWorkers()) / n))
  task <- list(
    job = job, args = args, threads = threads, n_workers = length(shares),
    host = Sys.info()[["nodename"]], host_cores = future::availableCores(),
    version = getNamespaceVersion("sanr"), stop_file = tempfile("sanr-stop")
  )
  needs <- user_globals(uses)
  # Not every version or plan of future can cancel, so the workers watch for a file.
  results <- NULL
  on.exit(if (is.null(results)) file.create(task$stop_file, showWarnings = FALSE), add = TRUE)
  results <- tryCatch(
    preserve_stream(collect_futures(lapply(shares, launch_share, task, needs), report)),
    error = abort_worker
  )
  unlist(results, recursive = FALSE, use.names = FALSE)
}

# The variables and packages that the user's functions and formulas need on a worker.
user_globals <- function(uses) {
  found <- lapply(uses, function(code) {
    env <- list2env(list(sanr_code = code), parent = environment(code) %||% baseenv())
    used <- if (is.function(code)) "sanr_code" else all.names(code)
    search <- as.call(c(quote(list), lapply(used, as.symbol)))
    future::getGlobalsAndPackages(search, env, globals = TRUE, maxSize = Inf, mustExist = FALSE)
  })
  globals <- do.call(c, lapply(found, function(own) unclass(own$globals)))
  list(
    globals = globals[setdiff(names(globals), "sanr_code")],
    packages = unlist(lapply(found, `[[`, "packages"))
  )
}

launch_share <- function(indices, task, needs) {
  share <- c(task, list(run = run_share, indices = indices))
  future::future(
    quote(sanr_share$run(sanr_share)),
    substitute = FALSE, envir = baseenv(), globals = c(list(sanr_share = share), needs$globals),
    packages = union("sanr", needs$packages), seed = NULL
  )
}

# Runs on a worker.
run_share <- function(share) {
  if (!identical(getNamespaceVersion("sanr"), share$version)) {
    stop("The worker has another version of sanr.", call. = FALSE)
  }
  stop_if_abandoned <- function(fraction) {
    if (file.exists(share$stop_file)) stop("The caller has stopped waiting.", call. = FALSE)
  }
  tryCatch(
    run_engine(share$job(share$indices, share$args, worker_threads(share), stop_if_abandoned)),
    interrupt = function(condition) stop("The worker was interrupted.", call. = FALSE)
  )
}

# A worker cannot see which others share its machine, so it leaves room for them all. On the
# caller's machine they share the caller's cores; elsewhere a scheduler may grant each its own.
worker_threads <- function(share) {
  cores <- if (identical(Sys.info()[["nodename"]], share$host)) {
    share$host_cores %/% share$n_workers
  } else {
    # Inside a worker, future sets this option to one.
    rlang::local_options(mc.cores = NULL)
    min(future::availableCores(), future::availableCores(methods = "system") %/% share$n_workers)
  }
  as.integer(max(1L, min(share$threads, cores)))
}

# Takes results as they come, so that a failure is raised without waiting for the other workers.
collect_futures <- function(futures, report) {
  results <- vector("list", length(futures))
  pending <- seq_along(futures)
  began <- proc.time()[["elapsed"]]
  while (length(pending) > 0L) {
    done <- Filter(function(i) future::resolved(futures[[i]]), pending)
    results[done] <- lapply(futures[done], future::value)
    pending <- setdiff(pending, done)
    if (!is.null(report)) {
      report(1 - length(pending) / length(futures))
    }
    if (length(done) == 0L) {
      # A poll may query a scheduler. Pausing for a twentieth of the wait so far costs little.
      Sys.sleep(min(0.01 + (proc.time()[["elapsed"]] - began) / 20, 2))
    }
  }
  results
}

abort_worker <- function(error) {
  if (inherits(error, "sanr_error")) {
    stop(error)
  }
  rethrow_time_limit(error)
  if (is_allocation_failure(error)) {
    abort_memory(parent = error)
  }
  sanr_abort(
    c(
      "A worker of the future plan failed.",
      i = "Check that each worker has this version of sanr and enough memory, then set the plan
           again. {.code future::plan(\"sequential\")} fits in this process."
    ),
    "worker",
    parent = error
  )
}
