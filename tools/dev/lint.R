# Lints all the R code in the repository. sanr must be installed, so that lintr can resolve names.

library(lintr)
library(sanr)

# Each folder is linted with the helpers that its code runs with, and no others.
lint_folder <- function(folder, helpers = character()) {
  definitions <- attach(NULL, name = "helpers")
  on.exit(detach("helpers"))
  for (helper in helpers) sys.source(helper, definitions)
  files <- list.files(folder, "\\.(R|Rmd|Rmd\\.orig)$", recursive = TRUE, full.names = TRUE)
  lints <- parallel::mclapply(files, lint)
  for (found in Filter(length, lints)) print(found)
  sum(lengths(lints))
}

count <- lint_folder("R") +
  lint_folder(c("inst", "vignettes"), c(Sys.glob("inst/studies/R/*.R"), "vignettes/setup.R")) +
  lint_folder("tools", "tools/dev/vendor.R") +
  lint_folder("bench", Sys.glob("bench/helpers/*.R"))

library(testthat)
count <- count + lint_folder("tests", Sys.glob("tests/testthat/helper*.R"))

# R keeps the last of two functions with one name, and says nothing.
lines <- unlist(lapply(Sys.glob("R/*.R"), readLines))
defined <- sub(" <- .*", "", grep("^[[:alnum:]._]+ <- ", lines, value = TRUE))
cat(sprintf("`%s` is defined twice in R/.\n", defined[duplicated(defined)]), sep = "")
count <- count + sum(duplicated(defined))

cat("lintr found", count, "problems.\n")
quit(status = as.integer(count > 0L))
