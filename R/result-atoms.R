#' The distribution of each cluster
#'
#' Describes each observational cluster (OC) in the units of the data: the mean and covariance of
#' its measurements, the rates of its counts and the probabilities of its categories, with
#' equal-tailed credible intervals. With `level = "group"` it describes the `group_vars` of each
#' distributional cluster (DC) in the same way.
#'
#' Means, standard deviations and rates are estimated by posterior medians, which exist however
#' small a cluster is, and probabilities by posterior means, which sum to one. A Gibbs fit uses the
#' relabelled draws in which the atom holds an observation, and averages their correlations. A
#' variational fit uses its approximate posterior, which ignores doubt about the labels, so its
#' intervals run narrow where clusters overlap.
#'
#' Where the means vary, `mean` is that around which the groups' own lie, and `sd` is the spread
#' within one group.
#'
#' For Student's t, `sd` and `covariance` are the t's scale. Its variance is `df / (df - 2)` times
#' larger. All clusters share `df` and `dispersion`, which are point estimates. An ordinal response
#' is scored by its own values if they are numbers, and otherwise 1, 2, 3 and so on.
#'
#' @inheritParams clusters
#' @param prob The posterior probability of each interval.
#' @param level `"observation"` for the responses in each OC, or `"group"` for the group variables
#'   in each DC.
#' @return A `san_atoms` list, for C clusters and d measurements. A field is `NULL` where the
#'   fit has no response of its kind.
#'
#'   | Field | Content |
#'   |---|---|
#'   | `size` | The number of rows, whatever their weights, or of groups in each cluster. |
#'   | `mean`, `sd` | C by d matrices. |
#'   | `covariance` | A d by d by C array, if d is at most 500. |
#'   | `rate` | A matrix of clusters by counts: the mean count at an exposure of 1. |
#'   | `df` | A matrix of clusters by Student's t responses: their degrees of freedom. |
#'   | `dispersion` | Likewise for negative binomial counts: one over `size` in [dnbinom()]. |
#'   | `score` | Likewise for ordinal responses: the mean score. |
#'   | `prob` | For each categorical or ordinal response, a matrix of clusters by categories. |
#'   | `lower`, `upper` | The intervals' ends: lists of `mean`, `sd`, `rate`, `score` and `prob`. |
#'   | `level` | The probability of the intervals. Without categories, `prob` holds it too. |
#'   | `all` | As given. |
#'
#'   `as.data.frame()` turns it into a row for each cluster and response, or `category` of one. Its
#'   first column is `oc` or `dc`, or with `all = TRUE` it is `atom` or `distribution`.
#' @seealso [weights.san_fit()] for how much each distributional cluster uses each atom.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' atoms(fit)
#' atoms(fit)$covariance[, , 1]
#' as.data.frame(atoms(fit, prob = 0.8))
#'
#' counts <- san(count ~ spray, data = InsectSprays, family = "poisson", seed = 1)
#' atoms(counts)$rate
#' @export
atoms <- function(fit, all = FALSE, prob = 0.95, ..., level = c("observation", "group")) {
  check_dots_empty(...)
  fit <- check_fit(fit)
  level <- check_level(level)
  members <- shown_members(fit, level, check_flag(all))
  prob <- check_probability(prob)
  described <- level_atoms(fit, level)
  used <- if (is_sampled(fit)) occupied_draws(fit, level)
  sizes <- integer(fit$model[[level]]$size)
  sizes[fit$components[[level]]] <- listed_sizes(fine_fit(fit), level)
  each <- Map(function(family, atoms) {
    describe <- function(atom) {
      describe_atom(family, atoms, atom, used[[atom]], c(0.5, interval_tails(prob)))
    }
    lapply(members, function(own) pool_descriptions(lapply(own, describe), sizes[own], prob))
  }, described$families, described$atoms)
  ends <- function(column) join_fields(Map(atom_fields, described$families, each, column))
  size <- if (all) sizes else listed_sizes(fit, level)
  result <- c(list(size = size), ends(1L), list(lower = ends(2L), upper = ends(3L)))
  result$prob <- result$prob %||% prob
  result[c("all", "level")] <- list(all, prob)
  structure(
    result,
    of = level, variables = described$variables, class = "san_atoms",
    cluster_names = if (!all) given_names(fit, level)
  )
}

