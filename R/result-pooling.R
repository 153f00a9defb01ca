# Estimates and intervals for a union of clusters, from those of its members.
#
# A *summary* is a matrix with a row for each quantity, and the columns estimate, lower end and
# upper end.

# The mean of the members' `summaries`, weighted by their `sizes`. The distance to each end of the
# interval adds in squares (Zou and Donner, 2008), and so does the sampling error of the sizes.
pool_summaries <- function(summaries, sizes, prob) {
  if (length(summaries) == 1L) {
    return(summaries[[1L]])
  }
  shares <- sizes / sum(sizes)
  column <- function(index) do.call(cbind, lapply(summaries, function(own) own[, index]))
  estimates <- column(1L)
  mean <- drop(estimates %*% shares)
  from_sizes <- stats::qnorm((1 + prob) / 2)^2 * (estimates - mean)^2 %*% shares / sum(sizes)
  reach <- function(index) drop(sqrt((column(index) - estimates)^2 %*% shares^2 + from_sizes))
  # No mixture of the members lies beyond them all.
  cbind(
    mean, pmax(mean - reach(2L), apply(column(2L), 1L, min)),
    pmin(mean + reach(3L), apply(column(3L), 1L, max)),
    deparse.level = 0L
  )
}

# The description of a mixture of atoms, from `describe_atom()` of `each`. Means, rates and
# probabilities average. The spread also has that between the atoms' means.
pool_descriptions <- function(each, sizes, prob) {
  if (length(each) == 1L) {
    return(each[[1L]])
  }
  pool <- function(part) pool_summaries(lapply(each, part), sizes, prob)
  averaged <- rlang::set_names(setdiff(names(each[[1L]]), c("sd", "correlation")))
  pooled <- lapply(averaged, function(name) pool(function(atom) atom[[name]]))
  if (!is.null(each[[1L]][["sd"]])) {
    offset <- function(atom) atom$mean[, 1L] - pooled$mean[, 1L]
    pooled$sd <- sqrt(pool(function(atom) atom$sd^2 + offset(atom)^2))
    moments <- Map(function(atom, size) {
      size * (atom$correlation * tcrossprod(atom$sd[, 1L]) + tcrossprod(offset(atom)))
    }, each, sizes)
    pooled$correlation <- Reduce(`+`, moments) / sum(sizes) / tcrossprod(pooled$sd[, 1L])
  }
  pooled[names(each[[1L]])]
}
