#' The fit that `san()` returns
#'
#' A `san_fit` is plain R data, so [saveRDS()] keeps it and later versions of sanr open it. Read it
#' through [clusters()], [cluster_probs()], [atoms()], [weights()][weights.san_fit], [elbo()] and
#' [summary()][summary.san_fit]. [nobs()] counts the rows it used, and [na.action()] lists those it
#' dropped.
#'
#' A model has `L` atoms and `K` distributions, its *components*. Those that hold an observation or
#' a group are the *clusters*, numbered from the largest down. Below, N rows of d responses fall in
#' J groups, and all values are in the units of the data.
#'
#' | Field | Content |
#' |---|---|
#' | `format` | The version of this layout, now 3. Functions bring an older fit up to it. |
#' | `call` | The call, for [update()]. |
#' | `data` | `y` (N by d), `group` (1 to J), `group_names`, and what is needed to read new data. |
#' | `families`, `variable_families` | The families of the responses, and of any `group_vars`. |
#' | `model`, `method` | As given, with every default filled in. |
#' | `atom_prior` | The [normal_wishart()] prior used, with its `mean`, `kappa`, `df` and `scale`. |
#' | `unweighted_sizes` | `TRUE` in a weighted fit of format 2, whose sizes ignore weights. |
#' | `seed` | The seed, which repeats the fit when given to [san()]. |
#' | `elapsed` | The seconds that fitting took. |
#' | `labels` | The cluster of each `observation` and `group`. |
#' | `components` | The component that each fine `observation` cluster and `group` cluster is. |
#' | `posterior` | The approximate posterior that results describe, or `NULL` for [gibbs()]. |
#' | `fine` | After [coarsen()]: the fine clusters' `labels`, and the union that each `joins`. |
#' | `cluster_names` | After [name_clusters()]: the names at each level. |
#' | `variational` | The variational factors behind [elbo()], and how they were found. |
#' | `draws` | The stored draws, or `NULL` for [cavi()] and [svi()]. |
#' | `doubt` | What the short chains of a variational fit found, or `NULL` if none ran. |
#' | `files`, `tallies` | After [grouped_files()]: what all rows showed. `data` is then a sample. |
#'
#' Each family has its `name`, the positions of its `responses`, its `prior`, and the names of the
#' parts of that which were `learned`. Each categorical response is a family of its own, and so is
#' each Gaussian one under diagonal covariance. A fit without `families` has one Gaussian.
#'
#' | In `data`, where they apply | Content |
#' |---|---|
#' | `family` | That of each response, unless all are Gaussian. |
#' | `levels` | The labels of each categorical response. `y` holds their numbers. |
#' | `exposure`, `sampling_weights` | A number for each row, as given. |
#' | `weights` | The evidence in each row: its copies, times its scaled sampling weight. |
#' | `copies` | With `sampling_weights`: the `weights` that were given, if any. |
#' | `subset`, `na.action` | The rows that were chosen, and those of them that were dropped. |
#' | `group_vars` | The group variables, laid out like `data` with a row for each group. |
#'
#' `posterior`, `variational` and `draws` are indexed by component. `posterior` has the atoms of
#' `variational`. Its probabilities of the groups are those that the short chains found, and its
#' weights are fitted to them.
#'
#' | In `files` | Content |
#' |---|---|
#' | `paths`, `passes` | The files, and the number of passes over them. |
#' | `sizes` | The rows of each fine OC. |
#' | `counts` | The expected rows of each group in each atom, J by L. |
#' | `n_rows`, `dropped`, `missing` | The rows used and dropped, and the missing values. |
#' | `copies`, `effective` | The totals of any `weights`, and of the scaled sampling weights. |
#'
#' `tallies` has each group's `counts` of the fine OCs for [abundance()], their `products` and the
#' group's `sizes`. The `weights` of the sample make it stand for all rows.
#'
#' | In `posterior` and `variational` | Content |
#' |---|---|
#' | `atoms` | Each atom's expected `size` and normal-Wishart `mean`, `kappa`, `df` and `root`. |
#' | `counts` | The expected observations of each atom in each distribution, L by K. |
#' | `group_probs` | The probabilities of each group's distribution, J by K. |
#' | `omega`, `pi` | The expected weights; `log_omega` and `log_pi` are their expected logs. |
#' | `concentration` | The `mean`, `shape` and `rate` of the concentration at each level. |
#'
#' | In `variational` only | Content |
#' |---|---|
#' | `elbo`, `converged`, `sweeps` | How the best start ended. |
#' | `traces`, `best_start` | The course of the ELBO in each start, and the start kept. |
#' | `reached` | How many starts ended at the best optimum. |
#'
#' | In `doubt` | Content |
#' |---|---|
#' | `group` | Draws of the groups' components as in `draws`, or `NULL` if no group ever moved. |
#' | `n_optima`, `optimum` | How many starts had chains, and the rank of the one behind each draw. |
#' | `disagreement` | How far the two chains from the best start differ, from 0 to 1. |
#' | `posterior` | The parts of `posterior` that were fitted to those draws. |
#'
#' | In `draws`, R of them | Content |
#' |---|---|
#' | `chain`, `iteration` | Where each draw comes from. |
#' | `observation`, `group` | Component numbers minus one, as raw N by R and J by R matrices. |
#' | `mean`, `root` | The atoms, d by L by R and d by d by L by R. |
#' | `omega`, `pi` | The weights, L by K by R and K by R. |
#' | `stats` | A data frame of quantities that do not depend on the labels. |
#'
#' Each `root` is a lower Cholesky factor: of the inverse of the Wishart scale in `posterior`,
#' and of the covariance in `draws`. Draws are relabelled so that a component means the same in all.
#'
#' The atoms above are those of the first family, if it is Gaussian. Counts have the shape and rate
#' of a `gamma` posterior, or draws of the `rate`. A category has the parameters of a `dirichlet`
#' posterior, or draws of `prob`.
#'
#' | In either, where they apply | Content |
#' |---|---|
#' | `others` | Beside the first family's atoms: a list of those of the other families. |
#' | `variables` | The atoms of the group variables, laid out alike, one for each distribution. |
#' | `own` | Where weights vary: each distribution's precision `tau`, and each group's `weights`. |
#' | `keys` | Where means vary: the place of each group in `cells` or `own_means`. |
#' | `cells` | In variational atoms: the count and mean of each group's rows, 1 + d by J by L. |
#' | `own_means` | In drawn atoms: each group's means, d by J by L by R. |
#'
#' @examples
#' fit <- san(weight ~ feed, data = chickwts, seed = 1)
#' fit$model
#' fit$atom_prior
#' nobs(fit)
#' @name san_fit
NULL

