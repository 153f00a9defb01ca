#' Priors on the atoms
#'
#' An atom is a Gaussian with mean \eqn{\mu} and precision (inverse covariance) matrix \eqn{P}.
#' `normal_wishart()` is the conjugate prior
#' \deqn{P \sim \mathrm{Wishart}(\mathrm{df}, \mathrm{scale}), \qquad
#'   \mu \mid P \sim \mathrm{N}(\mathrm{mean}, (\kappa P)^{-1}),}{
#'   P ~ Wishart(df, scale), mu | P ~ N(mean, (kappa P)^-1),}
#' under which the expected precision is `df * scale`. `normal_inverse_gamma()` is the same prior
#' for one response, written with \eqn{P \sim} Gamma(`shape`, `rate`): `df = 2 * shape` and
#' `scale = 1 / (2 * rate)`.
#'
#' Values that you give are in the units of the data, and stay fixed. An omitted `mean` is the
#' median of each response. Whichever of `kappa`, `df` and `scale` you omit is **learned**: the
#' search for clusters raises the evidence in them too, so neither the unit nor the origin of a
#' response affects the clustering. A large learned `df` means that the atoms share one covariance,
#' and a small `kappa` that they lie far apart. [gibbs()] takes the values from a short variational
#' fit, and all its chains share them. `fit$atom_prior` records the prior used, and can be given to
#' another fit.
#'
#' Weak hyperpriors keep the learned values sensible on few rows: `kappa` stays at most 1, and `df`
#' at least d + 2. Where values are tied, the inverse of `scale` keeps at least the scatter that
#' rounding took from the commonest value.
#'
#' The priors of counts and categories are always learned: a gamma for each rate, around the overall
#' rate, and a Dirichlet for each item, around shares half way from the observed to equal ones.
#'
#' Student's t responses have this prior too, with their scale matrix in place of the covariance.
#'
#' @section Spikes and `min_sd`:
#' Many values of a response may lie in a narrow spike, as at a detection limit, or near zero for a
#' marker that a cell does not express. An atom gains much by fitting the spike alone, so one kind
#' of row is cut into many OCs. `min_sd` forbids that. Choose about the SD of the response within a
#' cluster that you would want kept whole.
#'
#' An atom's covariance is then at least `diag(min_sd^2)` in every direction, so it cannot be
#' narrower along a combination of the responses either. An atom that is already wider is left as it
#' is. [gibbs()] raises each drawn covariance to the floor, so its draws are approximate for the
#' atoms that the floor holds.
#'
#' @param mean The prior mean of \eqn{\mu}: one number for each response, or one for all. Names
#'   are matched to the responses, here and in `scale`.
#' @param kappa The weight of `mean`, in observations. Small values let atoms lie far apart.
#' @param df Degrees of freedom, above the number of responses minus one.
#' @param scale A symmetric positive definite matrix, or its diagonal: one number for each
#'   response, or one for all.
#' @param covariance One of:
#'   * `"full"`: each atom has a covariance matrix of its own.
#'   * `"diagonal"`: the responses are independent within an atom. That suits data with about as
#'     many responses as a cluster has rows. Each response then has the prior of a single one, and
#'     learns its own `kappa`, `df` and `scale`.
#'   * `"shared"`: all atoms have one covariance matrix, as in linear discriminant analysis, so
#'     clusters differ only in their means. The matrix is learned, so omit `df` and `scale`.
#'     [gibbs()] holds it at the learned value.
#' @param min_sd A floor on each response's standard deviation within an atom, in the units of the
#'   data: one number for all responses, one for each, or named numbers for some. See the section
#'   below.
#' @param shape,rate The parameters of the Gamma prior on the precision.
#' @param ... Must be empty.
#' @return A `san_atom_prior`, for the `atom_prior` argument of [san()].
#' @examples
#' normal_wishart()
#' normal_wishart(mean = c(0, 0), kappa = 0.01, df = 7, scale = diag(2))
#' normal_wishart(covariance = "shared")
#' normal_wishart(min_sd = c(Petal.Width = 0.2))
#' normal_inverse_gamma(shape = 3, rate = 2)
#' @export
normal_wishart <- function(mean = NULL, kappa = NULL, df = NULL, scale = NULL,
                           covariance = c("full", "diagonal", "shared"), min_sd = NULL, ...) {
  check_dots_empty(...)
  prior <- list(
    mean = check_prior_mean(mean),
    kappa = check_positive(kappa, allow_null = TRUE),
    df = check_positive(df, allow_null = TRUE),
    scale = check_prior_scale(scale)
  )
  prior$covariance <- check_covariance(covariance, df, scale)
  prior$min_sd <- check_min_sd(min_sd)
  structure(prior, class = "san_atom_prior")
}

