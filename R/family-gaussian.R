# Gaussian atoms. The first index of `mean`, and the first two of `root`, run over the responses.

gaussian_entry <- function() {
  family_entry("Gaussian", "measurement", gaussian_families, shifts = TRUE)
}

# With diagonal covariance, each response is a family of its own. `given` is from
# `expand_atom_prior()`.
gaussian_families <- function(data, responses, given, n_shifted) {
  blocks <- if (is_diagonal(given)) as.list(responses) else list(responses)
  check_prior_df(given, length(blocks[[1L]]))
  if (is_shared(given)) {
    given$df <- given$df %||% shared_df(data)
  }
  learned <- Filter(function(part) is.null(given[[part]]), c("kappa", "df", "scale"))
  lapply(blocks, function(own) {
    floors <- if ("scale" %in% learned) {
      vapply(own, tied_scatter, numeric(1L), data, if (is_shared(given)) given$df[[1L]])
    }
    prior <- first_atom_prior(marginal_prior(given, colnames(data$y)[own]), data, own, floors)
    family <- gaussian_family(data, own, prior, learned, n_shifted)
    family[c("floors", "rows")] <- list(floors, total_weight(data))
    family
  })
}

# `n_shifted` groups have means of their own. Those are `cells` in a posterior, each the count and
# the mean of a group's rows, and `own_means` in a draw. Both are in the order of the fit's `keys`.
gaussian_family <- function(data, responses, prior, learned, n_shifted = 0L) {
  if (n_shifted > 0L) {
    prior$shift_precision <- first_shift_precision
  }
  new_family("gaussian", responses, data, prior = prior, learned = learned, n_shifted = n_shifted)
}

# nolint start: object_name_linter, object_length_linter.

#' @export
engine_settings.san_gaussian <- function(family) {
  prior <- family$prior
  mean <- (prior$mean - family$centre) / family$spread
  root <- tryCatch(
    t(chol(chol2inv(chol(prior$scale * tcrossprod(family$spread))))),
    error = function(error) matrix(NaN)
  )
  least_sds <- prior$min_sd / family$spread
  if (!isTRUE(max(abs(mean), abs(root), 1 / diag(root), least_sds) <= limits$distance)) {
    sanr_abort(
      c(
        "The atom prior is too far from the scale of the data to compute with.",
        i = "Give {.arg mean}, {.arg scale} and {.arg min_sd} in the data's units, or omit them."
      ),
      "prior"
    )
  }
  c(
    prior$kappa, prior$df, mean, root, prior$shift_precision %||% Inf, family$n_shifted,
    c("kappa", "df", "scale") %in% family$learned, family$rows %||% 1,
    family$floors %||% (0 * least_sds), least_sds
  )
}

#' @export
learned_prior.san_gaussian <- function(family, settings) {
  d <- length(family$responses)
  prior <- family$prior
  scale <- prior$scale
  scale[] <- chol2inv(t(matrix(settings[2L + d + seq_len(d^2)], d))) / tcrossprod(family$spread)
  learned <- list(kappa = settings[[1L]], df = settings[[2L]], scale = scale)
  prior[family$learned] <- learned[family$learned]
  if (family$n_shifted > 0L) {
    prior$shift_precision <- settings[[3L + d + d^2]]
  }
  prior
}

#' @export
atom_shapes.san_gaussian <- function(family, kind) {
  d <- length(family$responses)
  n <- family$n_shifted
  own <- list(mean = d, root = c(d, d))
  if (kind == "posterior") {
    c(list(kappa = NULL, df = NULL), own, if (n > 0L) list(cells = c(1L + d, n)))
  } else {
    c(own, if (n > 0L) list(own_means = c(d, n)))
  }
}

#' @export
standardise_atoms.san_gaussian <- function(family, atoms) {
  rescale_gaussians(family, atoms, function(x, centre, spread) (x - centre) / spread)
}

#' @export
restore_atoms.san_gaussian <- function(family, atoms) {
  rescale_gaussians(family, atoms, function(x, centre, spread) x * spread + centre)
}

#' @export
describe_atom.san_gaussian <- function(family, atoms, atom, draws, probs) {
  described <- if (is.null(draws)) {
    posterior_gaussian(atoms, atom, probs)
  } else {
    sampled_gaussian(atoms, atom, draws, probs)
  }
  if (is_shared(family$prior)) {
    # The engines take the covariance as known. Its doubt is that of an estimate from all the rows.
    rows <- max(family$rows, 1)
    ends <- sqrt(stats::qchisq(0.5, rows) / stats::qchisq(probs, rows, lower.tail = FALSE))
    described$sd <- outer(described$sd[, 1L], ends)
  }
  described
}

#' @export
atom_fields.san_gaussian <- function(family, each, column) {
  fields <- atom_fields.san_family(family, lapply(each, `[`, c("mean", "sd")), column)
  if (column == 1L) {
    blocks <- lapply(each, function(atom) atom$correlation * tcrossprod(atom$sd[, 1L]))
    names <- list(family$labels, family$labels, names(each))
    fields$covariance <- array(unlist(blocks), lengths(names), names)
  }
  fields
}

#' @export
atom_draws.san_gaussian <- function(family, atoms, kept) {
  root <- atoms$root[, , kept, , drop = FALSE]
  mean <- aperm(atoms$mean[, kept, , drop = FALSE], c(2L, 1L, 3L))
  cov <- aperm(array(apply(root, 3:4, tcrossprod), dim(root)), c(3L, 1L, 2L, 4L))
  list(
    mean = structure(mean, dimnames = list(NULL, family$responses, NULL)),
    cov = structure(cov, dimnames = list(NULL, family$responses, family$responses, NULL))
  )
}

