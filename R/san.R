#' Cluster grouped data at two levels
#'
#' Fits a nested mixture with shared atoms. Groups with similar distributions form *distributional
#' clusters* (DCs). Observations form *observational clusters* (OCs), each a distribution that
#' all groups share. The numbers of both are learned from the data.
#'
#' @section Data:
#' Measurements need no scaling: with the default `atom_prior`, their units and
#' origins do not affect the clustering, except that rounding can lead the search to another
#' optimum, as another seed can. Neither do the order of the rows and the labels of the groups.
#' Results list groups in the order of a factor's levels, and otherwise sorted, strings by Unicode
#' code point.
#'
#' A Gaussian response is taken to be continuous. Where many rows share a value, as with coarse
#' rounding, that value can become a cluster of its own, and printing says so. Adding noise as
#' wide as the rounding, with [jitter()], prevents it. A response that the others determine, such as
#' their sum, makes the model merge clusters; `summary()` says that too.
#'
#' A formula has the responses on the left and one grouping variable on the right:
#'
#' | Formula | Meaning |
#' |---|---|
#' | `x ~ g` | One response. |
#' | `cbind(x, log(z)) ~ g` | Several responses, transformed or not. |
#' | `. ~ g` | Every column of `data` but the group, exposure, weights and group variables. |
#' | `x ~ interaction(g, h)` | A group for each combination. |
#'
#' In a pipe, name the formula: `data |> san(formula = x ~ g)`.
#'
#' New data are transformed with the constants of the fit, such as the centre of `scale(x)` or the
#' mean in `I(x - mean(x))`. Terms that depend on the other rows in another way, such as `rank(x)`
#' or `cut(x, 3)`, can be fitted but not applied to new data: make them columns of `data` first.
#'
#' A warning names any response that only repeats the group or numbers the rows.
#'
#' @section Families:
#' | `family` | Values | The default for |
#' |---|---|---|
#' | `"gaussian"` | Measurements. | Numbers |
#' | `"student"` | Measurements with heavy tails or outliers. | |
#' | `"poisson"` | Whole numbers from 0, with a mean proportional to `exposure`. | |
#' | `"negative_binomial"` | Such counts, if their variance exceeds their mean within an OC. | |
#' | `"categorical"` | Labels of any type, in no order. | Factors and logicals |
#' | `"ordinal"` | Categories in the order of a factor's levels, or of numeric codes. | |
#'
#' Families can be mixed, and are independent within an OC. Text must be declared categorical. The
#' categories are those that occur in the rows fitted; a column with ten or more, nearly one for
#' each row, is refused as an identifier. A message names any undeclared response or group
#' variable that has seven distinct values or fewer.
#'
#' A family that is too narrow for the data is made up for with extra OCs, so [summary()] says when
#' a wider one fits better. The wider families learn their own shape, which all OCs share:
#' * Student's t has one number of degrees of freedom, or one for each response under diagonal
#'   covariance. It takes the same `atom_prior` as the Gaussian.
#' * The negative binomial has a dispersion for each count, whose variance at a mean of `m` is
#'   `m + dispersion * m^2`.
#' * An ordinal response follows an adjacent-category logit: the log odds of a category against the
#'   one below are the OC's location less a threshold. So OCs differ only in how high they score. An
#'   ordered factor is categorical unless you declare it ordinal, and a message says so.
#'
#' @section Weights:
#' `weights` counts copies, so it adds evidence, and sizes and shares are those of the copies. A
#' warning says when they look like survey weights: when they are not whole numbers, when they are
#' large and the rows look like individuals, or when single rows have become OCs.
#'
#' `sampling_weights` say whom a row represents, and add no evidence. For the fit, those of each
#' group are scaled to sum to its effective number of rows, `sum(w)^2 / sum(w^2)`. So unequal
#' weights widen the doubt, and a small country keeps its sample beside a large one. The shares of
#' the OCs, the pooled density and the plots of distributions use the weights as given, and so
#' describe the population. An OC's size is its share times the rows fitted. Each group counts once:
#' the sizes and weights of the DCs describe the groups that were sampled. [gibbs()] samples whole
#' rows, and takes sampling weights only if they are equal within each group.
#'
#' Both kinds can be given together. For a design of the survey package, give
#' `data = model.frame(design)` and `sampling_weights = weights(design, "sampling")`. Its strata and
#' clusters are not used, unless they are the groups.
#'
#' @section Missing cells and unused rows:
#' With `na.action = na.pass` a row counts for the responses that it has. The others are integrated
#' out, which assumes that they are missing at random. Counts are missing too where their exposure
#' is missing or 0. A message says when `na.omit` or `na.exclude` drops over a tenth of the rows.
#'
#' Rows of weight 0 or with nothing observed, and under `na.pass` those without a group or a weight,
#' are dropped. If there are any, all dropped rows get `NA` in results, as with `na.exclude`. Rows
#' outside `subset` do not appear in results, but [augment()][augment.san_fit] accepts them.
#'
#' @section Classed columns:
#' | Column | As a response | As the group |
#' |---|---|---|
#' | Labelled, from haven | Declared missing values are `NA`; labels match new data. | Likewise. |
#' | `integer64` | Its numbers. | Exact to the last digit. |
#' | `units`, `difftime`, times of day | In its own unit; new data are converted. | Likewise. |
#' | `Date`, `POSIXct` | Refused: use `as.numeric()`. | Known by day or instant. |
#'
#' If both `y` and `group` name the same rows, they are paired by name.
#'
#' @section Limits:
#' Larger problems get a `sanr_error_size` before memory is set aside for them. Any request gets a
#' `sanr_error_memory` if the system refuses room for about three times its largest array, or if
#' R's own limit, [mem.maxVSize()], does. A system
#' that grants more memory than it has, as Linux does without `ulimit -v`, can still end R.
#'
#' | Quantity | At most |
#' |---|---|
#' | Responses, d | 10,000, of which 500 Gaussian with full covariance |
#' | Rows times d; with [gibbs()], the sum of `weights` times d | 500 million |
#' | `L`, `K` | 1,000 each; 256 with [gibbs()] |
#' | Groups times (`L` + `K`) | 250 million |
#' | `L` times the square of the responses with full covariance | 50 million |
#' | Groups times `L` times (Gaussian responses + 1), where the means vary | 50 million |
#' | Stored draws of [gibbs()] | 2 GB |
#' | Values drawn from a variational fit, as for the bands of a density | 200 million |
#' | Entries in a matrix of probabilities, similarities, distances or replicates | 1 billion |
#' | Entries in the densities, or groups times `K` times `starts` | 1 billion |
#' | Entries in `XI` or the draws, in [other packages' functions][moving-to-sanr] | 1 billion |
#' | Groups in one DC, for a [tree][as.hclust.san_fit] | 10,000 |
#' | Panels of a plot | 144 |
#' | Labels drawn by [simulate_prior()] | 20 million |
#'
#' With [grouped_files()], the limit on rows applies to each file.
#'
#' So that squares do not overflow, values must be below 1e100 in magnitude and within 1e50 spreads
#' of their median, and the spread of each response must exceed 1e-100. A count can be at most
#' 1e15, a weight 1e12, and a sampling weight or an exposure 1e100. [peppf()] has limits of its own,
#' and settings such as `starts` and `chains` name their range in their errors.
#'
#' @section Parallel and long fits:
#' A seed gives the same fit for any number of threads or workers. Processors with other vector
#' instructions round differently, which can lead to another optimum or other draws. Ctrl-C stops a
#' fit, and `san()` can be called inside [parallel::mclapply()].
#'
#' Under a non-sequential `future::plan()`, starts and chains are divided among its workers, which
#' need the same version of sanr. Each uses at most `threads` threads, and fewer if the workers
#' could otherwise take more cores than `future::availableCores()` finds. After Ctrl-C or a failure,
#' workers on this machine stop, and others finish the jobs they hold. Inside `mclapply()` a
#' cluster's connections cannot be shared, so each child fits in its own process.
#'
#' @param y The responses: a vector, or a matrix or data frame with a row for each
#'   observation.
#' @param group The group of each observation: a factor or any atomic vector.
#' @param formula A formula, `responses ~ group`.
#' @param data A data frame or list with the variables of `formula`. Those it lacks are taken from
#'   the formula's environment. For data too large for memory, [grouped_files()].
#' @param model One of the [models]: [fisan()], [fsan()], [cam()], [fcam()] or [hhdp()]; or
#'   else [ndp()] or [fixed_classes()].
#' @param atom_prior The prior on the atoms' Gaussian responses: [normal_wishart()] or
#'   [normal_inverse_gamma()]. What it omits is learned, as are the priors of other families.
#' @param method How to fit: [cavi()], [svi()] or [gibbs()].
#' @param seed A whole number, which leaves R's random stream untouched. With `NULL` the seed is
#'   drawn from that stream, so [set.seed()] governs the fit.
#' @param threads The most threads to use.
#' @param progress Whether to show a progress bar on fits that take more than a few seconds.
#' @param na.action What to do with rows in which a response, the group, the exposure or the weight
#'   is `NA` or `NaN`: `na.fail` raises an error, `na.omit` drops them, `na.exclude` drops them but
#'   gives them `NA` in results for each observation, and `na.pass` uses what they hold. As in
#'   [lm()], infinite values are always an error.
#' @param family A family from the table below: one string for all responses, or a
#'   vector named by response or group variable. Those not named go by their type, unless one
#'   unnamed entry gives the family of the other responses.
#' @param exposure The time, area or number of trials over which each row's counts arose, not its
#'   log. Like `weights` and `subset`, it is looked up in `data` first.
#' @param weights How many identical rows each row stands for, as in a table of frequencies: a
#'   weight of 3 is three copies. Survey weights are `sampling_weights`.
#' @param sampling_weights The inverse of each row's probability of being sampled, on any scale.
#' @param subset The rows to fit: logical, where `NA` leaves a row out, or row numbers or names. As
#'   in [lm()], the terms of the formula are computed first, from all rows.
#' @param group_vars Variables of the group itself, which help to decide its DC: a formula such as
#'   `~ sector + log(size)`, or a data frame with a row for each observation. Each must be constant
#'   within a group, apart from `NA`, which is allowed whatever `na.action` is.
#' @param ... Must be empty.
#' @return A [san_fit]. A warning says when the fit fills `L` or `K`, has not converged, or has
#'   chains that disagree.
#' @inherit models references
#' @seealso [summary.san_fit()], [clusters()], [atoms()] and [weights.san_fit()] for the results;
#'   [sanr-conditions] for the errors.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' fit
#' table(clusters(fit), iris$Species)
#'
#' # Vectors, and another model
#' fit <- san(chickwts$weight, chickwts$feed, model = cam(), seed = 1)
#' clusters(fit, "group")
#'
#' # Counts
#' san(count ~ spray, data = InsectSprays, family = "poisson", seed = 1)
#' @export
san <- function(y, ...) {
  check_misplaced(...names())
  # A named formula need not come first, as in `data |> san(formula = x ~ g)`.
  if ("formula" %in% ...names()) UseMethod("san", y ~ group) else UseMethod("san")
}

