# Real grouped data, and scores on rows that a fit has not seen.

# Grouped data sets from R packages: the package, the data set, the responses and the group.
real_data_sets <- list(
  chicks = list("datasets", "chickwts", ~ cbind(weight), ~ feed),
  iris = list("datasets", "iris", ~ cbind(Sepal.Length, Sepal.Width, Petal.Length, Petal.Width),
              ~ Species),
  air = list("datasets", "airquality", ~ cbind(Temp, Wind), ~ Month),
  sleep = list("lme4", "sleepstudy", ~ cbind(Reaction), ~ Subject),
  crabs = list("MASS", "crabs", ~ cbind(FL, RW, CL, CW, BD), ~ interaction(sp, sex)),
  glass = list("MASS", "fgl", ~ cbind(RI, Na, Al, Ca), ~ type),
  counties = list("ggplot2", "midwest", ~ cbind(percollege, percbelowpoverty), ~ state),
  milk = list("nlme", "Milk", ~ cbind(protein), ~ Cow),
  gcse = list("mlmRev", "Gcsemv", ~ cbind(written, course), ~ school),
  exam = list("mlmRev", "Exam", ~ cbind(normexam), ~ school),
  maths = list("nlme", "MathAchieve", ~ cbind(MathAch, SES), ~ School),
  housing = list("ggplot2", "txhousing", ~ cbind(sales = log(sales), price = log(median)), ~ city)
)

# The complete rows of one of `real_data_sets`, as `y` and `group`.
real_data <- function(set) {
  need_package(set[[1L]])
  data <- getExportedValue(set[[1L]], set[[2L]])
  y <- eval(set[[3L]][[2L]], data)
  group <- as.character(eval(set[[4L]][[2L]], data))
  take_rows(list(y = y, group = group), stats::complete.cases(y, group))
}

need_package <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    skip_case(paste("the package", package, "is not installed"))
  }
}

take_rows <- function(work, rows) {
  work$y <- work$y[rows, , drop = FALSE]
  work$group <- work$group[rows]
  work
}

# The rows held out in each fold: a random fifth of every group. Large data need only one fold.
held_out_folds <- function(group) {
  set.seed(1)
  shuffled <- order(match(group, unique(group)), stats::runif(length(group)))
  folds <- split(shuffled, seq_along(shuffled) %% 5L)
  if (length(group) > 2000L) folds[1L] else folds
}

# The log density of each held-out row, by `score(training, held_out)`.
held_out_scores <- function(work, score, folds = held_out_folds(work$group)) {
  scores <- lapply(folds, function(rows) score(take_rows(work, -rows), take_rows(work, rows)))
  unlist(scores, use.names = FALSE)
}

# A `score` by sanr; the dots go to `fit_workload()`.
sanr_score <- function(...) {
  function(training, held_out) {
    predict(fit_workload(training, ...), held_out$y, "density", log = TRUE, group = held_out$group)
  }
}

# A `score` by the Gaussian mixture that mclust chooses for all groups together.
mclust_score <- function(training, held_out) {
  need_package("mclust")
  # mclust looks for its own functions on the search path.
  suppressPackageStartupMessages(library(mclust))
  set.seed(1)
  fit <- mclust::densityMclust(training$y, plot = FALSE, verbose = FALSE)
  predict(fit, held_out$y, logarithm = TRUE)
}

# The largest share of a response's variance that lies between groups, as an adjusted R-squared.
between_share <- function(work) {
  share <- function(y) summary(stats::lm(y ~ factor(work$group)))$adj.r.squared
  max(apply(work$y, 2L, share))
}
