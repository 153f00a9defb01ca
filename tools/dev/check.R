# Runs R CMD check --as-cran on the tarball in dist/, without the network, and fails on anything
# that it reports about the package. Arguments are passed on to R CMD check.

# Notes about the package's size or the machine, by the name of their check. Every line of such a
# note must match its pattern.
tolerated_notes <- c(
  "installed package size" = "",
  "CRAN incoming feasibility" = "^(Maintainer:|New submission|Size of tarball)",
  "compilation flags used" = ""
)

is_tolerated <- function(check, status, output) {
  lines <- grep("\\S", strsplit(output, "\n", fixed = TRUE)[[1L]], value = TRUE)
  status == "NOTE" && check %in% names(tolerated_notes) &&
    all(grepl(tolerated_notes[[check]], lines))
}

# R CMD check consults a repository even with its remote checks off, so it gets an empty one.
use_empty_repository <- function() {
  repository <- tempfile("repository")
  dir.create(file.path(repository, "src", "contrib"), recursive = TRUE)
  file.create(file.path(repository, "src", "contrib", "PACKAGES"))
  url <- paste0("file://", repository)
  profile <- tempfile("profile")
  repositories <- c(CRAN = url, BioCsoft = url, BioCann = url, BioCexp = url)
  writeLines(deparse(call("options", repos = repositories)), profile)
  Sys.setenv(R_PROFILE_USER = profile, R_CRAN_WEB = url)
}

use_empty_repository()
Sys.setenv(`_R_CHECK_CRAN_INCOMING_REMOTE_` = "false", `_R_CHECK_SYSTEM_CLOCK_` = "false")
flags <- c("--as-cran", "--no-manual", "--output=dist", commandArgs(trailingOnly = TRUE))
status <- tools::Rcmd(c("check", flags, Sys.glob("dist/sanr_*.tar.gz")))

details <- tools::check_packages_in_dir_details(logs = "dist/sanr.Rcheck/00check.log")
details <- details[details$Status %in% c("NOTE", "WARNING", "ERROR", "FAILURE"), ]
tolerated <- as.logical(Map(is_tolerated, details$Check, details$Status, details$Output))
problems <- details$Check[!tolerated]
if (status != 0L || length(problems) > 0L) {
  stop("R CMD check failed: ", toString(problems), call. = FALSE)
}

# From R 4.5, a static library left in the sources draws a warning about abort() and exit().
if (length(list.files("dist/sanr.Rcheck/00_pkg_src", "\\.a$", recursive = TRUE)) > 0L) {
  stop("The installation left a static library behind.", call. = FALSE)
}
