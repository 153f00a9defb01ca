# The density of each row under each atom, which owes nothing to the weights of any DC.

# `atoms` has a column of the engine's numbers for each atom: a posterior, to be read by `score`, or
# else a draw. `input` is from `engine_rows()`. The result has the `relative` densities, rows by
# atoms and summing to one in each row, and if `scaled` the `log_scale` by which they were divided.
# Where means vary, `adapt` moves the atoms towards the rows of each group, which must be new.
atom_densities <- function(input, families, atoms, score = NULL, scaled = TRUE, adapt = FALSE,
                           threads = 1L) {
  n_atoms <- ncol(atoms)
  even <- list(
    families = families, atoms = atoms, score = score,
    omega = array(1 / n_atoms, c(n_atoms, 1L, 1L)), pi = matrix(1),
    labels = if (!adapt) matrix(1L, input$n_groups)
  )
  relative <- run_engine(rust_label_rows(input, even, seq_len(n_atoms), TRUE, threads))$probs
  list(
    relative = matrix(relative, ncol = n_atoms),
    log_scale = if (scaled) run_engine(rust_log_densities(input, even, threads)) + log(n_atoms)
  )
}

log_atom_densities <- function(...) {
  densities <- atom_densities(...)
  log(densities$relative) + densities$log_scale
}

# The log density of each group's own variables in each distribution, J by K, or zero without any.
# `atoms` are the engine's numbers for their posteriors.
log_variable_densities <- function(x, atoms) {
  if (is.null(x$variable_families)) {
    return(0)
  }
  table <- engine_variables(x, x$data$group_vars)
  input <- c(table, list(group = rep(1L, nrow(table$y)), n_groups = 1L))
  log_atom_densities(input, table$families, matrix(atoms, ncol = x$model$group$size), "plugin")
}

# The `probs` in proportion to the exponentials of `logs` in each row, and each row's `log_total`.
row_softmax <- function(logs) {
  peak <- logs[cbind(seq_len(nrow(logs)), max.col(logs, ties.method = "first"))]
  probs <- exp(logs - peak)
  total <- rowSums(probs)
  list(probs = probs / total, log_total = peak + log(total))
}

times_columns <- function(x, factors) {
  x * rep(factors, each = nrow(x))
}
