# Atoms empty as the ascent goes on, and empty ones cost less, so only early sweeps are timed.
last_sweep <- 35L

random_labels <- function(work) {
  set.seed(1)
  list(
    group = sample.int(work$K, max(work$group), replace = TRUE),
    observation = sample.int(work$L, length(work$group), replace = TRUE)
  )
}

# The engine is called directly, because the rest of `san()` takes longer than these sweeps.
time_from <- function(start, work) {
  problem <- workload_problem(work)
  ascend <- function(sweeps) {
    method <- cavi(starts = 1, max_iter = sweeps, tol = 0, refine = FALSE, start = start)
    sanr:::fit_engine(method, problem)$variational
  }
  run <- function(n) sum(replicate(20L, ascend(n)$sweeps))
  c(
    occupied = sum(ascend(last_sweep)$atoms$size > 1),
    ms = ms_per_sweep(run, short = 5L, long = last_sweep, repeats = 7L)
  )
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
    "rounds in which sanr and the peer take turns. Every sweep scores all L atoms; `occupied`",
    "counts those that still hold a row at the end. From random labels all atoms start out",
    "overlapping."
  ),
  cases = list(
    spotify = list(workload = "spotify", peer = "SANvimvt", baseline = 150, target = 60),
    uni = list(workload = "uni", peer = "SANvi", baseline = 14, target = 20),
    ten = list(workload = "ten", peer = "SANvimvt", baseline = 101, target = 50)
  ),
  measure = function(case) {
    work <- workload(case$workload)
    starts <- list(default = NULL, `random labels` = random_labels(work))
    peer <- function(code) peer_figure(case$peer, case$baseline, code)
    figures <- in_rounds(function() {
      c(unlist(lapply(starts, time_from, work)), peer = peer(peer_ms(work, case$peer))$value)
    })
    ours <- function(figure) unname(figures[paste0(names(starts), ".", figure)])
    list(
      start = names(starts), L = work$L, occupied = ours("occupied"), `sanr ms` = ours("ms"),
      peer = peer(NA)$source, `peer ms` = figures[["peer"]],
      `times faster` = figures[["peer"]] / ours("ms"), target = case$target
    )
  }
)
