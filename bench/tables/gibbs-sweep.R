sanr_ms <- function(work, thin, long) {
  run <- function(n) {
    raw_chains(work, gibbs(iter = n, thin = thin, chains = 1))
    n
  }
  ms_per_sweep(run, short = 20L, long = long)
}

peer_ms <- function(work, model) {
  sampler <- peer_sampler(work, model)
  run <- function(n) {
    sampler(n)
    n
  }
  ms_per_sweep(run, short = 4L, long = if (NCOL(work$y) > 1L) 24L else 104L, repeats = 2L)
}

bench_table(
  title = "One Gibbs sweep on one thread",
  note = paste(
    "Processor time per sweep of the fiSAN, from runs of two lengths whose first half is warm-up.",
    "sanr's includes all its mixing moves, and storing draws at the thinning that `gibbs()`",
    "chooses; `unthinned` stores them all. On Uni the peer is the fastest of its fiSAN, CAM and",
    "fCAM samplers."
  ),
  cases = list(
    spotify = list(workload = "spotify", long = 1520L, baseline = 134, target = 50),
    uni = list(workload = "uni", long = 4020L, baseline = 20, target = 40),
    ten = list(workload = "ten", long = 2020L, baseline = 287, target = 150)
  ),
  measure = function(case) {
    work <- workload(case$workload)
    thin <- sanr:::resolve_gibbs(gibbs(), workload_problem(work))$thin
    ours <- sanr_ms(work, thin, case$long)
    models <- if (case$workload == "uni") c("fiSAN", "CAM", "fCAM") else "fiSAN"
    peer <- peer_figure(
      peer_sampler_package(work), case$baseline, min(vapply(models, peer_ms, 0, work = work))
    )
    list(
      `sanr ms` = ours, `unthinned ms` = sanr_ms(work, 1, case$long),
      peer = peer$source, `peer ms` = peer$value,
      `times faster` = peer$value / ours, target = case$target
    )
  }
)
