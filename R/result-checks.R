#' Does the model suit the data?
#'
#' Looks for the ways in which a fit most often goes wrong, and says what to change. There are two
#' kinds of check, because a mixture can hide a fault by spending more clusters on it.
#'
#' # Replicates
#'
#' A statistic of the data is compared with its values in data simulated from the fit, which have
#' the same groups, exposures and missing values. Rows are given to observational clusters (OCs) in
#' the same way in both. These are posterior predictive checks, so their p-values err on the large
#' side.
#'
#' | `check` | For | The statistic |
#' |---|---|---|
#' | `"margin"` | Each response | The distance of its histogram from that of the replicates. |
#' | `"tails"` | Each measurement | Its SD over its mean absolute deviation, within OCs. |
#' | `"dispersion"` | Each count | Its variance over its mean, within OCs. |
#' | `"pair"` | Two responses | The distance of their correlation within OCs from the replicates'. |
#' | `"shares"` | The groups | How far their shares of the OCs are from those of their DC. |
#' | `"means"` | The groups | How far their means within an OC are from each other. |
#'
#' What the model itself fits is not checked: pairs that have a covariance, and shares or means that
#' `vary`. Pairs are among the first 100 responses, and use the six commonest categories of each.
#'
#' # Refits
#'
#' Heavy tails can be imitated by a wide OC on top of a narrow one, and groups that vary by many
#' distributional clusters (DCs). Replicates then look right. So the model is also fitted in wider
#' forms, and its evidence compared with theirs: with the family that allows heavy `"tails"` or
#' extra `"dispersion"`; with the most closely related `"pair"` of categorical responses as one
#' response; and with `"shares"` and `"means"` that vary between groups. The p-value is the inverse
#' of the Bayes factor, as estimated by the two ELBOs. That is cautious, since a true model is
#' beaten by a factor of 20 in at most 5% of samples. A [fixed_classes()] model has no clusters to
#' spare, and needs no refits.
#'
#' # Large, weighted and coarsened fits
#'
#' The checks use a random sample of at most about `rows` rows, drawn so as to respect any weights.
#' No model is exactly true, so more rows find smaller faults: compare `observed` with `expected` to
#' judge whether one matters. A coarsened fit is checked in its fine clusters, which are the model.
#'
#' @inheritParams stability
#' @param nsim The number of replicates, at least 20. P-values below `1 / nsim` are extrapolated
#'   from the replicates' mean and spread.
#' @param refit Whether to fit the wider models, which takes most of the time.
#' @param rows The most rows to use.
#' @return A data frame of class `san_checks`, with a row for each check. `plot()` draws it.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `check`, `response` | What was checked, and in which responses. |
#'   | `by` | `"replicates"` or `"refit"`. |
#'   | `observed`, `expected` | The statistic and its mean in the replicates; or the ELBOs of the |
#'   | | wider model and of the fit's, on the sample. |
#'   | `p_value` | Small where the model does not suit the data. |
#'   | `p_adjusted` | The same after Holm's correction for the number of checks. |
#'   | `remedy` | What to try if the check fails. |
#' @seealso [simulate()][simulate.san_fit] for checks of your own, and [stability()].
#' @examples
#' fit <- san(breaks ~ tension, data = warpbreaks, family = "poisson", seed = 1)
#' checks <- model_checks(fit, seed = 1)
#' checks
#' plot(checks)
#' @export
model_checks <- function(fit, nsim = 100, refit = TRUE, rows = 5000, seed = NULL,
                         threads = getOption("mc.cores", 2L)) {
  fit <- fine_fit(check_refittable(check_fit(fit)))
  nsim <- check_count(nsim, min = 20L, max = 10000L)
  refit <- check_flag(refit)
  rows <- check_count(rows, min = 100L)
  threads <- check_threads(threads)
  checks <- with_seed(resolve_seed(seed), {
    sample <- working_sample(fit, rows)
    rbind(
      replicate_checks(fit, sample, nsim, threads),
      if (refit && !has_fixed_classes(fit$model)) refit_checks(fit, sample, threads)
    )
  })
  checks$p_adjusted <- stats::p.adjust(checks$p_value, "holm")
  checks <- checks[c(setdiff(names(checks), "remedy"), "remedy")]
  structure(
    checks,
    row.names = seq_len(nrow(checks)), rows = nrow(sample$y), class = c("san_checks", "data.frame")
  )
}

# A part of a table is no longer a verdict on the fit, so it prints as a table.
#' @export
`[.san_checks` <- function(x, ...) {
  class(x) <- "data.frame"
  NextMethod()
}