#' @rdname normal_wishart
#' @export
normal_inverse_gamma <- function(mean = NULL, kappa = NULL, shape = NULL, rate = NULL, ...) {
  check_dots_empty(...)
  shape <- check_number(shape, min = 1e-11, max = 1e11, allow_null = TRUE)
  rate <- check_number(rate, min = 1e-250, max = 1e250, allow_null = TRUE)
  prior <- normal_wishart(
    mean = check_number(mean, allow_null = TRUE),
    kappa = kappa,
    df = if (!is.null(shape)) 2 * shape,
    scale = if (!is.null(rate)) 1 / (2 * rate)
  )
  structure(prior, class = c("san_inverse_gamma", class(prior)))
}

# NULL for full covariance.
check_covariance <- function(covariance, df, scale) {
  covariance <- check_choice(covariance, c("full", "diagonal", "shared"))
  if (covariance == "diagonal" && is.matrix(scale) && any(scale[row(scale) != col(scale)] != 0)) {
    sanr_abort("With diagonal covariance, {.arg scale} must be diagonal too.", "prior")
  }
  if (covariance == "shared" && length(c(df, scale)) > 0L) {
    sanr_abort("A shared covariance is learned, so omit {.arg df} and {.arg scale}.", "prior")
  }
  if (covariance != "full") covariance
}

check_min_sd <- function(min_sd) {
  if (is.null(min_sd)) {
    return(NULL)
  }
  if (!all_finite_numbers(min_sd) || is.matrix(min_sd) || any(min_sd < 0)) {
    abort_argument(min_sd, "a vector of numbers of 0 or more", "min_sd")
  }
  stats::setNames(as.double(min_sd), names(min_sd))
}

check_prior_mean <- function(mean) {
  if (is.null(mean)) {
    return(NULL)
  }
  if (!all_finite_numbers(mean)) {
    abort_argument(mean, "a vector of finite numbers", "mean")
  }
  stats::setNames(as.double(mean), names(mean))
}

check_prior_scale <- function(scale) {
  if (is.null(scale)) {
    return(NULL)
  }
  if (!all_finite_numbers(scale) || length(dim(scale)) > 2L) {
    abort_argument(scale, "a matrix or vector of finite numbers", "scale")
  }
  valid <- if (is.matrix(scale)) is_positive_definite(scale) else all(scale > 0)
  if (!valid) {
    sanr_abort(
      "{.arg scale} must be a symmetric positive definite matrix or a vector of positive numbers.",
      "prior"
    )
  }
  scale + 0
}

# Judged on the correlation scale, because the responses may have very different units.
is_positive_definite <- function(x) {
  if (nrow(x) != ncol(x) || any(diag(x) <= 0)) {
    return(FALSE)
  }
  x <- unname(x / tcrossprod(sqrt(diag(x))))
  all(is.finite(x)) && isSymmetric(x, tol = 1e-8) &&
    min(eigen(x, symmetric = TRUE, only.values = TRUE)$values) > 1e-12
}

is_diagonal <- function(prior) {
  identical(prior$covariance, "diagonal")
}

is_shared <- function(prior) {
  identical(prior$covariance, "shared")
}

# The parts with a value for each response. A fit records a `kappa` and a `df` for each if they did
# not all have one covariance matrix.
parts_by_response <- function(prior) {
  in_blocks <- is_diagonal(prior) || any(lengths(prior[c("kappa", "df")]) > 1L)
  parts <- c("mean", "min_sd", if (in_blocks) c("kappa", "df"))
  Filter(function(part) !is.null(prior[[part]]), parts)
}

