# The results of D'Angelo and Denti (2024), doi:10.1214/24-BA1458, over 50 replicates. The paper
# draws them as boxplots; these summarise the values behind those, which the authors publish at
# github.com/Fradenti/SAN4BA (commit 27a400a).

# Mean ARIs, and median seconds on the authors' server for 50 variational starts or 10,000 sweeps.
published_results <- function() {
  sizes <- function(d, model, method, ari_oc, seconds, ari_dc = 1) {
    n <- if (d == 1) c(10, 50, 500, 2500) else c(50, 500, 1000)
    data.frame(d, n, model, method, ari_oc, ari_dc, seconds)
  }
  rbind(
    sizes(1, "fiSAN", "cavi", c(0.9407, 0.9917, 0.9923, 0.9919), c(0.6, 1.7, 45, 302.9)),
    sizes(1, "fSAN", "cavi", c(0.9323, 0.9917, 0.9923, 0.9919), c(0.4, 1.6, 44.5, 301.8)),
    sizes(1, "CAM", "gibbs", c(0.9456, 0.9857, 0.9916, 0.9918), c(1.3, 4.6, 46.8, 267.3)),
    sizes(
      1, "fCAM", "gibbs", c(0.964, 0.9913, 0.9921, 0.9848), c(1, 3.2, 24.8, 129.2),
      ari_dc = c(1, 1, 1, 0.9667)
    ),
    sizes(1, "fiSAN", "gibbs", c(0.9813, 0.9921, 0.9922, 0.9919), c(1.8, 7, 61.9, 303.1)),
    sizes(1, "fSAN", "gibbs", c(0.9813, 0.9921, 0.9922, 0.9919), c(19.1, 89.4, 879.8, 4371.2)),
    sizes(2, "fiSAN", "cavi", c(0.9998, 0.9999, 1), c(4.3, 177.1, 505.6)),
    sizes(2, "fiSAN", "gibbs", c(0.9997, 0.9999, 1), c(11.5, 105.5, 210.1)),
    sizes(5, "fiSAN", "cavi", c(0.9998, 1, 1), c(5.3, 129.8, 368.7)),
    sizes(5, "fiSAN", "gibbs", c(0.9909, 1, 1), c(39.3, 381.2, 758.4)),
    sizes(10, "fiSAN", "cavi", c(0.9995, 1, 1), c(6.9, 111.7, 257.1)),
    sizes(10, "fiSAN", "gibbs", c(0.9798, 0.988, 0.997), c(78.9, 766.4, 1533.4))
  )
}

# A row for each published setting in `results`: sanr's mean ARIs and median costs, the published
# figures, and whether either ARI `falls_short` of the published one by more than `tolerance`.
beside_published <- function(results, tolerance = 0.005) {
  results <- results[results$study != "sensitivity", ]
  keys <- c("d", "n", "model", "method")
  summarise <- function(fits) {
    data.frame(
      fits[1L, c(keys, "sweeps")],
      source = paste(unique(fits$source), collapse = " and "), replicates = nrow(fits),
      lapply(fits[c("ari_oc", "ari_dc", "ari_restart")], mean),
      lapply(fits[c("cpu_seconds", "megabytes")], stats::median),
      merged = sum(fits$n_oc < 5L), preferred = sum(fits$n_oc < 5L & fits$preference > 0)
    )
  }
  ours <- do.call(rbind, lapply(split(results, results[keys], drop = TRUE), summarise))
  both <- merge(ours, published_results(), by = keys, suffixes = c("", "_published"))
  both$falls_short <- both$ari_oc < both$ari_oc_published - tolerance |
    both$ari_dc < both$ari_dc_published - tolerance
  both[order(both$d, both$n, both$method, tolower(both$model)), ]
}
