#' Predict from a fit
#'
#' Gives the observational cluster (OC) or the predictive density of new rows, and the
#' distributional cluster (DC) of new groups, without refitting.
#'
#' # What is known of a row's group
#'
#' | The group is | Its DC | The OC of a row | The density of a row |
#' |---|---|---|---|
#' | in the fit | is the fit's. | is judged in that DC. | is that of the group. |
#' | new | is inferred from all its rows. | is judged in that DC. | is that of any new group. |
#' | not given | cannot be asked for. | is judged from the row alone. | is that of any new group. |
#'
#' A density never depends on the other rows of `newdata`, and integrates to one. It is the
#' posterior predictive density of [density()][density.san_fit], jointly for all responses, and on
#' the scale of the responses as the formula transforms them.
#'
#' Counts, at their exposure, and categories enter the density by their probabilities. If the fit
#' used `na.pass`, missing cells are integrated out, so a density is that of the cells a row has.
#'
#' Where groups vary, a known group has its own weights and means. The OCs and DC of a new group are
#' judged with those that its rows suggest, from at most 100 draws of a Gibbs fit. Its `group_vars`
#' count towards its DC, and so its OCs, but not towards the density of its rows.
#'
#' Labels are always those of the fit's clusters. A row of probabilities falls short of 1 by the
#' probability of any other cluster: a new one, or one that only some draws of the chains hold.
#' Where the DCs are in doubt, ordinary groups fall short too, and a group unlike any in the fit may
#' not. To ask whether a group is of a known kind, use [novelty()].
#'
#' New rows change neither the atoms nor the weights, which understates the probability of a new DC
#' for a large group, and in a Gibbs fit for a small one too: refit to let the group form its own
#' DC. To find outlying rows, use their density.
#'
#' # How new rows are read
#'
#' Responses in another unit are converted, and plain numbers are taken to be in the fit's. If the
#' fit was given the result of [scale()], new rows get the same scaling, unless their values show
#' that they have it already. Any other transformation is repeated only if it is in the formula.
#'
#' Categories are matched by label, in any order and type, and one that the fit never saw is an
#' error. Labelled values from haven are matched by their value labels before their codes, whether
#' they are responses, groups or group variables. A group variable that `newdata` lacks counts as
#' missing.
#'
#' Weights say how much each row of a new group counts towards its DC, so a table of new groups is
#' judged as the rows that it counts. A row of weight 0 still gets its own result.
#'
#' A group is recognised in any type: `7`, `"007"` and `factor(7)` are one group. A warning says
#' when `newdata` seems to hold groups of the fit under another column name or spelling. Another
#' says when the rows of a known group contradict its DC, as when the name of a file recurs. Rename
#' such a group to have it judged by its rows.
#'
#' A `sanr_warning_far` counts the rows that lie, in some measurement or count, more than 10
#' standard deviations from each OC, and further than the fit's own rows do. The variables of new
#' groups are compared with the DCs alike. The density at a bare vector or matrix of points, as for
#' a curve, is exempt.
#'
#' # On the rows of the fit
#'
#' Without `newdata`, labels and probabilities are those of [clusters()] and [cluster_probs()]. A
#' variational fit gives the same when its own rows are passed as `newdata`. A Gibbs fit then
#' averages each row's probabilities over the draws, which is close to the frequencies of its labels
#' but not equal to them. Its time grows with rows times `ndraws`.
#'
#' @param object A fit from [san()].
#' @param newdata A data frame, list or matrix with the variables that the fit used, matched by
#'   name; other columns are ignored. Formula transformations are applied as they were in the fit.
#'   Where there are none, a vector or a matrix without column names is taken as the responses in
#'   order. After `san(d$x, d$g)`, the columns are `x` and `g`, or else `y` and `group`. `NULL`
#'   means the rows of the fit.
#' @param type `"cluster"` for labels, `"prob"` for their probabilities, or `"density"`.
#' @param level `"observation"` for a result for each row, or `"group"` for one for each group.
#'   There is no density of a group.
#' @param log Whether to give the log of the density, which stays exact far into the tails.
#' @param group The group of each row of `newdata`. By default it is read from `newdata`.
#' @param ndraws The most stored draws of a Gibbs fit to use, evenly spaced.
#' @param exposure The exposure of each row of `newdata`, or one for all, if the fit had one. By
#'   default it is read from `newdata`, as it was from `data`.
#' @param group_vars A data frame of group variables, with a row for each row of `newdata`. By
#'   default they are read from `newdata`.
#' @param weights,sampling_weights The weights of the rows of `newdata`, as in [san()]. By default
#'   they are read from `newdata` as they were from `data`; a row without one is an ordinary row.
#' @inheritParams density.san_fit
#' @return An integer vector of labels, a matrix with a column for each cluster, or a vector of
#'   densities. Rows are in the order of `newdata`, with `NA` for those that lack a response or
#'   their group; groups are named. If the fit used `na.pass`, one response is enough.
#' @seealso [augment()][augment.san_fit] to add predictions to a data frame.
#' @examples
#' held_out <- seq(5, 150, by = 5)
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris[-held_out, ], seed = 1)
#' table(predict(fit, iris[held_out, ]), iris$Species[held_out])
#' mean(predict(fit, iris[held_out, ], type = "density", log = TRUE))
#'
#' # A group that the fit never saw
#' found <- data.frame(Petal.Length = c(1.4, 1.6), Petal.Width = c(0.2, 0.3), Species = "unknown")
#' round(predict(fit, found, type = "prob", level = "group"), 2)
#' @importFrom stats predict
#' @export
predict.san_fit <- function(object, newdata = NULL, type = c("cluster", "prob", "density"),
                            level = c("observation", "group"), log = FALSE, group = NULL,
                            ndraws = 1000, threads = getOption("mc.cores", 2L), ...,
                            exposure = NULL, group_vars = NULL, weights = NULL,
                            sampling_weights = NULL) {
  check_dots_empty(...)
  object <- check_fit(object)
  type <- check_choice(type, c("cluster", "prob", "density"))
  level <- check_level(level)
  check_prediction(type, level, check_flag(log))
  if (is.null(newdata)) {
    check_row_labels(object, level)
  }
  settings <- prediction_settings(ndraws, threads)
  rows <- prediction_rows(
    object, newdata, group, FALSE, rlang::enquo0(exposure), group_vars, rlang::enquo0(weights),
    rlang::enquo0(sampling_weights)
  )
  if (!is.null(newdata) && !asks_for_curve(newdata, type)) {
    vet_new_rows(object, rows, type, level, settings$threads)
  }
  if (type == "density") {
    logs <- predict_log_density(object, rows, settings)
    return(pad_rows(if (log) logs else exp(logs), rows))
  }
  if (!is.null(newdata)) {
    return(predict_labels(object, rows, type, level, settings))
  }
  switch(type,
    cluster = clusters(object, level), prob = cluster_probs(object, level, threads = threads)
  )
}

