# Both point estimates, from a fit's stored labels.
estimate_both <- function(draws) {
  lapply(draws[c("observation", "group")], sanr:::central_partition, threads = 2L)
}

# The time of salso's default search, and its expected loss over the observations.
run_salso <- function(draws) {
  by_draw <- lapply(draws[c("observation", "group")], function(labels) {
    t(array(as.integer(labels), dim(labels)))
  })
  run <- timed(lapply(by_draw, salso::salso, loss = salso::VI(), nCores = 2L))
  list(seconds = run$elapsed, loss = salso::VI(by_draw$observation, run$value$observation))
}

bench_table(
  title = "Partitions from Gibbs draws",
  note = paste(
    "Wall-clock time on two threads for the partitions of least expected variation of",
    "information at both levels. The loss is that of the observations, in bits."
  ),
  cases = list(
    uni = list(
      work = function() workload("uni"),  baseline = 24,
      method = list(iter = 1500, warmup = 1000, thin = 1, chains = 1)
    ),
    spotify = list(
      work = function() workload("spotify"),
      method = list(iter = 1500, warmup = 500, thin = 4, chains = 4)
    ),
    million = list(
      work = function() simulate_study(166667, seed = 1),
      method = list(iter = 200, warmup = 100, thin = 1, chains = 1)
    )
  ),
  measure = function(case) {
    fit <- fit_workload(case$work(), method = do.call(gibbs, case$method))
    draws <- fit$draws
    run <- timed(estimate_both(draws))
    estimate <- run$value$observation
    peer <- list(source = NA, value = list(seconds = NA, loss = NA))
    if (!is.null(case$baseline)) {
      peer <- peer_figure("salso", list(seconds = case$baseline, loss = NA), run_salso(draws))
    }
    list(
      rows = nrow(draws$observation), draws = ncol(draws$observation),
      `fit MB` = as.numeric(utils::object.size(fit)) / 1e6,
      OCs = max(estimate$labels), loss = decimals(estimate$loss, 4L),
      `sanr s` = run$elapsed,
      peer = peer$source, `peer s` = peer$value$seconds, `peer loss` = decimals(peer$value$loss, 4L)
    )
  }
)
