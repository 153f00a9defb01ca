#' Would the clusters come back?
#'
#' Fits the model again to random parts of the data, each time with another seed, and compares the
#' new clusters with the fit's. The probabilities of [cluster_probs()] take the model as true.
#' Stability does not: it shows which clusters depend on the particular sample or on the search.
#'
#' Each cluster is matched to the most similar cluster of a refit. Their *Jaccard similarity* is the
#' number of members that they share, over the number in either, among the rows or groups that the
#' refit saw. A cluster *comes back* when that is at least 0.75. A group's *place* comes back when
#' the group is in the match of its distributional cluster (DC), and their similarity is above 0.5.
#'
#' The parts are drawn without replacement, because a mixture takes repeated rows for clusters. A
#' row with a frequency in `weights` counts as that many rows. Less data support fewer clusters, so
#' expect the finest splits of a fit to be unstable, and those of [coarsen()] to hold.
#'
#' The refits of a coarsened fit are coarsened too: by the same rule where [coarsen()] chose the
#' number of clusters, and otherwise to the same number. Any `start` of the method is ignored.
#'
#' Each refit takes about as long as the fit did. They run on the workers of a future plan if one is
#' set, as described in [san()], with the same result.
#'
#' @inheritParams clusters
#' @param resample `"rows"` for a part of each group's rows, `"groups"` for some whole groups, or
#'   `"none"` to change only the seed.
#' @param times The number of refits.
#' @param share The share of the rows or groups that each refit gets.
#' @param method The method of the refits, if not the fit's own: [cavi()] is far quicker than
#'   [gibbs()].
#' @param seed A whole number that fixes the result and leaves R's random stream alone, or `NULL` to
#'   take one from that stream.
#' @param threads The number of threads. It does not change the result.
#' @param progress Whether to show a progress bar.
#' @return A `san_stability`, which is a list of three data frames.
#'
#'   | Field | A row for each | Columns |
#'   |---|---|---|
#'   | `clusters` | DC and OC | `level`, `cluster`, `size`, mean `jaccard`, and `returns`. |
#'   | `groups` | Group | `group`, `dc`, `returns`, and the number of `refits` that saw it. |
#'   | `refits` | Refit | Its `n_dc` and `n_oc`, and its [ari()] with the fit: `ari_dc`, `ari_oc`. |
#'
#'   `returns` is the share of refits in which the cluster, or the group's place, came back.
#' @seealso [model_checks()] for whether the model suits the data.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' stable <- stability(fit, times = 3, seed = 1)
#' stable
#' stable$groups
#' @export
stability <- function(fit, resample = c("rows", "groups", "none"), times = 20, share = 0.8,
                      method = NULL, seed = NULL, threads = getOption("mc.cores", 2L),
                      progress = interactive()) {
  fit <- check_refittable(check_fit(fit))
  resample <- check_choice(resample, c("rows", "groups", "none"))
  times <- check_count(times, max = 10000L)
  method <- method %||% fit$method
  check_method(method)
  method["start"] <- list(NULL)
  if (resample == "groups" && length(fit$data$group_names) < 3L) {
    sanr_abort("Resampling groups needs at least 3 of them.", "unsupported")
  }
  plan <- list(
    fit = fit, resample = resample, share = check_probability(share), method = method,
    seeds = with_seed(resolve_seed(seed), replicate(times, resolve_seed(NULL)))
  )
  threads <- check_threads(threads)
  runs <- map_jobs(times, stability_job, plan, threads, check_flag(progress), "Refitting")
  across <- function(level, part) do.call(cbind, lapply(runs, function(run) run[[level]][[part]]))
  of_level <- function(level) {
    jaccard <- across(level, "jaccard")
    data.frame(
      level = cluster_nouns[[level]], cluster = cluster_names(fit, level),
      size = cluster_sizes(fit, level), jaccard = rowMeans(jaccard, na.rm = TRUE),
      returns = rowMeans(jaccard >= firm_jaccard, na.rm = TRUE)
    )
  }
  stays <- across("group", "stays")
  result <- list(
    clusters = rbind(of_level("group"), of_level("observation")),
    groups = data.frame(
      group = fit$data$group_names, dc = as_cluster(unname(fit$labels$group), fit, "group"),
      returns = rowMeans(stays, na.rm = TRUE), refits = rowSums(!is.na(stays))
    ),
    refits = data.frame(
      n_dc = c(across("group", "n")), n_oc = c(across("observation", "n")),
      ari_dc = c(across("group", "ari")), ari_oc = c(across("observation", "ari"))
    )
  )
  structure(result, resample = resample, share = plan$share, class = "san_stability")
}

firm_jaccard <- 0.75

stability_job <- function(indices, plan, threads, report) {
  lapply(seq_along(indices), function(done) {
    if (!is.null(report)) report((done - 1) / length(indices))
    seed <- plan$seeds[[indices[[done]]]]
    sample <- with_seed(seed, resampled_data(plan$fit$data, plan$resample, plan$share))
    again <- refit(plan$fit, sample, plan$method, threads, seed = seed)
    compare_refit(plan$fit, coarsened_alike(again, plan$fit), sample)
  })
}

resampled_data <- function(data, resample, share) {
  n_groups <- length(data$group_names)
  if (resample == "none") {
    return(data_sample(data, seq_along(data$group)))
  }
  if (resample == "groups") {
    n_kept <- min(max(round(share * n_groups), 2), n_groups - 1)
    return(data_sample(data, which(data$group %in% sample.int(n_groups, n_kept))))
  }
  copies <- frequency_weights(data) %||% rep(1, nrow(data$y))
  units <- ceiling(copies)
  kept <- stats::rbinom(length(units), units, share)
  # Every group keeps a row.
  shuffled <- sample.int(length(units))
  emptied <- setdiff(seq_len(n_groups), data$group[kept > 0])
  kept[shuffled[match(emptied, data$group[shuffled])]] <- 1
  for (field in c("weights", "copies")) {
    data[[field]] <- if (!is.null(data[[field]])) data[[field]] / units * kept
  }
  data_sample(data, which(kept > 0))
}

coarsened_alike <- function(again, fit) {
  request <- function(level) {
    if (!is_coarsened(fit, level)) {
      return(FALSE)
    }
    if (!isTRUE(fit$fine[[level]]$chosen)) min(max(fit$labels[[level]]), max(again$labels[[level]]))
  }
  coarsen(again, dc = request("group"), oc = request("observation"))
}

# For each level: the refit's number of clusters, its `ari`, and each cluster's `jaccard`. `stays`
# is NA for a group that the refit did not see.
compare_refit <- function(fit, again, sample) {
  compare <- function(level, items, weights = NULL) {
    own <- fit$labels[[level]][items]
    new <- again$labels[[level]]
    n <- c(max(fit$labels[[level]]), max(new))
    shared <- matrix(weighted_counts(own + n[[1L]] * (new - 1L), prod(n), weights), n[[1L]])
    jaccard <- shared / (outer(rowSums(shared), colSums(shared), "+") - shared)
    match <- max.col(jaccard, "first")
    best <- replace(jaccard[cbind(seq_along(match), match)], rowSums(shared) == 0, NA)
    stays <- if (level == "group") {
      replace(rep(NA, length(fit$labels$group)), items, new == match[own] & best[own] > 0.5)
    }
    list(n = n[[2L]], ari = ari(unname(own), unname(new)), jaccard = best, stays = stays)
  }
  list(
    group = compare("group", sample$known),
    observation = compare("observation", sample$at, population_weights(sample))
  )
}
