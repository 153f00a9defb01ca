#' Plot a fit
#'
#' Draws what a fit found, or how the fitting went. `plot()` and `autoplot()` both return a ggplot
#' object, so titles, themes and scales can be added with `+`; in a loop or a function, `print()` it.
#'
#' @section Types:
#' DCs are the clusters of groups, and OCs the clusters of observations. An argument that a type
#' does not take is an error.
#'
#' | `type` | Shows | Takes |
#' |---|---|---|
#' | `"overview"` | A panel per DC: its groups, its data, and the OCs in its mixture. | `dc`, `variables` |
#' | `"density"` | The [density][density.san_fit] of each DC or chosen group over its data: a curve with a credible band, or contours for two responses. | `dc`, `groups`, `variables`, `prob` |
#' | `"boxplot"` | A box per group, sorted by DC and then by median. | `dc`, `groups`, `variables` |
#' | `"ecdf"` | The empirical distribution function of each group and DC. | `dc`, `groups`, `variables` |
#' | `"scatter"` | Each pair of responses, with the OCs as ellipses shaded by weight. Each chosen group, DC or OC gets its own panels. One response is drawn against the group. | `dc`, `oc`, `groups`, `variables`, `level`, `prob` |
#' | `"weights"` | The [weight][weights.san_fit] of each OC in each DC. | `dc`, `oc` |
#' | `"similarity"` | The [similarity()] matrix, sorted by cluster. | `dc`, `groups`, `level` |
#' | `"allocation"` | The [cluster_probs()], sorted by cluster. | `dc`, `groups`, `level` |
#' | `"elbo"` | The course of the ELBO in every start of a variational fit. | |
#' | `"trace"` | The chains of a Gibbs fit, with their R-hat. | `parameters` |
#'
#' @section Large fits:
#' A plot draws the 30 largest DCs where each needs a panel, about 300 groups or observations along
#' an axis, and about 20,000 coloured points. Its caption says what it left out. Histograms, boxes
#' and distribution functions use every row of their groups; a box shows at most 50 outliers,
#' including the furthest. Thinning uses no random numbers, so a plot is the same each time.
#'
#' @section Colours:
#' A cluster has the same colour in every plot. DCs take the eight colours of Okabe and Ito, and OCs
#' the nine muted colours of Paul Tol; both sets suit colour-blind readers. Further clusters reuse
#' the colours, and are told apart by their numbers.
#'
#' @param x,object A fit from [san()].
#' @param type The plot to draw, from the table below.
#' @param ... Must be empty.
#' @param dc,oc The numbers of the DCs and OCs to show, as in [clusters()].
#' @param groups The groups to show, by their labels in the data.
#' @param variables The responses to show, by name or position: at most two for `"overview"` and
#'   `"density"`, and six for the others. When there is no room for all, the default is those whose
#'   means differ most between the DCs.
#' @param level `"group"` or `"observation"`. For the heat maps it says what is clustered, by
#'   default the groups. For `"scatter"` it colours the points by DC or by OC.
#' @param prob The probability within the credible band of a density, by default 0.9, or within each
#'   ellipse, by default 0.8.
#' @param parameters The quantities to trace, by default those of [chain_diagnostics()]. The
#'   parameters of [as_draws()] can be named singly, as in `"mean[2,1]"`, or together, as in
#'   `"mean"`, `"cov"`, `"omega"` and `"pi"`. While a cluster is empty, they are draws from the prior.
#' @return A ggplot object.
#' @seealso [plot.san_model()] for the prior.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' plot(fit)
#' plot(fit, "boxplot")
#' plot(fit, "scatter", oc = 1)
#' plot(fit, "weights") + ggplot2::labs(title = "Iris petals")
#' @export
plot.san_fit <- function(x, type = "overview", ..., dc = NULL, oc = NULL, groups = NULL,
                         variables = NULL, level = NULL, prob = NULL, parameters = NULL) {
  check_dots_empty(...)
  draw_fit(check_fit(x), type, mget(plot_arguments))
}

#' @rdname plot.san_fit
#' @exportS3Method ggplot2::autoplot
autoplot.san_fit <- function(object, type = "overview", ..., # nolint: object_name_linter.
                             dc = NULL, oc = NULL, groups = NULL, variables = NULL, level = NULL,
                             prob = NULL, parameters = NULL) {
  check_dots_empty(...)
  draw_fit(check_fit(object), type, mget(plot_arguments))
}

plot_arguments <- c("dc", "oc", "groups", "variables", "level", "prob", "parameters")

draw_fit <- function(fit, type, arguments) {
  types <- list(
    overview = plot_overview, density = plot_density, boxplot = plot_boxplot, ecdf = plot_ecdf,
    scatter = plot_scatter, weights = plot_weights, similarity = plot_similarity,
    allocation = plot_allocation, elbo = plot_elbo, trace = plot_trace
  )
  type <- check_choice(type, names(types))
  takes <- names(formals(types[[type]]))[-1L]
  refuse_arguments(
    arguments[setdiff(names(arguments), takes)], sprintf("`type = \"%s\"`", type), takes
  )
  draw <- function(...) types[[type]](fit, ...)
  do.call(draw, arguments[takes], quote = TRUE)
}

refuse_arguments <- function(arguments, plot, takes = character()) {
  given <- names(Filter(Negate(is.null), arguments))
  if (length(given) > 0L) {
    hint <- if (length(takes) > 0L) "It takes {.arg {takes}}."
    sanr_abort(c("{.arg {given}} {?does/do} not apply to {plot}.", i = hint), "argument")
  }
}
