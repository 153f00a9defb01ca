# The clusters that a fit shows, and the components that they are made of.
#
# `fit$components[[level]]` lists the occupied components, which are the fine clusters. After
# `coarsen()`, `fit$fine[[level]]` has their `labels`, and the cluster shown that each `joins`.

# For each fine cluster, the number of the cluster that shows it.
fine_to_shown <- function(fit, level) {
  fit[["fine"]][[level]]$joins %||% seq_along(fit$components[[level]])
}

is_coarsened <- function(fit, level) {
  !is.null(fit[["fine"]][[level]])
}

cluster_members <- function(fit, level) {
  unname(split(fit$components[[level]], fine_to_shown(fit, level)))
}

# The component of each row or group.
item_components <- function(fit, level) {
  fit$components[[level]][fine_fit(fit, level)$labels[[level]]]
}

# The components in each cluster, or with `all` each component alone, named as results show them.
shown_members <- function(fit, level, all = FALSE) {
  if (all) {
    return(as.list(rlang::set_names(seq_len(fit$model[[level]]$size))))
  }
  stats::setNames(cluster_members(fit, level), cluster_names(fit, level))
}

# Draws of a level's labels, in which each union goes by its first component.
joined_draws <- function(draws, fit, level) {
  if (!is.null(draws) && is_coarsened(fit, level)) {
    members <- cluster_members(fit, level)
    first <- seq_len(fit$model[[level]]$size)
    first[unlist(members)] <- rep(vapply(members, `[[`, 0L, 1L), lengths(members))
    draws[] <- as.raw(first - 1L)[as.integer(draws) + 1L]
  }
  draws
}

# `x` has a column for each component of the level, and the result one for each cluster.
sum_by_cluster <- function(x, fit, level) {
  sum_columns(x, cluster_members(fit, level))
}

# Likewise, where `x` has a column for each fine cluster.
sum_fine_columns <- function(x, fit, level) {
  sum_columns(x, unname(split(seq_len(ncol(x)), fine_to_shown(fit, level))))
}

sum_columns <- function(x, members) {
  if (all(lengths(members) == 1L)) {
    return(x[, unlist(members), drop = FALSE])
  }
  sums <- vapply(members, function(own) rowSums(x[, own, drop = FALSE]), numeric(nrow(x)))
  matrix(sums, nrow(x), length(members), dimnames = list(rownames(x), NULL))
}

# NULL unless the user named the clusters of the level.
given_names <- function(fit, level) {
  fit[["cluster_names"]][[level]]
}

is_named <- function(fit, level) {
  !is.null(given_names(fit, level))
}

cluster_names <- function(fit, level) {
  given_names(fit, level) %||% as.character(seq_along(cluster_members(fit, level)))
}

# For running text: a cluster's name, or else "OC 2".
cluster_titles <- function(fit, level) {
  given_names(fit, level) %||% paste(cluster_nouns[[level]], cluster_names(fit, level))
}

# Cluster numbers as a user sees them: as they are, or a factor if the clusters have names.
as_cluster <- function(numbers, fit, level) {
  as_named(numbers, given_names(fit, level))
}

as_named <- function(numbers, names) {
  if (is.null(names)) {
    return(numbers)
  }
  structure(stats::setNames(as.integer(numbers), names(numbers)), levels = names, class = "factor")
}

# The fit as it was before these `levels` were coarsened.
fine_fit <- function(fit, levels = names(cluster_nouns)) {
  for (level in Filter(function(level) is_coarsened(fit, level), levels)) {
    fit$labels[[level]] <- fit$fine[[level]]$labels
    fit$cluster_names <- as.list(fit[["cluster_names"]])
    fit$cluster_names[[level]] <- fit$fine[[level]]$names
    fit$fine[[level]] <- NULL
  }
  fit[Filter(function(field) length(fit[[field]]) == 0L, c("fine", "cluster_names"))] <- NULL
  fit
}

# Rows count for their weights, and each group once.
cluster_sizes <- function(fit, level) {
  if (level == "observation" && is_from_files(fit)) {
    return(c(sum_fine_columns(rbind(fit$files$sizes), fit, level)))
  }
  labels <- fit$labels[[level]]
  weighted_counts(labels, max(labels), if (level == "observation") size_weights(fit$data))
}

# The sizes that tables list. Fits saved before format 3 counted each row once, and numbered their
# clusters by that, so they keep those sizes beside their weighted shares.
listed_sizes <- function(fit, level) {
  if (isTRUE(fit[["unweighted_sizes"]])) {
    return(tabulate(fit$labels[[level]]))
  }
  cluster_sizes(fit, level)
}

# The rows that the groups of each DC count.
dc_row_sizes <- function(fit) {
  c(rowsum(group_sizes(fit$data), fit$labels$group))
}
