# Exact sweeps over the rows of files, from the optimum of a sample.
#
# `searched` is the fit to the sample. An *ascent* has the engine's `standing`, from which the next
# pass starts, and after a pass its `posterior`, the `counts` of each group in each atom, the rows
# `labelled` with each atom, the `trace` of the objective, and whether it has `converged`.

pass_settings <- list(
  # The share of a file's rows that it spares for the pool, the most of them, and the pool's size.
  spared_share = 0.02, most_spared = 1000L, pool = 10000L,
  # A pass that gains less for each row has converged. It costs too much to polish further.
  tol = 2e-4,
  # Heavy tails would earn new atoms after every pass, so only this many passes may add some.
  births = 3L
)

# The fit to the rows of the sample that were drawn at random, each for its own weight alone. Only
# if those are all the rows can they tell the doubt about the groups.
search_sample <- function(problem, sample, method) {
  problem$data <- sample$drawn
  if (!sample$is_whole) {
    method$doubt <- 0
  }
  fit_problem(problem, method)
}

first_ascent <- function(searched, threads) {
  labels <- lapply(fitted_components(searched), unname)
  standing <- run_engine(rust_parts_start(sample_input(searched), labels, threads))
  list(standing = standing, trace = numeric(), births = 0L, converged = FALSE)
}

# The engine knows each group by its number in the fit.
sample_input <- function(searched) {
  replace(engine_input(searched), "keys", list(seq_along(searched$data$group_names)))
}

# One pass, and the update that follows it.
next_ascent <- function(ascent, searched, reading, run) {
  ascent <- ascent %||% first_ascent(searched, run$threads)
  number <- length(ascent$trace) + 1L
  input <- sample_input(searched)
  args <- list(
    data = without_data_rows(searched$data), families = searched$families,
    model = input[setdiff(names(input), c("y", "group", "weights"))], standing = ascent$standing,
    regroups = number == 1L
  )
  add <- function(pass, parts) Reduce(function(...) add_part(..., args, run$threads), parts, pass)
  pass <- empty_pass(searched$model, ascent$standing)
  pass <- fold_files(reading, sum_file, args, add, pass, run, paste("Pass", number))
  pass <- with_small_pool(pass, args, run$threads)
  pass$pool <- pool_input(pass$pool, args$model)
  pass$number <- number

  update <- function(seeks) {
    run_engine(rust_parts_update(input, pass$standing, pass, seeks, run$threads))
  }
  has_settled <- function(found) {
    gain <- found$posterior$objective - utils::tail(c(-Inf, ascent$trace), 1L)
    gain < max(searched$method$tol, pass_settings$tol) * sum(found$counts)
  }
  # New atoms are sought at once, before remote rows bend the others, and again before the end.
  may_seek <- searched$method$refine && ascent$births < pass_settings$births
  found <- update(may_seek && number == 1L)
  if (may_seek && has_settled(found)) {
    found <- update(TRUE)
  }
  c(found[c("standing", "posterior", "counts")], list(
    labelled = pass$labelled, trace = c(ascent$trace, found$posterior$objective),
    births = ascent$births + (found$born > 0L), converged = found$born == 0L && has_settled(found)
  ))
}

# The fit that the passes have reached, with the rows of `problem`.
swept_fit <- function(problem, searched, ascent) {
  found <- ascent$posterior
  found[c("trace", "converged", "sweeps")] <-
    list(ascent$trace, ascent$converged, length(ascent$trace))
  problem <- with_learned_priors(problem, found)
  factors <- variational_factors(found, problem)
  result <- list(
    method = searched$method, variational = factors,
    allocation = variational_labels(factors, problem)
  )
  fit <- new_san_fit(problem, result)
  fit$components$observation <- which(ascent$labelled > 0)
  fit
}

# What a worker needs of the fit's data to read new rows.
without_data_rows <- function(data) {
  take_data_rows(data, integer())
}

# Runs on a worker. Where groups have means of their own, most of a file's statistics are zero.
sum_file <- function(reading, file, args, threads) {
  rows <- reread_rows(reading, file, args$data)
  if (is.null(rows)) {
    return(NULL)
  }
  input <- c(engine_table(args$families, rows), list(group = rows$group, weights = rows$weights))
  n_spared <- min(ceiling(pass_settings$spared_share * nrow(rows$y)), pass_settings$most_spared)
  part <- sum_part(input, rows$known, args, n_spared, threads)
  at <- which(part$atoms != 0)
  replace(part, "atoms", list(list(at = at, values = part$atoms[at], length = length(part$atoms))))
}

# `rows` are an engine's table of rows in these `groups` of the fit. Those `spared` come back.
sum_part <- function(rows, groups, args, n_spared, threads) {
  input <- replace(args$model, names(rows), rows)
  input[c("keys", "n_groups")] <- list(groups, length(groups))
  input$variables <- input$variables["families"]
  part <- run_engine(rust_parts_sum(input, args$standing, n_spared, args$regroups, threads))
  spared <- lapply(rows[c("y", "group", "weights")], take_rows, part$spared)
  spared$group <- groups[spared$group]
  c(replace(part, "spared", list(spared)), list(groups = groups))
}

empty_pass <- function(model, standing) {
  counts <- matrix(0, nrow(standing$group_probs), model$observation$size)
  list(standing = standing, counts = counts, entropy = 0, log_jacobian = 0, labelled = 0)
}

add_part <- function(pass, part, args, threads) {
  if (is.null(part)) {
    return(pass)
  }
  part$atoms <- replace(numeric(part$atoms$length), part$atoms$at, part$atoms$values)
  pass <- add_sums(pass, part, args)
  pass$log_jacobian <- pass$log_jacobian + part$log_jacobian
  pass$labelled <- pass$labelled + part$labelled
  pass$standing$group_probs[part$groups, ] <- part$group_probs
  pass$pool <- bind_columns(c(if (!is.null(pass$pool)) list(pass$pool), list(part$spared)))
  is_full <- nrow(pass$pool$y) > 2L * pass_settings$pool
  if (is_full) with_small_pool(pass, args, threads) else pass
}

add_sums <- function(pass, part, args) {
  atoms <- pass[["atoms"]] %||% numeric(length(part$atoms))
  pass$atoms <- rust_parts_merge(args$model, atoms, part$atoms)
  pass$counts[part$groups, ] <- pass$counts[part$groups, ] + part$counts
  pass$entropy <- pass$entropy + part$entropy
  pass
}

# The pool is one more part, which spares its own worst rows.
with_small_pool <- function(pass, args, threads) {
  args[c("standing", "regroups")] <- list(pass$standing, FALSE)
  part <- sum_part(pass$pool, args$model$keys, args, pass_settings$pool, threads)
  replace(add_sums(pass, part, args), "pool", list(part$spared))
}

pool_input <- function(pool, model) {
  c(pool, model[c("centre", "spread", "n_groups", "keys")])
}
