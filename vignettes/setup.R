# Options and formatting that all the vignettes share.

knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", error = FALSE,
  fig.width = 8, fig.height = 4, dpi = 110, out.width = "100%"
)
options(width = 88, knitr.kable.NA = "")
ggplot2::theme_set(ggplot2::theme_minimal() + ggplot2::theme(legend.position = "bottom"))

number <- function(x, digits = 0) {
  formatC(x, digits = digits, format = "f", big.mark = ",")
}

percent <- function(x, digits = 0) {
  paste0(number(100 * x, digits), "%")
}

# A table whose column names are the arguments' names. `text` counts the left-aligned columns.
show_table <- function(..., text = 1L) {
  columns <- data.frame(..., check.names = FALSE)
  align <- rep(c("l", "r"), c(text, ncol(columns) - text))
  knitr::kable(columns, align = align, row.names = FALSE)
}
