# Where the weights vary, a group of DC k has the weights Dirichlet(tau_k omega_k). Its rows then
# sit at the tables of a Chinese restaurant, and each table is one draw from omega_k.

# Whether the "weights", or the "means", differ between the groups of one DC.
varies <- function(model, what) {
  any(model$vary == c(check_choice(what, c("weights", "means")), "both"))
}

# The values that each tau_k can take, and their probabilities.
tau_prior <- function() {
  prior <- rust_precision_prior()
  list(value = prior$value, weight = exp(prior$log_weight))
}

# The probability that two rows of one group pick the same atom, if two draws of its DC do so with
# probability `within`.
tie_within_group <- function(model, within) {
  if (!varies(model, "weights")) {
    return(within)
  }
  tau <- tau_prior()
  one_table <- sum(tau$weight / (1 + tau$value))
  one_table + (1 - one_table) * within
}

# The `tau` of each group, and the `table` of each row. Groups of one `dc` share their tau.
draw_group_tables <- function(model, dc, row_group) {
  if (!varies(model, "weights")) {
    return(NULL)
  }
  prior <- tau_prior()
  tau <- sample(prior$value, max(dc), replace = TRUE, prob = prior$weight)[dc]
  list(tau = tau, table = draw_tables(row_group, tau[row_group]))
}

# How many draws from a DC's weights lie behind the counts of its `groups`. Each of `clusters` is a
# series in that number, and `log_factor()` gives what depends on the total over clusters.
dc_draws <- function(groups, model) {
  if (!varies(model, "weights")) {
    return(list(clusters = lapply(Reduce(`+`, groups), new_series), log_factor = function(total) 0))
  }
  tau <- tau_prior()
  log_weight <- log(tau$weight) - colSums(log_rising_each(tau$value, vapply(groups, sum, 0)))
  by_total <- column_log_sums(log_weight + outer(log(tau$value), 0:sum(unlist(groups))))
  list(
    clusters = lapply(seq_along(groups[[1L]]), function(cluster) {
      multiply_all(lapply(groups, function(counts) seatings(counts[[cluster]])))
    }),
    log_factor = function(total) by_total[total + 1]
  )
}
