# SANple 0.2.0 gave the names `sample_fSAN()` and `sample_fiSAN()` to other models. The exported
# functions have the arguments of 0.1.1, and pass a call on to these when the option asks for it.

# nolint start: object_name_linter.

sample_fSAN_0.2.0 <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1,
                              lambda0 = 3, gamma0 = 2, alpha = 0.01, beta = 0.01, warmstart = TRUE,
                              nclus_start = NULL, mu_start = NULL, sigma2_start = NULL,
                              M_start = NULL, S_start = NULL, progress = TRUE, seed = NULL) {
  alpha <- check_positive(alpha %||% 1, arg = "alpha")
  beta <- check_positive(beta %||% 1, arg = "beta")
  compat_sample("fSAN", environment(), families = compat_models$variational$fSAN)
}

sample_fiSAN_0.2.0 <- function(nrep, burn, y, group, maxK = 50, maxL = 50, m0 = 0, tau0 = 0.1,
                               lambda0 = 3, gamma0 = 2, hyp_alpha1 = 1, hyp_alpha2 = 1,
                               alpha = NULL, beta = 0.01, warmstart = TRUE, nclus_start = NULL,
                               mu_start = NULL, sigma2_start = NULL, M_start = NULL, S_start = NULL,
                               alpha_start = NULL, progress = TRUE, seed = NULL) {
  check_positive(beta)
  compat_sample("fiSAN", environment(), families = compat_models$variational$fiSAN)
}

# nolint end

# `given` comes from `arguments_as_written()`, and `args` is the frame that it refers to.
sample_by_version <- function(model, args, given) {
  version <- getOption("sanr.SANple")
  if (!is.null(version) && !rlang::is_string(version, c("0.1.1", "0.2.0"))) {
    abort_argument(version, "NULL, \"0.1.1\" or \"0.2.0\"", "options(sanr.SANple)")
  }
  later <- switch(model, fSAN = sample_fSAN_0.2.0, fiSAN = sample_fiSAN_0.2.0)
  call <- as.call(c(later, given))
  matched <- tryCatch(match.call(later, call), error = function(error) NULL)
  if (identical(version, "0.2.0")) {
    if (is.null(matched)) {
      abort_earlier_arguments(model, setdiff(names(given), c("", names(formals(later)))))
    }
    return(eval(call, args))
  }
  if (is.null(version) && !is.null(matched)) {
    warn_about_version(model)
  }
  compat_sample(model, args)
}

abort_earlier_arguments <- function(model, unknown) {
  problem <- if (length(unknown) > 0L) "does not take {.arg {unknown}}." else "has fewer arguments."
  sanr_abort(
    c(
      paste("SANple 0.2.0's {.fn sample_{model}}", problem),
      i = "For a script written for 0.1.1, set {.code options(sanr.SANple = \"0.1.1\")}."
    ),
    "argument"
  )
}

version_warning <- new.env()

warn_about_version <- function(model) {
  if (isTRUE(version_warning$given)) {
    return(invisible())
  }
  version_warning$given <- TRUE
  meanings <- list(
    fSAN = c(
      i = "Fitting the model of 0.1.1: the fCAM, whose K and L are random.",
      i = "In 0.2.0 it is the fSAN, whose K and L are fixed at {.arg maxK} and {.arg maxL}."
    ),
    fiSAN = c(
      i = "Fitting the model of 0.1.1: the fiSAN with a random L.",
      i = "In 0.2.0 it is the fiSAN with L fixed at {.arg maxL}."
    )
  )
  sanr_warn(
    c(
      "{.fn sample_{model}} fits different models in SANple 0.1.1 and 0.2.0.",
      meanings[[model]],
      i = "Choose with {.code options(sanr.SANple = \"0.2.0\")} or {.val 0.1.1}."
    ),
    "version"
  )
}
