#' Variational inference
#'
#' These methods for [san()] fit the mean-field approximation of D'Angelo and Denti (2024) to
#' [fisan()], [fsan()], [cam()] and [hhdp()]. They maximise the evidence lower bound, [elbo()].
#' `cavi()` sweeps over all rows. `svi()` finishes on minibatches, and suits millions of rows. Both
#' end with short Markov chains over the groups, which give the DCs and their probabilities.
#'
#' @section What a fit does:
#' The bound has many local optima, and restarts alone rarely find a good one. So a fit has five
#' stages.
#'
#' 1. Four independent starts put the atoms on scattered rows and the distributions on scattered
#'    groups. Each makes a short search: it merges, splits and removes clusters at both levels, and
#'    keeps a change only if the bound rises.
#' 2. If the starts end close together, as on small data, more are made until most have reached the
#'    best optimum, up to 20 in all. `print()` says how many did. On larger real data, often only
#'    one does, and another seed gives a somewhat different fit.
#' 3. The best start searches on until nothing helps or its budget is spent, and then ascends until
#'    it converges.
#' 4. Two chains run from that optimum, and two shorter ones from each of up to four others. Each
#'    pair stops when its chains agree or its budget is spent. A fit with a few DCs of many small
#'    groups gets longer chains from two optima, because the bound can miss a DC there.
#' 5. The DCs and their probabilities are taken from the draws of all those chains. [clusters()]
#'    says how far to trust them.
#'
#' The budgets count arithmetic, not seconds, so a seed gives the same fit on any number of threads
#' or workers.
#'
#' The bound undervalues clusters that overlap or hold few rows, so on small data it merges some
#' that [gibbs()] keeps apart. With a few hundred rows or fewer, sampling is quick and better.
#'
#' Above 80,000 rows the search begins on a subsample. `cavi()` repeats it on larger ones and on
#' all rows. `svi()` goes straight to memoised ascent, which updates the atoms and weights after
#' each minibatch from the latest statistics of every batch, and so needs no step size. Both
#' report the exact bound of all rows.
#'
#' @param starts The number of independent starts, of which the best is kept. By default there are
#'   4 to 20, as described below; two with `refine = FALSE`; and one when `start` is given or the
#'   data have more than 80,000 rows.
#' @param max_iter The most sweeps of the final ascent; for `svi()`, passes over all minibatches.
#' @param tol The final ascent has converged when a sweep changes the bound by less than `tol`
#'   times the number of rows.
#' @param refine Whether to search, and to run the short chains. `cavi(refine = FALSE)` is the
#'   paper's plain coordinate ascent.
#' @param start A fit to the same rows, or `list(group =, observation =)` with labels for either
#'   level or both.
#' @param effort The search's budget, relative to the default. Raise it for hard data when time
#'   allows; lower it for a first look.
#' @param doubt The chains' budget, relative to the default. Raise it, say to 10, for closer
#'   probabilities of the groups. With 0 no chains are run, and those probabilities run high. It
#'   does not change the optimum or [elbo()].
#' @param batches The number of minibatches. Small data get fewer.
#' @param ... Must be empty.
#' @returns Settings for the `method` argument of [san()].
#' @references D'Angelo, L. and Denti, F. (2024). A finite-infinite shared atoms nested model for
#'   the Bayesian analysis of large grouped data sets. *Bayesian Analysis*. \doi{10.1214/24-BA1458}
#'
#'   Hughes, M. C. and Sudderth, E. B. (2013). Memoized online variational inference for Dirichlet
#'   process mixture models. *Advances in Neural Information Processing Systems*.
#'
#'   Hughes, M. C., Kim, D. I. and Sudderth, E. B. (2015). Reliable and scalable variational
#'   inference for the hierarchical Dirichlet process. *Artificial Intelligence and Statistics*,
#'   370-378.
#'
#'   Ueda, N., Nakano, R., Ghahramani, Z. and Hinton, G. E. (2000). SMEM algorithm for mixture
#'   models. *Neural Computation*, 12, 2109-2128.
#' @seealso [gibbs()] to sample the exact posterior.
#' @examples
#' study <- simulate_study(100, seed = 1)
#' elbo(san(y ~ group, study, seed = 1))
#' elbo(san(y ~ group, study, method = cavi(refine = FALSE), seed = 1))
#' elbo(san(y ~ group, study, method = svi(), seed = 1))
#' @export
cavi <- function(starts = NULL, max_iter = 2000, tol = 1e-7, refine = TRUE, start = NULL,
                 effort = 1, ..., doubt = 1) {
  check_dots_empty(...)
  new_variational_method("san_cavi", starts, max_iter, tol, refine, start, effort, doubt)
}

#' @rdname cavi
#' @export
svi <- function(starts = NULL, max_iter = 200, tol = 1e-5, refine = TRUE, start = NULL,
                effort = 1, batches = 16, ..., doubt = 1) {
  check_dots_empty(...)
  method <- new_variational_method("san_svi", starts, max_iter, tol, refine, start, effort, doubt)
  method$batches <- check_count(batches, max = 1000L)
  method
}

new_variational_method <- function(class, starts, max_iter, tol, refine, start, effort, doubt) {
  settings <- list(
    starts = check_count(starts, max = 10000L, allow_null = TRUE),
    max_iter = check_count(max_iter),
    tol = check_number(tol, min = 0),
    refine = check_flag(refine),
    start = check_start(start),
    effort = check_number(effort, min = 0.001, max = 1000),
    doubt = check_number(doubt, min = 0, max = 1000)
  )
  structure(settings, class = c(class, "san_variational", "san_method"))
}

#' @export
fit_engine.san_variational <- function(method, problem) { # nolint: object_name_linter.
  check_variational_model(problem$model)
  start <- start_labels(method$start, problem)
  check_array_size(
    length(problem$data$group_names) * as.double(method$starts %||% 1), problem$model$group$size,
    "the group probabilities of all starts", "Lower `starts` or `K`."
  )
  driver_result(run_driver(method, problem, start), method, problem)
}

check_variational_model <- function(model) {
  for (level in names(size_symbols)) {
    traits <- weight_traits(model[[level]])
    obstacle <- if (inherits(model, "san_ndp")) {
      "the nDP, whose distributions share no atoms"
    } else if (traits$random_length) {
      paste("the random number of components of this", model$name)
    } else if (!traits$conjugate && is_gamma_prior(model[[level]]$concentration)) {
      paste0("a prior on `", traits$symbols[[level]], "`")
    }
    if (!is.null(obstacle)) {
      sanr_abort(
        c("Variational inference cannot fit {obstacle}.", i = "Use {.code method = gibbs()}."),
        "unsupported"
      )
    }
  }
}
