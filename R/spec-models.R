#' Nested mixture models with shared atoms
#'
#' Each group picks one of `K` distributions with probabilities \eqn{\pi}. Distribution \eqn{k}
#' is a mixture, with weights \eqn{\omega_k}, of `L` atoms that all the distributions share. An
#' atom is a distribution from the `family` of each response, such as a Gaussian. Groups that
#' pick the same distribution form a *distributional cluster* (DC), and observations that pick the
#' same atom form an *observational cluster* (OC). The models differ only in their priors on the two
#' sets of weights.
#'
#' | Model | Prior on \eqn{\pi} | Prior on each \eqn{\omega_k} | Methods |
#' |---|---|---|---|
#' | `fisan()` | stick-breaking(`alpha`) | Dirichlet(`b`, ..., `b`) | all |
#' | `fsan()` | Dirichlet(`a`, ..., `a`) | Dirichlet(`b`, ..., `b`) | all |
#' | `cam()` | stick-breaking(`alpha`) | stick-breaking(`beta`) | all |
#' | `fcam()` | Dirichlet(`alpha` / k), k random | Dirichlet(`beta` / l), l random | [gibbs()] |
#' | `hhdp()` | stick-breaking(`alpha`) | Dirichlet(`beta` \eqn{\omega_0}) | all |
#'
#' Start with `fisan()`. It and `fsan()` are the shared atoms nested models of D'Angelo and Denti
#' (2024). `cam()` is the common atoms model of Denti et al. (2023), and `fcam()` the finite version
#' of D'Angelo et al. (2023), in which k - 1 and l - 1 have beta-negative-binomial(1, 4, 3) priors,
#' cut off at `K` and `L`.
#'
#' `hhdp()` is the hidden hierarchical Dirichlet process of Lijoi et al. (2023). Its DCs scatter
#' around one set of weights for all the data, \eqn{\omega_0}, which is stick-breaking(`beta0`) cut
#' off at `L`. So an OC that is common in some DCs is expected in the others, the more so the larger
#' `beta` is. Unlike the others it takes its concentrations first, so give `L` and `K` by name.
#'
#' All five models build on the nested Dirichlet process of Rodríguez et al. (2008), [ndp()],
#' which [gibbs()] also fits.
#'
#' @section Groups that are alike:
#' By default, all groups of a DC have exactly the same distribution. Real groups seldom do, and
#' the more rows they hold, the more DCs a fit makes of their small differences. `vary` lets the
#' groups of a DC differ, by amounts that are learned from the data.
#'
#' | `vary` | What each group has of its own | Example |
#' |---|---|---|
#' | `"none"` | Nothing | Few rows in each group |
#' | `"weights"` | Its shares of the OCs, near its DC's | Patients' shares of cell types |
#' | `"means"` | A small shift of each OC's mean | Instruments calibrated apart |
#' | `"both"` | Its shares and its shifts | Patients measured on different days |
#'
#' Where the weights vary, a group of DC \eqn{k} has the weights Dirichlet(\eqn{\tau_k \omega_k}).
#' The larger \eqn{\tau_k}, the more alike its groups: at 100, a share of one half has a standard
#' deviation of 5 percentage points. The prior of each \eqn{\log \tau_k} is normal, with mean 5 and
#' standard deviation 2, on a grid of \eqn{\tau_k} from 1/4 to \eqn{2^{24}}.
#'
#' Groups that vary tell less about their DC's weights, so with `vary = "weights"` or `"both"`,
#' `fisan()` and `fsan()` let the DCs learn from each other which OCs are common. As in `hhdp()`,
#' each \eqn{\omega_k} is then Dirichlet(`beta` \eqn{\omega_0}), around one vector of weights
#' \eqn{\omega_0} for all the data, which is stick-breaking(`beta0`). Both concentrations are
#' learned, under the priors Gamma(2, 0.05) for `beta` and Gamma(1, 1) for `beta0`; use `hhdp()` to
#' choose others. If you give `b`, the DCs have the symmetric Dirichlet prior of the table above
#' instead. Keep `L` small then, or kinds of group may be joined into one DC.
#'
#' Where the means vary, a group sees an atom of mean \eqn{\mu} and covariance \eqn{\Sigma} at a
#' mean drawn from N(\eqn{\mu}, \eqn{\Sigma / r}). One \eqn{r} serves all groups and atoms. It is
#' estimated from the data, and has no prior. Only measurements shift, so there must be one.
#'
#' @param L,K The numbers of atoms and of distributions. They bound the numbers of OCs and DCs,
#'   and a fit leaves those it does not need empty. `NULL` lets [san()] choose them from the size
#'   of the data: `L` from 15 for 100 rows to 60 for 2 million, and `K` from one more than the
#'   number of groups, where those are few, to 100. Stick-breaking spreads its clusters over more
#'   places, so `L` is 20 higher in `cam()`, in `hhdp()` and where the DCs share \eqn{\omega_0}.
#'   Both are 20 higher in `fcam()`.
#' @param a,b The Dirichlet parameter of each component. Small values favour few clusters. A number
#'   fixes it; with [gibbs()], a [gamma_prior()] makes it random. With `NULL`, `b` is 0.05,
#'   unless the weights vary: see "Groups that are alike".
#' @param alpha,beta The concentrations of \eqn{\pi} and of each \eqn{\omega_k}. Small values
#'   favour few clusters. A number fixes one, and a [gamma_prior()] makes it random.
#' @param beta0 The concentration of \eqn{\omega_0}. Small values favour few OCs in all the data. A
#'   number or a [gamma_prior()].
#' @param vary What differs between the groups of one DC: `"none"`, `"weights"`, `"means"` or
#'   `"both"`.
#' @param ... Must be empty.
#' @return A `san_model`, for the `model` argument of [san()] and for the prior tools.
#' @references D'Angelo, L. and Denti, F. (2024). A finite-infinite shared atoms nested model for
#'   the Bayesian analysis of large grouped data sets. *Bayesian Analysis*. \doi{10.1214/24-BA1458}
#'
#'   D'Angelo, L., Canale, A., Yu, Z. and Guindani, M. (2023). Bayesian nonparametric analysis for
#'   the detection of spikes in noisy calcium imaging data. *Biometrics*, 79, 1370-1382.
#'   \doi{10.1111/biom.13626}
#'
#'   Denti, F., Camerlenghi, F., Guindani, M. and Mira, A. (2023). A common atoms model for the
#'   Bayesian nonparametric analysis of nested data. *Journal of the American Statistical
#'   Association*, 118, 405-416. \doi{10.1080/01621459.2021.1933499}
#'
#'   Lijoi, A., Prünster, I. and Rebaudo, G. (2023). Flexible clustering via hidden hierarchical
#'   Dirichlet priors. *Scandinavian Journal of Statistics*, 50, 213-234. \doi{10.1111/sjos.12578}
#'
#'   Rodríguez, A., Dunson, D. B. and Gelfand, A. E. (2008). The nested Dirichlet process. *Journal
#'   of the American Statistical Association*, 103, 1131-1154. \doi{10.1198/016214508000000553}
#' @seealso [normal_wishart()] for the prior on the atoms.
#' @examples
#' fisan()
#' fsan(L = 10, K = 5)
#' cam(alpha = 1, beta = gamma_prior(3, 3))
#' fcam()
#' hhdp(beta0 = 2)
#' fisan(vary = "both")
#' @name models
NULL

