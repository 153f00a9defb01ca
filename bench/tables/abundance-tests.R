# Three populations, 4 SDs apart. The log odds of each vary between patients and between samples,
# and a treatment multiplies the odds of the first by `exp(effect)`. Groups have 100 to 1,000 rows.
abundance_study <- function(n_groups, paired, effect) {
  design <- data.frame(group = seq_len(n_groups), treated = rep_len(0:1, n_groups))
  design$patient <- factor(if (paired) (design$group + 1L) %/% 2L else design$group)
  scatter <- function(sd) matrix(stats::rnorm(3L * n_groups, 0, sd), n_groups)
  logits <- scatter(0.4)[design$patient, ] + scatter(0.25) + rep(log(c(2, 5, 3)), each = n_groups)
  logits[, 1L] <- logits[, 1L] + effect * design$treated
  shares <- proportions(exp(logits), 1L)
  group <- rep(design$group, round(10^stats::runif(n_groups, 2, 3)))
  kind <- rowSums(stats::runif(length(group)) > t(apply(shares, 1L, cumsum))[group, 1:2]) + 1L
  y <- rbind(c(0, 0), c(4, 0), c(2, 3.5))[kind, ] + stats::rnorm(2L * length(group))
  list(design = design, shares = shares, y = y, group = group, kind = kind)
}

analyse_study <- function(seed, n_groups, paired, effect) {
  set.seed(seed)
  study <- abundance_study(n_groups, paired, effect)
  fit <- suppressWarnings(classes = "sanr_warning_truncation", san(
    study$y, study$group, fisan(L = 8, K = 4, vary = "weights"),
    method = cavi(starts = 1, doubt = 0), seed = seed, threads = 1
  ))
  # Each OC goes to the population that most of its rows belong to.
  kinds <- max.col(table(clusters(fit), study$kind), ties.method = "first")
  fit <- coarsen(fit, dc = FALSE, oc = unname(split(seq_along(kinds), kinds)))
  kinds <- max.col(table(clusters(fit), study$kind), ties.method = "first")
  formula <- if (paired) ~ treated + patient else ~ treated
  tests <- test_abundance(fit, formula, study$design)
  p <- tests$p.value[tests$term == "treated"]
  study$design$logit <- stats::qlogis(study$shares[, 1L])
  oracle <- stats::lm(stats::update(formula, logit ~ .), study$design)
  shares <- abundance(fit)
  truth <- c(t(study$shares[, kinds]))
  c(
    any = mean(p < 0.05), first = any(p[kinds == 1L] < 0.05),
    oracle = summary(oracle)$coefficients["treated", 4L] < 0.05,
    covered = mean(shares$lower <= truth & truth <= shares$upper)
  )
}

designs <- expand.grid(n_groups = c(6L, 12L, 20L, 40L), paired = c(FALSE, TRUE))

bench_table(
  title = "Tests and intervals of abundance in simulated studies",
  note = paste(
    "Each case has 75 studies without an effect and 75 with one, of a size that a t-test on the",
    "logits of the true shares finds about two times in three. `false` is the share of true null",
    "hypotheses rejected at 0.05, over three OCs. `power` is for the changed OC, beside that of",
    "the t-test. `coverage` is that of the 95% intervals of `abundance()`, in all 150 studies."
  ),
  cases = stats::setNames(
    split(designs, seq_len(nrow(designs))),
    paste0(ifelse(designs$paired, "paired", "unpaired"), designs$n_groups)
  ),
  measure = function(design) {
    n <- design$n_groups
    effect <- stats::power.t.test(
      n / 2, sd = if (design$paired) 0.44 else 0.59, power = 0.67,
      type = if (design$paired) "paired" else "two.sample"
    )$delta
    run <- function(first_seed, effect) {
      seeds <- first_seed + 1000L * (2L * n + design$paired) + 1:75
      rowMeans(vapply(seeds, analyse_study, numeric(4L), n, design$paired, effect))
    }
    null <- run(0L, 0)
    changed <- run(500L, effect)
    list(
      false = decimals(null[["any"]], 3L), power = decimals(changed[["first"]], 2L),
      `t-test` = decimals(changed[["oracle"]], 2L),
      coverage = decimals((null[["covered"]] + changed[["covered"]]) / 2, 3L)
    )
  }
)
