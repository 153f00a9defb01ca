# Clusters 160 US high schools, and their 7,185 pupils, by mathematics score and socio-economic
# status. The one argument is the PNG file for the plot. This is the README's example, whose
# output and picture come from `Rscript tools/dev/demo.R man/figures/schools.png`.

library(sanr)

fit <- san(cbind(MathAch, SES) ~ School, data = nlme::MathAchieve, seed = 1)
few <- coarsen(fit, dc = 3, oc = 3)

score <- atoms(few)$mean[, "MathAch"]
few <- name_clusters(
  few,
  oc = c("low", "middle", "high")[rank(score)],
  dc = c("behind", "average", "ahead")[rank(score %*% weights(few)$observation)]
)
print(few)

picture <- commandArgs(trailingOnly = TRUE)[[1L]]
dir.create(dirname(picture), showWarnings = FALSE)
ggplot2::ggsave(picture, plot(few), width = 9, height = 3.9, dpi = 120, bg = "white")
cat("\nThe plot of the fit is in ", picture, ".\n", sep = "")
