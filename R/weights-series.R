# Polynomials with positive coefficients, which sum over the ways to seat draws at tables. The logs
# of the coefficients have a row for each power, and a column for each value of a concentration.

new_series <- function(power, log = 0) {
  list(power = power, log = matrix(log, length(power)))
}

multiply_all <- function(series) {
  Reduce(multiply_series, series)
}

multiply_series <- function(a, b) {
  if (length(a$power) < length(b$power)) {
    return(multiply_series(b, a))
  }
  sums <- outer(a$power, b$power, `+`)
  power <- unique(c(sums))
  rows <- matrix(match(sums, power), nrow(sums))
  log <- matrix(-Inf, length(power), ncol(a$log))
  for (term in seq_along(b$power)) {
    at <- rows[, term]
    log[at, ] <- log_add(log[at, ], c(a$log) + rep(b$log[term, ], each = length(at)))
  }
  new_series(power, log)
}

# The ways to seat `n` draws at each number of tables: the unsigned Stirling numbers of the first
# kind, which are the coefficients of x (x + 1) ... (x + n - 1).
seatings <- function(n) {
  log <- 0
  for (seated in seq_len(max(n - 1, 0))) {
    log <- log_add(c(log + log(seated), -Inf), c(-Inf, log))
  }
  new_series(if (n == 0) 0 else seq_len(n), log)
}

# Seats each number of `draws`. The powers become that number times `place`, plus its tables.
seat <- function(draws, place) {
  ways <- lapply(draws$power, seatings)
  from <- rep(seq_along(ways), pmax(draws$power, 1))
  field <- function(name) unlist(lapply(ways, `[[`, name))
  new_series(draws$power[from] * place + field("power"), draws$log[from] + field("log"))
}

log_add <- function(x, y) {
  pmax(x, y) + log1p(exp(-abs(x - y)))
}

column_log_sums <- function(x) {
  apply(x, 2L, log_sum_exp)
}
