# What a fit says of the doubt about its DCs. `?san_fit` describes `fit$doubt`.

# A group is in doubt when its DC has a lower probability.
firm_probability <- 0.8
# Two chains disagree when `fit$doubt$disagreement` is higher.
highest_disagreement <- 0.15

# The fit with the factors behind its ELBO, if `all` components are asked for.
with_factors <- function(fit, all) {
  if (all) replace(fit, "posterior", fit["variational"]) else fit
}

# The draws of the groups' labels in either kind of fit, or NULL.
group_draws <- function(fit) {
  joined_draws((fit$draws %||% fit$doubt)[["group"]], fit, "group")
}

# NULL where the doubt is unknown. Otherwise the `groups` in doubt with the probabilities of their
# DCs, least first, and the range `n_dc` that holds 90% of the posterior of the number of DCs.
dc_doubt <- function(fit) {
  if (!is_sampled(fit) && is.null(fit$doubt)) {
    return(NULL)
  }
  own <- cbind(seq_along(fit$labels$group), fit$labels$group)
  probs <- sum_by_cluster(component_probs(fit, "group"), fit, "group")[own]
  names(probs) <- fit$data$group_names
  draws <- group_draws(fit)
  n_dc <- if (is.null(draws)) {
    max(fit$labels$group)
  } else {
    apply(draws, 2L, function(labels) length(unique(labels)))
  }
  list(
    groups = sort(probs[probs < firm_probability]),
    chains_disagree = isTRUE(fit$doubt[["disagreement"]] > highest_disagreement),
    # A number of unions or of fixed classes was chosen, and has no posterior.
    n_dc = if (!is_coarsened(fit, "group") && !has_fixed_classes(fit$model)) {
      stats::quantile(n_dc, c(0.05, 0.95), names = FALSE, type = 1L)
    }
  )
}

# How many groups the chains from some optimum mostly put outside their DC.
n_disputed <- function(fit) {
  optimum <- fit$doubt[["optimum"]]
  if (is.null(optimum)) {
    return(0L)
  }
  shown <- vapply(cluster_members(fit, "group"), `[[`, 0L, 1L)[fit$labels$group]
  is_there <- matrix(as.integer(group_draws(fit)) + 1L == shown, length(shown))
  sum(colSums(rowsum(t(is_there) - 0.5, optimum) < 0) > 0L)
}

format_certainty <- function(fit) {
  if (length(fit$labels$group) > 1L) paste0("  Certainty:    ", certainty_text(fit))
}

certainty_text <- function(fit) {
  doubt <- dc_doubt(fit)
  n <- length(doubt$groups)
  if (is.null(doubt)) {
    "not assessed, so the groups' probabilities run high"
  } else if (n > 0L) {
    sprintf(
      "%s in doubt, with under %.0f%% for %s DC", count_of(n, "group"), 100 * firm_probability,
      if (n == 1L) "its" else "their"
    )
  } else if (max(fit$labels$group) == 1L) {
    "no difference between groups was found, but there may be one"
  } else if (n_disputed(fit) > 0L) {
    paste("the starts disagree about the DC of", count_of(n_disputed(fit), "group"))
  } else if (identical(fit$doubt[["n_optima"]], 1L)) {
    "no group is in doubt, but one start cannot show other optima"
  } else if (doubt$chains_disagree) {
    "the chains disagree, so fit again with a higher `doubt`"
  } else {
    "every group's DC is firm"
  }
}

# The `n_shown` DCs leave out those that come and go between draws.
format_doubt <- function(doubt, n_shown) {
  if (is.null(doubt)) {
    return(NULL)
  }
  groups <- sprintf("%s (%.0f%%)", names(doubt$groups), 100 * doubt$groups)
  range <- paste(unique(doubt$n_dc), collapse = " to ")
  if (isTRUE(n_shown < doubt$n_dc[1L])) {
    range <- sprintf("%s, of which %d settled", range, n_shown)
  }
  c(
    if (!is.null(doubt$n_dc)) paste0("Number of DCs, with 90% probability: ", range),
    if (length(groups) > 0L) paste("Groups in doubt:", format_list(groups, console_width() - 17L)),
    if (isTRUE(doubt$chains_disagree)) {
      "These are rough, since the short chains disagree. A higher `doubt` gives closer ones."
    }
  )
}
