# The checks of `model_checks()` that compare a `sample` of the rows with replicates of it.

most_paired_responses <- 100L
most_paired_categories <- 6L

replicate_checks <- function(fit, sample, nsim, threads) {
  check_array_size(length(sample$y), nsim, "the replicates", "Lower `nsim` or `rows`.")
  mixtures <- random_mixtures(fit, sample$known, nsim, threads)
  replicates <- replicate_responses(fit, sample, mixtures, threads, sample$known)
  classifier <- predictive_mixtures(fit, sample$known, 5L)
  layout <- check_layout(fit, sample)
  statistics <- lapply(c(list(sample$y), replicates), function(y) {
    sample$y <- replace(y, is.na(sample$y), NA)
    input <- engine_rows(sample, fit, known = sample$known)
    atoms <- fit$components$observation
    oc <- run_engine(rust_label_rows(input, classifier, atoms, FALSE, threads))$cluster
    sample_statistics(sample, match(oc, unique(oc)), layout)
  })
  checks <- lapply(names(statistics[[1L]]), function(check) {
    cells <- do.call(cbind, lapply(statistics, `[[`, check))
    if (length(cells) > 0L) judge_cells(check, cells, layout$cells[[check]], sample)
  })
  do.call(rbind, checks)
}

# `cells` has a column for the data, and then one for each replicate. Where a check has several
# rows, `about` says whose they are, and its statistic is their distance from the replicates' mean.
judge_cells <- function(check, cells, about, sample) {
  if (!is.null(about)) {
    cells <- rowsum((cells - rowMeans(cells[, -1L, drop = FALSE]))^2, about, reorder = FALSE)
  }
  cells <- cells[is.finite(rowSums(cells)), , drop = FALSE]
  if (nrow(cells) > 0L) {
    data.frame(
      check, response = rownames(cells) %||% "", by = "replicates", observed = cells[, 1L],
      expected = rowMeans(cells[, -1L, drop = FALSE]),
      # Cube roots of sums of squares are close to Gaussian.
      p_value = apply(cells^(1 / 3), 1L, function(x) upper_tail(x[[1L]], x[-1L])),
      remedy = check_remedy(check, rownames(cells), sample)
    )
  }
}

# The chance that one more draw like the `reference` values reaches each `x`. A t distribution
# extends their tail, as if from `n` independent ones, but never undercuts it.
upper_tail <- function(x, reference, n = length(reference)) {
  seen <- vapply(x, function(value) mean(reference >= value - 1e-8), numeric(1L))
  spread <- stats::sd(reference) * sqrt(1 + 1 / n)
  if (!isTRUE(spread > 1e-8)) {
    return(pmax(seen, 1 / (n + 1)))
  }
  pmax(seen, stats::pt((x - mean(reference)) / spread, n - 1, lower.tail = FALSE))
}

# What the data settle for all replicates: the bins of each response, the columns of
# `within_residuals()`, and the pairs of those to check.
check_layout <- function(fit, sample) {
  labels <- colnames(sample$y)
  kinds <- response_kinds(sample)
  tenths <- c(0.01, 1:9 / 10, 0.99)
  breaks <- lapply(seq_along(kinds), function(j) {
    if (kinds[[j]] == "category") {
      return(seq_along(sample$levels[[j]]))
    }
    sort(unique(stats::quantile(sample$y[, j], tenths, na.rm = TRUE, names = FALSE, type = 1L)))
  })
  columns <- score_columns(sample)
  # Responses of one family object have a covariance, if they are measurements.
  block <- -seq_along(kinds)
  for (family in atom_families(fit)) {
    block[family$responses[kinds[family$responses] == "measurement"]] <- family$responses[[1L]]
  }
  own <- columns$response[columns$response <= most_paired_responses]
  pairs <- which(outer(own, own, "<") & outer(block[own], block[own], "!="), arr.ind = TRUE)
  list(
    breaks = breaks, columns = columns, pairs = pairs, dc = fit$labels$group[sample$known],
    fixed = Filter(function(part) !varies(fit$model, part), c("weights", "means")),
    cells = list(
      margin = rep(labels, lengths(breaks) + 1L),
      pair = paste(labels[own[pairs[, 1L]]], labels[own[pairs[, 2L]]], sep = ", ")
    )
  )
}

