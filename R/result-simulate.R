#' Replicate the data from a fit
#'
#' Draws data sets from the posterior predictive distribution, with the same groups and rows as the
#' data. Each replicate has its own draw of the atoms, weights and groups' DCs, and new labels for
#' the observations. Compare a statistic of the data with its replicates to check the model.
#'
#' Counts have the data's exposures. Every row is drawn once, whatever its weight, and without
#' holes but for counts of unknown exposure. Where groups vary, each has its own weights and means.
#'
#' @param object A fit from [san()].
#' @param nsim The number of replicates.
#' @param seed A whole number that fixes the replicates and leaves R's random stream alone, or
#'   `NULL` to take one from that stream.
#' @inheritParams density.san_fit
#' @return A data frame with a row for each observation and the columns `sim_1`, `sim_2`, ... Each
#'   is a vector for one response and a matrix for several, on the scale of the responses as the
#'   formula transforms them. Categories have their labels, and make a data frame of the matrix.
#'   Rows dropped by `na.exclude` hold `NA`. The attribute `seed` repeats the result when given as
#'   `seed`.
#' @seealso [simulate_prior()] for draws before any data.
#' @examples
#' fit <- san(weight ~ feed, data = chickwts, seed = 1)
#' replicates <- simulate(fit, nsim = 200, seed = 1)
#' hist(vapply(replicates, IQR, numeric(1)), main = "Replicated and observed IQR", xlab = NULL)
#' abline(v = IQR(chickwts$weight), lwd = 3)
#' @importFrom stats simulate
#' @export
simulate.san_fit <- function(object, nsim = 1, seed = NULL, threads = getOption("mc.cores", 2L),
                             ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  data <- object$data
  nsim <- check_count(nsim)
  threads <- check_threads(threads)
  check_array_size(length(data$y), nsim, "the replicates", "Lower `nsim`.")
  seed <- resolve_seed(seed)
  groups <- seq_along(data$group_names)
  replicates <- with_seed(seed, {
    mixtures <- if (is_sampled(object)) {
      check_mixtures_size(object, groups, nsim)
      stored_mixtures(object, groups, random_draws(object, nsim))
    } else {
      drawn_mixtures(object, groups, nsim, resolve_seed(NULL), threads)
    }
    blank <- data
    blank$y[] <- NA_real_
    rows <- engine_rows(blank, object, known = groups)
    run_engine(rust_replicates(rows, mixtures, resolve_seed(NULL), threads))
  })
  places <- engine_places(atom_families(object))
  as_result <- function(y) {
    y <- y[, places, drop = FALSE]
    colnames(y) <- colnames(data$y)
    y[is.na(data[["exposure"]]), response_kinds(data) == "count"] <- NA
    y <- stats::naresid(data$na.action, y)
    if (!"category" %in% response_kinds(data)) {
      return(if (ncol(y) == 1L) drop(y) else y)
    }
    columns <- response_columns(data, y)
    if (ncol(y) == 1L) columns[[1L]] else list2DF(columns)
  }
  replicates <- stats::setNames(lapply(replicates, as_result), paste0("sim_", seq_len(nsim)))
  structure(replicates, class = "data.frame", row.names = result_row_names(data), seed = seed)
}

# No draw repeats unless there are too few.
random_draws <- function(fit, n) {
  n_stored <- length(fit$draws$chain)
  sample.int(n_stored, n, replace = n > n_stored)
}

# The row names of a data frame that has a row for each of `pad_rows()`.
result_row_names <- function(data) {
  rows <- pad_rows(integer(nrow(data$y)), data)
  names <- names(rows)
  if (is.null(data$row_names) || anyNA(names) || anyDuplicated(names) > 0L) {
    return(.set_row_names(length(rows)))
  }
  names
}
