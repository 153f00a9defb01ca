template:
  bootstrap: 5

reference:
  - title: Fit a model
    contents: [sanr-package, san, cavi, gibbs]
  - title: Models and priors
    contents: [models, fixed_classes, normal_wishart, gamma_prior]
  - title: Read a fit
    contents:
      - summary.san_fit
      - clusters
      - atoms
      - weights.san_fit
      - similarity
      - composition
      - as.hclust.san_fit
      - plot.san_fit
      - tidiers
  - title: Densities and prediction
    contents: [density.san_fit, plot.san_density, predict.san_fit, simulate.san_fit]
  - title: Check a fit
    contents: [stability, model_checks, novelty]
  - title: Judge a fit
    contents: [elbo, logLik.san_fit, compare_classes, chain_diagnostics, as_draws, ari, kl_divergence]
  - title: Relate the clusters to other variables
    contents: [abundance, test_abundance, class_regression, class_outcomes, dc_differences]
  - title: Explore a prior
    contents: [prior-tools, prior_correlation, peppf, simulate_prior, plot.san_model, ndp]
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
