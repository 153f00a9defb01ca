#' Join a fit's clusters into a few
#'
#' On real data [san()] finds many clusters. An OC is then a piece of a population, since a skewed
#' cloud takes several Gaussians to describe, and a DC is a set of groups that cannot be told apart.
#' `coarsen()` joins them into the few pronounced kinds that a person can name. `uncoarsen()` gives
#' back the fine clusters.
#'
#' @section How the clusters are joined:
#' The DCs are joined by Ward's method, on a [distance][group_dist] that knows which rows lie near
#' each other. The number chosen is the one whose clusters are best separated. It is 1 if ten or
#' more groups are no better separated than one cloud of groups would be: such groups differ by
#' degree, and you can still ask for a number. Chance makes one cloud pass for two kinds now and
#' then. Group variables play no part.
#'
#' The OCs are joined two at a time, starting with neighbours that one Gaussian would describe
#' best. The number chosen keeps apart those with a valley in the density between them, and is at
#' least 2. A very small OC can be joined to a large one although it lies far off, so look at the
#' fine fit for rare populations.
#'
#' Often more than one number is reasonable. `plot(fit, "cuts")` shows how clear-cut each is, and
#' `plot(fit, "tree", by = "responses")` and `plot(fit, "tree", level = "observation")` show the
#' two [trees][as.hclust.san_fit].
#'
#' @section What changes:
#' Nothing is fitted again, so every density, prediction of a response and simulation stays as it
#' was. Each row and group goes to the union that holds its fine cluster, and its probability for a
#' union is the sum over the members. [atoms()] describes a union as the mixture of its members.
#' `all = TRUE` and [as_draws()] still give the model's own components. The unions are numbered from
#' the largest down.
#'
#' @param fit A fit from [san()], which may be coarsened already.
#' @param dc,oc What to do with the clusters of groups, and with those of rows:
#'   * `NULL` chooses how many to keep.
#'   * A number keeps that many. Clusters are never split, so a larger number than the fit has
#'     leaves them as they are, with a warning.
#'   * `FALSE` leaves them as they are.
#'   * A list joins the clusters in each element, given by their numbers or names in `fit`. The
#'     list's names name the unions. Clusters that it omits stay as they are, and none may appear
#'     twice.
#' @return A [san_fit], which every function that takes a fit accepts.
#' @references Hennig, C. (2010). Methods for merging Gaussian mixture components. *Advances in Data
#'   Analysis and Classification*, 4, 3-34.
#'
#'   Rousseeuw, P. J. (1987). Silhouettes: a graphical aid to the interpretation and validation of
#'   cluster analysis. *Journal of Computational and Applied Mathematics*, 20, 53-65.
#' @seealso [name_clusters()], [dc_differences()], and [fixed_classes()] to fix the numbers in the
#'   model itself.
#' @examples
#' fit <- san(y ~ group, simulate_study(100, seed = 1), seed = 1)
#' coarsen(fit, dc = 2, oc = 3)
#'
#' # By hand, with names
#' broad <- coarsen(fit, dc = FALSE, oc = list(common = 1:2, rare = 3:5))
#' table(clusters(broad), fine = clusters(uncoarsen(broad)))
#' @export
coarsen <- function(fit, dc = NULL, oc = NULL) {
  fit <- check_fit(fit)
  requests <- list(group = dc, observation = oc)
  # Both levels are read from the fit as it came, so that neither depends on the other.
  unions <- Map(function(request, level) requested_unions(fit, request, level),
    requests, names(requests)
  )
  for (level in names(unions)) {
    fit <- join_clusters(fit, unions[[level]], level, chosen = is.null(requests[[level]]))
  }
  fit
}

#' @rdname coarsen
#' @export
uncoarsen <- function(fit) {
  fine_fit(check_fit(fit))
}

cluster_tree <- function(fit, level) {
  switch(level, group = dc_tree(fit), observation = oc_tree(fit))
}

# A list of the clusters in each union, with the names that the user gave.
requested_unions <- function(fit, request, level) {
  clusters <- seq_along(cluster_names(fit, level))
  arg <- level_argument(level)
  if (is.list(request)) {
    return(listed_unions(fit, request, level))
  }
  if (isFALSE(request)) {
    return(as.list(clusters))
  }
  if (!is.null(request) && !(is_number(request, 1, Inf) && request == trunc(request))) {
    abort_argument(request, "NULL, a number of clusters, FALSE, or a list of clusters to join", arg)
  }
  if (isTRUE(request > length(clusters))) {
    warn_of_too_many(fit, request, level)
  }
  if (isTRUE(request >= length(clusters)) || length(clusters) == 1L) {
    return(as.list(clusters))
  }
  tree <- cluster_tree(fit, level)
  unname(split(clusters, cut_tree(tree, request %||% tree$chosen)))
}

warn_of_too_many <- function(fit, request, level) {
  hint <- if (is_coarsened(fit, level)) {
    "Start again from {.code uncoarsen(fit)}."
  } else {
    "Clusters are only joined. {.fn fixed_classes} fits a given number."
  }
  sanr_warn(
    c(
      "{.arg {level_argument(level)}} asks for {count_of(request, cluster_nouns[[level]])}, but the
       fit has only {length(cluster_names(fit, level))}, which are kept.",
      i = hint
    ),
    "clusters"
  )
}

listed_unions <- function(fit, request, level) {
  if (any(lengths(request) == 0L)) {
    problem <- "Each element of {.arg {level_argument(level)}} must hold at least one cluster."
    sanr_abort(problem, "argument")
  }
  unions <- lapply(request, choose_clusters, fit = fit, level = level)
  listed <- unlist(unions, use.names = FALSE)
  if (anyDuplicated(listed) > 0L) {
    sanr_abort(
      c(
        "{.arg {level_argument(level)}} puts
         {cluster_titles(fit, level)[unique(listed[duplicated(listed)])]} in more than one union.",
        i = "Each cluster can be listed once."
      ),
      "argument"
    )
  }
  c(unions, as.list(setdiff(seq_along(cluster_names(fit, level)), listed)))
}

# `chosen` records that the number came from the data, so that a refit can choose its own.
join_clusters <- function(fit, unions, level, chosen) {
  names <- union_names(fit, unions, level)
  owner <- rep(seq_along(unions), lengths(unions))[order(unlist(unions))]
  # Ties keep the order that the fit gave its clusters.
  ranked <- order(-c(rowsum(cluster_sizes(fit, level), owner)), vapply(unions, min, numeric(1L)))
  if (any(lengths(unions) > 1L)) {
    number <- match(owner, ranked)
    fine <- fine_fit(fit, level)
    fit$fine[[level]] <- list(
      labels = fine$labels[[level]], joins = number[fine_to_shown(fit, level)],
      names = given_names(fine, level), chosen = chosen
    )
    fit$labels[[level]] <- number[fit$labels[[level]]]
  } else {
    ranked <- order(unlist(unions))
  }
  with_cluster_names(fit, names[ranked], level)
}

# NULL unless some cluster has a name. A union without one is called after its members.
union_names <- function(fit, unions, level) {
  names <- rlang::names2(unions)
  if (any(nzchar(names)) || is_named(fit, level)) {
    titles <- cluster_titles(fit, level)
    members <- vapply(unions, function(own) paste(titles[own], collapse = " + "), "")
    ifelse(nzchar(names), names, members)
  }
}
