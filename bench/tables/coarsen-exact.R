# The numbers of DCs and OCs in the default fit and after `coarsen()`, and whether those are right.
coarsened_numbers <- function(work, truth, seed) {
  fit <- suppressWarnings(san(work$y, work$group, seed = seed))
  numbers <- function(fit) unlist(glance(fit)[c("n_dc", "n_oc")])
  c(numbers(fit), numbers(coarsen(fit)) == truth)
}

one_kind <- function(work) {
  kept <- work$dc[work$group] == 1L
  list(y = work$y[kept, ], group = work$group[kept])
}

skewed_clouds <- function(seed) {
  set.seed(seed)
  side <- stats::runif(4000L) < 0.4
  list(y = matrix(stats::rlnorm(8000L, sdlog = 0.8), 4000L) + 25 * side, group = rep(1:10, 400L))
}

bench_table(
  title = "`coarsen()` where the truth is exact",
  note = paste(
    "Ten data sets each. The first two cases are from `varied_groups()`, with 200 rows a group,",
    "tau = 30 and shifts of 0.3 SDs: 60 groups of three kinds, or 20 of one. The last is two",
    "lognormal clouds far apart. The fine numbers are medians."
  ),
  cases = list(
    `three-kinds` = list(make = function(seed) varied_groups(200L, 30, 0.3, seed), truth = c(3, 5)),
    `one-kind` = list(
      make = function(seed) one_kind(varied_groups(200L, 30, 0.3, seed)), truth = c(1, 5)
    ),
    skewed = list(make = skewed_clouds, truth = c(1, 2))
  ),
  measure = function(case) {
    found <- vapply(1:10, function(seed) {
      coarsened_numbers(case$make(seed), case$truth, seed)
    }, numeric(4L))
    list(
      `fine DCs` = stats::median(found[1L, ]), `fine OCs` = stats::median(found[2L, ]),
      `right number of DCs` = sum(found[3L, ]), `right number of OCs` = sum(found[4L, ])
    )
  }
)
