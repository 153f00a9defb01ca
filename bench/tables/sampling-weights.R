# Two kinds of row, mixed 85:15 or 15:85 in two kinds of group, with measurements and items.
sampled_study <- function(seed, groups, rows) {
  set.seed(seed)
  g <- rep(seq_len(groups), each = rows)
  z <- 1L + (stats::runif(length(g)) < c(0.15, 0.85)[1L + g %% 2L])
  items <- replicate(5L, stats::runif(length(g)) < c(0.07, 0.93)[z])
  data.frame(g, z, x = stats::rnorm(z, 8 * z), y = stats::rnorm(z, -12 * z, 2), item = items)
}

# A power of `base` that has a design effect of exactly 4, on a scale from 1e-6 to 1e6.
with_design_effect <- function(base) {
  effect <- function(power) mean(base^(2 * power)) / mean(base^power)^2
  power <- stats::uniroot(function(power) effect(power) - 4, c(0.01, 5))$root
  base^power * 10^stats::runif(1L, -6, 6)
}

weight_designs <- list(
  lognormal = function(rows) cbind(rows, w = with_design_effect(stats::rlnorm(nrow(rows)))),
  Pareto = function(rows) cbind(rows, w = with_design_effect(1 / stats::runif(nrow(rows)))),
  informative = function(rows) {
    rate <- c(0.25, 1)[rows$z] * c(1, 0.5)[1L + rows$g %% 2L]
    cbind(rows, w = 1 / rate)[stats::runif(nrow(rows)) < rate, ]
  }
)

bench_table(
  title = "Sampling weights",
  note = paste(
    "Twenty studies of 12 groups, with 2 OCs and 2 DCs. Random weights have a design effect of 4,",
    "on 100 rows a group. Informative ones come from sampling 300 rows a group at rates from 1/8",
    "to 1. A study is right if it has 2 OCs and the true DCs. The error is the mean error in the",
    "first kind's share of the population. As copies, the weights are scaled to mean 1."
  ),
  cases = list(
    measurements = cbind(x, y) ~ g, items = cbind(item.1, item.2, item.3, item.4, item.5) ~ g
  ),
  measure = function(formula) {
    figures <- vapply(names(weight_designs), function(design) {
      rowMeans(vapply(1:20, function(seed) {
        population <- sampled_study(seed, 12L, if (design == "informative") 300L else 100L)
        rows <- weight_designs[[design]](population)
        fit <- function(...) suppressWarnings(san(formula, rows, ..., seed = seed, threads = 1L))
        is_right <- function(fit) {
          max(clusters(fit)) == 2L && ari(unname(clusters(fit, "group")), 1:12 %% 2L) == 1
        }
        weighted <- fit(sampling_weights = w)
        first <- tapply(rows$z == 1L, clusters(weighted), mean) > 0.5
        shares <- c(sum(tidy(weighted)$proportion[first]), mean(rows$z == 1L))
        copies <- fit(weights = w / mean(w), method = cavi(doubt = 0))
        c(is_right(weighted), is_right(copies), shares - mean(population$z == 1L))
      }, numeric(4L)))
    }, numeric(4L), USE.NAMES = FALSE)
    list(
      weights = names(weight_designs), `right, of 20` = round(20 * figures[1L, ]),
      `right as copies` = round(20 * figures[2L, ]), `error in share` = decimals(figures[3L, ], 3L),
      `error unweighted` = decimals(figures[4L, ], 3L)
    )
  }
)
