# Samples of a fit's rows, and new fits to them.

# Some `rows` of `data` as data of their own. `at` holds those rows, and `known` their groups.
data_sample <- function(data, rows) {
  known <- sort(unique(data$group[rows]))
  data <- take_data_rows(data, rows)
  data[c("row_names", "subset", "na.action")] <- NULL
  data$group <- match(data$group, known)
  data$group_names <- data$group_names[known]
  data$group_values <- data$group_values[known]
  if (!is.null(data[["group_vars"]])) {
    data$group_vars$y <- data$group_vars$y[known, , drop = FALSE]
  }
  replace(data, c("at", "known"), list(rows, known))
}

# Rows without weights that are distributed as the weighted ones are: at most `most` of each group
# in `groups`. A frequency repeats a row. A sampling weight is the chance of keeping it, because
# copies that were never observed would look like ties.
unweighted_sample <- function(data, most, groups = seq_along(data$group_names)) {
  copies <- frequency_weights(data) %||% rep(1, nrow(data$y))
  chances <- sampling_weights(data)
  draw <- function(rows) {
    amounts <- copies[rows] * if (is.null(chances)) 1 else chances[rows] / max(chances[rows])
    ends <- cumsum(amounts)
    total <- ends[[length(ends)]]
    n <- max(round(total), 1)
    places <- sample.int(n, min(n, most)) - stats::runif(1L)
    rows[findInterval(places * total / n, ends) + 1L]
  }
  rows <- lapply(split(seq_along(copies), data$group)[groups], draw)
  sample <- data_sample(data, unlist(rows, use.names = FALSE))
  sample[c("weights", "copies", "sampling_weights")] <- NULL
  sample
}

# About `most` such rows in all. Many small groups are sampled whole rather than thinned further.
working_sample <- function(fit, most) {
  data <- fit$data
  sizes <- weighted_counts(data$group, length(data$group_names), frequency_weights(data))
  groups <- sample.int(length(sizes))
  groups <- groups[cumsum(pmin(sizes[groups], 25)) <= most]
  surplus <- function(each) sum(pmin(sizes[groups], each)) - most
  each <- if (surplus(most) > 0) ceiling(stats::uniroot(surplus, c(0, most))$root) else most
  unweighted_sample(data, each, sort(groups))
}

# A fit to other `data`, which learns anew what `fit` learned of its prior.
refit <- function(fit, data, method, threads, model = fit$model, seed = NULL) {
  data <- with_each_observed(data)
  if (!is.null(data[["group_vars"]])) {
    data$group_vars <- with_each_observed(data$group_vars)
  }
  fit_model(new_problem(data, model, given_atom_prior(fit), seed, threads), method)
}

# A sample can lose every value of a sparse response, and a prior cannot be set from none. One
# neutral value then stands in: the centre of a measurement, a count of 0, or the first category.
with_each_observed <- function(data) {
  unseen <- which(colSums(!is.na(data$y)) == 0L)
  if (length(unseen) > 0L) {
    neutral <- data$centre + (response_kinds(data) == "category")
    data$y[which.max(data[["exposure"]] %||% 1), unseen] <- neutral[unseen]
  }
  data
}

# The fine labels of the rows and groups of a `sample` of the fit's data, as a `start`.
sample_labels <- function(fit, sample) {
  labels <- fine_fit(fit)$labels
  list(group = labels$group[sample$known], observation = labels$observation[sample$at])
}

# A model like the fit's, with clusters to spare, that `cavi()` can fit.
variational_model <- function(fit, vary = fit$model$vary) {
  if (!is_sampled(fit) && !has_fixed_classes(fit$model) && vary == fit$model$vary) {
    return(fit$model)
  }
  fisan(max(fit$model$observation$size, 2L), max(fit$model$group$size, 2L), vary = vary)
}

# The prior on the atoms without what the fit learned of it.
given_atom_prior <- function(fit) {
  prior <- fit$atom_prior
  prior[c("shift_precision", unlist(lapply(atom_families(fit), `[[`, "learned")))] <- NULL
  prior
}
