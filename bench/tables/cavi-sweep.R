plain_fit <- function(work, sweeps) {
  method <- cavi(starts = 1, max_iter = sweeps, tol = 0, refine = FALSE)
  fit_workload(work, method = method, threads = 1L)$variational
}

# Atoms empty as the ascent goes on, and empty ones cost less, so only early sweeps are timed.
last_sweep <- 35L

sanr_ms <- function(work) {
  run <- function(n) sum(replicate(20L, plain_fit(work, n)$sweeps))
  ms_per_sweep(run, short = 5L, long = last_sweep, repeats = 5L)
}

# The peers' default atom priors are the workloads'. A negative `epsilon` is never met.
peer_ms <- function(work, package) {
  name <- if (package == "SANvi") "variational_fiSAN" else "variational_mvt_fiSAN"
  fit <- getExportedValue(package, name)
  run <- function(n) {
    suppressWarnings(fit(
      work$y, work$group,
      maxL = work$L, maxK = work$K, beta_bar = work$b, epsilon = -Inf, maxSIM = n, seed = 1
    ))
    n
  }
  ms_per_sweep(run, short = 5L, long = last_sweep)
}

bench_table(
  title = "One CAVI sweep on one thread",
  note = paste(
    "Processor time per sweep of plain coordinate ascent, over sweeps 6 to 35. Every sweep scores",
    "all L atoms; `occupied` counts those that still hold a row at the end."
  ),
  cases = list(
    spotify = list(workload = "spotify", peer = "SANvimvt", baseline = 150, target = 60),
    uni = list(workload = "uni", peer = "SANvi", baseline = 14, target = 20),
    ten = list(workload = "ten", peer = "SANvimvt", baseline = 101, target = 50)
  ),
  measure = function(case) {
    work <- workload(case$workload)
    ours <- sanr_ms(work)
    peer <- peer_figure(case$peer, case$baseline, peer_ms(work, case$peer))
    list(
      L = work$L, occupied = sum(plain_fit(work, last_sweep)$atoms$size > 1),
      `sanr ms` = ours, peer = peer$source, `peer ms` = peer$value,
      `times faster` = peer$value / ours, target = case$target
    )
  }
)
