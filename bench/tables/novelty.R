flagged <- function(fit, y, group) {
  novelty(fit, y, group, seed = 1, threads = 1)$p_value < 0.05
}

# Each of the 10 healthy patients is judged by a fit to the other nine.
patients <- function(seed) {
  aml <- labelled_data("aml")
  healthy <- names(aml$truth)[aml$truth == "normal"]
  judge <- function(fitted, new) {
    rows <- aml$group %in% fitted
    fit <- suppressWarnings(san(aml$y[rows, ], aml$group[rows], seed = seed))
    flagged(fit, aml$y[aml$group %in% new, ], aml$group[aml$group %in% new])
  }
  list(
    known = vapply(healthy[seed + c(0L, 5L)], function(one) judge(setdiff(healthy, one), one), NA),
    new = judge(healthy, setdiff(aml$group, healthy))
  )
}

simulated <- function(seed, tau, shift, n_new, vary = "none") {
  work <- varied_groups(100L, tau, shift, seed, 45L)
  rows <- work$dc[work$group] < 3L
  fit <- suppressWarnings(san(work$y[rows, ], work$group[rows], fisan(vary = vary), seed = seed))
  new <- varied_groups(n_new, tau, shift, seed + 100L)
  flags <- flagged(fit, new$y, new$group)
  list(known = flags[new$dc < 3L], new = flags[new$dc == 3L])
}

bench_table(
  title = "Groups that `novelty()` flags at 0.05",
  note = paste(
    "Shares of groups over seeds 1 to 5. In `aml` the fit has the 10 healthy patients and the new",
    "kind is leukaemia; each healthy patient is judged once, by a fit to the other nine. The rest",
    "fit 30 groups of 100 rows of two kinds from `varied_groups()`, and judge 40 groups of those",
    "kinds and 20 of the third. Varied groups have tau 50 and a shift of 0.3. The number is the",
    "new groups' size."
  ),
  cases = list(
    aml = patients,
    `exact-100` = function(seed) simulated(seed, Inf, 0, 100L),
    `exact-10` = function(seed) simulated(seed, Inf, 0, 10L),
    `varied-100` = function(seed) simulated(seed, 50, 0.3, 100L),
    `varied-1000` = function(seed) simulated(seed, 50, 0.3, 1000L),
    `varied-100-vary` = function(seed) simulated(seed, 50, 0.3, 100L, "both")
  ),
  measure = function(case) {
    runs <- lapply(1:5, case)
    share <- function(part) vapply(runs, function(run) mean(run[[part]]), numeric(1L))
    list(
      `known kinds` = decimals(mean(share("known")), 3L),
      `new kind` = decimals(mean(share("new")), 2L),
      `new kind, worst seed` = decimals(min(share("new")), 2L)
    )
  }
)
