#' Adjusted Rand index
#'
#' Scores the agreement of two partitions of the same items, from the pairs of items that each
#' puts together. Only the grouping counts, not the labels themselves. Time and memory grow with
#' the number of items, however many clusters there are.
#'
#' @param x,y Vectors of labels of the same length, of any atomic type or factors, with no missing
#'   values. If both name their items, they are matched by name; otherwise by position.
#' @return A number: 1 for the same partition, about 0 for unrelated ones, and negative for less
#'   agreement than chance gives.
#' @references Hubert, L. and Arabie, P. (1985). Comparing partitions. *Journal of Classification*
#'   2, 193-218.
#' @examples
#' ari(c(1, 1, 2, 2), c("b", "b", "a", "a"))
#' ari(iris$Species, cut(iris$Petal.Length, 3))
#' @export
ari <- function(x, y) {
  items <- list(x = row_names_of(x), y = row_names_of(y))
  x <- label_codes(x, "x")
  y <- label_codes(y, "y")
  if (length(x) != length(y)) {
    sanr_abort(
      "{.arg x} and {.arg y} must label the same items, but have {length(x)} and {length(y)}.",
      "argument"
    )
  }
  y <- y[order_by_name(items$y, items$x, "{.arg x} and {.arg y}") %||% TRUE]
  in_x <- count_pairs(tabulate(x))
  in_y <- count_pairs(tabulate(y))
  in_both <- count_pairs(tabulate(pair_codes(x, y)))
  # Settles the two cases in which the index is 0 / 0: all items together, or all apart.
  if (in_both == in_x && in_both == in_y) {
    return(1)
  }
  by_chance <- in_x * (in_y / count_pairs(length(x)))
  (in_both - by_chance) / ((in_x + in_y) / 2 - by_chance)
}

label_codes <- function(labels, arg) {
  if (!is.atomic(labels) || length(labels) == 0L || sum(dim(labels) > 1L) > 1L) {
    abort_argument(labels, "a vector of one or more labels", arg)
  }
  labels <- usable_column(labels, arg)
  if (anyNA(labels)) {
    sanr_abort(
      c("{.arg {arg}} has missing labels.", i = "Drop those items from both partitions."),
      "missing"
    )
  }
  keys <- label_keys(labels)
  match(keys, unique(keys))
}

count_pairs <- function(sizes) {
  sum(sizes * (sizes - 1)) / 2
}
