# Classes that depend on a covariate `x` with the given `slopes`, and an outcome `z` with the class
# means 1, 2 and so on. Units of one `group` share part of their `x` and of their `z`.
related_classes <- function(group, slopes) {
  shared <- function(share) {
    sqrt(share) * stats::rnorm(max(group))[group] + sqrt(1 - share) * stats::rnorm(length(group))
  }
  x <- shared(0.3)
  gumbel <- -log(stats::rexp(length(x) * (length(slopes) + 1L)))
  class <- max.col(outer(x, c(0, slopes)) + gumbel)
  data.frame(group, x, class, z = class + shared(0.1))
}

binary_items <- function(probs) {
  as.data.frame(matrix(stats::runif(length(probs)) < probs, nrow(probs)))
}

# Each gives the `units` with their true classes, the responses `y` with their `group`, and a model.
studies <- list(
  items = function() {
    units <- related_classes(rep(1:50, each = 40L), c(1, -1))
    probs <- rbind(rep(0.79, 6L), rep(c(0.79, 0.21), each = 3L), rep(0.21, 6L))
    list(units = units, y = binary_items(probs[units$class, ]), model = fixed_classes(3, 1))
  },
  measurements = function() {
    units <- related_classes(rep(1:50, each = 40L), 1)
    y <- matrix(stats::rnorm(4000L, 1.72 * units$class), 2000L)
    list(units = units, y = y, model = fixed_classes(2, 1))
  },
  groups = function() {
    units <- related_classes(1:400, 1)
    group <- rep(1:400, each = 10L)
    y <- stats::rnorm(4000L, 5 * stats::rbinom(4000L, 1L, c(0.32, 0.68)[units$class[group]]))
    list(units = units, y = y, group = group, model = fixed_classes(2, 2), level = "group")
  }
)

# The estimates of the slopes and of the class means, with whether their intervals hold the truth.
analyse_study <- function(seed, make) {
  set.seed(seed)
  study <- make()
  units <- study$units
  level <- study$level %||% "observation"
  fit <- san(
    study$y, study$group %||% units$group, study$model, method = cavi(starts = 2), seed = seed,
    threads = 1
  )
  labels <- clusters(fit, level)
  n <- max(units$class)
  orders <- as.matrix(expand.grid(rep(list(seq_len(n)), n)))
  orders <- unname(orders[apply(orders, 1L, anyDuplicated) == 0L, ])
  found <- orders[which.max(apply(orders, 1L, \(order) sum(order[units$class] == labels))), ]
  truth <- c(c(1, -1)[seq_len(n - 1L)], seq_len(n))

  slopes <- tidy(class_regression(fit, ~ x, units, level, reference = found[[1L]]), conf.int = TRUE)
  slopes <- slopes[slopes$term == "x", ]
  columns <- c("estimate", "conf.low", "conf.high")
  corrected <- rbind(
    slopes[match(found[-1L], slopes$class), columns],
    as.data.frame(class_outcomes(fit, z ~ 1, units, level))[found, columns]
  )
  units$label <- factor(labels, found)
  multinomial <- nnet::multinom(label ~ x, units, trace = FALSE, Hess = TRUE)
  linear <- stats::lm(z ~ 0 + label, units)
  of_x <- 2L * seq_len(n - 1L)
  naive <- c(t(rbind(stats::coef(multinomial)))[of_x], stats::coef(linear))
  errors <- sqrt(c(diag(stats::vcov(multinomial))[of_x], diag(stats::vcov(linear))))
  cbind(
    truth, entropy = glance(fit)[[if (level == "group") "dc_entropy" else "entropy"]],
    estimate = corrected$estimate,
    covered = corrected$conf.low <= truth & truth <= corrected$conf.high,
    naive = naive, naive_covered = abs(naive - truth) < stats::qnorm(0.975) * errors
  )
}

bench_table(
  title = "Slopes and class means where the classes overlap",
  note = paste(
    "Means over 200 simulated studies of each kind: 2,000 rows in 50 groups with six binary",
    "`items` or two `measurements`, and DCs of 400 `groups` of 10 rows. Bias is relative to the",
    "true value, and coverage is that of 95% intervals. The naive estimates are from",
    "`nnet::multinom()` and `lm()` on the labels of `clusters()`."
  ),
  cases = studies,
  measure = function(make) {
    means <- as.data.frame(Reduce(`+`, lapply(1:200, analyse_study, make)) / 200)
    n <- (nrow(means) + 1L) / 2L
    bias <- function(estimate) sprintf("%+.1f%%", 100 * (estimate / means$truth - 1))
    list(
      entropy = decimals(means$entropy, 2L),
      estimate = c(paste("slope", 2:n), paste("mean", 1:n)), truth = means$truth,
      bias = bias(means$estimate), coverage = decimals(means$covered, 3L),
      `naive bias` = bias(means$naive), `naive coverage` = decimals(means$naive_covered, 3L)
    )
  }
)
