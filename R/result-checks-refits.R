# The checks of `model_checks()` that fit a wider model to a `sample` of the rows.

# The dots go to `cavi()`.
refit_checks <- function(fit, sample, threads, contests = all_contests, ...) {
  do.call(rbind, lapply(contests(fit, sample), run_contest, fit, sample, threads, ...))
}

all_contests <- function(fit, sample) {
  c(family_contests(fit, sample), pair_contests(fit, sample), vary_contests(fit, sample))
}

# A contest sets the fit's model on the `narrow` data against a `model` on the `wide` data. The two
# hold the same values. `vary` is that of the narrow model, and the wide one was the best of
# `tries`.
new_contest <- function(check, responses, narrow, wide, model, vary = model$vary, tries = 1) {
  as.list(environment())
}

run_contest <- function(contest, fit, sample, threads, ...) {
  search <- function(data, model, start) {
    refit(fit, data, cavi(start = start, doubt = 0, ...), threads, model)
  }
  start <- sample_labels(fit, sample)
  wide <- search(contest$wide, contest$model, start)
  # With the wide model's priors on the weights, so that the two differ in one thing.
  model <- replace(wide$model, "vary", contest$vary)
  narrow <- elbo(search(contest$narrow, model, start))
  if (elbo(wide) > narrow) {
    # The wide model may only have been luckier in its search.
    narrow <- max(narrow, elbo(search(contest$narrow, model, wide$labels)))
  }
  data.frame(
    check = contest$check, response = toString(contest$responses), by = "refit",
    observed = elbo(wide), expected = narrow,
    p_value = min(contest$tries * exp(narrow - elbo(wide)), 1),
    remedy = check_remedy(contest$check, contest$responses[1L], sample)
  )
}

family_contests <- function(fit, sample) {
  wider <- wider_families(sample)
  lapply(unname(split(seq_along(wider), wider)), function(responses) {
    wide <- sample
    wide$family <- replace(response_families(sample), responses, wider[responses])
    check <- if (response_kinds(sample)[[responses[[1L]]]] == "count") "dispersion" else "tails"
    # Means can vary in neither model unless they can in both.
    shifts <- identical(can_shift(wide), can_shift(sample))
    vary <- if (shifts || !varies(fit$model, "means")) fit$model$vary else "weights"
    new_contest(check, colnames(sample$y)[responses], sample, wide, variational_model(fit, vary))
  })
}

vary_contests <- function(fit, sample) {
  if (length(sample$known) < 2L) {
    return(NULL)
  }
  contest <- function(check, wide, narrow) {
    list(new_contest(check, "", sample, sample, variational_model(fit, wide), narrow))
  }
  vary <- fit$model$vary
  c(
    if (!varies(fit$model, "weights")) {
      contest("shares", if (vary == "none") "weights" else "both", vary)
    },
    if (!varies(fit$model, "means") && any(can_shift(sample))) contest("means", "both", "weights")
  )
}

# With fewer than two other responses, the OCs are nothing but the dependence of the pair.
pair_contests <- function(fit, sample) {
  sizes <- lengths(sample[["levels"]])
  pairs <- which(upper.tri(diag(length(sizes))) & outer(sizes > 1L, sizes > 1L), arr.ind = TRUE)
  pairs <- pairs[sizes[pairs[, 1L]] * sizes[pairs[, 2L]] <= 50L, , drop = FALSE]
  pairs <- pairs[pairs[, 2L] <= most_paired_responses, , drop = FALSE]
  if (nrow(pairs) == 0L || ncol(sample$y) < 4L) {
    return(NULL)
  }
  pair <- pairs[which.max(partial_association(sample, pairs)), ]
  narrow <- sample
  narrow$family[pair] <- default_family("category")
  narrow$y[!stats::complete.cases(sample$y[, pair]), pair] <- NA
  list(new_contest(
    "pair", colnames(sample$y)[pair], narrow, with_pair_joined(narrow, pair),
    variational_model(fit), tries = nrow(pairs)
  ))
}

# How closely each of the `pairs` of responses is related, given all the others, in SDs of chance.
partial_association <- function(sample, pairs) {
  columns <- score_columns(sample)
  columns <- columns[columns$response <= most_paired_responses, ]
  x <- within_residuals(sample, rep(1L, nrow(sample$y)), columns)
  products <- crossprod(replace(x, is.na(x), 0))
  precision <- solve(stats::cov2cor(products + diag(1e-8, ncol(x))) + diag(0.01, ncol(x)))
  apply(pairs, 1L, function(pair) {
    log_det <- function(responses) {
      own <- columns$response %in% responses
      determinant(precision[own, own, drop = FALSE])$modulus
    }
    df <- max(prod(tabulate(columns$response, ncol(sample$y))[pair]), 1)
    (nrow(x) * (log_det(pair[[1L]]) + log_det(pair[[2L]]) - log_det(pair)) - df) / sqrt(2 * df)
  })
}

# The first of the `pair` takes a category for each combination, and the second goes.
with_pair_joined <- function(data, pair) {
  first <- pair[[1L]]
  sizes <- lengths(data$levels[pair])
  data$y[, first] <- data$y[, first] + sizes[[1L]] * (data$y[, pair[[2L]]] - 1)
  data$levels[[first]] <- data$level_values[[first]] <- as.character(seq_len(prod(sizes)))
  data$y <- data$y[, -pair[[2L]], drop = FALSE]
  fields <- c("family", "levels", "level_values", "centre", "spread", "responses")
  data[fields] <- lapply(data[fields], `[`, -pair[[2L]])
  data
}
