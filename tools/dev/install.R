# Installs the checkout in the first library that the user can write to. Where there is none, it
# creates the personal library, which later R sessions find by themselves.

lib <- Find(function(path) file.access(path, mode = 2L) == 0L, .libPaths())
if (is.null(lib)) {
  lib <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1L]][[1L]])
  dir.create(lib, recursive = TRUE)
}
quit(status = tools::Rcmd(c("INSTALL", shQuote(paste0("--library=", lib)), ".")))
