# Writes R/extendr-wrappers.R from the compiled library, if they differ. In a checkout, Makevars
# runs this after each link, as rextendr expects. The old wrappers are never loaded, so stale or
# conflicted copies do no harm.

dll <- dyn.load(file.path("src", paste0("sanr", .Platform$dynlib.ext)))
code <- .Call(getNativeSymbolInfo("wrap__make_sanr_wrappers", dll), TRUE, "sanr")
# Rust's doc comments arrive as roxygen blocks, but the wrappers are internal.
lines <- grep("^(#|NULL$|\\s*$)", strsplit(code, "\n")[[1L]], value = TRUE, invert = TRUE)
lines <- c("# Generated from src/rust by `make document`: do not edit by hand.", rbind("", lines))

path <- "R/extendr-wrappers.R"
if (!file.exists(path) || !identical(readLines(path), lines)) {
  writeLines(lines, path)
}
