# Prints the benchmark tables for this checkout of sanr, as Markdown.
#
#   Rscript bench/run.R                      every table
#   Rscript bench/run.R cavi-sweep scale     two tables
#   Rscript bench/run.R scale:cells,wide     two cases of one table
#   Rscript bench/run.R --list               the tables and their cases
#
# A table is a file in bench/tables that ends with a call to `bench_table()`.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
bench_dir <- normalizePath(dirname(gsub("~+~", " ", script, fixed = TRUE)))
options(bench.helpers = list.files(file.path(bench_dir, "helpers"), "\\.R$", full.names = TRUE))
for (helper in getOption("bench.helpers")) source(helper)

files <- list.files(file.path(bench_dir, "tables"), "\\.R$", full.names = TRUE)
names(files) <- tools::file_path_sans_ext(basename(files))
requests <- commandArgs(trailingOnly = TRUE)

if (identical(requests, "--list")) {
  for (name in names(files)) {
    cat(name, ":", paste(names(read_table(files[[name]])$cases), collapse = ","), "\n", sep = "")
  }
} else {
  selections <- lapply(if (length(requests) > 0L) requests else names(files), select_cases, files)
  install_checkout(dirname(bench_dir))
  cat(describe_machine(), "\n", sep = "")
  succeeded <- vapply(selections, print_table, logical(1L))
  quit(status = as.integer(!all(succeeded)))
}
