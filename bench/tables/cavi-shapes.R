two_atoms <- function(n_groups, n_rows) {
  set.seed(1)
  group <- rep(seq_len(n_groups), each = n_rows)
  second <- stats::rbinom(length(group), 1L, c(0.2, 0.8)[1L + group %% 2L])
  list(y = stats::rnorm(length(group), 5 * second), group = group)
}

bench_table(
  title = "Small fits, on one thread",
  note = paste(
    "The median seconds of seeds 1 to 5. The first two cases are default fits of one response,",
    "with groups times rows in each. The last is one start and five sweeps of plain ascent on",
    "Spotify, which shows what a fit costs besides its sweeps."
  ),
  cases = list(
    `40x100` = function() list(two_atoms(40L, 100L)),
    `400x1` = function() list(two_atoms(400L, 1L)),
    plain = function() list(workload("spotify"), method = cavi(1, 5, refine = FALSE))
  ),
  measure = function(case) {
    arguments <- c(case(), threads = 1L)
    seconds <- function(seed) timed(do.call(fit_workload, c(arguments, seed = seed)))$elapsed
    list(seconds = stats::median(vapply(1:5, seconds, 0)))
  }
)
