# The path of a file under SANR_DATA. The authors' data cannot be redistributed,
# so a test that needs them is skipped where they are absent.
sanr_data <- function(...) {
  root <- Sys.getenv("SANR_DATA")
  testthat::skip_if(!nzchar(root), "SANR_DATA does not name a folder with the authors' data")
  path <- file.path(root, ...)
  testthat::skip_if(!file.exists(path), paste("SANR_DATA has no", file.path(...)))
  path
}
