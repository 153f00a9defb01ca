# Probabilities of ties and partitions that several priors on weights share.

# A Polya urn repeats its first draw with probability 1 / (1 + mass). Otherwise it draws afresh from
# a source that all urns share, and two such draws agree with probability `chance`.
urn_ties <- function(chance, weight, mass) {
  between <- matrix(chance, length(chance), length(mass))
  mass <- mass[col(between)]
  list(within = (1 + mass * between) / (1 + mass), between = between, weight = weight)
}

abort_no_peppf <- function(model) {
  sanr_abort(c(
    "{.fn peppf} covers the nDP, the HHDP and models with a fixed number of atoms, not this
     {model$name}.",
    i = "{.fn simulate_prior} draws partitions from any model."
  ), "unsupported")
}

# Sums over tables take time that grows with a power of the number of observations.
check_peppf_size <- function(model, n, most) {
  if (n > most) {
    sanr_abort(c(
      "{.fn peppf} takes at most {most} observations for this {model$name} with
       {.code vary = \"{model$vary}\"}, and {.arg n1} and {.arg n2} count {n}.",
      i = "{.fn simulate_prior} draws larger partitions."
    ), "size")
  }
}

# Averages `exp(log_f(concentration, counts, totals))` over the concentration, as a log.
mean_over_urns <- function(model, dcs, log_f) {
  samples <- lapply(dcs, Reduce, f = `+`)
  counts <- Filter(function(n) n > 0, unlist(samples))
  totals <- Filter(function(n) n > 0, vapply(samples, sum, 0))
  log_prior_mean(model$observation$concentration, function(x) log_f(x, counts, totals), sum(counts))
}

# The log of x (x + 1) ... (x + count - 1), with a row for each count and a column for each x.
# Unlike a difference of `lgamma()`, `lbeta()` keeps its digits when x is large.
log_rising_each <- function(x, counts) {
  some <- pmax(counts, 1)
  (counts > 0) * (lgamma(some) - outer(some, x, lbeta))
}

# Its sum over `counts`.
log_rising <- function(x, counts) {
  runs <- rle(sort(counts))
  drop(runs$lengths %*% log_rising_each(x, runs$values))
}
