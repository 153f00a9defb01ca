# Missing cells, filled in from the rest of their row and from its group.

# Each draw costs a pass over the rows, and a mean needs few.
most_filling_draws <- 100L

# `rows$y` with its missing values filled in.
fill_holes <- function(fit, rows, settings) {
  y <- rows$y
  holed <- which(!stats::complete.cases(y))
  if (length(holed) == 0L) {
    return(y)
  }
  check_probs_size(fit, rows)
  parts <- split_rows(fit, rows)
  described <- level_atoms(fit, "observation")
  own <- take_data_rows(rows, holed)
  own$keys <- group_keys(fit, rows$known[own$group]) %||% rep(NA_integer_, length(holed))
  draws <- if (is_sampled(fit)) spaced_draws(fit, min(settings$ndraws, most_filling_draws))
  expected <- 0
  for (draw in draws %||% list(NULL)) {
    probs <- atom_probs(fit, rows, parts, draw, settings$threads)[holed, , drop = FALSE]
    expect <- function(family, atoms) expect_cells(family, atoms, draw, own, probs)
    each <- Map(expect, described$families, described$atoms)
    expected <- Map(function(sum, one) sum + one / max(length(draws), 1L), expected, each)
  }
  values <- do.call(cbind, Map(filled_cells, described$families, expected))
  values <- values[, order(unlist(lapply(described$families, `[[`, "responses"))), drop = FALSE]
  y[holed, ] <- ifelse(is.na(own$y), values, own$y)
  y
}

# The probabilities of all atoms for each row, in one `draw` or else in the variational posterior.
atom_probs <- function(fit, rows, parts, draw, threads) {
  mixture <- function(groups) {
    if (is.null(draw)) predictive_mixtures(fit, groups) else stored_mixtures(fit, groups, draw)
  }
  atoms <- seq_len(fit$model$observation$size)
  probs <- matrix(0, nrow(rows$y), length(atoms))
  for (kind in names(parts)) {
    own <- switch(kind,
      known = mixture(rows$known[parts$known$groups]),
      unseen = with_membership(mixture(integer())),
      ungrouped = for_any_group(mixture(integer()))
    )
    labels <- run_engine(rust_label_rows(parts[[kind]]$input, own, atoms, TRUE, threads))
    probs[parts[[kind]]$at, ] <- labels$probs
  }
  probs
}
