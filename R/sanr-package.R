#' @references
#' D'Angelo, L. and Denti, F. (2024). A finite-infinite shared atoms nested
#' model for the Bayesian analysis of large grouped data sets. *Bayesian
#' Analysis*. \doi{10.1214/24-BA1458}
#' @keywords internal
#' @useDynLib sanr, .registration = TRUE
"_PACKAGE"
