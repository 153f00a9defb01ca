# Both samplers store the labels, so the same quantities are computed from either: the number of
# OCs, and the log likelihood of a partition with each OC at its own mean and covariance.
label_traces <- function(labels, y) {
  y <- as.matrix(y)
  cluster_fit <- function(rows) {
    if (length(rows) <= 10L * ncol(y)) {
      return(0)
    }
    -length(rows) / 2 * c(determinant(stats::cov(y[rows, , drop = FALSE]))$modulus)
  }
  traces <- apply(labels, 2L, function(draw) {
    clusters <- split(seq_len(nrow(y)), as.integer(draw))
    c(n_oc = length(clusters), fit = sum(vapply(clusters, cluster_fit, 0)))
  })
  as.data.frame(t(traces))
}

efficiency <- function(sampler, sweeps, seconds, traces, chains) {
  traces <- lapply(traces, matrix, ncol = chains)
  ess <- vapply(traces, sanr:::bulk_ess, 0)
  data.frame(
    sampler = sampler, sweeps = chains * sweeps, seconds = seconds,
    `OCs ESS` = ess[["n_oc"]], `OCs ESS/s` = ess[["n_oc"]] / seconds,
    `fit ESS` = ess[["fit"]], `fit ESS/s` = ess[["fit"]] / seconds,
    `R-hat` = decimals(max(vapply(traces, sanr:::rank_rhat, 0), na.rm = TRUE), 2L),
    check.names = FALSE
  )
}

bench_table(
  title = "Effective draws per second",
  note = paste(
    "Two chains of the fiSAN, half of each warm-up, and processor seconds on one thread, starts",
    "included. `OCs` is the number of OCs, and `fit` the profile log likelihood of the larger",
    "ones. A blank marks a quantity that never moved. Where R-hat is above 1.05 the chains have",
    "not mixed, and the effective sizes say little more than that."
  ),
  cases = list(
    uni = list(workload = "uni", sweeps = 4000L, peer_sweeps = 2000L),
    ten = list(workload = "ten", sweeps = 4000L, peer_sweeps = 200L),
    spotify = list(workload = "spotify", sweeps = 2000L, peer_sweeps = 400L)
  ),
  measure = function(case) {
    work <- workload(case$workload)
    run <- timed(raw_chains(work, gibbs(iter = case$sweeps, thin = 2, chains = 2)))
    ours <- efficiency("sanr", case$sweeps, run$cpu, label_traces(run$value$observation, work$y), 2)
    package <- peer_sampler_package(work)
    if (!requireNamespace(package, quietly = TRUE)) {
      return(ours)
    }
    run <- timed(lapply(1:2, peer_sampler(work), sweeps = case$peer_sweeps))
    labels <- do.call(cbind, lapply(run$value, function(fit) t(fit$sim$obs_cluster)))
    rbind(ours, efficiency(package, case$peer_sweeps, run$cpu, label_traces(labels, work$y), 2))
  }
)