# The `families` of one level, the `atoms` of each, and the names of their `variables`.
level_atoms <- function(fit, level) {
  if (level == "observation") {
    parts <- list(families = atom_families(fit), atoms = fitted_atoms(fit), data = fit$data)
  } else if (has_group_vars(fit)) {
    atoms <- (fit$draws %||% fit$posterior)$variables
    parts <- list(families = fit$variable_families, atoms = atoms, data = fit$data$group_vars)
  } else {
    sanr_abort(
      c("The fit has no {.arg group_vars} to describe.", i = "{.fn weights} describes its DCs."),
      "unsupported"
    )
  }
  list(
    families = parts$families, atoms = atoms_by_family(parts$families, parts$atoms, atom_kind(fit)),
    variables = colnames(parts$data$y)
  )
}

has_group_vars <- function(fit) {
  !is.null(fit$variable_families)
}

# Puts the fields of several families side by side.
join_fields <- function(fields) {
  fields <- do.call(c, unname(fields))
  joined <- lapply(split(fields, factor(names(fields), unique(names(fields)))), function(parts) {
    if (length(dim(parts[[1L]])) == 3L) {
      return(block_diagonal(parts))
    }
    do.call(if (is.list(parts[[1L]])) c else cbind, unname(parts))
  })
  Filter(Negate(is.null), joined)
}

# NULL where only diagonal covariance allows so many responses: the zeros would fill the memory.
block_diagonal <- function(blocks) {
  labels <- unlist(lapply(blocks, rownames), use.names = FALSE)
  if (length(labels) <= limits$full_responses) {
    names <- list(labels, labels, dimnames(blocks[[1L]])[[3L]])
    whole <- array(0, lengths(names), names)
    for (block in blocks) whole[rownames(block), rownames(block), ] <- block
    whole
  }
}

interval_tails <- function(prob) {
  c(1 - prob, 1 + prob) / 2
}

# The fields of `x` that have intervals, from `x` itself or its `lower` or `upper`. Each is one
# matrix, whose columns are of the variables and categories in its attribute `keys`.
flat_fields <- function(x, part = x) {
  lapply(part[names(x$lower)], function(field) {
    if (!is.list(field)) {
      return(structure(field, keys = data.frame(variable = colnames(field), category = NA)))
    }
    flat <- do.call(cbind, unname(field))
    variable <- rep(names(field), vapply(field, ncol, integer(1L)))
    structure(flat, keys = data.frame(variable, category = colnames(flat)))
  })
}

#' @export
as.data.frame.san_atoms <- function(x, ...) {
  ends <- list(flat_fields(x), flat_fields(x, x$lower), flat_fields(x, x$upper))
  keys <- unique(do.call(rbind, lapply(ends[[1L]], attr, "keys")))
  keys <- keys[order(match(keys$variable, attr(x, "variables"))), ]
  key_text <- function(keys) paste(match(keys$variable, attr(x, "variables")), keys$category)
  n <- length(x$size)
  clusters <- as_named(rep(seq_len(n), each = nrow(keys)), attr(x, "cluster_names"))
  columns <- c(
    stats::setNames(list(clusters), tolower(atoms_noun(x))),
    lapply(keys[c(TRUE, !all(is.na(keys$category)))], rep, n),
    list(size = rep(x$size, each = nrow(keys)))
  )
  for (name in names(x$lower)) {
    own <- match(key_text(keys), key_text(attr(ends[[1L]][[name]], "keys")))
    columns[paste0(name, c("", "_lower", "_upper"))] <- lapply(ends, function(end) {
      c(t(end[[name]][, own, drop = FALSE]))
    })
  }
  list2DF(columns)
}

atoms_noun <- function(atoms) {
  numbered_nouns(atoms$all)[[attr(atoms, "of")]]
}
