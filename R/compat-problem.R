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

compat_problem <- function(data, families, params, threads = 1L, progress = FALSE) {
  priors <- lapply(names(level_symbols), function(level) {
    symbol <- size_symbols[[level]]
    size <- params[[symbol]] %||% params[[paste0("max", symbol)]]
    concentration <- compat_concentration(params, level_symbols[[level]], size)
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
