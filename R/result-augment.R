#' @rdname tidiers
#' @method augment san_fit
#' @export
augment.san_fit <- function(x, data = NULL, newdata = NULL, group = NULL, ndraws = 1000,
                            threads = getOption("mc.cores", 2L), ..., exposure = NULL,
                            group_vars = NULL, fill = FALSE, weights = NULL,
                            sampling_weights = NULL) {
  check_dots_empty(...)
  x <- check_fit(x)
  check_augmented(x, data, newdata)
  settings <- prediction_settings(ndraws, threads)
  fill <- check_flag(fill)
  rows <- prediction_rows(
    x, newdata, group, TRUE, rlang::enquo0(exposure), group_vars, rlang::enquo0(weights),
    rlang::enquo0(sampling_weights)
  )
  if (!is.null(newdata)) {
    warn_of_namesakes(x, rows, settings$threads)
  }
  frame <- newdata %||% data
  if (is.null(frame) || (is.null(data) && !is.data.frame(frame))) {
    frame <- rows_as_frame(rows, x$data$group_variable)
  }
  used <- frame_rows(frame, rows, is_input = !is.null(data))
  places <- match(seq_len(nrow(frame)), used)
  if (!is.null(data)) {
    check_fitted_rows(data, x$data, used)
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
  frame$.oc <- as_cluster(oc$cluster[places], x, "observation")
  frame$.oc_prob <- oc$probs[places]
  frame$.dc <- as_cluster(dc$cluster[groups], x, "group")
  frame$.dc_prob <- dc$probs[cbind(groups, dc$cluster[groups])]
  frame$.log_density <- predict_log_density(x, rows, settings)[places]
  if (fill) {
    filled <- response_columns(x$data, fill_holes(x, rows, settings)[places, , drop = FALSE])
    frame[paste0(".filled_", names(filled))] <- filled
  }
  frame
}

check_augmented <- function(fit, data, newdata) {
  if (is.null(newdata)) {
    check_row_labels(fit)
  } else if (!is.null(data)) {
    sanr_abort("Give {.arg data} or {.arg newdata}, not both.", "argument")
  }
}

rows_as_frame <- function(rows, group_variable) {
  columns <- response_columns(rows)
  if (!is.null(rows$group)) {
    group <- list(factor(rows$group, seq_along(rows$group_names), rows$group_names))
    columns <- c(columns, stats::setNames(group, group_variable), group_var_columns(rows))
  }
  columns <- c(columns, row_amounts(rows))
  columns <- lapply(columns, function(column) unname(stats::naresid(rows$na.action, column)))
  names(columns) <- make.unique(names(columns))
  structure(columns, class = "data.frame", row.names = result_row_names(rows))
}

# The row of `data` that each row of `rows$y` came from. If it `is_input`, it may hold the rows that
# a subset left out.
frame_rows <- function(data, rows, is_input) {
  check_class(data, "data.frame", "a data frame")
  n_used <- nrow(rows$y)
  n_chosen <- n_used + length(rows$na.action)
  n_given <- rows[["subset"]]$among %||% n_chosen
  if (is_input && nrow(data) == n_given) {
    return(input_rows(rows))
  }
  if (!nrow(data) %in% c(n_used, n_chosen)) {
    sanr_abort(
      c(
        "{.arg data} has {nrow(data)} row{?s}, but the fit was given {n_given}.",
        i = "Pass other rows as {.arg newdata}."
      ),
      "data"
    )
  }
  if (nrow(data) == n_used) seq_len(n_used) else kept_rows(rows)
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
  # Counts without exposure were made missing.
  blanked <- is.na(data$y) & !is.null(data[["exposure"]])
  responses <- function() {
    replace(take_rows(newdata_responses(data, columns, frame)$y, used), blanked, NA)
  }
  groups <- function() {
    group <- usable_column(newdata_group(data, columns), "group")
    if (is.atomic(group) && length(group) == nrow(frame)) {
      group <- group[used]
      known <- encode_groups(group[!is.na(group)])
      match_labels(known, group_key(data))[known$codes]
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
  first <- vapply(cluster_members(fit, "observation"), `[[`, 0L, 1L)
  own <- as.raw(first[fit$labels$observation] - 1L)
  hits <- 0L
  for (draw in seq_len(ncol(draws))) {
    hits <- hits + (joined_draws(draws[, draw], fit, "observation") == own)
  }
  list(cluster = fit$labels$observation, probs = hits / ncol(draws))
}
