#' Prior probability of a partition of two samples
#'
#' The partially exchangeable partition probability function (pEPPF) gives the prior probability
#' that the observations of two groups fall into one particular partition, with the given numbers
#' from each group in each observational cluster. It mixes two cases: the groups share a
#' distribution, or they have one each. Under the nDP only the first lets them share a cluster.
#'
#' The pEPPF of `fsan(L, K, a = alpha / K, b = beta / L)` tends to that of
#' `fisan(L, b = beta / L, alpha = alpha)` as `K` grows, and both to that of `ndp(alpha, beta)` as
#' `L` grows.
#'
#' Under [hhdp()], and where the weights vary, the pEPPF is an exact sum over the tables of a
#' Chinese restaurant franchise. That limits the observations of the two groups together to 1,000;
#' to 100 where the weights vary and `b` is random; and to 50 in an HHDP whose weights vary.
#' Above 50, an fiSAN or fSAN whose weights vary takes an omitted `b` to be 0.5, with a warning.
#'
#' @inheritSection prior-tools Groups that vary
#' @inheritSection prior-tools Sizes and concentrations
#' @param model A [fisan()], [fsan()], [hhdp()] or [ndp()] model, or a fit of one.
#' @param n1,n2 For each cluster, how many observations of the first group and of the second it
#'   holds. The two have the same length, and clusters empty in both are ignored.
#' @param log Whether to return the logarithm, which stays accurate where the probability
#'   underflows.
#' @param ... Must be empty.
#' @return One number. Under [fisan()] and [fsan()], the probability is 0 for more than `L`
#'   clusters.
#' @inherit models references
#' @seealso [prior-tools] for the other tools.
#' @examples
#' # One shared cluster, and one of its own for each group.
#' peppf(fisan(L = 25), n1 = c(2, 1, 0), n2 = c(1, 0, 2))
#' peppf(fisan(L = 25, vary = "weights"), n1 = c(2, 1, 0), n2 = c(1, 0, 2))
#' peppf(ndp(alpha = 1, beta = 1), n1 = c(2, 1, 0), n2 = c(1, 0, 2))
#' peppf(fsan(L = 25, K = 20), n1 = c(900, 100), n2 = c(400, 600), log = TRUE)
#' @export
peppf <- function(model, n1, n2, log = FALSE, ...) {
  check_dots_empty(...)
  model <- prior_model(model)
  check_cluster_counts(n1, n2)
  log <- check_flag(log)
  groups <- lapply(list(n1, n2), function(n) as.double(n)[c(n1 > 0) | c(n2 > 0)])
  asked <- model
  model <- affordable_model(asked, sum(unlist(groups)))
  tie <- group_tie(model)
  log_probability <- log_sum_exp(c(
    log(tie) + log_peppf(model, list(groups)),
    log1p(-tie) + log_peppf(model, lapply(groups, list))
  ))
  if (!identical(model, asked)) {
    sanr_warn(
      c(
        "Above 50 observations, this is the probability under {.code b = 0.5}, and not under the
         learned centre that {.fn san} would fit.",
        i = "Give {.arg b} to choose another."
      ),
      "argument"
    )
  }
  if (log) log_probability else exp(log_probability)
}

# The sum for weights that vary around a learned centre is too long beyond 50 observations. The
# fiSAN and fSAN take more, under the `b` that the prior tools once gave them by default.
affordable_model <- function(model, n) {
  if (n <= 50 || is.null(model$beta0) || inherits(model, "san_hhdp")) {
    return(model)
  }
  model$beta0 <- NULL
  model$observation <- fisan(model$observation$size, b = 0.5)$observation
  model
}

check_cluster_counts <- function(n1, n2) {
  given <- list(n1 = n1, n2 = n2)
  for (arg in names(given)) {
    n <- given[[arg]]
    if (!is.numeric(n) || !all(is.finite(n) & n >= 0 & n <= 1e9 & n == trunc(n))) {
      abort_argument(n, "a vector of whole numbers from 0 to 1e9", arg)
    }
  }
  if (length(n1) != length(n2)) {
    sanr_abort(
      c(
        "{.arg n1} and {.arg n2} must count the same clusters, but have lengths {length(n1)} and
         {length(n2)}.",
        i = "Write 0 where a cluster holds nothing from a group."
      ),
      "argument"
    )
  }
  if (!any(n1 > 0 | n2 > 0)) {
    sanr_abort("{.arg n1} and {.arg n2} must count at least one observation.", "argument")
  }
}
