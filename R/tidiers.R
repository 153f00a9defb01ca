#' Tidy a fit
#'
#' `tidy()` describes the clusters, `glance()` the fit as a whole, and `augment()` adds each row's
#' clusters and density to the data. All three return data frames, and work as they do with broom.
#'
#' @param x A fit from [san()].
#' @inheritParams clusters
#' @param conf.int Whether to add the credible intervals of [atoms()] or
#'   [weights()][weights.san_fit].
#' @param conf.level The posterior probability of those intervals.
#' @param data The data frame that was fitted, in the same order, with or without the rows that were
#'   dropped. By default the responses and groups come from the fit.
#' @param newdata New rows, as for [predict()][predict.san_fit].
#' @inheritParams predict.san_fit
#' @param ... Must be empty.
#' @return `tidy()` has a row for each cluster.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `cluster` | The label. |
#'   | `size`, `proportion` | The number and share of the observations, or groups, in it. |
#'   | `mean.*`, `sd.*` | For OCs: those of each response, as in [atoms()]. |
#'   | `observations`, `weight` | For DCs: the rows of its groups, and its weight. |
#'   | `conf.low.*`, `conf.high.*` | With `conf.int`: the interval of each mean, sd or weight. |
#'
#'   `glance()` has one row, with the same columns for every fit.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `model`, `method`, `L`, `K` | What was fitted, and how. |
#'   | `nobs`, `n_groups`, `n_responses` | The size of the data. |
#'   | `n_oc`, `n_dc` | The numbers of clusters. |
#'   | `elbo`, `converged` | How a variational fit ended; `NA` for a Gibbs fit. |
#'   | `ndraws`, `rhat` | The stored draws and the largest R-hat; `NA` for a variational fit. |
#'   | `elapsed` | The seconds that fitting took. |
#'
#'   `augment()` returns the data with five more columns, which hold `NA` in incomplete rows.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `.oc`, `.oc_prob` | The row's OC and the probability of it. |
#'   | `.dc`, `.dc_prob` | The same for the DC of its group; `NA` if no group is given. |
#'   | `.log_density` | The log of its predictive density. |
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' tidy(fit)
#' tidy(fit, "group", conf.int = TRUE)
#' glance(fit)
#' head(augment(fit, iris))
#' @name tidiers
NULL

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' @rdname tidiers
#' @method tidy san_fit
#' @export
tidy.san_fit <- function(x, level = c("observation", "group"), conf.int = FALSE, conf.level = 0.95,
                         ...) {
  check_dots_empty(...)
  check_fit(x)
  level <- check_level(level)
  conf.int <- check_flag(conf.int)
  conf.level <- check_probability(conf.level)
  size <- cluster_sizes(x, level)
  columns <- list(cluster = seq_along(size), size = size, proportion = size / sum(size))
  if (level == "group") {
    columns$observations <- tabulate(x$labels$group[x$data$group])
    posterior <- weights(x, prob = conf.level)
    estimates <- function(part) list(weight = unname(part$group))
  } else {
    posterior <- atoms(x, prob = conf.level)
    estimates <- function(part) c(mean = matrix_columns(part$mean), sd = matrix_columns(part$sd))
  }
  if (conf.int) {
    ends <- c(conf.low = estimates(posterior$lower), conf.high = estimates(posterior$upper))
  }
  list2DF(c(columns, estimates(posterior), if (conf.int) ends))
}

matrix_columns <- function(x) {
  stats::setNames(lapply(seq_len(ncol(x)), function(column) unname(x[, column])), colnames(x))
}

#' @rdname tidiers
#' @method glance san_fit
#' @export
glance.san_fit <- function(x, ...) {
  check_dots_empty(...)
  check_fit(x)
  rhat <- if (is_sampled(x)) stats::na.omit(chain_diagnostics(x)$rhat)
  data.frame(
    model = x$model$name,
    method = method_name(x$method),
    L = x$model$observation$size,
    K = x$model$group$size,
    nobs = nrow(x$data$y),
    n_groups = length(x$data$group_names),
    n_responses = ncol(x$data$y),
    n_oc = length(x$components$observation),
    n_dc = length(x$components$group),
    elbo = x$variational$elbo %||% NA_real_,
    converged = x$variational$converged %||% NA,
    ndraws = if (is_sampled(x)) length(x$draws$chain) else NA_integer_,
    rhat = if (length(rhat) > 0L) max(rhat) else NA_real_,
    elapsed = x$elapsed
  )
}

