sanr_ms <- function(work, long) {
  run <- function(n) {
    raw_chains(work, gibbs(iter = n, thin = 1, chains = 1))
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
    "Processor time per sweep of the fiSAN, from runs of two lengths whose first half is warm-up:",
    "the median of three rounds in which sanr and the peer take turns. sanr's includes all its",
    "mixing moves, and storing every draw after warm-up. On Uni the peer is the fastest of its",
    "fiSAN, CAM and fCAM samplers."
  ),
  cases = list(
    spotify = list(workload = "spotify", long = 520L, baseline = 134),
    uni = list(workload = "uni", long = 2020L, baseline = 20),
    ten = list(workload = "ten", long = 1020L, baseline = 287)
  ),
  measure = function(case) {
    work <- workload(case$workload)
    models <- if (case$workload == "uni") c("fiSAN", "CAM", "fCAM") else "fiSAN"
    peer <- function(code) peer_figure(peer_sampler_package(work), case$baseline, code)
    ms <- as.list(in_rounds(function() {
      c(
        sanr = sanr_ms(work, case$long),
        peer = peer(min(vapply(models, peer_ms, 0, work = work)))$value
      )
    }))
    list(
      `sanr ms` = ms$sanr, peer = peer(NA)$source,
      `peer ms` = ms$peer, `times the peer` = ms$peer / ms$sanr
    )
  }
)
