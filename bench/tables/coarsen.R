# The responses as numbers, as an analyst would prepare them for k-means.
plain_numbers <- function(data) {
  nominal <- vapply(data$y, function(column) is.factor(column) && !is.ordered(column), NA)
  x <- do.call(cbind, Map(function(column, is_nominal) {
    if (is_nominal) outer(column, levels(column), "==") + 0 else as.numeric(column)
  }, data$y, nominal))
  if (!is.null(data$family)) {
    x <- sqrt(x / pmax(data$exposure %||% 1, 1e-9))
  }
  x <- apply(x, 2L, function(column) replace(column, is.na(column), mean(column, na.rm = TRUE)))
  x <- x[, apply(x, 2L, stats::sd) > 0, drop = FALSE]
  if (any(nominal)) x else scale(x)
}

pooled_k_means <- function(x, k) {
  suppressWarnings(stats::kmeans(x, k, iter.max = 30L, nstart = 2L))$cluster
}

widest_silhouette <- function(cuts, apart, among = TRUE) {
  widths <- vapply(cuts, function(cut) mean(cluster::silhouette(cut[among], apart)[, 3L]), 0)
  cuts[[which.max(widths)]]
}

plain_groups <- function(data, x) {
  cell <- pooled_k_means(x, min(20L, nrow(unique(x)) - 1L))
  apart <- stats::dist(sqrt(proportions(table(data$group, cell), 1L)))
  tree <- stats::hclust(apart, "ward.D2")
  cuts <- lapply(2:min(12L, length(data$truth) - 1L), stats::cutree, tree = tree)
  told <- stats::cutree(tree, length(unique(data$truth)))
  c(group_ari(widest_silhouette(cuts, apart), data), group_ari(told, data))
}

plain_rows <- function(data, x) {
  suppressPackageStartupMessages(library(mclust))
  some <- sample(nrow(x), min(1500L, nrow(x)))
  chosen <- widest_silhouette(lapply(2:15, pooled_k_means, x = x), stats::dist(x[some, ]), some)
  k <- length(unique(data$row_truth))
  mixture <- mclust::Mclust(x[some, ], k, c("VVV", "EEE", "VVI"), verbose = FALSE)
  c(ari(chosen, data$row_truth), ari(stats::predict(mixture, x)$classification, data$row_truth))
}

one_seed <- function(data, seed) {
  run <- timed(fit_labelled(data, seed = seed))
  joining <- timed(coarsen(run$value))
  has_rows <- !is.null(data$row_truth)
  oc <- if (has_rows) length(unique(data$row_truth)) else FALSE
  told <- suppressWarnings(coarsen(run$value, length(unique(data$truth)), oc))
  fits <- list(run$value, joining$value, told)
  x <- plain_numbers(data)
  set.seed(seed)
  c(
    vapply(fits, function(fit) group_ari(clusters(fit, "group"), data), 0), plain_groups(data, x),
    if (has_rows) {
      c(vapply(fits, function(fit) ari(clusters(fit), data$row_truth), 0), plain_rows(data, x))
    } else {
      rep(NA, 5L)
    },
    run$elapsed, joining$elapsed
  )
}

bench_table(
  title = "Known kinds of group and of row",
  note = paste(
    "Mean ARI with the labels that came with the data, over seeds 1 to 3. `fit` is the default",
    "fit, `chosen` is `coarsen(fit)`, and `told` is given the true number. The plain method for",
    "groups is pooled k-means with 20 centres, then Ward's tree on the square roots of the groups'",
    "shares, cut by silhouette. For rows it is k-means with the number chosen by silhouette,",
    "and mclust when told."
  ),
  cases = list(suite = labelled_suite),
  measure = function(names) {
    need_package("mclust")
    figures <- t(vapply(names, function(name) {
      data <- labelled_data(name)
      rowMeans(vapply(1:3, one_seed, numeric(12L), data = data))
    }, numeric(12L)))
    columns <- c("fit", "chosen", "told", "plain, chosen", "plain, told")
    colnames(figures) <- c(
      paste("DC", columns), paste("OC", columns), "seconds to fit", "seconds to coarsen"
    )
    cells <- rbind(decimals(figures, 2L), decimals(colMeans(figures, na.rm = TRUE), 3L))
    data.frame(data = c(names, "mean"), cells, check.names = FALSE, row.names = NULL)
  }
)
