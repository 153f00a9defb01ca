#' Hand the draws to the posterior package
#'
#' Converts a Gibbs fit to the draws that the posterior package works on. This function calls
#' [posterior::as_draws()], so either one serves.
#'
#' That package's `summarise_draws()`, `extract_variable()` and converters such as `as_draws_df()`
#' also take the fit itself, but ignore `parameters`: write
#' `as_draws_df(as_draws(fit, parameters = TRUE))`. Others, such as `variables()` and
#' `subset_draws()`, need the converted draws.
#'
#' @param x A fit made by [san()] with [gibbs()].
#' @param parameters `FALSE` gives only the quantities of [chain_diagnostics()], which do not depend
#'   on how the clusters are numbered. `TRUE` adds the relabelled parameters of the clusters:
#'   `mean[oc,response]`, `cov[oc,response,response]`, `rate[oc,response]`,
#'   `prob[oc,response,category]`, `omega[oc,dc]`, `pi[dc]` and, where the weights vary, `tau[dc]`.
#'   Responses are numbered in the fit's order among those that have the parameter. A category that
#'   a response lacks has probability 0, and independent responses have covariance 0, unless
#'   over 98% of the entries would be such zeros. Group variables have `dc_mean[dc,variable]` and
#'   so on.
#' @param ... Passed to the method, which takes nothing else.
#' @return A `draws_array`.
#' @examples
#' study <- simulate_study(50, seed = 1)
#' fit <- san(y ~ group, study, method = gibbs(chains = 2), seed = 1)
#' posterior::summarise_draws(as_draws(fit))
#' posterior::variables(as_draws(fit, parameters = TRUE))
#' @export
as_draws <- function(x, ...) {
  # A re-export would load posterior with sanr, and slow `library(sanr)`.
  posterior::as_draws(x, ...)
}

#' @rdname as_draws
#' @method as_draws san_fit
#' @rawNamespace S3method(posterior::as_draws,san_fit)
as_draws.san_fit <- function(x, parameters = FALSE, ...) { # nolint: object_name_linter.
  x <- check_gibbs_fit(x)
  check_dots_empty(...)
  values <- as.matrix(label_free_draws(x))
  if (check_flag(parameters)) {
    values <- cbind(values, parameter_draws(x))
  }
  chains <- max(x$draws$chain)
  shape <- c(nrow(values) / chains, chains, ncol(values))
  posterior::as_draws_array(array(values, shape, list(NULL, NULL, colnames(values))))
}

# One row per draw, and one column per parameter of the reported clusters.
parameter_draws <- function(fit) {
  draws <- fit$draws
  ocs <- fit$components$observation
  dcs <- fit$components$group
  of_level <- function(level, prefix = "") {
    described <- level_atoms(fit, level)
    kept <- list(fit$components[[level]])
    arrays <- do.call(c, Map(atom_draws, described$families, described$atoms, kept))
    stats::setNames(arrays, paste0(prefix, names(arrays)))
  }
  arrays <- c(
    of_level("observation"),
    list(omega = draws$omega[ocs, dcs, , drop = FALSE], pi = draws$pi[dcs, , drop = FALSE]),
    if (!is.null(draws[["own"]])) list(tau = draws$own$tau[dcs, , drop = FALSE]),
    if (has_group_vars(fit)) of_level("group", "dc_")
  )
  parameters <- split(arrays, factor(names(arrays), unique(names(arrays))))
  do.call(cbind, Map(parameter_columns, names(parameters), parameters))
}

# Columns named like `omega[2,1]`, from the `parts` of a parameter that several families may hold:
# arrays whose last dimension is the draw. posterior wants every index to run from 1 without gaps,
# and every cell to exist. What no part holds is 0, such as a covariance between independent
# responses, and is left out only where such zeros would swamp the rest.
parameter_columns <- function(name, parts) {
  indices <- do.call(rbind, lapply(parts, function(part) {
    expand.grid(lapply(seq_len(length(dim(part)) - 1L), function(index) {
      as.integer(dimnames(part)[[index]] %||% seq_len(dim(part)[[index]]))
    }))
  }))
  indices[] <- lapply(indices, function(index) match(index, sort(unique(index))))
  n_draws <- utils::tail(dim(parts[[1L]]), 1L)
  values <- do.call(cbind, lapply(parts, function(part) t(matrix(part, ncol = n_draws))))
  label <- function(indices) sprintf("%s[%s]", name, do.call(paste, c(indices, sep = ",")))
  extents <- vapply(indices, max, 1L)
  is_swamped <- prod(extents) > 50 * nrow(indices)
  cells <- if (is_swamped) indices else expand.grid(lapply(extents, seq_len))
  columns <- matrix(0, n_draws, nrow(cells), dimnames = list(NULL, label(cells)))
  columns[, label(indices)] <- values
  columns
}
