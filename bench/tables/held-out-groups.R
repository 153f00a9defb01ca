bench_table(
  title = "New groups of the simulation studies, with every default",
  note = paste(
    "By dimension and group size: 20 studies are fitted, and each fit labels the six groups of a",
    "fresh study. A new group is placed correctly if it gets the DC of a fitted group with its",
    "true distribution, and that DC holds no other. The OC ARI is that of the new groups' rows."
  ),
  cases = list(
    `d1-n10` = c(1, 10), `d1-n50` = c(1, 50), `d1-n500` = c(1, 500),
    `d2-n50` = c(2, 50), `d5-n50` = c(5, 50), `d10-n50` = c(10, 50)
  ),
  measure = function(case) {
    score <- function(seed, method) {
      study <- simulate_study(case[[2L]], case[[1L]], seed = seed)
      new <- simulate_study(case[[2L]], case[[1L]], seed = 1000 + seed)
      fit <- fit_workload(study, method = method, seed = seed)
      truth <- study$dc[!duplicated(study$group)]
      sole <- function(dcs) if (all(dcs == dcs[[1L]])) dcs[[1L]] else 0L
      only_truth <- tapply(truth, clusters(fit, "group"), sole)
      label <- function(level) predict(fit, new$y, level = level, group = new$group + 6L)
      c(mean(only_truth[label("group")] == truth), ari(label("observation"), new$oc))
    }
    methods <- list(`cavi()` = cavi(), `gibbs()` = gibbs(chains = 1))
    scores <- vapply(methods, \(method) rowMeans(vapply(1:20, score, numeric(2L), method)), c(0, 0))
    list(
      method = names(methods),
      `placed correctly` = decimals(scores[1L, ], 3L), `OC ARI` = decimals(scores[2L, ], 3L)
    )
  }
)
