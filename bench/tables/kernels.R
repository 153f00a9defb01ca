# The kernels have no R interface, so a Rust example times them.
time_kernels <- function() {
  root <- dirname(dirname(dirname(getOption("bench.helpers")[[1L]])))
  makevars <- readLines(file.path(root, "src", "Makevars"))
  features <- regmatches(makevars, regexpr("--features=?[ a-z0-9]*[a-z0-9]", makevars))
  cargo <- function(...) {
    callr::rcmd("cargo", c(...), wd = file.path(root, "src", "rust"), fail_on_status = TRUE)
  }
  cargo("build", "--release", "--workspace", "--examples", unlist(strsplit(features, " ")))
  program <- file.path(root, "src", "rust", "target", "release", "examples", "kernels")
  utils::read.csv(text = system2(program, stdout = TRUE))
}

bench_table(
  title = "The vector kernels against the processor's peak, on one thread",
  note = paste(
    "Nanoseconds per row and atom, with 32 atoms that all overlap, and the share of the peak rate",
    "of fused multiply-adds in the same run. Only useful operations count: d (d + 3) for a log",
    "density, 31 for the softmax (25 in single precision), and d (d + 4) + 1 for the moments.",
    "Above d = 8 the moments are summed in double precision in both cases. Plain additions have",
    "their own units on some processors, so a share can pass 100%."
  ),
  cases = "all",
  measure = function(case) {
    times <- time_kernels()
    times <- times[times$flops > 0, ]
    cells <- sprintf("%.2f ns, %.0f%%", times$ns, 100 * times$flops / times$ns / times$peak)
    by_kernel <- split(cells, factor(times$kernel, unique(times$kernel)))
    rows <- times[times$kernel == "softmax", ]
    c(as.list(rows[c("precision", "d")]), by_kernel, list(`peak GFLOP/s` = rows$peak))
  }
)
