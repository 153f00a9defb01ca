#' SANple's Gibbs samplers
#'
#' These functions have the arguments and results of SANple 0.1.1 and of SANplemvt, and run one
#' chain of [gibbs()]. For new work use [san()]; [moving-to-sanr] compares the two.
#'
#' | Function | Weights over distributions | Weights over atoms |
#' |---|---|---|
#' | `sample_CAM()` | stick-breaking(`alpha`) | stick-breaking(`beta`) |
#' | `sample_fSAN()` | Dirichlet(`alpha` / K), K random | Dirichlet(`beta` / L), L random |
#' | `sample_fiSAN()` | stick-breaking(`alpha`) | Dirichlet(`beta` / L), L random |
#' | `sample_fSAN_sparsemix()` | Dirichlet(`alpha`) | Dirichlet(`beta`) |
#' | `sample_fiSAN_sparsemix()` | stick-breaking(`alpha`) | Dirichlet(`beta`) |
#' | `sample_mvt_overfiSAN()` | stick-breaking(`alpha`) | Dirichlet(`beta`) |
#'
#' @section SANple 0.2.0:
#' That version gave two of these names to other models. `options(sanr.SANple = "0.2.0")` selects
#' its arguments, defaults, models and fields:
#'
#' | Function | Arguments between `gamma0` and `warmstart` |
#' |---|---|
#' | `sample_fSAN()` | `alpha = 0.01, beta = 0.01` |
#' | `sample_fiSAN()` | `hyp_alpha1 = 1, hyp_alpha2 = 1, alpha = NULL, beta = 0.01` |
#'
#' Each then fits the model of its `_sparsemix` namesake. The Dirichlet parameters are fixed, so
#' there is no `beta_start`, nor `alpha_start` in `sample_fSAN()`, which takes `NULL` for 1.
#'
#' With the option unset they fit the models of 0.1.1, and the first call in an R process whose
#' arguments suit both versions gives a `sanr_warning_version`. `"0.1.1"` silences it. A `future` or
#' socket worker has options of its own.
#'
#' @inheritParams variational_fiSAN
#' @param nrep,burn The number of sweeps, and how many of the first to discard.
#' @param y The responses: a numeric vector or, for `sample_mvt_overfiSAN()`, a matrix or data
#'   frame with a row for each observation.
#' @param maxK,maxL The most distributions and atoms, up to 256. A `sanr_warning_truncation` says
#'   when stored draws reach a limit that is not the dimension of a Dirichlet.
#' @param hyp_alpha1,hyp_alpha2,hyp_beta1,hyp_beta2 The shapes and rates of the Gamma priors on
#'   `alpha` and `beta`.
#' @param hyp_alpha,hyp_beta The shape of a Gamma prior whose mean is `1 / maxK` or `1 / maxL`.
#' @param eps_alpha,eps_beta The standard deviation of the Metropolis proposal: on the log scale in
#'   `sample_fSAN()` and `sample_fiSAN()`, and otherwise on the parameter's own. With `NULL` it is
#'   tuned during burn-in.
#' @param alpha,beta A number fixes the parameter, whose prior, step and start are then not read.
#' @param warmstart,nclus_start Whether to start from a k-means clustering rather than from one
#'   cluster, and its number of centres. `NULL` means `min(maxL, 30)`. Data with fewer distinct
#'   values get fewer. As in [kmeans()], `nclus_start` may also hold the centres.
#' @param mu_start,sigma2_start The starting means and variances of all `maxL` atoms; for d
#'   responses, a `maxL` by d matrix and a d by d by `maxL` array. If only one is given, the other
#'   comes from the starting clusters. `mu_start` overrides `warmstart`.
#' @param M_start The starting cluster of each observation, counted from 0 or 1. It overrides
#'   `warmstart`.
#' @param S_start The starting cluster of each group, counted from 0. `NULL` puts all the groups
#'   together, except in `sample_mvt_overfiSAN()`, which keeps them apart as far as `maxK` allows.
#' @param alpha_start,beta_start Starting values. `NULL` draws them from their priors.
#' @param progress Whether to show a progress bar on runs that take more than a few seconds.
#' @return A list of class `SANmcmc`, with the `model`'s name, the data and settings in `params`,
#'   the R = `nrep - burn` draws in `sim`, and the `time` taken. Groups are recoded as 1 to J, in
#'   the order of [san()]. If stored draws reach a limit, `warnings` lists their sweeps as
#'   `top_maxK` and `top_maxL`.
#'
#'   | In `sim` | Content |
#'   |---|---|
#'   | `mu`, `sigma2` | The atoms, R by `maxL`; 0 past a random L. |
#'   | `mu`, `W` | For d responses: `maxL` by d by R means, and R arrays of precision matrices. |
#'   | `obs_cluster`, `distr_cluster` | The labels, R by N and R by J. They are not relabelled. |
#'   | `pi`, `omega` | The weights, R by `maxK` and `maxL` by `maxK` by R; 0 where not in use. |
#'   | `alpha`, `beta` | The concentrations. |
#'   | `maxK`, `maxL` | For stick-breaking weights, the highest label in use. |
#'   | `K`, `L`, `K_plus`, `L_plus` | The random lengths, and how many components are occupied. |
#' @seealso [estimate_clusters()], [traceplot()], [plot.SANmcmc()] and [as_san_fit()].
#' @examples
#' study <- simulate_study(30, seed = 1)
#' fit <- sample_fiSAN_sparsemix(400, 200, study$y, study$group, seed = 1)
#' fit
#' estimate_clusters(fit, ncores = 1)
#'
#' fit <- sample_mvt_overfiSAN(200, 100, iris[3:4], iris$Species, maxK = 5, maxL = 10, seed = 1)
#' clusters(as_san_fit(fit), "group")
#' @name sample_fiSAN
NULL

