fit_real <- function(name, responses = NULL, ...) {
  work <- real_kinds(name, responses)
  list(work = work, run = timed(fit_workload(work, na.action = stats::na.pass, ...)))
}

real_column <- function(name, column) {
  real_kinds(name)$rows[[column]]
}

bench_table(
  title = "Counts, categories, holes and weights in real data",
  note = paste(
    "Every default but `na.pass` and what the data need: `iccs` is categorical with its survey",
    "weights, `baseball` Poisson with at-bats as exposure, and `musk1` has diagonal covariance.",
    "The ARI is that of `clusters(fit, \"group\", k =)` at the true number of kinds."
  ),
  cases = list(
    iccs = function() {
      weights <- real_column("iccs", "weight")
      fit_real("iccs", 1:12, family = "categorical", sampling_weights = weights)
    },
    hospitals = function() fit_real("hospitals"),
    musk1 = function() fit_real("musk1", atom_prior = normal_wishart(covariance = "diagonal")),
    baseball = function() {
      fit_real("baseball", 1:4, family = "poisson", exposure = real_column("baseball", "AB"))
    }
  ),
  measure = function(case) {
    done <- case()
    fit <- done$run$value
    kinds <- done$work$dc
    cut <- if (!anyNA(kinds)) clusters(fit, "group", k = length(unique(kinds)))
    list(
      rows = nrow(done$work$y), `rows used` = nobs(fit), DCs = max(clusters(fit, "group")),
      OCs = max(clusters(fit), na.rm = TRUE), seconds = done$run$elapsed,
      ARI = decimals(if (is.null(cut)) NA else ari(cut, kinds), 2L)
    )
  }
)
