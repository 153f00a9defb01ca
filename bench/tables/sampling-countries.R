bench_table(
  title = "A small country among large ones",
  note = paste(
    "The 12 items of `iccs` with its survey weights, grouped by school or by country, on seed 1.",
    "As copies, the weights are scaled to mean 1. The country is that with the least weight. Its",
    "evidence is what its pupils count for in the fit. The last column is the share of its groups",
    "whose DC is mostly of that country."
  ),
  cases = c(schools = "group", countries = "truth"),
  measure = function(column) {
    frame <- as.data.frame(readRDS(authors_file("real", "iccs.rds")))
    items <- frame[setdiff(names(frame), c("group", "truth", "weight"))]
    smallest <- names(which.min(tapply(frame$weight, frame$truth, sum)))
    describe <- function(...) {
      fit <- suppressWarnings(san(
        items, frame[[column]], ..., method = cavi(doubt = 0), seed = 1, na.action = na.pass,
        family = "categorical"
      ))
      dcs <- clusters(fit, "group")
      own <- names(dcs) %in% frame[[column]][frame$truth == smallest]
      evidence <- sum(fit$data$weights[own[fit$data$group]])
      c(evidence, max(dcs), mean(stats::ave(as.double(own), dcs)[own] > 0.5))
    }
    w <- frame$weight
    figures <- cbind(describe(sampling_weights = w), describe(weights = w / mean(w)))
    list(
      `given as` = c("sampling weights", "copies"), country = smallest,
      pupils = sum(frame$truth == smallest), evidence = round(figures[1L, ]), DCs = figures[2L, ],
      `in its own DCs` = decimals(figures[3L, ], 2L)
    )
  }
)
