# What should make a user fit again. A full level is no such cause if it is `roomy`: real data fill
# any number of components with pieces, and more would only make smaller pieces.
fit_concerns <- function(fit, roomy = roomy_levels(fit)) {
  levels <- c("observation", "group")
  concerns <- if (has_fixed_classes(fit$model)) {
    lapply(levels, empty_class_concern, fit = fit)
  } else {
    lapply(setdiff(levels, roomy), truncation_concern, fit = fit)
  }
  Filter(Negate(is.null), c(concerns, list(convergence_concern(fit))))
}

# Those with at least the components that any default has. Printing a fit then judges them better.
roomy_levels <- function(fit) {
  least <- default_sizes(1, 20)
  Filter(function(level) {
    fit$model[[level]]$size >= least[[size_symbols[[level]]]] && !is_open_ended(fit, level)
  }, names(size_symbols))
}

# Whether the sampler draws the number of components, which `size` then cuts off.
is_open_ended <- function(fit, level) {
  is_sampled(fit) && level %in% weight_traits(fit$model[[level]])$open_at
}

truncation_concern <- function(fit, level) {
  size <- fit$model[[level]]$size
  symbol <- size_symbols[[level]]
  open_ended <- is_open_ended(fit, level)
  extent <- if (open_ended) fit$draws$stats[[symbol]] else cluster_counts(fit, level)
  enough <- if (open_ended) Inf else length(fit$labels[[level]])
  share <- mean(extent >= size)
  # With a component for every member nothing is cut off, and a rare draw changes no summary.
  if (size >= enough || share < 0.01) {
    return(NULL)
  }
  most <- if (is_sampled(fit)) limits$sampled_components else limits$components
  larger <- min(2L * size, enough, most)
  draws <- sprintf("%.0f%% of the draws %s", 100 * share, if (open_ended) "reach" else "fill")
  list(
    class = "truncation",
    problem = sprintf(
      "%s all %s = %d %ss, so the data may hold more %s clusters.",
      if (is_sampled(fit)) draws else "The fit fills",
      symbol, size, component_nouns[[level]], level_adjectives[[level]]
    ),
    remedy = if (larger > size) {
      sprintf("Raise `%s` in `%s()`, say to %d.", symbol, tolower(fit$model$name), larger)
    } else {
      sprintf("`%s` is at its limit: lower the concentration to favour fewer clusters.", symbol)
    }
  )
}

# Fixed classes are meant to be full.
empty_class_concern <- function(fit, level) {
  asked <- fit$model[[level]]$size
  filled <- length(fit$components[[level]])
  if (filled < asked) {
    list(
      class = "empty",
      problem = sprintf(
        "Only %d of the %d %ss %s the likeliest class of any %s, so the fit lists no others.",
        filled, asked, cluster_nouns[[level]], if (filled == 1L) "is" else "are", level
      ),
      remedy = sprintf("Lower `%s` in `fixed_classes()`.", tolower(cluster_nouns[[level]]))
    )
  }
}

convergence_concern <- function(fit) {
  if (is_sampled(fit) || !isFALSE(fit$variational$converged)) {
    return(NULL)
  }
  list(
    class = "convergence",
    problem = "The fit stopped before converging.",
    remedy = if (isTRUE(fit[["files"]]$passes > 0L)) {
      "Raise `max_passes` in `grouped_files()`."
    } else {
      sprintf("Raise `max_iter` or `tol` in `%s()`.", method_name(fit$method))
    }
  )
}

# The number of clusters in each draw, or in the one partition of a variational fit.
cluster_counts <- function(fit, level) {
  if (is_sampled(fit)) {
    fit$draws$stats[[c(observation = "n_oc", group = "n_dc")[[level]]]]
  } else {
    length(fit$components[[level]])
  }
}
