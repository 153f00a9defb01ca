test_that("a composition is the group's counts and one observation of its DC's weights", {
  toy <- toy_data()
  counts <- unclass(table(toy$g, toy$oc))
  in_dc <- rowsum(counts, c(1, 1, 1, 1, 2, 2))
  omega <- (in_dc + 0.5) / (rowSums(in_dc) + 5 * 0.5)
  expected <- counts + omega[c(1, 1, 1, 1, 2, 2), ]
  expected <- expected / rowSums(expected)
  sampled <- as_sampled(given_fit(), 400L)
  expect_equal(composition(sampled), expected, tolerance = 1e-3, ignore_attr = TRUE)
  expect_identical(dimnames(composition(sampled)), list(paste(1:6), paste(1:3)))
})

test_that("a variational fit's counts are the sums of its probabilities, in blocks of any size", {
  fit <- plot_fits$three
  counts <- unname(rowsum(cluster_probs(fit, all = TRUE), fit$data$group))
  expect_equal(group_counts(fit), counts)
  expect_equal(group_counts(fit, cells = 7 * ncol(counts)), counts)
  expect_identical(rownames(composition(fit)), names(clusters(fit, "group")))
})

test_that("the compositions of large groups are their shares, and their distance is Hellinger's", {
  counts <- rbind(c(700, 300), c(500, 500), c(900, 100))
  x <- 20 * rep(rep(1:2, 3L), t(counts)) + with_seed(1, stats::rnorm(3000L))
  fit <- san(x, rep(1:3, each = 1000L), method = quick_methods$cavi, seed = 1)
  expect_equal(composition(fit), counts / 1000, tolerance = 1e-3, ignore_attr = TRUE)
  root <- function(x, group) sqrt(cbind(dnorm(x, 20), dnorm(x, 40)) %*% counts[group, ] / 1000)
  apart <- function(pair) {
    sqrt(integrate(function(x) (root(x, pair[[1L]]) - root(x, pair[[2L]]))^2 / 2, 10, 50)$value)
  }
  expect_s3_class(group_dist(fit), "dist")
  expect_equal(c(group_dist(fit)), c(utils::combn(3L, 2L, apart)), tolerance = 5e-3)
})

test_that("one group has a composition, no distances and a tree without joins", {
  for (method in list(cavi(1), gibbs(100, chains = 1))) {
    fit <- suppressWarnings(san(c(-2, -1, 0, 0.5, 3), rep("a", 5L), method = method, seed = 1))
    expect_equal(rowSums(composition(fit)), c(a = 1))
    expect_length(group_dist(fit), 0L)
    expect_identical(dim(as.hclust(fit)$merge), c(0L, 2L))
    expect_identical(clusters(fit, "group", k = 1), c(a = 1L))
  }
})

test_that("where the DCs are what Ward's method finds, the tree is that of hclust()", {
  fit <- counted_fit(kinds_of_group(40L), rep_len(1:4, 40L))
  tree <- as.hclust(fit)
  plain <- hclust(group_dist(fit), "ward.D2")
  expect_equal(tree$height, plain$height)
  expect_equal(c(cophenetic(tree)), c(cophenetic(plain)))
  expect_equal(ari(clusters(fit, "group", k = 2), rep_len(c(1, 1, 2, 2), 40L)), 1)
})

test_that("any DCs are one cut of a valid tree", {
  counts <- kinds_of_group(23L)
  cases <- list(
    counted_fit(counts, rep(1:4, c(12L, 9L, 1L, 1L))),
    counted_fit(counts, rep(1L, 23L)),
    counted_fit(counts, 1:23),
    counted_fit(matrix(5L, 7L, 1L), rep(1:3, c(3L, 3L, 1L))),
    plot_fits$three,
    plot_fits$chains
  )
  for (fit in cases) {
    tree <- as.hclust(fit)
    dc <- clusters(fit, "group")
    n <- length(dc)
    expect_false(is.unsorted(tree$height))
    expect_setequal(tree$merge, c(-seq_len(n), seq_len(n - 2L)))
    expect_true(all(tree$merge < row(tree$merge)))
    expect_identical(tree$order, order.dendrogram(as.dendrogram(tree)))
    expect_identical(tree$labels, names(dc))
    by_height <- cutree(tree, h = c(0, tree$height)[[n - max(dc) + 1L]])
    expect_identical(match(by_height, by_height), match(dc, dc))
    expect_identical(clusters(fit, "group", k = max(dc)), dc)
    for (k in seq_len(n)) {
      cut <- clusters(fit, "group", k = k)
      expect_identical(match(cut, cut), match(cutree(tree, k), cutree(tree, k)))
      expect_identical(names(cut), names(dc))
      expect_false(is.unsorted(-tabulate(cut)))
    }
  }
})

test_that("many groups can be merged, but a tree or distances too large are refused", {
  kind <- rep_len(c(1L, 1L, 1L, 2L, 3L, 4L), 32000L)
  fit <- counted_fit(rbind(c(2, 1, 0), c(1, 2, 0), c(0, 0, 3), c(0, 1, 2))[kind, ], kind)
  expect_identical(unname(clusters(fit, "group", k = 2)), c(1L, 1L, 2L, 2L)[kind])
  expect_error(as.hclust(fit), "groups in one DC is 16,001", class = "sanr_error_size")
  expect_error(clusters(fit, "group", k = 5), class = "sanr_error_size")
  expect_error(group_dist(fit), "distances", class = "sanr_error_size")
})

test_that("bad arguments are named", {
  fit <- plot_fits$three
  refused <- function(call, pattern) expect_error(call, pattern, class = "sanr_error_argument")
  for (k in list(0, 7, 1.5, NA, "2", 1:2)) {
    refused(clusters(fit, "group", k = k), "`k` must be a whole number from 1 to 6")
  }
  refused(clusters(fit, k = 2), "level = \"group\"")
  refused(composition(iris), "a fit from")
  refused(group_dist(fit, method = "manhattan"), "Unknown argument")
  refused(as.hclust(fit, 2), "too many")
})
