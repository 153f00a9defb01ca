# What a fit prints about `coarsen()`.

# With no more clusters than this at each level, a fit can be read as it is.
readable_clusters <- 6L

# A `line` with what `coarsen()` would give, if that halves the clusters of a level, and the levels
# whose clusters it would mostly have `kept`. Beyond millions of rows, printing does not wait.
coarsening_advice <- function(fit) {
  now <- lengths(fit$components)
  if (!is.null(fit[["fine"]]) || max(now) <= readable_clusters) {
    return(NULL)
  }
  if (nrow(fit$data$y) > 2e6) {
    return(list(line = "coarsen(fit) joins such clusters into a few."))
  }
  chosen <- vapply(names(now), function(level) cluster_tree(fit, level)$chosen, numeric(1L))
  simpler <- 2 * chosen <= now
  line <- if (chosen[["group"]] == 1L && now[["group"]] > 1L) {
    sprintf(
      "coarsen(fit) would give %s, since the groups differ by degree and not by kind. %s",
      both_counts(chosen), "Give it `dc` to keep more."
    )
  } else if (any(simpler)) {
    sprintf("coarsen(fit) would join these into %s.", both_counts(chosen))
  }
  list(line = line, kept = names(now)[!simpler])
}

format_coarsened <- function(fit) {
  if (!is.null(fit[["fine"]])) {
    fine <- both_counts(lengths(fit$components)[names(fit$fine)])
    paste0("  Joined from:  ", fine, ", which uncoarsen(fit) gives back")
  }
}

both_counts <- function(counts) {
  levels <- intersect(names(cluster_nouns), names(counts))
  paste(mapply(count_of, counts[levels], cluster_nouns[levels]), collapse = " and ")
}

# For each coarsened level, the fine clusters in each of its own.
joined_members <- function(fit) {
  lapply(rlang::set_names(names(fit[["fine"]])), function(level) {
    joins <- fine_to_shown(fit, level)
    stats::setNames(split(seq_along(joins), joins), cluster_titles(fit, level))
  })
}

format_joined <- function(joined, n) {
  unlist(Map(function(unions, level) {
    unions <- utils::head(unions, n)
    members <- vapply(unions, format_list, "", width = console_width() - 28L)
    title <- sprintf("The fine %ss in each", cluster_nouns[[level]])
    c(format_fields(title, stats::setNames(members, shorten(names(unions), 20L))), "")
  }, joined, names(joined)), use.names = FALSE)
}