# nolint start: object_name_linter.

#' @rdname sample_fiSAN
#' @export
sample_fiSAN <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1,
                         lambda0 = 3, gamma0 = 2, hyp_alpha1 = 1, hyp_alpha2 = 1, hyp_beta1 = 6,
                         hyp_beta2 = 3, eps_beta = NULL, alpha = NULL, beta = NULL,
                         warmstart = TRUE, nclus_start = NULL, mu_start = NULL, sigma2_start = NULL,
                         M_start = NULL, S_start = NULL, alpha_start = NULL, beta_start = NULL,
                         progress = TRUE, seed = NULL) {
  given <- arguments_as_written()
  sample_by_version("fiSAN", environment(), given)
}

#' @rdname sample_fiSAN
#' @export
sample_fSAN <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1, lambda0 = 3,
                        gamma0 = 2, hyp_alpha1 = 6, hyp_alpha2 = 3, hyp_beta1 = 6, hyp_beta2 = 3,
                        eps_alpha = NULL, eps_beta = NULL, alpha = NULL, beta = NULL,
                        warmstart = TRUE, nclus_start = NULL, mu_start = NULL, sigma2_start = NULL,
                        M_start = NULL, S_start = NULL, alpha_start = NULL, beta_start = NULL,
                        progress = TRUE, seed = NULL) {
  given <- arguments_as_written()
  sample_by_version("fSAN", environment(), given)
}

#' @rdname sample_fiSAN
#' @export
sample_CAM <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1, lambda0 = 3,
                       gamma0 = 2, hyp_alpha1 = 1, hyp_alpha2 = 1, hyp_beta1 = 1, hyp_beta2 = 1,
                       alpha = NULL, beta = NULL, warmstart = TRUE, nclus_start = NULL,
                       mu_start = NULL, sigma2_start = NULL, M_start = NULL, S_start = NULL,
                       alpha_start = NULL, beta_start = NULL, progress = TRUE, seed = NULL) {
  compat_sample("CAM", environment())
}

#' @rdname sample_fiSAN
#' @export
sample_fiSAN_sparsemix <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1,
                                   lambda0 = 3, gamma0 = 2, hyp_alpha1 = 1, hyp_alpha2 = 1,
                                   hyp_beta = 10, eps_beta = NULL, alpha = NULL, beta = NULL,
                                   warmstart = TRUE, nclus_start = NULL, mu_start = NULL,
                                   sigma2_start = NULL, M_start = NULL, S_start = NULL,
                                   alpha_start = NULL, beta_start = NULL, progress = TRUE,
                                   seed = NULL) {
  compat_sample("fiSAN_sparsemix", environment())
}

#' @rdname sample_fiSAN
#' @export
sample_fSAN_sparsemix <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1,
                                  lambda0 = 3, gamma0 = 2, hyp_alpha = 10, hyp_beta = 10,
                                  eps_alpha = NULL, eps_beta = NULL, alpha = NULL, beta = NULL,
                                  warmstart = TRUE, nclus_start = NULL, mu_start = NULL,
                                  sigma2_start = NULL, M_start = NULL, S_start = NULL,
                                  alpha_start = NULL, beta_start = NULL, progress = TRUE,
                                  seed = NULL) {
  compat_sample("fSAN_sparsemix", environment())
}

#' @rdname sample_fiSAN
#' @export
sample_mvt_overfiSAN <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = rep(0, ncol(y)),
                                 beta0 = 0.01, nu0 = ncol(y) + 5, W0 = diag(ncol(y)),
                                 hyp_alpha1 = 1, hyp_alpha2 = 1, hyp_beta = 6, eps_beta = NULL,
                                 alpha = NULL, beta = NULL, warmstart = TRUE, nclus_start = NULL,
                                 mu_start = NULL, sigma2_start = NULL, M_start = NULL,
                                 S_start = NULL, alpha_start = NULL, beta_start = NULL,
                                 progress = TRUE, seed = NULL) {
  compat_sample("fiSAN_sparsemix", environment(), multivariate = TRUE)
}

# nolint end
