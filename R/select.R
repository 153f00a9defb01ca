# The `groups`, `dc` and `oc` arguments, which choose alike in every function.

match_groups <- function(groups, group_names) {
  if (is.null(groups)) {
    return(seq_along(group_names))
  }
  if (!is.atomic(groups) || length(groups) == 0L || anyNA(groups)) {
    abort_argument(groups, "NULL or a vector of group labels", "groups")
  }
  groups <- unique(as_utf8(label_text(groups)))
  unknown <- setdiff(groups, group_names)
  if (length(unknown) > 0L) {
    sanr_abort(
      c(
        "The fit has no {cli::qty(unknown)}group{?s} {.val {unknown}}.",
        i = "{.code names(clusters(fit, \"group\"))} lists its groups."
      ),
      "argument"
    )
  }
  match(groups, group_names)
}

# All clusters of the level, or those that `chosen` lists.
choose_clusters <- function(fit, chosen, level) {
  n <- max(fit$labels[[level]])
  if (is.null(chosen)) {
    return(seq_len(n))
  }
  noun <- cluster_nouns[[level]]
  if (!is.numeric(chosen) || length(chosen) == 0L || anyNA(chosen)) {
    abort_argument(chosen, paste("NULL or a vector of", noun, "numbers"), tolower(noun))
  }
  unknown <- as.character(setdiff(chosen, seq_len(n)))
  if (length(unknown) > 0L) {
    sanr_abort(
      "{.arg {tolower(noun)}} asks for {noun} {unknown}, but the fit has {count_of(n, noun)}.",
      "argument"
    )
  }
  unique(as.integer(chosen))
}

choose_groups <- function(fit, dc, groups) {
  chosen <- match_groups(groups, fit$data$group_names)
  outside <- !fit$labels$group[chosen] %in% choose_clusters(fit, dc, "group")
  if (!is.null(groups) && any(outside)) {
    sanr_abort(
      "{.arg groups} names {.val {fit$data$group_names[chosen[outside]]}}, which {?is/are} in none
       of the DCs in {.arg dc}.",
      "argument"
    )
  }
  chosen[!outside]
}
