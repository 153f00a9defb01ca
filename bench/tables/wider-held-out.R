most_rows <- 6000L
counts <- c("poisson", "negative_binomial")

real_rows <- function(name) {
  data <- labelled_data(name)
  if (name == "dietswap") {
    data[c("y", "exposure")] <- list(data$y["count"], data$y$depth)
  }
  set.seed(1)
  some_rows(data, sort(utils::head(sample(length(data$group)), most_rows)))
}

some_rows <- function(data, rows) {
  list(y = data$y[rows, , drop = FALSE], group = data$group[rows], exposure = data$exposure[rows])
}

score_family <- function(family, data, model) {
  held <- held_out_folds(data$group)[[1L]]
  fit <- fit_labelled(some_rows(data, -held), model, family = family, seed = 1, threads = 1)
  new <- some_rows(data, held)
  logs <- suppressWarnings(predict(
    fit, new$y, "density", log = TRUE, group = new$group, exposure = new$exposure, threads = 1
  ))
  c(ocs = max(clusters(fit), na.rm = TRUE), score = mean(logs))
}

each_with <- function(families, names) {
  lapply(stats::setNames(nm = names), function(name) list(name = name, families = families))
}

bench_table(
  title = "Wider families on held-out rows of real data",
  note = paste(
    "A fifth of each group is held out, from at most 6,000 rows, and the fits have every default",
    "but where a case names `L`. Scores are mean log densities, in nats for each row."
  ),
  cases = c(
    list(`portalcounts-80` = list(name = "portalcounts", families = counts, L = 80)),
    each_with(counts, c("kang", "dietswap", "portalcounts", "baseball")),
    each_with(c("categorical", "ordinal"), "msq"),
    each_with(
      c("gaussian", "student"),
      c("aml", "frogs", "hipc", "pb52", "pitches", "portal", "vowels", "watch", "watcharm")
    )
  ),
  measure = function(case) {
    model <- fisan(L = case$L)
    results <- vapply(case$families, score_family, numeric(2L), real_rows(case$name), model)
    list(
      family = case$families[[2L]],
      `plain OCs` = results[[1L, 1L]], `wider OCs` = results[[1L, 2L]],
      `plain score` = decimals(results[[2L, 1L]], 3L), gain = decimals(diff(results[2L, ]), 3L)
    )
  }
)
