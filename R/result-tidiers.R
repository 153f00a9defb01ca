#' Tidy a fit
#'
#' `tidy()` describes the clusters, `glance()` the fit as a whole, and `augment()` adds each row's
#' clusters and density to the data. All three return plain data frames. They are broom's generics,
#' so `broom::tidy(fit)` works too, but they take only the arguments listed here.
#'
#' @param x A fit from [san()].
#' @inheritParams clusters
#' @param conf.int Whether to add the credible intervals of [atoms()] or
#'   [weights()][weights.san_fit].
#' @param conf.level The posterior probability of those intervals.
#' @param data The data frame that was fitted, in the same order, with or without the rows that were
#'   dropped or outside `subset`. By default the responses and groups come from the fit.
#' @param newdata New rows, as for [predict()][predict.san_fit].
#' @inheritParams predict.san_fit
#' @param fill Whether to add the responses with their missing cells filled in, given the rest of
#'   the row and its group: by the posterior mean, or the likeliest category. A Gibbs fit uses at
#'   most 100 draws for this. Where the means vary, a new group takes those of the OCs.
#' @param ... Must be empty.
#' @return `tidy()` has a row for each cluster.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `cluster` | The label. |
#'   | `size`, `proportion` | The weighted number and share of the observations, or of groups. |
#'   | `mean.*`, `sd.*`, `rate.*` | As in [atoms()]: of each response, or each group variable. |
#'   | `prob.*.*` | The same for each category of one. |
#'   | `observations`, `weight` | For DCs: the rows of its groups, and its weight. |
#'   | `share_sd` | For DCs whose weights vary: as in `glance()`. |
#'   | `conf.low.*`, `conf.high.*` | With `conf.int`: the interval of each estimate. |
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
#'   | `vary` | What the model lets differ between the groups of a DC. |
#'   | `share_sd` | The SD between such groups of an OC's share, if that is 0.3; or `NA`. |
#'   | `shift_sd` | How far a group's means lie from an OC's, in the OC's SDs; or `NA`. |
#'   | `entropy`, `dc_entropy` | How sharply the rows are divided into OCs, and groups into DCs. |
#'
#'   `share_sd` and `shift_sd` are medians, over the groups and over the responses. An entropy is
#'   the relative entropy of latent class analysis: 1 if every label is certain, and 0 if every
#'   cluster is equally likely for everyone. With one cluster it is `NA`.
#'
#'   `augment()` returns the data with five more columns, which hold `NA` in unusable rows.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `.oc`, `.oc_prob` | The row's OC and the probability of it. |
#'   | `.dc`, `.dc_prob` | The same for the DC of its group; `NA` if no group is given. |
#'   | `.log_density` | The log of its predictive density. |
#'   | `.filled_*` | With `fill`: each response as fitted, with its missing values filled in. |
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
  x <- check_fit(x)
  level <- check_level(level)
  conf.int <- check_flag(conf.int)
  conf.level <- check_probability(conf.level)
  size <- listed_sizes(x, level)
  cluster <- as_cluster(seq_along(size), x, level)
  columns <- list(cluster = cluster, size = size, proportion = proportions(cluster_sizes(x, level)))
  described <- if (level == "observation" || has_group_vars(x)) {
    atoms(x, prob = conf.level, level = level)
  }
  weights <- if (level == "group") weights(x, prob = conf.level)
  estimates <- function(part) {
    c(
      if (level == "group") list(weight = unname(part(weights)$group)),
      if (!is.null(described)) do.call(c, lapply(flat_fields(described, part(described)), by_key))
    )
  }
  if (level == "group") {
    columns$observations <- dc_row_sizes(x)
  }
  columns <- c(columns, estimates(identity))
  columns$share_sd <- if (level == "group") share_sds(x)
  end <- function(name) estimates(function(result) result[[name]])
  list2DF(c(columns, if (conf.int) c(conf.low = end("lower"), conf.high = end("upper"))))
}

# The columns of one of `flat_fields()`, named by variable and category.
by_key <- function(field) {
  keys <- attr(field, "keys")
  suffix <- ifelse(is.na(keys$category), "", paste0(".", keys$category))
  stats::setNames(matrix_columns(field), paste0(keys$variable, suffix))
}

#' @rdname tidiers
#' @method glance san_fit
#' @export
glance.san_fit <- function(x, ...) {
  check_dots_empty(...)
  x <- check_fit(x)
  rhat <- if (is_sampled(x)) stats::na.omit(chain_diagnostics(x)$rhat)
  data.frame(
    model = x$model$name,
    method = method_name(x$method),
    L = x$model$observation$size,
    K = x$model$group$size,
    nobs = fitted_row_count(x),
    n_groups = length(x$data$group_names),
    n_responses = ncol(x$data$y),
    n_oc = max(x$labels$observation),
    n_dc = max(x$labels$group),
    elbo = x$variational$elbo %||% NA_real_,
    converged = x$variational$converged %||% NA,
    ndraws = if (is_sampled(x)) length(x$draws$chain) else NA_integer_,
    rhat = if (length(rhat) > 0L) max(rhat) else NA_real_,
    elapsed = x$elapsed,
    vary = x$model$vary,
    typical_variation(x),
    entropy = class_entropy(x, "observation"),
    dc_entropy = class_entropy(x, "group")
  )
}