# A row for each numeric column that stands for a response: itself, or an indicator of a `category`.
# The commonest category needs none.
score_columns <- function(sample) {
  kinds <- response_kinds(sample)
  categories <- lapply(seq_along(kinds), function(j) {
    if (kinds[[j]] != "category") {
      return(NA_integer_)
    }
    counts <- tabulate(sample$y[, j], length(sample$levels[[j]]))
    order(-counts)[seq_len(min(sum(counts > 0L), most_paired_categories))][-1L]
  })
  response <- rep(seq_along(kinds), lengths(categories))
  data.frame(response, kind = kinds[response], category = as.integer(unlist(categories)))
}

# Each of the `columns`, less its mean in the row's `cluster`. Measurements are then in that
# cluster's SDs, and counts in those of a Poisson. NA where a cluster is too small to tell.
within_residuals <- function(sample, cluster, columns) {
  x <- sample$y[, columns$response, drop = FALSE]
  coded <- columns$kind == "category"
  x[, coded] <- x[, coded] == rep(columns$category[coded], each = nrow(x))
  total <- function(x) rowsum(x, cluster, na.rm = TRUE)[cluster, , drop = FALSE]
  n <- total(1 * !is.na(x))
  exposure <- 1 + 0 * x
  counted <- columns$kind == "count"
  exposure[, counted] <- exposure[, counted] * sample[["exposure"]] %||% 1
  expected <- exposure * total(x) / total(exposure)
  x <- x - expected
  variance <- total(x^2) / n
  variance[, counted] <- expected[, counted]
  variance[, coded] <- 1
  replace(x / sqrt(variance), n < 5 | !variance > 0, NA)
}

sample_statistics <- function(sample, oc, layout) {
  residuals <- within_residuals(sample, oc, layout$columns)
  of_kind <- function(x, kind) x[, layout$columns$kind == kind, drop = FALSE]
  # One wild row should not make a correlation.
  tamed <- replace(pmin(pmax(residuals, -4), 4), is.na(residuals), 0)
  products <- crossprod(tamed[, seq_len(max(layout$pairs, 0L)), drop = FALSE])
  correlations <- (products / tcrossprod(sqrt(diag(products) + 1e-8)))[layout$pairs]
  histogram <- function(j, breaks) {
    tabulate(findInterval(sample$y[, j], breaks, left.open = TRUE) + 1L, length(breaks) + 1L)
  }
  several <- anyDuplicated(layout$dc) > 0L
  list(
    margin = 2 * sqrt(unlist(Map(histogram, seq_along(layout$breaks), layout$breaks))),
    tails = 1 / colMeans(abs(of_kind(residuals, "measurement")), na.rm = TRUE),
    dispersion = colMeans(of_kind(residuals, "count")^2, na.rm = TRUE),
    pair = sqrt(nrow(tamed)) * correlations,
    shares = if (several && "weights" %in% layout$fixed) share_spread(sample$group, oc, layout$dc),
    means = if (length(layout$dc) > 1L && "means" %in% layout$fixed && any(can_shift(sample))) {
      cell <- pair_codes(sample$group, oc)
      mean(rowsum(of_kind(tamed, "measurement"), cell)^2 / tabulate(cell))
    }
  )
}

# Freeman and Tukey's chi-squared of the groups' counts against their DC's shares, for each group.
share_spread <- function(group, oc, dc) {
  counts <- unclass(table(group, oc))
  shares <- proportions(rowsum(counts, dc), 1L)[as.character(dc), , drop = FALSE]
  4 * sum((sqrt(counts) - sqrt(shares * rowSums(counts)))^2) / length(dc)
}

# What to try when the `check` of each of some `responses` fails.
check_remedy <- function(check, responses, sample) {
  wider <- wider_families(sample)[match(responses, colnames(sample$y))]
  switch(check,
    margin = "Look at the histogram for ties, bounds or a spike, and transform or recode.",
    pair = "Combine the two responses into one, or leave one out.",
    shares = "Let the groups' shares vary, with vary = \"weights\" in the model.",
    means = "Let the groups' means vary, with vary = \"both\" in the model.",
    ifelse(
      is.na(wider), "Look for outlying rows, or transform the response.",
      sprintf("Fit with family = \"%s\" for these responses.", wider)
    )
  )
}
