# Whether a fit without `vary` shows that its groups vary within fewer DCs.

# The nats by which varying weights must raise the bound of the groups' counts. Chance gives a few.
alike_gain <- 10

# That smaller number of DCs, or NULL. `result` is what `fit_engine()` returned.
fewer_dcs_if_varying <- function(result) {
  problem <- result$problem
  data <- problem$data
  labels <- result$allocation$group
  n_dc <- length(unique(labels))
  if (problem$model$vary != "none" || n_dc < 2L || !is.null(data$group_vars)) {
    return(NULL)
  }
  size <- problem$model$observation$size
  counts <- if (is.null(result$starts)) {
    cells <- data$group + length(labels) * (result$allocation$observation - 1L)
    matrix(tabulate(rep(cells, data$weights %||% 1L), length(labels) * size) + 0, length(labels))
  } else {
    result$starts[[best_start(result$starts)]]$group_counts
  }
  fewer <- function(counts) {
    found <- if (!is.null(counts)) dcs_if_varying(problem, counts, labels)
    if (isTRUE(found$n < n_dc && found$gain > alike_gain)) found$n
  }
  as_they_are <- fewer(counts)
  if (isTRUE(as_they_are > 1L)) {
    return(as_they_are)
  }
  fewer(with_copies_joined(counts, data, result$allocation)) %||% as_they_are
}

dcs_if_varying <- function(problem, counts, labels) {
  varying <- problem$model$observation
  if (inherits(varying, "san_dirichlet")) {
    varying$concentration <- varying_b(sum(colSums(counts) > 0.5), varying$size, problem$data)
    # A smaller `b` alone raises the bound where most atoms are empty, so both models get it.
    b <- problem$model$observation$concentration
    if (!is_gamma_prior(b)) {
      problem$model$observation$concentration <- min(b, varying$concentration)
    }
  }
  # The engine wants a row for each group, and never reads it.
  problem$data <- take_data_rows(problem$data, rep(1L, length(labels)))
  problem$data$group <- seq_along(labels)
  input <- engine_input(problem, learn = FALSE)
  run_engine(rust_components_if_varying(input, engine_weight_prior(varying), counts, labels))
}

# Groups whose means are shifted get copies of an atom, and their counts in those hide their kinds.
# This joins the counts of nearby OCs; it is NULL unless the groups of a DC differ in their means.
with_copies_joined <- function(counts, data, labels) {
  rows <- spaced_positions(length(labels$observation), 50000L)
  y <- data$y[rows, response_families(data) == "gaussian", drop = FALSE]
  used <- sort(unique(labels$observation[rows]))
  if (ncol(y) == 0L || length(used) < 2L) {
    return(NULL)
  }
  atom <- match(labels$observation[rows], used)
  means <- cell_means(y, atom)
  sd <- sqrt(colMeans((y - means[atom, , drop = FALSE])^2, na.rm = TRUE))
  group <- data$group[rows]
  if (!means_differ(scale(y, FALSE, sd), atom, group, labels$group[group])) {
    return(NULL)
  }
  gaps <- stats::dist(scale(means, FALSE, sd))
  gaps[is.na(gaps)] <- .Machine$integer.max
  # Shifts of half an SD in each response put copies this far apart.
  sets <- stats::cutree(stats::hclust(gaps, "complete"), h = 2.5 + 0.7 * sqrt(ncol(y)))
  joined <- t(rowsum(t(counts[, used]), sets))
  cbind(joined, matrix(0, nrow(counts), ncol(counts) - ncol(joined)))
}

# An analysis of variance between the groups of each DC, within each OC, for `y` in SDs.
means_differ <- function(y, atom, group, dc) {
  cells <- lapply(list(group, dc), function(unit) {
    key <- as.double(unit) * max(atom) + atom
    match(key, unique(key))
  })
  fitted <- lapply(cells, function(cell) cell_means(y, cell)[cell, , drop = FALSE])
  between <- sum((fitted[[1L]] - fitted[[2L]])[!is.na(y)]^2) / ncol(y)
  df <- max(cells[[1L]]) - max(cells[[2L]])
  isTRUE(df > 0 && between > 1.2 * df + 5 * sqrt(2 * df))
}

cell_means <- function(y, cell) {
  rowsum(y, cell, na.rm = TRUE) / rowsum(1 * !is.na(y), cell)
}

format_alike <- function(fit) {
  if (!is.null(fit$alike)) {
    sprintf(
      "! Groups seem to vary within about %s. Try `model = %s(vary = \"%s\")`.",
      count_of(fit$alike, "DC"), tolower(fit$model$name),
      if ("gaussian" %in% response_families(fit$data)) "both" else "weights"
    )
  }
}
