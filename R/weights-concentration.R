# A concentration is a number, or a `gamma_prior()`.

is_gamma_prior <- function(x) {
  inherits(x, "san_gamma_prior")
}

check_concentration <- function(x, arg = rlang::caller_arg(x)) {
  if (is_gamma_prior(x)) {
    return(x)
  }
  if (!is_number(x) || x <= 0) {
    abort_argument(x, "a positive number or a `gamma_prior()`", arg)
  }
  check_positive(x, arg = arg)
}

mean_concentration <- function(concentration) {
  if (is_gamma_prior(concentration)) concentration$shape / concentration$rate else concentration
}

draw_concentration <- function(concentration, nsim) {
  if (is_gamma_prior(concentration)) {
    stats::rgamma(nsim, concentration$shape, concentration$rate)
  } else {
    rep(concentration, nsim)
  }
}
