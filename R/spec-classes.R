#' A model with fixed numbers of classes
#'
#' The other [models] learn how many clusters the data hold. `fixed_classes()` has the numbers that
#' you give it: `oc` classes of rows (OCs) and `dc` classes of groups (DCs). With categorical
#' responses this is the multilevel latent class model of Vermunt (2003), and with measurements a
#' multilevel latent profile model. [compare_classes()] helps to choose the numbers.
#'
#' @section How it is fitted:
#' A variational search would empty any class that the data do not demand. So under [cavi()] or
#' [svi()] the search only supplies the first of several starts, and each start is finished by the
#' EM algorithm. The estimates are close to those of maximum likelihood. Each set of weights has
#' half a row of prior in each class. The classes themselves keep the learned prior of [san()],
#' which holds probabilities off 0 and 1, and stops a Gaussian class from closing on a few rows.
#'
#' `starts` is 10 by default, or 3 above 20,000 rows, and the two most promising are run until they
#' converge. The probabilities of the groups are exact at the estimates,
#' so no chains are run. With [gibbs()], or where groups `vary`, the EM solution is
#' the start of that method. So it is for the classes of heavy-tailed and overdispersed families,
#' and of measurements with missing values, whose weights EM then fits again.
#'
#' @section More classes than the data hold:
#' Asking for more OCs than there are rows, or more DCs than there are groups, is an error. Short of
#' that, a spare class may end as a copy of another, or so small that it is the likeliest class of
#' no row or group. A warning of class `sanr_warning_empty` then says so. Such a class stays in the
#' likelihood and in results with `all = TRUE`, but it is not one of the fit's clusters.
#'
#' @param oc,dc The numbers of classes of rows and of groups. With `dc = 1` all groups share one set
#'   of weights, which is the ordinary latent class model.
#' @inheritParams models
#' @return A `san_model`, for the `model` argument of [san()].
#' @references Vermunt, J. K. (2003). Multilevel latent class models. *Sociological Methodology*,
#'   33, 213-239.
#' @seealso [logLik()][logLik.san_fit] for the likelihood of a fit, and [class_regression()] and
#'   [class_outcomes()] to relate its classes to other variables.
#' @examples
#' fit <- san(
#'   cbind(Petal.Length, Petal.Width) ~ Species, data = iris,
#'   model = fixed_classes(oc = 3, dc = 2), seed = 1
#' )
#' summary(fit)
#' BIC(fit)
#' @export
fixed_classes <- function(oc, dc, vary = "none", ...) {
  check_exact_arguments(...)
  if (missing(oc) || missing(dc)) {
    sanr_abort(
      c(
        "{.fn fixed_classes} needs both numbers of classes, {.arg oc} and {.arg dc}.",
        i = "With {.code dc = 1}, all groups share one set of weights."
      ),
      "argument"
    )
  }
  oc <- check_count(oc, max = limits$components)
  dc <- check_count(dc, max = limits$components)
  model <- fsan(L = oc, K = dc, a = 0.5, b = 0.5, vary = vary)
  model$name <- "Fixed classes"
  structure(model, class = c("san_fixed_classes", class(model)))
}

has_fixed_classes <- function(model) {
  inherits(model, "san_fixed_classes")
}

check_class_numbers <- function(model, data) {
  asked <- c(oc = model$observation$size, dc = model$group$size)
  most <- c(row = nrow(data$y), group = length(data$group_names))
  for (i in which(asked > most)) {
    sanr_abort(
      "{.arg {names(asked)[i]}} is {asked[[i]]}, but the data have only
       {count_of(most[[i]], names(most)[i])}.",
      "argument"
    )
  }
}
