#' Give a fit's clusters names
#'
#' After `name_clusters()`, labels come back as factors, and every table and plot shows the names.
#' The `dc` and `oc` arguments of other functions take names as well as numbers.
#'
#' The numbers of clusters can change with the seed or the data, so look at the clusters again
#' before you reuse a set of names. `plot(fit, "heatmap")` shows what each OC is like, and
#' [dc_differences()] what sets each DC apart.
#'
#' @param fit A fit from [san()] or [coarsen()].
#' @param dc,oc Names for the clusters of groups, and for those of rows: one for each cluster in
#'   order, or some of them named by cluster, as in `c("2" = "rare")`. The others are then called
#'   `"OC 1"` and so on, unless they have names already. No two clusters of a level may share a
#'   name: join them with [coarsen()] instead.
#' @return The fit, with its names.
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' named <- coarsen(fit, dc = FALSE, oc = 2) |> name_clusters(oc = c("large", "small"))
#' table(clusters(named), iris$Species)
#' @export
name_clusters <- function(fit, dc = NULL, oc = NULL) {
  fit <- check_fit(fit)
  given <- Filter(Negate(is.null), list(group = dc, observation = oc))
  for (level in names(given)) {
    fit <- with_cluster_names(fit, complete_names(fit, given[[level]], level), level)
  }
  fit
}

complete_names <- function(fit, given, level) {
  arg <- level_argument(level)
  titles <- cluster_titles(fit, level)
  if (!(is.character(given) || is.factor(given)) || length(given) == 0L) {
    abort_argument(given, "text, with a name for each cluster", arg)
  }
  if (is.null(names(given))) {
    if (length(given) != length(titles)) {
      sanr_abort(
        c(
          "{.arg {arg}} has {length(given)} name{?s}, but the fit has
           {count_of(length(titles), cluster_nouns[[level]])}.",
          i = "To name only some, write {.code {arg} = c(\"1\" = \"first\")}."
        ),
        "argument"
      )
    }
    return(as.character(given))
  }
  numbers <- suppressWarnings(as.numeric(names(given)))
  clusters <- choose_clusters(fit, if (anyNA(numbers)) names(given) else numbers, level)
  if (length(clusters) < length(given)) {
    sanr_abort("{.arg {arg}} names one cluster twice.", "argument")
  }
  replace(titles, clusters, as.character(given))
}

with_cluster_names <- function(fit, names, level) {
  if (is.null(names)) {
    return(fit)
  }
  if (anyNA(names) || !all(nzchar(trimws(names)))) {
    sanr_abort("The names in {.arg {level_argument(level)}} must not be empty or NA.", "argument")
  }
  if (anyDuplicated(names) > 0L) {
    sanr_abort(
      c(
        "The name {.val {unique(names[duplicated(names)])}} is given more than once.",
        i = "To join clusters, write {.code coarsen(fit, {level_argument(level)} = list(a = 1:2))}."
      ),
      "argument"
    )
  }
  fit$cluster_names <- replace(as.list(fit[["cluster_names"]]), level, list(unname(as_utf8(names))))
  fit
}
