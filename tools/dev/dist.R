# Builds dist/sanr_VERSION.tar.gz, the source package with its crates vendored and credited.

source("tools/dev/vendor.R")

size_limit <- 10e6

# A copy of the files that git knows of or would add, so the checkout never holds vendored crates.
stage_sources <- function() {
  stage <- file.path(tempfile("dist"), "sanr")
  files <- run_tool("git", "ls-files", "--cached", "--others", "--exclude-standard")
  files <- files[file.exists(files)]
  for (folder in unique(dirname(file.path(stage, files)))) {
    dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  }
  stopifnot(file.copy(files, file.path(stage, files), copy.date = TRUE))
  stage
}

stage <- stage_sources()
crates <- vendor_crates(file.path(stage, "src", "rust"))
writeLines(crate_credits(crates), file.path(stage, "inst", "COPYRIGHTS"), useBytes = TRUE)
cat(
  "Copyright: The authors of the bundled 'Rust' crates hold their copyrights;\n",
  "    see the file inst/COPYRIGHTS.\n",
  sep = "", file = file.path(stage, "DESCRIPTION"), append = TRUE
)

Sys.setenv(SANR_TARGET_DIR = file.path(getwd(), "src", "rust", "target"))
unlink("dist", recursive = TRUE)
dir.create("dist")
withr::with_dir("dist", stopifnot(tools::Rcmd(c("build", shQuote(stage))) == 0L))

tarball <- Sys.glob("dist/sanr_*.tar.gz")
cat(sprintf("%s: %.1f MB\n", tarball, file.size(tarball) / 1e6))
if (file.size(tarball) > size_limit) {
  stop("The tarball is over ", size_limit / 1e6, " MB.", call. = FALSE)
}
