template:
  bootstrap: 5

reference:
  - title: Start here
    contents: [sanr-package, sanr-glossary]
  - title: 1. Fit
    contents: [san, models, ndp, cavi, gibbs, normal_wishart, gamma_prior, grouped_files]
  - subtitle: Read a fit
    contents: [summary.san_fit, plot.san_fit, clusters, atoms, weights.san_fit, composition, tidiers]
  - title: 2. Reduce to a few clusters, and name them
    contents: [coarsen, name_clusters, as.hclust.san_fit, fixed_classes, compare_classes, logLik.san_fit]
  - title: 3. Check
    contents: [similarity, stability, model_checks, novelty, chain_diagnostics, as_draws]
  - title: 4. Relate the clusters to other variables
    contents: [dc_differences, abundance, test_abundance, class_regression, class_outcomes]
  - title: Densities and prediction
    contents: [density.san_fit, plot.san_density, predict.san_fit, simulate.san_fit]
  - title: Compare and score fits
    contents: [elbo, ari, kl_divergence]
  - title: Explore a prior
    contents: [prior-tools, prior_correlation, peppf, simulate_prior, plot.san_model]
  - title: The paper's data
    contents: [simulate_study, study_density, spotify_songs]
  - title: SANvi and SANple
    contents:
      - moving-to-sanr
      - as_san_fit
      - variational_fiSAN
      - variational_multistart
      - estimate_clustering_vi
      - sample_fiSAN
      - estimate_clusters
      - traceplot
      - print.SANvb
      - plot.SANvb
  - title: sanba
    contents: [fit_fiSAN, get_model, estimate_partition, compute_psm, summary.SANvi, plot.SANvi]
  - title: Programming with sanr
    contents: [san_fit, sanr-conditions]

articles:
  - title: Articles
    navbar: ~
    contents: [sanr, survey, cytometry, models, simulation, spotify]
