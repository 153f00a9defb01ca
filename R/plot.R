#' Plot a fit
#'
#' Draws what a fit found, or how the fitting went. `plot()` and [ggplot2::autoplot()] both return a
#' ggplot: add titles, themes and scales with `+`, and `print()` it inside a loop or a function.
#'
#' @section Types:
#' Distributional clusters (DCs) hold groups, and observational clusters (OCs) hold observations.
#'
#' * `"overview"`: a panel for each DC, with its groups, its data and the OCs in its mixture. With
#'   counts or categories it is the profile, unless `variables` names only Gaussian responses.
#' * `"profile"`: a column for each OC, with its means, rates and probabilities of categories from
#'   [atoms()], above its share of each DC. By default it shows up to 12 OCs, DCs and responses.
#'   A share that rounds to 0% is blank.
#' * `"heatmap"`: every OC by every response, with the OC's share of the rows. The colour says how
#'   far its mean, rate or probability lies from that of all rows. Similar OCs stand together.
#' * `"density"`: the [density][density.san_fit] of each DC or chosen group over its data, as a
#'   curve with a credible band or, for two responses, as [contours][plot.san_density].
#' * `"boxplot"`: a box for each group, sorted by DC and then by the first response's median.
#' * `"ecdf"`: the empirical distribution function of each group and each DC.
#' * `"scatter"`: each pair of responses, titled "vertical vs horizontal", with the OCs as ellipses
#'   shaded by weight. Each chosen group, or else DC, or else OC, gets its own panels. A single
#'   response is drawn against the group.
#' * `"weights"`: the [weight][weights.san_fit] of each OC in each DC.
#' * `"similarity"`, `"allocation"`: [similarity()] and [cluster_probs()] as heat maps.
#' * `"composition"`: a bar for each group, divided by its [composition()] and sorted by DC.
#' * `"map"`: the groups as points, placed by least squares to keep the distances of [group_dist()].
#'   The caption gives the root mean square error. The axes have no meaning of their own.
#' * `"tree"`: the [tree][as.hclust.san_fit] of the groups, with a line where it cuts into the DCs.
#'   With `by = "responses"` it is the tree that [coarsen()] cuts, and with
#'   `level = "observation"` the tree of the OCs; the line then shows the cut that it would choose.
#'   A map or tree of only some groups is built from those alone.
#' * `"cuts"`: how clear-cut each number of clusters is, in the two trees that [coarsen()] cuts.
#' * `"elbo"`: the ELBO of every start of a variational fit, at each step that it recorded.
#' * `"trace"`: the chains of a Gibbs fit, with their R-hat.
#'
#' The types from `"density"` to `"scatter"` draw Gaussian responses only, and leave out missing
#' cells. Histograms count rows by their `weights`; points, boxes and distribution functions do not.
#'
#' An argument that a type does not take is an error.
#'
#' | `type` | Takes |
#' |---|---|
#' | `"overview"` | `dc`, `variables` |
#' | `"profile"` | `dc`, `oc`, `variables` |
#' | `"heatmap"` | `oc`, `variables` |
#' | `"density"` | `dc`, `groups`, `variables`, `prob` |
#' | `"boxplot"`, `"ecdf"` | `dc`, `groups`, `variables` |
#' | `"scatter"` | `dc`, `oc`, `groups`, `variables`, `level`, `prob` |
#' | `"weights"` | `dc`, `oc` |
#' | `"similarity"`, `"allocation"` | `dc`, `groups`, `level` |
#' | `"composition"` | `dc`, `oc`, `groups` |
#' | `"map"` | `dc`, `groups` |
#' | `"tree"` | `dc`, `groups`, `level`, `by` |
#' | `"cuts"` | `level` |
#' | `"elbo"` | none |
#' | `"trace"` | `parameters` |
#'
#' @section Groups in doubt:
#' A group is in doubt when [cluster_probs()] gives its DC less than 80%. It is then an open point
#' in `"map"`, an open box in `"boxplot"`, a dashed line in `"ecdf"`, and pale in the band of DCs
#' under `"composition"` and `"tree"`. A legend says so when there is such a group. These two
#' and the map have a caption if the fit's certainty is [not assessed][clusters].
#'
#' @section Large fits:
#' A plot draws the 30 largest DCs where each needs a panel, about 300 groups or observations along
#' an axis (2,000 in a tree), and about 20,000 coloured points. Its caption says what it left out,
#' and `dc` or `groups` choose others, in up to 144 panels. An axis names its groups if there are at
#' most 60, and OCs are numbered where there is room. Histograms, boxes and distribution functions
#' use every row of their groups; a box shows at most 50 outliers, including the furthest. Thinning
#' uses no random numbers, so a plot is the same each time.
#'
#' @section Colours:
#' A cluster has the same colour in every plot. DCs take the eight colours of Okabe and Ito, and OCs
#' the nine muted colours of Paul Tol; both sets suit colour-blind readers. Further clusters reuse
#' the colours, and are told apart by their numbers.
#'
#' @param x,object A fit from [san()].
#' @param type The plot to draw, from those listed below.
#' @param ... Must be empty.
#' @param dc,oc The numbers or names of the DCs and OCs to show, as in [clusters()].
#' @param groups The groups to show, by their labels in the data.
#' @param variables The responses to show, by name or position: at most two for `"overview"` and
#'   `"density"`, 36 for a profile, and six for the others. When there is no room for all, the
#'   default is those whose means differ most between the DCs.
#' @param level `"group"` or `"observation"`. For the matrices and trees it says what is
#'   clustered, by default the groups. For `"scatter"` it colours the points by DC or by OC.
#' @param by The distance between groups in a tree: see [group_dist()].
#' @param prob The probability within the credible band of a density, by default 0.9, or within each
#'   ellipse, by default 0.8.
#' @param parameters The quantities to trace, by default those of [chain_diagnostics()]. The
#'   parameters of [as_draws()] can be named singly, as in `"mean[2,1]"`, or together, as in
#'   `"mean"`, `"cov"`, `"omega"` and `"pi"`. An empty cluster draws them from the prior.
#' @return A ggplot object.
#' @seealso [plot.san_model()] for the prior.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' plot(fit)
#' plot(fit, "heatmap")
#' plot(fit, "boxplot")
#' plot(fit, "scatter", oc = 1)
#' plot(fit, "composition")
#' plot(fit, "weights") + ggplot2::labs(title = "Iris petals", caption = NULL)
#' @export
plot.san_fit <- function(x, type = "overview", ..., dc = NULL, oc = NULL, groups = NULL,
                         variables = NULL, level = NULL, prob = NULL, parameters = NULL,
                         by = NULL) {
  check_dots_empty(...)
  draw_fit(check_fit(x), type, mget(plot_arguments))
}

