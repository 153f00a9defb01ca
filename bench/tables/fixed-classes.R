items <- c("ECIGT", "ECIGAR", "ESLT", "EELCIGT", "EHOOKAH")

# Three classes over six binary items, in two kinds of group.
simulated_survey <- function(seed) {
  set.seed(seed)
  group <- rep(1:40, each = 30L)
  shares <- rbind(c(0.7, 0.2, 0.1), c(0.15, 0.35, 0.5))[group %% 2L + 1L, ]
  class <- max.col(log(shares) - log(stats::rexp(length(shares))))
  probs <- rbind(rep(0.85, 6L), rep(c(0.85, 0.15), each = 3L), rep(0.15, 6L))[class, ]
  list(y = as.data.frame(matrix(stats::runif(length(probs)) < probs, nrow(probs))), group = group)
}

bench_table(
  title = "Fixed numbers of classes",
  note = paste(
    "For `nyts`, the log likelihood of `fixed_classes(3, 2)` over five seeds; glca's maximum is",
    "-1955.49. For `simulated`, how many of 10 surveys with 3 OCs and 2 DCs get those numbers from",
    "`compare_classes(oc = 2:4, dc = 1:3)`, by the lowest BIC."
  ),
  cases = c("nyts", "simulated"),
  measure = function(case) {
    if (case == "nyts") {
      data <- labelled_data("nyts")
      log_liks <- vapply(1:5, function(seed) {
        fit <- san(
          data$y[items], data$group, fixed_classes(3, 2), na.action = stats::na.pass, seed = seed
        )
        c(logLik(fit))
      }, numeric(1L))
      return(list(result = paste(unique(decimals(range(log_liks), 2L)), collapse = " to ")))
    }
    is_right <- vapply(1:10, function(seed) {
      survey <- simulated_survey(seed)
      fit <- san(survey$y, survey$group, fixed_classes(1, 1), seed = seed)
      table <- compare_classes(fit, oc = 2:4, dc = 1:3, folds = 0, method = cavi(starts = 2))
      best <- table[which.min(table$bic), ]
      best$oc == 3L && best$dc == 2L
    }, logical(1L))
    list(result = paste(sum(is_right), "of 10"))
  }
)
