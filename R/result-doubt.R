# The doubt about the DCs of a variational fit.
#
# The variational factors put nearly all of each group's probability on one DC, and know nothing of
# other partitions. So short chains of the exact sampler start from them, and their draws of the
# groups' labels give the DCs that the fit reports. `fit$doubt` then holds
#   group       the draws, as in a Gibbs fit, or NULL if every one was the variational partition
#   posterior   the parts of `fit$variational` that belong to those DCs, with the atoms as they were

# A group is in doubt when its DC has a lower probability.
firm_probability <- 0.8

doubt_settings <- list(
  chains = 2L,
  # For each chain, in rough nanoseconds: the usual, and the most that its fewest sweeps may take.
  work = c(usual = 1.55e9, most = 2.5e9),
  # Fewer say too little to be worth their time, and more change no probability by much.
  sweeps = c(100L, 2000L),
  # Groups with this many rows are seldom in doubt, and get a quarter of the most.
  large_group = 100,
  draws = 250L
)

# `result` is what `fit_engine()` returned, and `draws` are from `short_chains()`.
with_doubt <- function(result, draws) {
  result$doubt <- list(group = NULL)
  if (is.null(draws)) {
    return(result)
  }
  problem <- result$problem
  labels <- result$allocation$group
  size <- problem$model$group$size
  partition <- central_partition(draws, problem$threads)$labels
  # Each DC takes the number of the variational component that is most like it.
  labels <- as.integer(relabel_draws(matrix(as.raw(partition - 1L)), labels, size)$labels) + 1L
  draws <- relabel_draws(draws, labels, size, problem$threads)$labels
  posterior <- weights_given_groups(problem, result$variational, label_frequencies(draws, size))
  reported <- replace(result$variational, names(posterior), posterior)
  result$allocation <- replace(variational_labels(reported, problem), "group", list(labels))
  result$doubt <- list(group = draws, posterior = posterior)
  result
}

# Whether the sampler takes the problem, and there is more than one partition for it to visit.
can_sample_doubt <- function(problem) {
  sizes <- c(problem$model$observation$size, problem$model$group$size)
  all(problem$data$weights %% 1 == 0) && max(sizes) <= limits$sampled_components &&
    min(sizes[[2L]], length(problem$data$group_names)) >= 2L
}

# The length of each short chain; zero where the sampler cannot serve.
doubt_sweeps <- function(problem) {
  if (!can_sample_doubt(problem)) {
    return(0L)
  }
  affordable <- doubt_settings$work / sweep_cost(problem)
  fewest <- doubt_settings$sweeps[[1L]]
  if (affordable[["most"]] < fewest) {
    return(0L)
  }
  data <- problem$data
  is_large <- total_weight(data) >= doubt_settings$large_group * length(data$group_names)
  most <- doubt_settings$sweeps[[2L]] / if (is_large) 4 else 1
  # Where weights vary every sweep redraws the groups, so fewer sweeps suffice.
  usual <- affordable[["usual"]] / if (varies(problem$model, "weights")) 2 else 1
  as.integer(max(min(usual, most), fewest))
}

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
    # A number of unions or of fixed classes was chosen, and has no posterior.
    n_dc = if (!is_coarsened(fit, "group") && !has_fixed_classes(fit$model)) {
      stats::quantile(n_dc, c(0.05, 0.95), names = FALSE, type = 1L)
    }
  )
}

format_certainty <- function(fit) {
  if (length(fit$labels$group) < 2L) {
    return(NULL)
  }
  doubt <- dc_doubt(fit)
  n <- length(doubt$groups)
  text <- if (is.null(doubt)) {
    "not assessed, so the groups' probabilities run high"
  } else if (n == 0L) {
    "every group's DC is firm"
  } else {
    sprintf(
      "%s in doubt, with under %.0f%% for %s DC", count_of(n, "group"), 100 * firm_probability,
      if (n == 1L) "its" else "their"
    )
  }
  paste0("  Certainty:    ", text)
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
    if (length(groups) > 0L) paste("Groups in doubt:", format_list(groups, console_width() - 17L))
  )
}