#' @rdname tidiers
#' @method augment san_fit
#' @export
augment.san_fit <- function(x, data = NULL, newdata = NULL, group = NULL, ndraws = 1000,
                            threads = getOption("mc.cores", 2L), ...) {
  check_dots_empty(...)
  check_fit(x)
  if (!is.null(data) && !is.null(newdata)) {
    sanr_abort("Give {.arg data} or {.arg newdata}, not both.", "argument")
  }
  settings <- prediction_settings(ndraws, threads)
  rows <- prediction_rows(x, newdata, group)
  frame <- newdata %||% data
  if (is.null(frame) || (is.null(data) && !is.data.frame(frame))) {
    frame <- rows_as_frame(rows, x$data$group_variable)
  }
  places <- row_places(frame, rows)
  if (!is.null(data)) {
    check_fitted_rows(data, x$data, which(!is.na(places)))
  }

  oc <- if (is.null(newdata) && is_sampled(x)) {
    sampled_oc(x)
  } else {
    predict_oc(x, rows, settings, keep_all = FALSE)
  }
  dc <- list(cluster = NA_integer_, probs = matrix(NA_real_))
  if (!is.null(rows$group)) {
    dc <- predict_dc(x, rows, settings)
  }
  groups <- rows$group[places] %||% rep(1L, length(places))
  frame$.oc <- oc$cluster[places]
  frame$.oc_prob <- oc$probs[places]
  frame$.dc <- dc$cluster[groups]
  frame$.dc_prob <- dc$probs[cbind(groups, dc$cluster[groups])]
  frame$.log_density <- predict_log_density(x, rows, settings)[places]
  frame
}

rows_as_frame <- function(rows, group_variable) {
  columns <- matrix_columns(rows$y)
  if (!is.null(rows$group)) {
    group <- list(factor(rows$group, seq_along(rows$group_names), rows$group_names))
    columns <- c(columns, stats::setNames(group, group_variable))
  }
  columns <- lapply(columns, function(column) unname(stats::naresid(rows$na.action, column)))
  names(columns) <- make.unique(names(columns))
  structure(columns, class = "data.frame", row.names = result_row_names(rows))
}

# The row of `rows$y` that each row of `data` became, or NA for one that was dropped.
row_places <- function(data, rows) {
  check_class(data, "data.frame", "a data frame")
  n_used <- nrow(rows$y)
  n_given <- n_used + length(rows$na.action)
  if (nrow(data) == n_used) {
    return(seq_len(n_used))
  }
  if (nrow(data) != n_given) {
    sanr_abort(
      c(
        "{.arg data} has {nrow(data)} row{?s}, but the fit was given {n_given}.",
        i = "Pass other rows as {.arg newdata}."
      ),
      "data"
    )
  }
  match(seq_len(n_given), seq_len(n_given)[-rows$na.action])
}

# Labels are joined to `frame` by position, so its `used` rows must be the fit's, as far as it shows
# their responses and groups. Without a formula a column may merely share a name with what was
# fitted, so only the same values in another order count against it.
check_fitted_rows <- function(frame, data, used) {
  columns <- newdata_columns(frame)
  replay <- function(read, seed) {
    tryCatch(with_seed(seed, suppressWarnings(read())), sanr_error = function(error) NULL)
  }
  contradicts <- function(read, fitted) {
    same <- function(x, y) isTRUE(all.equal(x, y, check.attributes = FALSE))
    given <- replay(read, 1L)
    if (is.null(given) || same(given, fitted) || !identical(given, replay(read, 2L))) {
      return(FALSE)
    }
    !is.null(data$terms) || same(sort(given), sort(fitted))
  }
  responses <- function() take_rows(response_matrix(newdata_responses(data, columns, frame)), used)
  groups <- function() {
    group <- newdata_group(data, columns)
    if (is.atomic(group) && length(group) == nrow(frame)) {
      group <- group[used]
      known <- encode_groups(group[!is.na(group)])
      match(known$names, data$group_names)[known$codes]
    }
  }
  if (contradicts(responses, data$y) || contradicts(groups, data$group)) {
    sanr_abort(
      c(
        "{.arg data} does not hold the rows of the fit in their order.",
        i = "Pass other rows, or rows in another order, as {.arg newdata}."
      ),
      "data"
    )
  }
}

# As `predict_oc()` for the rows of a Gibbs fit, from its stored labels.
sampled_oc <- function(fit) {
  draws <- fit$draws$observation
  own <- as.raw(fit$components$observation[fit$labels$observation] - 1L)
  hits <- 0L
  for (draw in seq_len(ncol(draws))) {
    hits <- hits + (draws[, draw] == own)
  }
  list(cluster = fit$labels$observation, probs = hits / ncol(draws))
}
