# From the `model` and `params` of a SANvi or SANple fit to a problem. Fitting and `as_san_fit()`
# both come this way.

# The name of each model in sanr, and its families of weights over groups and over atoms. "fSAN"
# and "fiSAN" mean other models to the samplers than to the variational fits.
compat_models <- list(
  variational = list(
    CAM = c(name = "CAM", group = "sticks", observation = "sticks"),
    fiSAN = c(name = "fiSAN", group = "sticks", observation = "dirichlet"),
    fSAN = c(name = "fSAN", group = "dirichlet", observation = "dirichlet")
  ),
  sampled = list(
    CAM = c(name = "CAM", group = "sticks", observation = "sticks"),
    fiSAN = c(name = "fiSAN", group = "sticks", observation = "random"),
    fSAN = c(name = "fCAM", group = "random", observation = "random"),
    fiSAN_sparsemix = c(name = "fiSAN", group = "sticks", observation = "dirichlet"),
    fSAN_sparsemix = c(name = "fSAN", group = "dirichlet", observation = "dirichlet")
  )
)

compat_symbols <- c(group = "alpha", observation = "beta")

compat_problem <- function(data, families, params, threads = 1L, progress = FALSE) {
  priors <- lapply(names(compat_symbols), function(level) {
    symbol <- size_symbols[[level]]
    size <- params[[symbol]] %||% params[[paste0("max", symbol)]]
    concentration <- compat_concentration(params, compat_symbols[[level]], size)
    weight_prior(families[[level]], size, concentration)
  })
  atom_prior <- if (is.null(params[["W0"]])) {
    normal_inverse_gamma(params[["m0"]], params[["tau0"]], params[["lambda0"]], params[["gamma0"]])
  } else {
    normal_wishart(
      as.vector(params[["m0"]]), params[["beta0"]], params[["nu0"]], unname(params[["W0"]])
    )
  }
  model <- new_model(families[["name"]], priors[[1L]], priors[[2L]])
  new_problem(data, model, atom_prior, engine_seed(trunc(params[["seed"]])), threads, progress)
}

compat_concentration <- function(params, symbol, size) {
  hyper <- function(suffix) params[[paste0("hyp_", symbol, suffix)]]
  fixed <- params[[symbol]] %||% params[[paste0(symbol, "_bar")]]
  if (!is.null(fixed)) {
    fixed
  } else if (!is.null(hyper(""))) {
    gamma_prior(hyper(""), hyper("") * size)
  } else {
    gamma_prior(hyper(1L), hyper(2L))
  }
}

# The `value` of `code`, and the `time` it took as these fits record it.
timed <- function(code) {
  started <- Sys.time()
  list(value = code, time = difftime(Sys.time(), started))
}

# These fits hold every vector as a one-column matrix of doubles.
as_column <- function(x) {
  matrix(as.double(x), ncol = 1L)
}

# Applies `f` to each d by d matrix in an array, and keeps the array's shape.
map_matrices <- function(x, f) {
  d <- nrow(x)
  flat <- matrix(x, d^2)
  array(vapply(seq_len(ncol(flat)), function(i) f(matrix(flat[, i], d)), numeric(d^2)), dim(x))
}

# These two are inverses: between a lower Cholesky factor and the inverse of what it factors.
inverse_from_root <- function(root) {
  chol2inv(t(root))
}

# Factoring in reverse order gives the root without forming the inverse, which may be too
# ill-conditioned to factor. The nudge rescues draws from a vague prior that rounding made singular.
root_from_inverse <- function(inverse) {
  diag(inverse) <- diag(inverse) * (1 + 1e-13)
  reversed <- rev(seq_len(nrow(inverse)))
  backsolve(chol(inverse[reversed, reversed]), diag(nrow(inverse)))[reversed, reversed]
}
