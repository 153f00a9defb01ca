#' Is a new group of a known kind?
#'
#' [predict()][predict.san_fit] gives a new group the nearest distributional cluster (DC), however
#' far that is. `novelty()` tests whether the group is as close to the fit as the fit's own groups
#' would have been, had they been new.
#'
#' A group can be new in two ways, and has a score for each.
#'
#' - `shares`: it mixes the observational clusters (OCs) in other proportions than any DC does. The
#'   score is the log likelihood that each row gains when the group has shares of its own.
#' - `rows`: its rows lie where the OCs do not. The score says how much lower their log densities
#'   are than those of rows simulated from the same OCs, with a limit on what one wild row can add.
#'
#' Real groups differ by more than the model allows, so the scores are judged against those of the
#' fit's own groups. Each of these is scored by a quick refit that leaves it out, with about as many
#' rows as the new group has. A t distribution extends their scores, so a p-value can be small when
#' there are few groups, but is then approximate. `p_value` is twice the smaller of the two
#' p-values.
#'
#' The test has little power if many of the fit's groups are each of their own kind, since new kinds
#' are then ordinary. With fewer than 6 groups, parts of groups are left out in place of whole ones,
#' so any difference between groups beyond chance counts as new. Group variables are not used, and
#' a group is judged by its rows in `newdata` even if the fit has one of its name.
#'
#' @inheritParams stability
#' @inheritParams predict.san_fit
#' @param newdata The rows of the new groups, as for [predict()][predict.san_fit].
#' @return A data frame of class `san_novelty`, with a row for each group.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `group`, `n` | The group, and the number of its rows that were used: at most 2,000. |
#'   | `dc` | The nearest DC. |
#'   | `shares`, `rows` | The two scores. Both are near 0 for a group that the fit describes. |
#'   | `p_value` | Small for a group of no known kind. Not adjusted for the number of groups. |
#'   | `reason` | `"rows"` if that score is high enough by itself, or else the more unusual one. |
#' @examples
#' known <- droplevels(iris[iris$Species != "setosa", ])
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = known, seed = 1)
#' novelty(fit, iris[c(1:20, 51:70), ], seed = 1)
#' @export
novelty <- function(fit, newdata, group = NULL, exposure = NULL, weights = NULL,
                    sampling_weights = NULL, seed = NULL, threads = getOption("mc.cores", 2L)) {
  fit <- check_refittable(check_fit(fit))
  threads <- check_threads(threads)
  if (missing(newdata) || is.null(newdata)) {
    sanr_abort("Give the rows of the new groups as {.arg newdata}.", "argument")
  }
  fit$data$group_vars <- NULL
  rows <- read_newdata(
    fit, newdata, group, rlang::enquo0(exposure), NULL, rlang::enquo0(weights),
    rlang::enquo0(sampling_weights)
  )
  if (is.null(rows$group) || nrow(rows$y) == 0L) {
    hint <- "Add {.var {fit$data$group_variable}} to {.arg newdata}, or give {.arg group}."
    sanr_abort(c("{.fn novelty} needs rows, and the group of each.", i = hint), "data")
  }
  with_seed(resolve_seed(seed), {
    rows <- unweighted_sample(rows, most_scored_rows)
    scores <- group_scores(row_scores(fit, rows, threads), rows$group)
    p_values <- novelty_p_values(scores, held_out_rows(fine_fit(fit), threads))
  })
  result <- data.frame(
    group = rows$group_names, n = scores$n,
    dc = as_cluster(fine_to_shown(fit, "group")[scores$dc], fit, "group"),
    shares = scores$shares, rows = scores$rows,
    p_value = pmin(2 * pmin(p_values[, 1L], p_values[, 2L]), 1),
    # Rows outside the OCs go to empty atoms, and so raise both scores.
    reason = ifelse(p_values[, 2L] < pmax(p_values[, 1L], 0.025), "rows", "shares")
  )
  structure(result, class = c("san_novelty", "data.frame"))
}

#' @export
`[.san_novelty` <- `[.san_checks`

most_scored_rows <- 2000L
most_reference_rows <- 20000L
novelty_folds <- 5L

# For each row: its `likelihood` under each atom, up to a factor, and its `surprise`, which averages
# zero under the model. `weights` are those of each fine DC.
row_scores <- function(fit, rows, threads) {
  n_atoms <- fit$model$observation$size
  mixtures <- for_any_group(predictive_mixtures(fit, integer(), 20L))
  weights <- rowMeans(mixtures$omega, dims = 2L)[, fit$components$group, drop = FALSE]
  mixtures$omega[] <- 1 / n_atoms
  rows$group <- rep(1L, nrow(rows$y))
  log_density <- function(y) {
    rows$y <- replace(y, is.na(rows$y), NA)
    run_engine(rust_log_densities(engine_rows(rows, fit), mixtures, threads))
  }
  input <- engine_rows(rows, fit)
  likelihood <- run_engine(rust_label_rows(input, mixtures, seq_len(n_atoms), TRUE, threads))$probs
  atoms <- fit$components$observation
  nearest <- max.col(sweep(likelihood, 2L, rowMeans(weights), "*")[, atoms, drop = FALSE], "first")
  twins <- rows_from_atoms(fit, rows, atoms[nearest], 4L, threads)
  own <- log_density(rows$y)
  surprise <- Reduce(`+`, lapply(twins, function(y) asinh(log_density(y) - own))) / length(twins)
  list(likelihood = likelihood + 1e-300, surprise = surprise, weights = weights)
}