fit_format <- 3L

# `result` is what `fit_engine()` returns.
new_san_fit <- function(problem, result, call = NULL, elapsed = NA_real_) {
  problem <- result$problem %||% problem
  allocation <- result$allocation[c("observation", "group")]
  components <- list(
    observation = components_by_size(allocation$observation, size_weights(problem$data)),
    group = components_by_size(allocation$group, ties = group_sizes(problem$data))
  )
  method <- result$method
  if (inherits(method[["start"]], "san_fit")) {
    method$start <- fitted_components(method$start)
  }
  fit <- list(
    format = fit_format,
    call = portable_call(call),
    data = problem$data,
    model = problem$model,
    atom_prior = joint_atom_prior(problem$families, problem$given_prior),
    method = method,
    seed = problem$seed,
    elapsed = elapsed,
    labels = Map(match, allocation, components),
    components = components,
    variational = result$variational,
    draws = result$draws,
    families = problem$families,
    variable_families = problem$variable_families,
    doubt = result$doubt,
    posterior = shown_posterior(result)
  )
  structure(fit, class = "san_fit")
}

# The variational factors, but for the parts that the short chains set. `x` is a fit or a result.
shown_posterior <- function(x) {
  factors <- x[["variational"]]
  search <- c("elbo", "converged", "sweeps", "traces", "best_start", "reached")
  parts <- x[["doubt"]][["posterior"]]
  if (!is.null(factors)) replace(factors[setdiff(names(factors), search)], names(parts), parts)
}

# The occupied components, largest first. Each item counts for its `weights`, and then for `ties`.
components_by_size <- function(allocation, weights = NULL, ties = NULL) {
  total <- function(weights) weighted_counts(allocation, max(allocation), weights)
  intersect(order(-total(weights), -total(ties)), allocation)
}

# `do.call()` puts values in the call: whole data sets, and formulas with their environments.
portable_call <- function(call) {
  if (is.null(call)) {
    return(NULL)
  }
  arguments <- lapply(as.list(call)[-1L], function(argument) {
    if (inherits(argument, "formula")) {
      attributes(argument) <- NULL
    }
    small <- is.language(argument) || utils::object.size(argument) <= 4096
    if (small) argument else as.symbol(paste0("<", class(argument)[[1L]], ">"))
  })
  as.call(c(quote(san), arguments))
}

# Every function reads a fit through this one.
check_fit <- function(fit, arg = rlang::caller_arg(fit)) {
  if (inherits(fit, c("SANvb", "SANmvt", "SANvi", "multistart", "SANmcmc"))) {
    sanr_abort(
      c("{.arg {arg}} is a SANvi, SANple or sanba fit.", i = "Convert it with {.fn as_san_fit}."),
      "argument"
    )
  }
  if (!inherits(fit, "san_fit") || !is.list(fit) || !is_number(fit[["format"]])) {
    abort_argument(fit, "a fit from `san()`", arg)
  }
  if (fit$format > fit_format) {
    sanr_abort(
      c(
        "This fit was saved by a later version of sanr, in format {fit$format}.",
        i = "This version reads formats up to {fit_format}. Update sanr to open it."
      ),
      "format"
    )
  }
  fit$model <- check_model(fit$model)
  in_present_format(fit)
}

# Each step leads from one format to the next.
in_present_format <- function(fit) {
  if (fit$format < 2L) {
    fit$families <- atom_families(fit)
  }
  if (fit$format < 3L) {
    fit$unweighted_sizes <- if (!is.null(fit$data[["weights"]])) TRUE
    fit["posterior"] <- list(shown_posterior(fit))
  }
  fit$format <- fit_format
  fit
}

check_variational_fit <- function(fit, hint) {
  fit <- check_fit(fit)
  if (is_sampled(fit)) {
    sanr_abort(c("A Gibbs fit has no ELBO.", i = hint), "unsupported")
  }
  fit
}

check_gibbs_fit <- function(fit, hint = "Fit it with {.code method = gibbs()}.") {
  fit <- check_fit(fit)
  if (!is_sampled(fit)) {
    sanr_abort(c("A variational fit has no chains.", i = hint), "unsupported")
  }
  fit
}

is_sampled <- function(fit) {
  !is.null(fit$draws)
}

atom_kind <- function(fit) {
  if (is_sampled(fit)) "draw" else "posterior"
}

fitted_atoms <- function(fit) {
  fit$draws %||% fit$posterior$atoms
}

fitted_components <- function(fit) {
  list(
    group = stats::setNames(item_components(fit, "group"), fit$data$group_names),
    observation = item_components(fit, "observation")
  )
}