#' @rdname san
#' @export
san.formula <- function(formula, data = NULL, model = fisan(), atom_prior = normal_wishart(),
                        method = cavi(), seed = NULL, threads = getOption("mc.cores", 2L),
                        progress = interactive(), na.action = na.fail, ..., family = NULL,
                        exposure = NULL, weights = NULL, subset = NULL, group_vars = NULL,
                        sampling_weights = NULL) {
  check_dots_empty(...)
  check_method(method)
  check_not_survey_design(data, "data", substitute(data))
  if (inherits(data, "san_files")) {
    amounts <- list(
      exposure = rlang::enquo0(exposure), weights = rlang::enquo0(weights),
      sampling_weights = rlang::enquo0(sampling_weights), subset = rlang::enquo0(subset)
    )
    reading <- new_reading(data, formula, na.action, family, amounts, group_vars)
    settings <- mget(c("model", "atom_prior", "method", "seed", "threads", "progress"))
    return(san_from_files(data, reading, settings, match.call()))
  }
  observed <- formula_data(
    formula, data, na.action, family,
    rlang::enquo0(exposure), rlang::enquo0(weights), rlang::enquo0(subset), group_vars,
    rlang::enquo0(sampling_weights)
  )
  problem <- new_problem(observed, model, atom_prior, seed, threads, progress)
  fit_with_cautions(problem, method, family, match.call())
}