# `n` replicates of `rows`, in which each is drawn from its `atom`.
rows_from_atoms <- function(fit, rows, atom, n, threads) {
  size <- fit$model$observation$size
  mixtures <- random_mixtures(fit, 1L, n, threads)
  mixtures[c("tau", "components", "pi")] <- NULL
  mixtures$omega <- array(diag(size), c(size, size, n))
  used <- sort(unique(atom))
  rows$group <- match(atom, used)
  mixtures <- with_membership(mixtures, labels = matrix(used, length(used), n))
  replicate_responses(fit, rows, mixtures, threads)
}

# The scores of the sets of rows that `group` numbers from 1. Rows with NA are in none.
group_scores <- function(scored, group) {
  rows <- which(!is.na(group))
  group <- group[rows]
  n <- tabulate(group)
  likelihood <- scored$likelihood[rows, , drop = FALSE]
  in_dcs <- rowsum(log(likelihood %*% scored$weights + 1e-300), group)
  dc <- max.col(in_dcs, "first")
  # EM, from near the nearest DC's weights.
  own <- 0.9 * t(scored$weights)[dc, , drop = FALSE] + 0.1 / ncol(likelihood)
  for (step in 1:20) {
    joint <- likelihood * own[group, , drop = FALSE]
    density <- rowSums(joint)
    own <- rowsum(joint / density, group) / n
  }
  gain <- c(rowsum(log(density), group)) - in_dcs[cbind(seq_along(n), dc)]
  data.frame(n, dc, shares = pmax(gain, 0) / n, rows = c(rowsum(scored$surprise[rows], group)) / n)
}

# For each fold, the `row_scores()` of its rows under a fit to the other folds, with their `unit`:
# the group, or the part of one, that they were left out with.
held_out_rows <- function(fit, threads) {
  sample <- working_sample(fit, most_reference_rows)
  if (length(sample$known) > novelty_folds) {
    # The groups of a DC take turns, so that each refit keeps most of them.
    turns <- order(order(fit$labels$group[sample$known], stats::runif(length(sample$known))))
    fold <- turns[sample$group] %% novelty_folds
  } else {
    fold <- seq_along(sample$group) %% novelty_folds
  }
  if (nrow(sample$y) < 2L * novelty_folds) {
    sanr_abort("The fit has too few rows to tell what is ordinary.", "unsupported")
  }
  start <- sample_labels(fit, sample)
  lapply(unname(split(seq_along(fold), fold)), function(left_out) {
    kept <- data_sample(sample, seq_along(fold)[-left_out])
    labels <- list(group = start$group[kept$known], observation = start$observation[kept$at])
    method <- cavi(1L, 50L, tol = 1e-5, refine = FALSE, start = labels)
    again <- refit(fit, kept, method, threads, variational_model(fit))
    rows <- data_sample(sample, left_out)
    c(row_scores(again, rows, threads), list(unit = rows$group))
  })
}

# A column for each score. Groups whose sizes are within a factor of 2 share a reference.
novelty_p_values <- function(scores, held_out) {
  sizes <- sort(unlist(lapply(held_out, function(fold) tabulate(fold$unit))), decreasing = TRUE)
  # The scores of smaller groups are noisier, so they are used only if larger ones are few.
  enough <- sizes[[min(10L, length(sizes))]]
  p_values <- matrix(1, nrow(scores), 2L)
  for (own in split(seq_along(scores$n), floor(log2(pmin(scores$n, sizes[[1L]]))))) {
    size <- min(scores$n[own])
    least <- min(size, enough)
    reference <- do.call(rbind, lapply(held_out, reference_scores, size, least))
    n <- sum(sizes >= least)
    p_values[own, 1L] <- upper_tail(scores$shares[own]^(1 / 3), reference$shares^(1 / 3), n)
    p_values[own, 2L] <- upper_tail(scores$rows[own], reference$rows, n)
  }
  p_values
}

# The scores of up to 10 batches of `size` rows from each unit that has at least `least` rows. A
# unit's rows are in random order, and one with fewer than `size` is a batch by itself.
reference_scores <- function(fold, size, least) {
  n <- tabulate(fold$unit)[fold$unit]
  batch <- (stats::ave(n, fold$unit, FUN = seq_along) - 1L) %/% size
  used <- n >= least & batch < pmin(pmax(n %/% size, 1L), 10L)
  if (any(used)) {
    codes <- pair_codes(fold$unit[used], batch[used])
    group_scores(fold, replace(rep(NA_integer_, length(n)), used, codes))
  }
}