predict_labels <- function(fit, rows, type, level, settings) {
  labels <- if (level == "group") {
    predict_dc(fit, rows, settings)
  } else {
    predict_oc(fit, rows, settings, keep_all = type == "prob", with_probs = type == "prob")
  }
  items <- if (level == "group") list(row_names = rows$group_names) else rows
  if (type == "cluster") {
    return(as_cluster(pad_rows(labels$cluster, items), fit, level))
  }
  pad_rows(`colnames<-`(labels$probs, cluster_names(fit, level)), items)
}

# The size of any matrix of probabilities comes first, since the other checks need memory too.
vet_new_rows <- function(fit, rows, type, level, threads) {
  if (type == "prob" && level == "observation") {
    check_probs_size(fit, rows)
  }
  warn_of_far_rows(fit, rows)
  warn_of_namesakes(fit, rows, threads)
}

# Bare numbers are the points of a curve, which may reach as far into the tails as it likes.
asks_for_curve <- function(newdata, type) {
  type == "density" && is.atomic(newdata) && is.null(colnames(newdata))
}

check_prediction <- function(type, level, log) {
  if (type == "density" && level == "group") {
    sanr_abort(
      c(
        "A density belongs to a row, so {.arg level} must be {.val observation}.",
        i = "{.fn density} gives the curve of each group."
      ),
      "argument"
    )
  }
  if (log && type != "density") {
    sanr_abort("{.arg log} is only for {.code type = \"density\"}.", "argument")
  }
}

prediction_settings <- function(ndraws, threads) {
  list(ndraws = check_ndraws(ndraws), threads = check_threads(threads))
}

