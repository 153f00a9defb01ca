#' Each group's counts and shares of the clusters
#'
#' Estimates how much of each group lies in each observational cluster (OC), with an interval. This
#' is the table to plot, to export, or to model with other tools. [test_abundance()] relates it to
#' a design.
#'
#' A row's label leans towards the OCs that are common in its group's DC, so a table of labels
#' exaggerates the differences between DCs. `abundance()` instead estimates each group's shares from
#' its own rows alone. Every group has the same weak prior, worth one row. [composition()] is the
#' counterpart that does draw a small group towards its DC.
#'
#' The interval is for the share in the population from which the group's rows were drawn. It is
#' Jeffreys' binomial interval, widened where OCs overlap and so leave rows in doubt, and where
#' `sampling_weights` are uneven. It takes the OCs themselves as known, so it runs somewhat narrow
#' if they overlap much and the fit has only a few groups.
#'
#' A row in doubt is divided among its OCs, so counts need not be whole numbers. They also vary more
#' between groups than binomial counts would. Model them with a method that estimates that
#' dispersion, such as `glm(family = quasibinomial)`, or edgeR and diffcyt on `as.matrix()`.
#'
#' @inheritParams clusters
#' @param newdata New rows with their groups, as for [predict()][predict.san_fit]. `NULL` means the
#'   rows of the fit.
#' @param prob The probability of the intervals.
#' @inheritParams predict.san_fit
#' @param x A result of `abundance()`.
#' @return A data frame with a row for each group and OC.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `group`, `oc` | The group and the OC. |
#'   | `count` | The estimated number of the group's rows in the OC: `share` times `total`. |
#'   | `total` | The group's number of rows, counting their `weights`. |
#'   | `share` | The estimated share of the OC, under any `sampling_weights`. |
#'   | `lower`, `upper` | The ends of its interval. |
#'
#'   `as.matrix()` gives the counts with OCs in rows and groups in columns.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' abundance(fit)
#' round(as.matrix(abundance(fit)), 1)
#'
#' # A new group
#' abundance(fit, transform(iris[seq(1, 150, by = 5), ], Species = "mixed"))
#' @export
abundance <- function(fit, newdata = NULL, prob = 0.95, ..., group = NULL, exposure = NULL,
                      weights = NULL, sampling_weights = NULL) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  tails <- interval_tails(check_probability(prob))
  rows <- prediction_rows(
    fit, newdata, group, exposure = rlang::enquo0(exposure), weights = rlang::enquo0(weights),
    sampling_weights = rlang::enquo0(sampling_weights)
  )
  if (is.null(rows$group) || nrow(rows$y) == 0L) {
    sanr_abort(
      c(
        "{.fn abundance} needs rows, and the group of each.",
        i = "Add {.var {fit$data$group_variable}} to {.arg newdata}, or give {.arg group}."
      ),
      "data"
    )
  }
  unweighted <- rows$group_names[!group_sizes(rows) > 0]
  if (length(unweighted) > 0L) {
    sanr_abort("All the rows of group{?s} {.val {unweighted}} have weight 0.", "data")
  }
  fit <- point_fit(fit)
  tallies <- if (is.null(newdata)) group_tallies(fit) else tally_groups(fit, rows)
  estimates <- tallied_shares(tallies, fit)
  n_ocs <- ncol(estimates$share)
  share <- c(t(estimates$share))
  size <- c(t(estimates$rows))
  end <- function(tail) beta_quantiles(tail, size * share + 0.5, size * (1 - share) + 0.5)
  total <- rep(unname(tallies$sizes[, "total"]), each = n_ocs)
  result <- data.frame(
    group = rep(factor(rows$group_names, rows$group_names), each = n_ocs),
    oc = as_cluster(rep_len(seq_len(n_ocs), length(share)), fit, "observation"),
    count = share * total, total = total, share = share,
    # With no row in an OC, or none outside it, the data cannot rule out that end.
    lower = ifelse(size * share < 0.5, 0, pmin(end(tails[[1L]]), share)),
    upper = ifelse(size * (1 - share) < 0.5, 1, pmax(end(tails[[2L]]), share))
  )
  structure(result, class = c("san_abundance", "data.frame"))
}

#' @rdname abundance
#' @export
as.matrix.san_abundance <- function(x, ...) {
  if (!all(c("oc", "group", "count") %in% names(x))) {
    return(NextMethod())
  }
  tapply(x$count, list(oc = x$oc, group = factor(x$group)), sum)
}