#' @rdname plot.san_fit
#' @method autoplot san_fit
#' @rawNamespace S3method(ggplot2::autoplot,san_fit)
autoplot.san_fit <- function(object, type = "overview", ..., # nolint: object_name_linter.
                             dc = NULL, oc = NULL, groups = NULL, variables = NULL, level = NULL,
                             prob = NULL, parameters = NULL, by = NULL) {
  check_dots_empty(...)
  draw_fit(check_fit(object), type, mget(plot_arguments))
}

plot_arguments <- c("dc", "oc", "groups", "variables", "level", "prob", "parameters", "by")

draw_fit <- function(fit, type, arguments) {
  types <- list(
    overview = plot_overview, density = plot_density, boxplot = plot_boxplot, ecdf = plot_ecdf,
    scatter = plot_scatter, weights = plot_weights, similarity = plot_similarity,
    allocation = plot_allocation, composition = plot_composition, map = plot_map, tree = plot_tree,
    elbo = plot_elbo, trace = plot_trace, profile = plot_profile, heatmap = plot_oc_heatmap,
    cuts = plot_cuts
  )
  type <- check_choice(type, names(types))
  takes <- names(formals(types[[type]]))[-1L]
  refuse_arguments(
    arguments[setdiff(names(arguments), takes)], sprintf("`type = \"%s\"`", type), takes
  )
  draw <- function(...) types[[type]](fit, ...)
  do.call(draw, arguments[takes], quote = TRUE)
}