#' @rdname models
#' @export
fisan <- function(L = NULL, K = NULL, b = NULL, alpha = gamma_prior(1, 1), vary = "none", ...) {
  check_exact_arguments(...)
  finite_model("fiSAN", weight_prior("sticks", K, alpha), L, b, vary)
}

#' @rdname models
#' @export
fsan <- function(L = NULL, K = NULL, a = 0.05, b = NULL, vary = "none", ...) {
  check_exact_arguments(...)
  finite_model("fSAN", weight_prior("dirichlet", K, a), L, b, vary)
}

#' @rdname models
#' @export
cam <- function(L = NULL, K = NULL, alpha = gamma_prior(1, 1), beta = gamma_prior(1, 1),
                vary = "none", ...) {
  check_exact_arguments(...)
  new_model("CAM", weight_prior("sticks", K, alpha), weight_prior("sticks", L, beta), vary)
}

#' @rdname models
#' @export
fcam <- function(L = NULL, K = NULL, alpha = gamma_prior(10, 10), beta = gamma_prior(10, 10),
                 vary = "none", ...) {
  check_exact_arguments(...)
  new_model("fCAM", weight_prior("random", K, alpha), weight_prior("random", L, beta), vary)
}

#' @rdname models
#' @export
hhdp <- function(alpha = gamma_prior(1, 1), beta = gamma_prior(1, 1), beta0 = gamma_prior(1, 1),
                 L = NULL, K = NULL, vary = "none", ...) {
  check_exact_arguments(...)
  atoms <- hierarchical_prior(L, beta, beta0)
  model <- new_model(
    "HHDP", weight_prior("sticks", K, alpha), atoms, vary, beta0 = atoms$parent$concentration
  )
  # Scripts may test for "san_prior_only", so it stays, though every model can now be fitted.
  structure(model, class = c("san_hhdp", "san_prior_only", class(model)))
}

