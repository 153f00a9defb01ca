#' What sets each kind of group apart
#'
#' Compares the groups of each distributional cluster (DC) with all the other groups, in their
#' shares of the observational clusters (OCs) and in their responses. Use it to see what a DC is,
#' and to name it.
#'
#' Each group gives one value of each feature: its share of an OC as in [abundance()], its mean of a
#' measurement, its rate of a count, or its share of a category. Groups count equally, or under
#' `sampling_weights` by the mean weight of their rows.
#'
#' The intervals are Welch's, over groups, so they are missing where a DC or the rest has only one
#' group. They show how consistent a difference is. They are not tests, because the DCs were chosen
#' to differ in these same data.
#'
#' @inheritParams abundance
#' @return A data frame with a row for each DC and feature. Within a DC, the largest `effect` in
#'   either direction comes first. A fit with one DC gives no rows, and a message.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `dc` | The DC. |
#'   | `kind`, `feature` | `"oc"` and an OC, or `"response"` and a response or its category. |
#'   | `mean`, `rest` | The feature's mean over the DC's groups, and over the others. |
#'   | `difference`, `lower`, `upper` | The first less the second, and its interval. |
#'   | `effect` | The difference, in standard deviations of that feature over all rows. |
#' @seealso [test_abundance()] to compare groups by a variable that is known beforehand.
#' @examples
#' fit <- san(count ~ spray, data = InsectSprays, family = "poisson", seed = 1)
#' dc_differences(fit)
#' @export
dc_differences <- function(fit, prob = 0.95, ...) {
  check_dots_empty(...)
  fit <- point_fit(check_fit(fit))
  prob <- check_probability(prob)
  n_dcs <- length(cluster_members(fit, "group"))
  if (n_dcs < 2L) {
    sanr_inform("The fit has only one DC, so there are no differences to list.", "design")
  }
  tallies <- group_tallies(fit)
  shares <- tallied_shares(tallies, fit)$share
  colnames(shares) <- cluster_names(fit, "observation")
  pooled <- drop(proportions(tallies$sizes[, "population"]) %*% shares)
  responses <- response_features(fit$data)
  values <- cbind(shares, responses$values)
  spread <- c(sqrt(pmax(pooled * (1 - pooled), 0)), responses$spread)
  kind <- rep(c("oc", "response"), c(ncol(shares), ncol(responses$values)))
  weights <- tallies$sizes[, "population"] / tallies$sizes[, "total"]
  of_dc <- function(dc) {
    inside <- group_average(values, weights * (fit$labels$group == dc))
    rest <- group_average(values, weights * (fit$labels$group != dc))
    variance <- inside$variance + rest$variance
    df <- variance^2 / (inside$variance^2 / inside$df + rest$variance^2 / rest$df)
    margin <- ifelse(variance > 0, stats::qt((1 + prob) / 2, pmax(df, 1)) * sqrt(variance), 0)
    difference <- inside$mean - rest$mean
    rows <- data.frame(
      dc = as_cluster(dc, fit, "group"), kind = kind, feature = colnames(values),
      mean = inside$mean, rest = rest$mean, difference = difference, lower = difference - margin,
      upper = difference + margin, effect = difference / spread, row.names = NULL
    )
    rows[is.finite(rows$effect), ]
  }
  result <- do.call(rbind, lapply(seq_len(n_dcs), of_dc))
  result <- result[order(result$dc, -abs(result$effect)), ]
  structure(result, class = c("san_differences", "data.frame"), row.names = seq_len(nrow(result)))
}

# The `mean` of each column over the groups that have it, with its `variance` and `df`.
group_average <- function(values, weights) {
  weights <- proportions(weights * !is.na(values), 2L)
  values[is.na(values)] <- 0
  mean <- colSums(weights * values)
  n <- ifelse(colSums(weights > 0) > 1L, 1 / colSums(weights^2), NA)
  gaps <- values - rep(mean, each = nrow(values))
  list(mean = unname(mean), variance = colSums((weights * gaps)^2) * n / (n - 1), df = n - 1)
}

# Each group's mean of each response or category, as `values`, and their `spread` over the rows.
response_features <- function(data) {
  weights <- population_weights(data) %||% rep(1, nrow(data$y))
  kinds <- response_kinds(data)
  of_response <- function(j) {
    y <- data$y[, j, drop = FALSE]
    levels <- data$levels[[j]]
    if (!is.null(levels)) {
      shown <- if (length(levels) == 2L) 1L else seq_along(levels)
      y <- outer(c(y), shown, `==`) + 0
      colnames(y) <- paste0(colnames(data$y)[[j]], ": ", levels[shown])
    }
    exposure <- (if (kinds[[j]] == "count") data[["exposure"]]) %||% 1
    mass <- replace(weights * exposure, is.na(y[, 1L]), 0)
    y <- y / exposure
    y[mass == 0, ] <- 0
    list(
      values = rowsum(mass * y, data$group) / c(rowsum(mass, data$group)),
      spread = sqrt(drop(proportions(mass) %*% centred(y, mass)^2))
    )
  }
  parts <- lapply(seq_len(ncol(data$y)), of_response)
  list(
    values = do.call(cbind, lapply(parts, `[[`, "values")),
    spread = unlist(lapply(parts, `[[`, "spread"), use.names = FALSE)
  )
}
