# The other packages hand most arguments unchecked to `if` or to C++, which coerce them. Scripts
# rely on that, so the mirrored functions coerce alike before they check.

# A fraction is dropped, as in `burn = nrep / 3`.
compat_count <- function(x, ..., arg = rlang::caller_arg(x)) {
  check_count(if (is_number(x, min = 0)) trunc(x) else x, ..., arg = arg)
}

# A count that only caps something, so that it may be far too large, to mean no cap.
compat_cap <- function(x, arg = rlang::caller_arg(x)) {
  compat_count(if (is.numeric(x) && isTRUE(x > 1e9)) 1e9 else x, arg = arg)
}

# The draws to discard. The other packages discard none unless it is positive.
compat_burnin <- function(x, n_draws, arg = rlang::caller_arg(x)) {
  compat_count(if (is_number(x, max = 0)) 0L else x, 0L, max(n_draws - 1L, 0L), arg = arg)
}

# Whatever `if` takes: any number, or text such as "TRUE".
compat_flag <- function(x, arg = rlang::caller_arg(x)) {
  flag <- if (is.numeric(x) || is.character(x)) as.logical(x)
  check_flag(if (rlang::is_bool(flag)) flag else x, arg)
}