# As `read_newdata()`, where NULL means the fit's own rows.
prediction_rows <- function(fit, newdata, group, check_far = TRUE, exposure = NULL,
                            group_vars = NULL, weights = NULL, sampling_weights = NULL) {
  if (!is.null(newdata)) {
    rows <- read_newdata(fit, newdata, group, exposure, group_vars, weights, sampling_weights)
    if (check_far) {
      warn_of_far_rows(fit, rows)
    }
    return(rows)
  }
  if (!is.null(group)) {
    sanr_abort("{.arg group} labels the rows of {.arg newdata}, which is missing.", "argument")
  }
  extras <- mget(c("exposure", "group_vars", "weights", "sampling_weights"))
  given <- Filter(function(arg) !is.null(argument_value(extras[[arg]], NULL, arg)), names(extras))
  if (length(given) > 0L) {
    sanr_abort("{.arg {given}} describe{?s/} {.arg newdata}, which is missing.", "argument")
  }
  c(fit$data, list(known = seq_along(fit$data$group_names)))
}

predict_log_density <- function(fit, rows, settings) {
  logs <- numeric(nrow(rows$y))
  parts <- split_rows(fit, rows)
  mixtures <- predictive_mixtures(fit, rows$known[parts$known$groups], settings$ndraws)
  for (kind in names(parts)) {
    input <- parts[[kind]]$input
    own <- mixtures
    if (kind != "known") {
      input[c("group", "n_groups")] <- list(rep(1L, nrow(input$y)), 1L)
      own <- for_any_group(mixtures)
    }
    logs[parts[[kind]]$at] <- run_engine(rust_log_densities(input, own, settings$threads))
  }
  logs
}

# Each row's `cluster`, and `probs`: the probability of that cluster, or a matrix for all.
predict_oc <- function(fit, rows, settings, keep_all, with_probs = TRUE) {
  if (!is_coarsened(fit, "observation")) {
    return(predict_fine_oc(fit, rows, settings, keep_all))
  }
  fine <- predict_fine_oc(fit, rows, settings, keep_all = with_probs)
  cluster <- fine_to_shown(fit, "observation")[fine$cluster]
  probs <- if (with_probs) sum_fine_columns(fine$probs, fit, "observation")
  own <- cbind(seq_along(cluster), cluster)
  list(cluster = cluster, probs = if (keep_all) probs else probs[own])
}

predict_fine_oc <- function(fit, rows, settings, keep_all) {
  atoms <- fit$components$observation
  if (keep_all) {
    check_probs_size(fit, rows)
  }
  parts <- split_rows(fit, rows)
  known <- rows$known[parts$known$groups]
  mixtures <- predictive_mixtures(fit, known, settings$ndraws)
  label_part <- function(kind) {
    input <- parts[[kind]]$input
    if (kind == "known" && !is_sampled(fit)) {
      return(mean_field_oc(fit, parts$known$rows, known, keep_all, settings$threads))
    }
    own <- switch(kind,
      known = mixtures, unseen = newcomer_mixtures(fit, settings),
      ungrouped = for_any_group(mixtures)
    )
    run_engine(rust_label_rows(input, own, atoms, keep_all, settings$threads))
  }
  if (length(parts) == 1L) {
    return(label_part(names(parts)))
  }
  cluster <- integer(nrow(rows$y))
  probs <- matrix(0, nrow(rows$y), if (keep_all) length(atoms) else 1L)
  for (kind in names(parts)) {
    labels <- label_part(kind)
    cluster[parts[[kind]]$at] <- labels$cluster
    probs[parts[[kind]]$at, ] <- labels$probs
  }
  list(cluster = cluster, probs = probs)
}

check_probs_size <- function(fit, rows) {
  check_array_size(
    nrow(rows$y), fit$model$observation$size, "the matrix of probabilities",
    "Predict part of the rows at a time."
  )
}

# Labels rows of the fit's `groups` by the update that labelled its own rows.
mean_field_oc <- function(fit, known_rows, groups, keep_all, threads) {
  atoms <- fit$components$observation
  allocate <- function(rows, probs, among = TRUE) {
    rows <- take_data_rows(known_rows, rows)
    rows$group <- groups[rows$group]
    variational_allocation(fit, rows = rows, probs = probs, threads = threads, among = among)
  }
  allocation <- allocate(TRUE, keep_all)
  cluster <- match(allocation$component, atoms)
  # A row that favours an empty atom gets the best of the clusters.
  strays <- which(is.na(cluster))
  for (rows in split(strays, seq_along(strays) %/% 50000L)) {
    cluster[rows] <- allocate(rows, FALSE, atoms)$component
    probs <- allocate(rows, TRUE)$probs
    allocation$probability[rows] <- probs[cbind(seq_along(rows), atoms[cluster[rows]])]
  }
  probs <- if (keep_all) allocation$probs[, atoms, drop = FALSE] else allocation$probability
  list(cluster = cluster, probs = probs)
}
