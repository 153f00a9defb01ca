# Atoms empty as the ascent goes on, and empty ones cost less, so only early sweeps are timed.
last_sweep <- 35L

# The engine is called directly, because the rest of `san()` takes longer than these sweeps.
sweep_ms <- function(work) {
  problem <- workload_problem(work)
  ascend <- function(sweeps) {
    method <- cavi(starts = 1, max_iter = sweeps, tol = 0, refine = FALSE)
    sanr:::fit_engine(method, problem)$variational
  }
  run <- function(n) sum(replicate(8L, ascend(n)$sweeps))
  ms_per_sweep(run, short = 5L, long = last_sweep, repeats = 7L)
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
    "Processor time per sweep of plain coordinate ascent, over sweeps 6 to 35: the median of three",
    "rounds in which sanr and the peer take turns. Until the ascent has converged or reaches its",
    "last sweep, sanr works in single precision. The peers always work in double precision."
  ),
  cases = list(
    spotify = list(workload = "spotify", peer = "SANvimvt", baseline = 150),
    uni = list(workload = "uni", peer = "SANvi", baseline = 14),
    ten = list(workload = "ten", peer = "SANvimvt", baseline = 101)
  ),
  measure = function(case) {
    work <- workload(case$workload)
    peer <- function(code) peer_figure(case$peer, case$baseline, code)
    ms <- as.list(in_rounds(function() {
      c(sanr = sweep_ms(work), peer = peer(peer_ms(work, case$peer))$value)
    }))
    list(
      `sanr ms` = ms$sanr, peer = peer(NA)$source, `peer ms` = ms$peer,
      `times the peer` = ms$peer / ms$sanr
    )
  }
)
