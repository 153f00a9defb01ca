#' Replicate the data from a fit
#'
#' Draws data sets from the posterior predictive distribution, with the same groups and rows as the
#' data. Each replicate has its own draw of the atoms, weights and groups' DCs, and new labels for
#' the observations. Compare a statistic of the data with its replicates to check the model.
#'
#' Counts have the data's exposures. Every row is drawn once, whatever its weight, and has no
#' missing values but counts of unknown exposure.
#' Where groups vary, each has its own weights and means.
#'
#' @param object A fit from [san()].
#' @param nsim The number of replicates.
#' @param seed A whole number that fixes the replicates and leaves R's random stream alone, or
#'   `NULL` to take one from that stream.
#' @inheritParams density.san_fit
#' @return A data frame with a row for each observation and the columns `sim_1`, `sim_2`, ... Each
#'   is a vector for one response and a matrix for several, on the scale of the responses as the
#'   formula transforms them. Categories have their labels, and make a data frame of the matrix.
#'   Rows dropped by `na.exclude` hold `NA`. As for [stats::simulate()], the attribute `seed` is the
#'   given seed with its `kind`, or else the `.Random.seed` from before the call. Either repeats the
#'   result when given as `seed`.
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
  object <- check_row_labels(check_fit(object))
  data <- object$data
  nsim <- check_count(nsim)
  threads <- check_threads(threads)
  check_array_size(length(data$y), nsim, "the replicates", "Lower `nsim`.")
  seed <- simulation_seed(seed)
  groups <- seq_along(data$group_names)
  replicates <- with_seed(seed$number, {
    mixtures <- random_mixtures(object, groups, nsim, threads)
    replicate_responses(object, data, mixtures, threads, groups)
  })
  as_result <- function(y) {
    y[is.na(data[["exposure"]]), response_kinds(data) == "count"] <- NA
    y <- stats::naresid(data$na.action, y)
    if (!"category" %in% response_kinds(data)) {
      return(if (ncol(y) == 1L) drop(y) else y)
    }
    columns <- response_columns(data, y)
    if (ncol(y) == 1L) columns[[1L]] else list2DF(columns)
  }
  replicates <- stats::setNames(lapply(replicates, as_result), paste0("sim_", seq_len(nsim)))
  rows <- result_row_names(data)
  structure(replicates, class = "data.frame", row.names = rows, seed = seed$record)
}

# The `number` that fixes the replicates, and the `record` of it that `stats::simulate()` describes:
# a given seed with the generators' kind, or else the state of R's stream. Either repeats them.
simulation_seed <- function(seed) {
  if (is.null(seed)) {
    if (is.null(globalenv()[[".Random.seed"]])) stats::runif(1L)
    return(list(record = globalenv()[[".Random.seed"]], number = resolve_seed(NULL)))
  }
  if (is_stream_state(seed)) {
    return(list(record = seed, number = with_stream(seed, resolve_seed(NULL))))
  }
  number <- resolve_seed(seed)
  list(record = structure(seed, kind = with_seed(number, as.list(RNGkind()))), number = number)
}

# The first element codes the generators, and each uniform one has a state of its own length.
is_stream_state <- function(x) {
  lengths <- c(4L, 3L, 3L, 626L, 102L, NA, 102L, 7L)
  is.integer(x) && isTRUE(x[1L] >= 0L && length(x) == lengths[x[[1L]] %% 100L + 1L]) &&
    x[[1L]] %/% 100L %in% c(0:5, 100:105)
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