# Gives each part that the user gave its full shape.
#' @importFrom rlang %||%
expand_atom_prior <- function(prior, responses) {
  d <- length(responses)
  if (inherits(prior, "san_inverse_gamma") && d > 1L) {
    sanr_abort(
      c(
        "{.fn normal_inverse_gamma} is a prior for one response, but the data have {d}.",
        i = "Use {.fn normal_wishart}."
      ),
      "prior"
    )
  }
  prior$min_sd <- expand_min_sd(prior$min_sd, responses)
  for (part in parts_by_response(prior)) {
    values <- prior[[part]]
    order <- response_order(names(values), length(values), responses, part)
    prior[[part]] <- stats::setNames(values[order], responses)
  }
  if (!is.null(prior$scale)) {
    prior$scale <- expand_scale(prior$scale, responses)
    dimnames(prior$scale) <- list(responses, responses)
  }
  prior
}

# For a covariance matrix of `d` responses.
check_prior_df <- function(prior, d) {
  if (length(prior$df) == 1L && prior$df <= d - 1) {
    sanr_abort("With {d} responses, {.arg df} must be above {d - 1}, not {prior$df}.", "prior")
  }
}

# The responses that a named `min_sd` leaves out have no floor.
expand_min_sd <- function(min_sd, responses) {
  if (!any(nzchar(names(min_sd)))) {
    return(min_sd)
  }
  if (!all(names(min_sd) %in% responses) || anyDuplicated(names(min_sd)) > 0L) {
    sanr_abort(
      c(
        "The names of {.arg min_sd} must be different measurements, not {.val {names(min_sd)}}.",
        i = "The measurements are {.var {responses}}."
      ),
      "prior"
    )
  }
  replace(stats::setNames(numeric(length(responses)), responses), names(min_sd), min_sd)
}

# That of some of the responses.
marginal_prior <- function(prior, responses) {
  by_response <- parts_by_response(prior)
  prior[by_response] <- lapply(prior[by_response], `[`, responses)
  prior["scale"] <- list(prior$scale[responses, responses, drop = FALSE])
  prior
}

# Where learning begins: atoms with a tenth of the data's variance, which a few rows overrule.
first_atom_prior <- function(given, data, responses, floors) {
  d <- length(responses)
  labels <- colnames(data$y)[responses]
  df <- given$df[[1L]] %||% (d + 2)
  scatter <- pmax(0.1 * df / (d + 2), floors %||% 0) * data$spread[responses]^2
  prior <- list(
    mean = given$mean %||% stats::setNames(data$centre[responses], labels),
    kappa = given$kappa[[1L]] %||% 0.05,
    df = df,
    scale = given$scale %||% structure(diag(1 / scatter, d), dimnames = list(labels, labels))
  )
  prior$covariance <- if (is_shared(given)) "shared"
  prior$min_sd <- given$min_sd
  structure(prior, class = "san_atom_prior")
}

# With this `df`, no atom's rows move its covariance from the one that the prior expects.
shared_df <- function(data) {
  1e8 * max(total_weight(data), 100)
}

# Groups begin by moving an atom about a third of its spread.
first_shift_precision <- 10

# The scatter that rounding took from a response's commonest value, in squared spreads. With less in
# the prior, an atom would gain by shrinking onto that one value. It is capped so that a coarse
# response cannot blur small clusters in the others. A shared covariance keeps that of `shared_df`
# rows.
tied_scatter <- function(response, data, shared_df = NULL) {
  # Sorting more rows would take longer than fitting them.
  seen <- if (anyNA(data$y)) which(!is.na(data$y[, response])) else seq_len(nrow(data$y))
  rows <- seen[spaced_positions(length(seen), 250000L)]
  y <- data$y[rows, response]
  order <- order(y, na.last = NA, method = "radix")
  gaps <- diff(y[order]) / data$spread[[response]]
  ends <- c(which(gaps > 0), length(order))
  totals <- if (is.null(data$weights)) ends else cumsum(data$weights[rows][order])[ends]
  commonest <- max(diff(c(0, totals))) * length(seen) / length(rows)
  rounding <- stats::median(gaps[gaps > 0])^2 / 12
  if (is.null(shared_df)) {
    min(commonest * rounding, 1, na.rm = TRUE)
  } else {
    shared_df * min(rounding, 1, na.rm = TRUE)
  }
}