#' The nested Dirichlet process
#'
#' In the nested Dirichlet process (nDP) of Rodríguez et al. (2008), every distribution has atoms of
#' its own, so an OC never spans two DCs. It is the model that the other [models] set out to
#' improve, and is here for comparison with them. [san()] fits it with `method = gibbs()`, and the
#' prior tools describe it.
#'
#' A cluster that occurs in two DCs is reported as two OCs, and groups that have one cluster in
#' common are drawn into one DC (Camerlenghi et al., 2019). If your groups share clusters, prefer
#' [fisan()].
#'
#' Each chain starts from the DCs of a quick fit with shared atoms. Large groups can then move
#' between DCs, but seldom found a new one, because a distribution drawn from the prior would have
#' to suit all their rows. So if you give a `start`, err on the side of too many DCs.
#'
#' @inheritParams models
#' @param L,K The numbers of atoms and of distributions in a fit; the prior tools ignore them. The
#'   atoms are dealt out equally, so `L` is rounded down to a multiple of `K`, and can be at most
#'   256. By default `K` is one more than the number of groups, up to 12, and each distribution has
#'   up to 25 atoms.
#' @return A `san_model`.
#' @references Camerlenghi, F., Dunson, D. B., Lijoi, A., Prünster, I. and Rodríguez, A. (2019).
#'   Latent nested nonparametric priors. *Bayesian Analysis*, 14, 1303-1356.
#'
#'   Rodríguez, A., Dunson, D. B. and Gelfand, A. E. (2008). The nested Dirichlet process. *Journal
#'   of the American Statistical Association*, 103, 1131-1154. \doi{10.1198/016214508000000553}
#' @examples
#' ndp(alpha = 1, beta = 2)
#' study <- simulate_study(50, seed = 1)
#' san(y ~ group, study, model = ndp(), method = gibbs(iter = 400, chains = 1), seed = 1)
#' @export
ndp <- function(alpha = gamma_prior(1, 1), beta = gamma_prior(1, 1), ..., L = NULL, K = NULL) {
  check_exact_arguments(...)
  model <- new_model("nDP", weight_prior("sticks", K, alpha), weight_prior("sticks", L, beta))
  structure(model, class = c("san_ndp", "san_prior_only", class(model)))
}

# The sampler numbers at most 256 atoms, which the distributions must divide between them.
with_nested_sizes <- function(model, n_groups) {
  most <- limits$sampled_components
  K <- model$group$size %||% as.integer(min(n_groups + 1, 12, model$observation$size))
  L <- model$observation$size %||% as.integer(min(25 * K, most))
  if (L < K) {
    sanr_abort(c(
      "{.fn ndp} needs an atom for each distribution, but has {.arg L} = {L} and {.arg K} = {K}.",
      i = "Lower {.arg K}, or raise {.arg L} up to {most}."
    ), "argument")
  }
  model$group$size <- K
  model$observation$size <- L - L %% K
  model
}

