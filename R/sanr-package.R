#' @details
#' sanr finds *distributional clusters* (DCs) of groups whose distributions are alike, and
#' *observational clusters* (OCs) of rows, which all groups share. An analysis has four steps, which
#' `vignette("sanr")` goes through. The [glossary][sanr-glossary] gives these terms in the words of
#' latent class analysis and of cytometry.
#'
#' @section Step 1, fit:
#' [san()] takes measurements, counts and categories. Its defaults serve most data.
#'
#' | To | Use |
#' |---|---|
#' | See what it found | [summary()][summary.san_fit], [plot()][plot.san_fit], [clusters()] |
#' | Describe the clusters | [atoms()], [weights()][weights.san_fit], [composition()] |
#' | Get data frames | [tidy()][tidiers], [glance()][tidiers], [augment()][tidiers] |
#' | Choose another model | [fisan()], [fsan()], [cam()], [fcam()], [hhdp()], [ndp()] |
#' | Choose another method | [cavi()], [svi()], [gibbs()] |
#' | Set priors | [normal_wishart()], [normal_inverse_gamma()], [gamma_prior()] |
#' | Leave the data in their files | [grouped_files()] |
#'
#' @section Step 2, reduce to a few clusters and name them:
#' On real data a fit has many small clusters, which describe it well and are hard to read.
#'
#' | To | Use |
#' |---|---|
#' | Join them into a few | [coarsen()], and [uncoarsen()] to go back |
#' | Compare them | [as.hclust()][as.hclust.san_fit], [group_dist()], `plot(fit, "heatmap")` |
#' | Name them | [name_clusters()] |
#' | Fix their numbers instead | [fixed_classes()], [compare_classes()] |
#'
#' @section Step 3, check:
#' | To ask | Use |
#' |---|---|
#' | Which groups are in doubt? | [cluster_probs()], [similarity()] |
#' | Do the clusters come back in other samples? | [stability()] |
#' | Does the model suit the data? | [model_checks()] |
#' | Is a new group of a known kind? | [novelty()] |
#' | Do the chains of a Gibbs fit agree? | [chain_diagnostics()], [as_draws()] |
#'
#' @section Step 4, relate the clusters to other variables:
#' | To ask | Use |
#' |---|---|
#' | What sets each DC apart? | [dc_differences()] |
#' | How much of each OC has each group? | [abundance()] |
#' | Do those shares differ between conditions? | [test_abundance()] |
#' | Who is in each cluster? | [class_regression()] |
#' | What follows from being in it? | [class_outcomes()] |
#'
#' @section Other tools:
#' | To | Use |
#' |---|---|
#' | Ask about new data | [predict()][predict.san_fit], [density()][density.san_fit] |
#' | Draw new data | [simulate()][simulate.san_fit] |
#' | See [what a prior implies][prior-tools] | [prior_correlation()], [prior_coclustering()] |
#' | Explore it further | [peppf()], [simulate_prior()], [plot()][plot.san_model] |
#' | Compare fits, or score them against the truth | [elbo()], [ari()], [kl_divergence()] |
#' | Get the paper's data | [simulate_study()], [study_density()], [spotify_songs()] |
#' | Run SANvi, SANple or sanba scripts | [Their functions][moving-to-sanr], [as_san_fit()] |
#' | Program with sanr | [san_fit], [sanr-conditions] |
#'
#' sanr uses two threads unless `options(mc.cores = )` or a `threads` argument says otherwise.
#'
#' @section Functions for other packages' scripts:
#' * **SANvi:** [variational_fiSAN()], [variational_fSAN()], [variational_CAM()],
#'   [variational_multistart()], [extract_best()], [estimate_clustering_vi()],
#'   [estimate_atoms_weights_vi()].
#' * **SANple:** [sample_fiSAN()], [sample_fSAN()], [sample_CAM()], [sample_fiSAN_sparsemix()],
#'   [sample_fSAN_sparsemix()], [estimate_clusters()], [traceplot()].
#' * **sanba:** [fit_fiSAN()], [fit_fSAN()], [fit_CAM()], [estimate_partition()], [estimate_G()],
#'   [compute_psm()], [compute_postdens()], [number_clusters()], [plot_vi_allocation_prob()],
#'   [get_model()], [get_params()], [get_sim()], [get_time()], [get_seed_best_run()].
#' * **The paper's code for several responses:** [variational_mvt_fiSAN()],
#'   [sample_mvt_overfiSAN()].
#'
#' @references
#' D'Angelo, L. and Denti, F. (2024). A finite-infinite shared atoms nested
#' model for the Bayesian analysis of large grouped data sets. *Bayesian
#' Analysis*. \doi{10.1214/24-BA1458}
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' summary(fit)
#' @useDynLib sanr, .registration = TRUE
"_PACKAGE"
