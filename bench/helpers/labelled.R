# The labelled suite: real grouped data whose groups, and sometimes rows, are of known kinds.

labelled_suite <- c(
  "aml", "baseball", "frogs", "hipc", "kang", "msq", "nyts", "pb52", "pitches", "portal",
  "portalcounts", "vowels", "watch", "watcharm"
)

# `y`, `group`, `family` and `exposure` are what sanr gets. `truth` has the kind of each group, by
# name, and `row_truth` that of each row, where it is known.
labelled_data <- function(name) {
  frame <- as.data.frame(readRDS(authors_file("real", paste0(name, ".rds"))))
  y <- frame[setdiff(names(frame), c("group", "truth", "row_truth", "exposure", "AB", "SEX"))]
  group <- as.character(frame$group)
  list(
    y = Filter(Negate(is.character), y), group = group,
    family = if (name %in% c("baseball", "kang", "portalcounts")) "poisson",
    exposure = frame[["exposure"]] %||% frame[["AB"]],
    truth = c(tapply(as.character(frame$truth), group, `[`, 1L)), row_truth = frame$row_truth
  )
}

fit_labelled <- function(data, ..., family = data$family) {
  suppressMessages(suppressWarnings(sanr::san(
    data$y, data$group, ..., family = family, exposure = data$exposure, na.action = na.pass
  )))
}

# The ARI of labels that are named by group.
group_ari <- function(labels, data) {
  sanr::ari(labels, data$truth[names(labels)])
}