#' @export
default_axis.san_gaussian <- function(family, atoms, data, n) {
  ends <- range(data$y, na.rm = TRUE)
  margin <- max(0.1 * diff(ends), family$spread)
  seq(ends[[1L]] - margin, ends[[2L]] + margin, length.out = n)
}

#' @export
expect_cells.san_gaussian <- function(family, atoms, draw, rows, probs) {
  y <- t(rows$y[, family$responses, drop = FALSE])
  expected <- array(0, dim(y))
  felt <- probs > .Machine$double.eps
  for (atom in which(colSums(felt) > 0L)) {
    at <- which(felt[, atom])
    root <- if (is.null(draw)) atoms$root[, , atom] else atoms$root[, , atom, draw]
    means <- group_means(family, atoms, atom, draw, rows$keys[at])
    gaps <- (y[, at, drop = FALSE] - means) / family$spread
    gaps <- run_engine(rust_expected_gaps(gaps, root / family$spread))
    share <- rep(probs[at, atom], each = nrow(y))
    expected[, at] <- expected[, at] + share * (means + gaps * family$spread)
  }
  t(expected)
}

#' @export
shift_sd.san_gaussian <- function(family) {
  if (family$n_shifted > 0L) 1 / sqrt(family$prior$shift_precision)
}

# For one response or two.
#' @export
marginal_family.san_gaussian <- function(family, atoms, responses) {
  d <- nrow(atoms$mean)
  shape <- c(length(responses), dim(atoms$mean)[-1L])
  root_row <- function(variable) matrix(atoms$root[seq(variable, length(atoms$root), by = d)], d)
  first <- root_row(responses[[1L]])
  root <- sqrt(colSums(first^2))
  if (length(responses) == 2L) {
    second <- root_row(responses[[2L]])
    direction <- first / rep(root, each = d)
    along <- colSums(direction * second)
    # Subtracting before squaring keeps the digits of a nearly singular pair.
    across <- sqrt(colSums((second - direction * rep(along, each = d))^2))
    root <- rbind(root, along, 0, pmax(across, .Machine$double.eps * abs(along)))
  }
  atoms$mean <- array(matrix(atoms$mean, d)[responses, ], shape)
  atoms$root <- array(root, c(length(responses), shape))
  if (!is.null(atoms$df)) {
    # An inverse Wishart loses a degree of freedom with each dimension.
    atoms$df <- atoms$df - (d - length(responses))
  }
  atoms$cells <- atoms$cells[c(1L, 1L + responses), , , drop = FALSE]
  atoms$own_means <- atoms$own_means[responses, , , , drop = FALSE]
  family$prior <- marginal_prior(family$prior, responses)
  family[c("width", "floors")] <- list(length(responses), NULL)
  list(family = family, atoms = atoms)
}

# nolint end

# The mean of one atom as each of some groups sees it, in columns. A new group has the key NA.
group_means <- function(family, atoms, atom, draw, keys) {
  mean <- if (is.null(draw)) atoms$mean[, atom] else atoms$mean[, atom, draw]
  means <- matrix(mean, length(mean), length(keys))
  known <- !is.na(keys)
  if (family$n_shifted > 0L && !is.null(draw)) {
    means[, known] <- atoms$own_means[, keys[known], atom, draw]
  } else if (family$n_shifted > 0L) {
    cells <- matrix(atoms$cells[, keys[known], atom], 1L + length(mean))
    pull <- cells[1L, ] / (cells[1L, ] + family$prior$shift_precision)
    means[, known] <- mean + (cells[-1L, ] - mean) * rep(pull, each = length(mean))
  }
  means
}

rescale_gaussians <- function(family, atoms, rescale) {
  for (name in intersect(c("mean", "own_means"), names(atoms))) {
    atoms[[name]] <- rescale(atoms[[name]], family$centre, family$spread)
  }
  if (!is.null(atoms$cells)) {
    atoms$cells <- rescale(atoms$cells, c(0, family$centre), c(1, family$spread))
  }
  atoms$root <- rescale(atoms$root, 0, family$spread)
  atoms
}

# Under a normal-Wishart, each mean is Student's t and each variance a scaled inverse chi-squared.
posterior_gaussian <- function(atoms, atom, probs) {
  d <- nrow(atoms$mean)
  scatter <- tcrossprod(matrix(atoms$root[, , atom], d))
  df <- atoms$df[[atom]] - d + 1
  spread <- sqrt(diag(scatter))
  t_scale <- spread / sqrt(atoms$kappa[[atom]] * df)
  list(
    mean = atoms$mean[, atom] + outer(t_scale, stats::qt(probs, df)),
    sd = outer(spread, 1 / sqrt(stats::qchisq(probs, df, lower.tail = FALSE))),
    correlation = scatter / tcrossprod(spread)
  )
}

sampled_gaussian <- function(draws, atom, used, probs) {
  d <- nrow(draws$mean)
  roots <- array(draws$root[, , atom, used], c(d, d, length(used)))
  sds <- sqrt(colSums(aperm(roots^2, c(2L, 1L, 3L))))
  # Side by side, the roots of the correlation matrices multiply out to their sum.
  correlation_roots <- matrix(sweep(roots, c(1L, 3L), sds, "/"), d)
  list(
    mean = row_quantiles(matrix(draws$mean[, atom, used], d), probs),
    sd = row_quantiles(sds, probs),
    correlation = tcrossprod(correlation_roots) / length(used)
  )
}
