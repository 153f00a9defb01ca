# A call that gives another R process the sanr under test, whether installed or loaded from source.
load_sanr_call <- function() {
  if (isNamespaceLoaded("pkgload") && pkgload::is_dev_package("sanr")) {
    path <- pkgload::pkg_path(getNamespaceInfo("sanr", "path"))
    bquote(pkgload::load_all(.(path), compile = FALSE, helpers = FALSE, quiet = TRUE))
  } else {
    bquote(library("sanr", lib.loc = .(.libPaths())))
  }
}

# Sets a future plan of loopback workers, and stops them when the calling test ends.
local_workers <- function(n, frame = parent.frame()) {
  testthat::skip_if_not_installed("future")
  cluster <- parallel::makePSOCKcluster(n, master = "localhost")
  withr::defer(
    for (i in seq_len(n)) try(parallel::stopCluster(cluster[i]), silent = TRUE),
    envir = frame
  )
  parallel::clusterCall(cluster, eval, call("{", load_sanr_call(), NULL))
  # By its default name, future would take this cluster for an earlier one whose workers died.
  attr(cluster, "name") <- basename(tempfile())
  old <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(old), envir = frame)
  invisible(cluster)
}

# The value of the call that a callr session is running, or NULL if it takes too long.
await_result <- function(session, seconds) {
  deadline <- Sys.time() + seconds
  while (Sys.time() < deadline) {
    if (session$poll_process(100L) == "ready") {
      reply <- session$read()
      # Code 301 carries a message, such as a progress bar.
      if (!is.null(reply) && reply$code != 301L) {
        return(reply$result)
      }
    }
  }
}
