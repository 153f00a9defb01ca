# Simulated rows, of which `rare` in each of the first three groups form one more cluster.
with_rare_rows <- function(work, rare) {
  rows <- unlist(lapply(1:3, function(group) utils::head(which(work$group == group), rare)))
  noise <- matrix(stats::rnorm(length(rows) * ncol(work$y)), ncol = ncol(work$y))
  # Seven deviations beyond the cluster that lies furthest out in the first response.
  centre <- colMeans(work$y[work$oc == which.max(tapply(work$y[, 1L], work$oc, mean)), ])
  work$y[rows, ] <- sweep(noise, 2L, centre + c(7, numeric(ncol(noise) - 1L)), `+`)
  work$oc[rows] <- 0L
  work
}

bench_table(
  title = "Data in files against the same data in memory",
  note = paste(
    "Each of 30 groups is a file, with 300,000 rows in all, 6 DCs and 12 OCs at least `gap` apart.",
    "One more OC lies in three files, with `rare` rows in each: 100 are 0.1% of all rows, and 10",
    "are 0.1% of those files. A tenth of the rows are held out. The ARIs compare the two fits, and",
    "`density gap` is the mean held-out log density of the fit to files less that of the other.",
    "`rare found` is the Jaccard index of the rare rows with the OC that holds most of them."
  ),
  cases = list(
    `d3-overlapping` = list(d = 3L, gap = 3, rare = 100L, vary = "none"),
    d10 = list(d = 10L, gap = 5, rare = 100L, vary = "none"),
    `d5-rarer` = list(d = 5L, gap = 5, rare = 10L, vary = "none"),
    `d5-vary` = list(d = 5L, gap = 4, rare = 100L, vary = "weights")
  ),
  measure = function(case) {
    work <- nested_data(300000L, 30L, case$d, n_dc = 6L, gap = case$gap, imbalance = 0)
    work <- with_rare_rows(work, case$rare)
    rows <- data.frame(work$y, group = work$group)
    held <- seq_len(nrow(rows)) %% 10L == 0L
    parts <- split(rows[!held, ], rows$group[!held])
    fit_to <- function(data) {
      san(. ~ group, data, fisan(vary = case$vary), method = cavi(doubt = 0), seed = 1, threads = 1)
    }
    files <- fit_to(grouped_files(names(parts), function(path) parts[[path]]))
    fits <- list(files, fit_to(rows[!held, ]))
    labels <- lapply(fits, predict, rows)
    densities <- lapply(fits, predict, rows[held, ], "density", log = TRUE)
    is_rare <- work$oc == 0L
    found <- function(labels) {
      own <- labels == which.max(tabulate(labels[is_rare]))
      decimals(sum(own & is_rare) / sum(own | is_rare), 2L)
    }
    c(case, list(
      passes = files$files$passes, `OC ARI` = decimals(ari(labels[[1L]], labels[[2L]]), 4L),
      `DC ARI` = decimals(do.call(ari, lapply(fits, clusters, "group")), 4L),
      `density gap` = decimals(mean(densities[[1L]] - densities[[2L]]), 4L),
      `rare found` = found(labels[[1L]]), `in memory` = found(labels[[2L]])
    ))
  }
)
