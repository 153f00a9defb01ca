bench_table(
  title = "Accuracy beside the paper's, with its models and priors",
  note = paste(
    "Mean ARIs in the results that ship in inst/studies, which `make studies` renews. The target",
    "is the published ARI less 0.005. Where a row falls short, the last column counts the",
    "replicates with merged OCs, and those in which the ELBO or the exact posterior ranks that fit",
    "above the truth. `vignette(\"simulation\")` explains them."
  ),
  cases = c("univariate", "multivariate"),
  measure = function(case) {
    study <- new.env()
    sys.source(system.file("studies", "R", "published.R", package = "sanr"), study)
    results <- readRDS(system.file("studies", "results.rds", package = "sanr"))
    rows <- study$beside_published(results[results$study == case, ])
    c(rows[c("d", "n", "model", "method")], list(
      data = rows$source,
      `DC ARI` = decimals(rows$ari_dc, 4L),
      `published DC ARI` = decimals(rows$ari_dc_published, 4L),
      `OC ARI` = decimals(rows$ari_oc, 4L),
      `published OC ARI` = decimals(rows$ari_oc_published, 4L),
      target = ifelse(rows$falls_short, "short", "met"),
      `merged, preferred` = ifelse(rows$falls_short, paste0(rows$merged, ", ", rows$preferred), NA)
    ))
  }
)
