#' Moving from SANvi, SANple or sanba
#'
#' A script written for SANvi 0.1.1, SANple 0.1.1 or 0.2.0, or sanba 0.0.4 runs after you change its
#' `library()` line to `library(sanr)`. The functions keep their names, arguments, defaults and
#' results, and run on sanr's engines. [as_san_fit()] converts their fits, including those you saved
#' with the original packages. For new work use [san()], whose defaults adapt to the data's units.
#'
#' @section What to change in a script:
#' * If it calls [sample_fSAN()] or [sample_fiSAN()], say which SANple it was written for:
#'   `options(sanr.SANple = "0.2.0")` or `"0.1.1"`. The two versions fit different models under
#'   these names. Unset, they fit those of 0.1.1, and warn once if a call could mean either.
#' * Replace `SANvi::`, `SANple::`, `sanba::`, `SANvimvt::` and `SANplemvt::` with `sanr::`.
#' * Attach scales or RColorBrewer yourself if you call `alpha()` or `brewer.pal()`.
#' * The plots draw at once but are ggplots, so `par()`, `abline()` and the like do not affect them.
#'
#' @section The same fit through `san()`:
#' Each row gives the `model` and `method` for `san(y, group, model, atom_prior, method)`. A
#' concentration is a number if fixed, and otherwise a [gamma_prior()].
#'
#' | Their function | `model` | `method` |
#' |---|---|---|
#' | [variational_fiSAN()] | `fisan(L, K, b, alpha)` | `cavi()` |
#' | [variational_mvt_fiSAN()] | `fisan(L, K, b, alpha)` | `cavi()` |
#' | [variational_fSAN()] | `fsan(L, K, a, b)` | `cavi()` |
#' | [variational_CAM()] | `cam(L, K, alpha, beta)` | `cavi()` |
#' | [variational_multistart()] | any of these | `cavi(starts = runs)` |
#' | [sample_fiSAN_sparsemix()] | `fisan(L, K, b, alpha)` | `gibbs()` |
#' | [sample_mvt_overfiSAN()] | `fisan(L, K, b, alpha)` | `gibbs()` |
#' | [sample_fSAN_sparsemix()] | `fsan(L, K, a, b)` | `gibbs()` |
#' | [sample_CAM()] | `cam(L, K, alpha, beta)` | `gibbs()` |
#' | [sample_fSAN()] of 0.1.1 | `fcam(L, K, alpha, beta)` | `gibbs()` |
#' | [sample_fiSAN()] of 0.1.1 | none: see [as_san_fit()] | |
#' | [sample_fSAN()] of 0.2.0 | `fsan(L, K, a, b)` | `gibbs()` |
#' | [sample_fiSAN()] of 0.2.0 | `fisan(L, K, b, alpha)` | `gibbs()` |
#' | [fit_fiSAN()] | `fisan(L, K, b, alpha)` | `cavi(starts = n_runs)` or `gibbs()` |
#' | [fit_fSAN()] | `fsan(L, K, a, b)` | `cavi(starts = n_runs)` or `gibbs()` |
#' | [fit_CAM()] | `cam(L, K, alpha, beta)` | `cavi(starts = n_runs)` or `gibbs()` |
#'
#' | Their argument | In sanr |
#' |---|---|
#' | `maxL`, `maxK` | `L`, `K` |
#' | `alpha_bar`, `beta_bar` | `a`, `b` |
#' | `a_dirichlet`, `b_dirichlet` | `a`, `b` |
#' | `alpha`, `beta` of a Dirichlet of fixed length | `a`, `b` |
#' | `hyp_beta` | `b = gamma_prior(hyp_beta, hyp_beta * L)` |
#' | `m0`, `tau0`, `lambda0`, `gamma0` | `normal_inverse_gamma(m0, tau0, lambda0, gamma0)` |
#' | `m0`, `beta0`, `nu0`, `W0` | `normal_wishart(m0, beta0, nu0, W0)` |
#' | `epsilon` | `cavi(tol = epsilon / N)`, for N rows |
#' | `nrep`, `burn` | `gibbs(iter = nrep, warmup = burn)` |
#' | `M_start`, `S_start` | `start = list(observation =, group =)` |
#'
#' | To get | They use | sanr uses |
#' |---|---|---|
#' | Labels | [estimate_clustering_vi()], [estimate_clusters()] | [clusters()] |
#' | | [estimate_partition()] | [clusters()] |
#' | Atoms | [estimate_atoms_weights_vi()] | [atoms()], [weights()][weights.san_fit] |
#' | | [estimate_G()] | [atoms()], [weights()][weights.san_fit] |
#' | Similarity | [compute_psm()] | [similarity()] |
#' | Densities | [compute_postdens()] | [density()][density.san_fit] |
#' | Numbers of clusters | [number_clusters()] | [summary()][summary.san_fit] |
#' | Traces | [traceplot()], `plot()` | `plot(fit, "trace")`, `plot(fit, "elbo")` |
#'
#' @section Where results differ:
#' **Random streams.** A seed repeats a fit within sanr, but not the fit that it gave in another
#' package. Fitting never resets R's own stream, so data simulated after a fit differ too.
#'
#' **Optima.** Each variational run searches beyond its first local optimum, so its ELBO is often
#' higher and its clusters can differ. `Elbo_val` follows the steps that the search kept.
#'
#' **ELBO constants.** `Elbo_val` is the whole bound. To compare a value from SANvi or sanba,
#' add `L * (lambda0 * log(gamma0) - lgamma(lambda0) + log(tau0) / 2 + 1 / 2) -
#' N * log(2 * pi) / 2` to it, and for the CAM with a fixed `beta` also `K * (L - 1) * log(beta)`.
#' Or use `elbo(as_san_fit(fit))`.
#'
#' **Corrected samplers.** sanr's chains are tested against exact posteriors. SANple 0.1.1 samples
#' other distributions, so expect different estimates, most of all for small data:
#'
#' | In | SANple |
#' |---|---|
#' | Every sampler | Draws too large a variance for clusters of odd size. |
#' | Stick-breaking over groups | Draws `alpha` without regard to the order of the sticks. |
#' | `sample_CAM()` | Leaves the last occupied sticks out of the update of `beta`. |
#' | `sample_fSAN()`, `sample_fiSAN()` | Draws K, L, `alpha` and `beta` from wrong conditionals. |
#' | The same two | Stores weights that do not match their labels. |
#' | `sample_fSAN()` | Swaps `K_plus` and `L_plus`. |
#' | The sparse mixtures | Can leave a random `beta` stuck at its start. |
#'
#' sanba and SANple 0.2.0 have the errors of the first three rows.
#'
#' sanr uses no slice variables, so `sim$maxK` and `sim$maxL` are the highest labels in use. A
#' random K or L can reach its limit, and the warning about limits concerns stored draws only.
#'
#' **Summaries.** Row i of a result describes row i of the data, in any order. Tied medians do not
#' merge clusters, and both of SANvi's summaries number the clusters alike. `burnin` drops all the
#' first draws. Partitions come from sanr's own search, and are plain integer vectors.
#'
#' **Input.** Groups can have any labels and any sizes. `mu_start` and `sigma2_start` work
#' without `M_start`, and `conc_par` in the multivariate fit. A fit that reaches `maxSIM` is
#' returned with a warning. The samplers take at most 256 for `maxL` and `maxK`. As in the other
#' packages, a count such as `burn` loses its fraction, and a number can stand for a flag.
#'
#' **sanba's lists.** A variational fit obeys all of `prior_param`, where sanba's `fit_CAM()`
#' ignores it and its `fit_fiSAN()` ignores `alpha`. An entry that a fit does not read gets a
#' warning.
#'
#' @examples
#' study <- simulate_study(50, seed = 1)
#' old <- variational_fiSAN(study$y, study$group, seed = 1)
#' new <- san(
#'   y ~ group, study,
#'   model = fisan(L = 30, K = 20, b = 0.005),
#'   atom_prior = normal_inverse_gamma(0, 0.01, 3, 2), seed = 1
#' )
#' c(max(old$sim$Elbo_val), elbo(new))
#' ari(clusters(as_san_fit(old)), clusters(new))
#' @name moving-to-sanr
#' @aliases SANvi SANple sanba
NULL
