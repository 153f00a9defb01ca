# The median seconds and the mean held-out density of three seeds.
whole_fit <- function(work, ...) {
  seconds <- function(seed) timed(fit_workload(work, seed = seed, ...))$elapsed
  density <- function(seed) mean(held_out_scores(work, sanr_score(seed = seed, ...)))
  c(stats::median(vapply(1:3, seconds, 0)), mean(vapply(1:3, density, 0)))
}

bench_table(
  title = "A whole default fit of real data, on two threads",
  note = paste(
    "The seconds are the median of seeds 1 to 3. The density is the mean log of a held-out fifth",
    "of each group, from three more fits."
  ),
  cases = list(
    aml = function() real_kinds("aml"), vowels = function() real_kinds("vowels"), schools = schools
  ),
  measure = function(data) {
    work <- data()
    figures <- cbind(
      in_release("whole_fit", work, otherwise = c(NA, NA)), whole_fit(work),
      whole_fit(work, model = fisan(vary = "both"))
    )
    list(
      fit = c("release", "default", "vary = \"both\""), seconds = figures[1L, ],
      `times the release` = figures[1L, 1L] / figures[1L, ],
      `held-out density` = decimals(figures[2L, ], 3L)
    )
  }
)
