# The last pass over the files, which stores what results would otherwise read from all the rows.

# Plots and `coarsen()` know an OC by its rows, so the sample is topped up to this many of each.
fewest_shown_rows <- 50L

with_file_counts <- function(fit, sample, survey, reading, run) {
  ocs <- fit$components$observation
  labels <- likeliest_ocs(fit, sample$given, run$threads)$labels
  scarce <- which(tabulate(labels, length(ocs)) < fewest_shown_rows & !sample$is_whole)
  reader <- fit
  reader$data <- without_data_rows(fit$data)
  reader[c("labels", "variational", "doubt")] <- NULL
  args <- list(fit = reader, scarce = scarce, sampled = sample$marks)
  found <- fold_files(reading, count_file, args, add_counts, list(), run, "Counting")
  each <- function(name) lapply(found$parts, `[[`, name)
  by_group <- function(x) x[order(unlist(each("groups"))), , drop = FALSE]
  gather <- function(name) by_group(do.call(rbind, each(name)))

  totals <- gather("totals")
  sizes <- colSums(totals)
  ranked <- utils::head(order(-sizes), sum(sizes > 0))
  fit$components$observation <- ocs[ranked]
  fit$tallies <- tallies_of_ocs(lapply(bind_tallies(each("tallies")), by_group), ranked)
  all_rows <- as.list(survey$totals)
  fit$files <- c(
    list(
      paths = reading$paths, passes = if (sample$is_whole) 0L else fit$variational$sweeps,
      sizes = sizes[ranked] * (all_rows$copies / sum(sizes)), counts = gather("counts")
    ),
    all_rows[names(Filter(Negate(is.null), row_totals(sample$given)))]
  )
  if (!sample$is_whole) {
    data <- with_examples(sample$given, found$examples)
    labels <- c(labels, found$examples$label)
    fit$data <- repeated_rows(data, rows_stood_for(data, labels, totals))
  }
  fit$labels$observation <- match(labels, ranked, nomatch = 1L)
  fit
}

# The fine OC of each of `rows`, whose groups are the fit's, and each group's `counts` of all atoms.
likeliest_ocs <- function(fit, rows, threads, cells = 2^22) {
  live <- which(fit$posterior$atoms$size > 0)
  ocs <- match(fit$components$observation, live)
  groups <- unique(rows$group)
  labels <- integer(nrow(rows$y))
  counts <- matrix(0, length(groups), fit$model$observation$size)
  for (at in split(seq_along(labels), seq_along(labels) %/% max(cells %/% length(live), 1))) {
    block <- take_data_rows(rows, at)
    probs <- variational_allocation(fit, fit$posterior, block, TRUE, threads, among = live)$probs
    labels[at] <- likeliest_component(probs[, ocs, drop = FALSE])
    sums <- rowsum(probs * block$weights %||% 1, block$group, reorder = FALSE)
    seen <- match(unique(block$group), groups)
    counts[seen, live] <- counts[seen, live] + sums
  }
  list(labels = labels, counts = counts[order(groups), , drop = FALSE])
}

# Runs on a worker. Each matrix has a row for each of the file's `groups`.
count_file <- function(reading, file, args, threads) {
  fit <- args$fit
  rows <- reread_rows(reading, file, fit$data)
  if (is.null(rows)) {
    return(NULL)
  }
  rlang::local_options(mc.cores = threads)
  tallies <- tally_groups(fit, rows)
  groups <- rows$known
  place <- rows$group
  rows$group <- groups[place]
  found <- likeliest_ocs(fit, rows, threads)
  cells <- place + length(groups) * (found$labels - 1L)
  n_cells <- length(groups) * length(fit$components$observation)
  totals <- matrix(weighted_counts(cells, n_cells, population_weights(rows)) + 0, length(groups))
  wanted <- which(found$labels %in% args$scarce)
  wanted <- wanted[!input_rows(rows)[wanted] %in% args$sampled$row[args$sampled$file == file]]
  examples <- take_data_rows(rows, wanted)
  examples$weights <- examples$weights %||% rep(1, length(wanted))
  examples <- c(
    examples[row_fields(examples)],
    list(label = found$labels[wanted], key = stats::runif(length(wanted)))
  )
  list(
    groups = groups, tallies = tallies, counts = found$counts[rank(groups), , drop = FALSE],
    totals = totals, examples = fewer_examples(examples)
  )
}

add_counts <- function(found, parts) {
  parts <- Filter(Negate(is.null), parts)
  examples <- Filter(Negate(is.null), c(list(found$examples), lapply(parts, `[[`, "examples")))
  list(
    parts = c(found$parts, lapply(parts, replace, "examples", list(NULL))),
    examples = if (length(examples) > 0L) fewer_examples(bind_columns(examples))
  )
}

# For each OC, the rows of least key: a random sample of those in all files.
fewer_examples <- function(examples) {
  ranked <- order(examples$label, examples$key)
  kept <- ranked[sequence(tabulate(examples$label)) <= fewest_shown_rows]
  lapply(examples, take_rows, kept)
}

with_examples <- function(data, examples) {
  data$weights <- data$weights %||% rep(1, nrow(data$y))
  fields <- row_fields(data)
  replace(data, fields, bind_columns(list(data[fields], examples)))
}

# How many times each row must count for those of a group and OC to reach their `totals`. What no
# row stands for is spread over its group.
rows_stood_for <- function(data, labels, totals) {
  weights <- population_weights(data)
  cells <- data$group + nrow(totals) * (labels - 1L)
  times <- pmax(totals[cells] / weighted_counts(cells, length(totals), weights)[cells], 1)
  times * (rowSums(totals) / c(rowsum(weights * times, data$group)))[data$group]
}

tallies_of_ocs <- function(tallies, ocs) {
  pairs <- matrix(seq_len(ncol(tallies$products)), ncol(tallies$counts))[ocs, ocs]
  tallies$counts <- tallies$counts[, ocs, drop = FALSE]
  tallies$products <- tallies$products[, c(pairs), drop = FALSE]
  tallies
}