# What `fit$atom_prior` shows: the Gaussian families' priors as one.
joint_atom_prior <- function(families, given) {
  priors <- lapply(Filter(function(x) inherits(x, "san_gaussian"), families), `[[`, "prior")
  if (length(priors) == 0L) {
    return(given)
  }
  prior <- priors[[1L]]
  prior[c("shift_precision", "tails")] <- NULL
  if (length(priors) == 1L && !is_diagonal(given)) {
    return(prior)
  }
  means <- lapply(priors, `[[`, "mean")
  labels <- names(unlist(means))
  for (part in intersect(c("mean", "kappa", "df", "min_sd"), names(prior))) {
    values <- Map(rep_len, lapply(priors, `[[`, part), lengths(means))
    prior[[part]] <- stats::setNames(unlist(values), labels)
  }
  if (is_diagonal(given)) {
    prior$scale <- stats::setNames(vapply(priors, function(own) own$scale[[1L]], 0), labels)
    prior$covariance <- "diagonal"
  } else {
    prior$scale <- matrix(0, length(labels), length(labels), dimnames = list(labels, labels))
    for (own in priors) prior$scale[names(own$mean), names(own$mean)] <- own$scale
  }
  prior
}

expand_scale <- function(scale, responses) {
  if (is.matrix(scale) && length(scale) > 1L) {
    order <- response_order(colnames(scale), ncol(scale), responses, "scale")
    return(unname(scale / 2 + t(scale) / 2)[order, order])
  }
  order <- response_order(names(scale), length(scale), responses, "scale")
  diag(as.vector(scale)[order], nrow = length(responses))
}

# The entry of a prior parameter that belongs to each response: by name when it names any of them,
# otherwise by position, a single entry serving all.
response_order <- function(names, size, responses, arg) {
  d <- length(responses)
  if (size != 1L && size != d) {
    sanr_abort(
      "The atom prior's {.arg {arg}} is for {size} responses, but the data have {d}.",
      "prior"
    )
  }
  if (!any(names %in% responses)) {
    return(rep_len(seq_len(size), d))
  }
  unnamed <- setdiff(responses, names)
  if (length(unnamed) > 0L) {
    sanr_abort(
      c(
        "The atom prior's {.arg {arg}} names some responses, but not {.var {unnamed}}.",
        i = "Name them all, or none."
      ),
      "prior"
    )
  }
  match(responses, names)
}

#' @export
format.san_atom_prior <- function(x, ...) {
  title <- "Normal-Wishart"
  parts <- unclass(x)[c("mean", "kappa", "df", "scale")]
  if (is_diagonal(x)) {
    title <- "Diagonal normal-Wishart"
  }
  if (is_shared(x)) {
    title <- "Shared-covariance normal"
    parts <- c(parts[c("mean", "kappa")], list(covariance = if (!is.null(x$df)) {
      chol2inv(chol(x$scale)) / x$df
    }))
  }
  parts$min_sd <- x$min_sd
  if (inherits(x, "san_inverse_gamma")) {
    title <- "Normal-inverse-gamma"
    parts <- c(parts[c("mean", "kappa")], list(shape = x$df / 2, rate = 1 / (2 * x$scale)))
  }
  format_fields(paste(title, "prior on the atoms"), vapply(parts, format_prior_part, character(1L)))
}

#' @export
print.san_atom_prior <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

format_prior_part <- function(value) {
  if (length(value) == 0L) {
    "from the data"
  } else if (is.matrix(value)) {
    paste(nrow(value), "x", ncol(value), "matrix with diagonal", format_prior_part(diag(value)))
  } else {
    toString(signif(value, 4L), width = 50L)
  }
}
