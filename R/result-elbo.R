#' Evidence lower bound
#'
#' The bound on the log marginal likelihood that a variational fit maximises. It includes every
#' constant and refers to the data in their own units, so it can be compared between fits of the
#' same data. Higher is better.
#'
#' It is the bound under the priors that the fit ended with, and charges nothing for learning them.
#' So to compare models, give them the same `L`, `K`, `b` and `atom_prior`, and treat a few units as
#' a tie. For [hhdp()] it only approximates a bound. The density of held-out rows, from
#' [predict()][predict.san_fit], needs none of these cautions.
#'
#' @param fit A fit from [san()] with [cavi()] or [svi()].
#' @return One number.
#' @examples
#' fit <- san(weight ~ feed, data = chickwts, model = fisan(L = 20), seed = 1)
#' elbo(fit)
#' elbo(update(fit, model = cam(L = 20), atom_prior = fit$atom_prior))
#' @export
elbo <- function(fit) {
  fit <- check_variational_fit(fit, "{.fn chain_diagnostics} summarises its log likelihood.")
  fit$variational$elbo
}