#' Gamma prior on a concentration
#'
#' Makes a concentration parameter of one of the [models] random, so that the data inform it.
#'
#' @param shape,rate Positive numbers. The prior mean is `shape / rate`.
#' @param ... Must be empty.
#' @return A `san_gamma_prior`.
#' @examples
#' gamma_prior(3, 3)
#' fisan(alpha = gamma_prior(3, 3))
#' @export
gamma_prior <- function(shape = 1, rate = 1, ...) {
  check_dots_empty(...)
  prior <- list(shape = check_positive(shape), rate = check_positive(rate))
  structure(prior, class = "san_gamma_prior")
}

new_model <- function(name, group, observation, vary = "none", ...) {
  model <- list(name = name, group = group, observation = observation, ..., vary = check_vary(vary))
  structure(model, class = "san_model")
}

check_vary <- function(vary) {
  check_choice(vary, c("none", "weights", "means", "both"), "vary")
}

finite_model <- function(name, group, L, b, vary) {
  if (is.null(b) && varies(list(vary = check_vary(vary)), "weights")) {
    return(centred_model(name, group, L, vary))
  }
  b <- b %||% 0.05
  new_model(name, group, weight_prior("dirichlet", L, b), vary)
}

# Groups that vary tell their DC little, so under a symmetric Dirichlet each DC would pay dearly to
# pick its atoms among all `L`. Around shared weights, the data pay for that once. The prior of beta
# is vague: real data put it anywhere from 1 to 100.
centred_model <- function(name, group, L, vary) {
  atoms <- hierarchical_prior(L, gamma_prior(2, 0.05), gamma_prior(1, 1))
  new_model(name, group, atoms, vary, beta0 = atoms$parent$concentration)
}

# Every function reads a model through this one, which restores what a saved model may lack.
check_model <- function(model, expected = "a model such as `fisan()`", arg = "model") {
  check_class(model, "san_model", expected, arg)
  model[names(level_symbols)] <- lapply(model[names(level_symbols)], do.call, what = weight_prior)
  if (isTRUE(model$b_from_data)) {
    # Version 0.2.0 marked an omitted `b` in this way.
    return(centred_model(model$name, model$group, model$observation$size, model$vary))
  }
  if (!is.null(model$beta0)) {
    atoms <- model$observation
    model$observation <- hierarchical_prior(atoms$size, atoms$concentration, model$beta0)
  }
  model$vary <- check_vary(model$vary %||% "none")
  model
}

#' @export
format.san_gamma_prior <- function(x, ...) {
  sprintf("Gamma(%s, %s)", format(x$shape), format(x$rate))
}

#' @export
print.san_gamma_prior <- function(x, ...) {
  cat(format(x), " prior, mean ", format(x$shape / x$rate), "\n", sep = "")
  invisible(x)
}

#' @export
format.san_model <- function(x, ...) {
  x <- check_model(x)
  sized <- !inherits(x, "san_ndp") || !is.null(c(x$group$size, x$observation$size))
  c(
    paste(x$name, "model"),
    paste("  Groups:      ", format_weight_prior(x$group, "group", sized)),
    paste("  Observations:", format_weight_prior(x$observation, "observation", sized)),
    if (!is.null(x$beta0)) {
      paste("  Atoms:        stick-breaking,", format_concentration("beta0", x$beta0))
    },
    if (x$vary != "none") {
      varying <- if (x$vary == "both") "weights and means" else x$vary
      paste("  Vary:        ", varying, "differ between the groups of a DC")
    }
  )
}

#' @export
print.san_model <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

format_weight_prior <- function(prior, level, sized) {
  size <- if (is.null(prior$size)) "from the data" else paste("=", prior$size)
  toString(c(
    weight_traits(prior)$label,
    if (sized) paste(size_symbols[[level]], size),
    format_concentration(weight_traits(prior)$symbols[[level]], prior$concentration)
  ))
}

format_concentration <- function(symbol, concentration) {
  paste(symbol, if (is_gamma_prior(concentration)) "~" else "=", format(concentration))
}