#' @rdname san
#' @importFrom stats na.fail
#' @export
san.default <- function(y, group, model = fisan(), atom_prior = normal_wishart(),
                        method = cavi(), seed = NULL, threads = getOption("mc.cores", 2L),
                        progress = interactive(), na.action = na.fail, ..., family = NULL,
                        exposure = NULL, weights = NULL, subset = NULL, group_vars = NULL,
                        sampling_weights = NULL) {
  check_dots_empty(...)
  check_method(method)
  # Before `group` is evaluated, while it still knows where it was written.
  env <- rlang::quo_get_env(rlang::enquo0(group))
  if (missing(y) || missing(group) || inherits(group, "formula")) {
    sanr_abort(
      c(
        "{.fn san} needs responses and their groups.",
        i = "Call {.code san(y, group)} or {.code san(responses ~ group, data)}."
      ),
      "argument"
    )
  }
  written <- list(y = substitute(y), group = substitute(group))
  observed <- grouped_data(
    y, group, na.action, written, env, family,
    rlang::enquo0(exposure), rlang::enquo0(weights), rlang::enquo0(subset), group_vars,
    rlang::enquo0(sampling_weights)
  )
  problem <- new_problem(observed, model, atom_prior, seed, threads, progress)
  fit_with_cautions(problem, method, family, match.call())
}

fit_with_cautions <- function(problem, method, family, call) {
  warn_of_leaks(problem$data)
  note_few_values(problem$data, family)
  fit <- fit_model(problem, method, call)
  warn_of_weights(fit)
  warn_about_fit(fit)
}

# Other packages take the settings of the model and of the method beside the data.
check_misplaced <- function(names) {
  if ("offset" %in% names) {
    sanr_abort(c("Unknown argument {.arg offset}.", i = offset_hint), "argument")
  }
  homes <- c(
    fisan = "model", fsan = "model", cam = "model", normal_wishart = "atom_prior",
    cavi = "method", svi = "method", gibbs = "method"
  )
  for (home in names(homes)) {
    name <- Find(function(name) name %in% names(formals(get(home))), names)
    if (!is.null(name)) {
      sanr_abort(
        c(
          "Unknown argument {.arg {name}}: it belongs to the {chartr('_', ' ', homes[[home]])}.",
          i = "Write {.code {homes[[home]]} = {home}({name} = ...)}."
        ),
        "argument"
      )
    }
  }
}
