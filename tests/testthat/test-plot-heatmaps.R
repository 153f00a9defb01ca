test_that("the weights are those of the chosen clusters, under their own numbers", {
  fit <- plot_fits$three
  figure <- plot(fit, "weights", dc = c(3, 1), oc = c(5, 2, 4))
  cells <- figure$data
  scales <- ggplot2::layer_scales(figure)
  oc <- as.integer(scales$x$get_labels())[cells$x]
  dc <- as.integer(scales$y$get_labels())[cells$y]
  expect_equal(unique(oc), c(5L, 2L, 4L))
  expect_equal(cells$value, weights(fit)$observation[cbind(oc, dc)])
})

test_that("the heat maps hold similarity() and cluster_probs(), sorted by cluster", {
  for (fit in list(plot_fits$three, plot_fits$chains)) {
    for (level in c("group", "observation")) {
      labels <- unname(clusters(fit, level))
      cells <- plot(fit, "similarity", level = level)$data
      expect_equal(nrow(cells), length(labels)^2)
      expect_equal(cells$value, similarity(fit, level)[cbind(cells$first, cells$second)])
      expect_false(is.unsorted(labels[cells$second[order(cells$x)]]))
      cells <- plot(fit, "allocation", level = level)$data
      expect_equal(cells$value, cluster_probs(fit, level)[cbind(cells$item, cells$cluster)])
      own <- cells[cells$cluster == labels[cells$item], ]
      expect_equal(own$x[order(own$cluster, -own$value)], seq_along(labels))
    }
  }
})

test_that("the observations of chosen groups can be mapped alone", {
  fit <- plot_fits$three
  cells <- plot(fit, "allocation", level = "observation", groups = "c")$data
  expect_setequal(cells$item, which(fit$data$group == 3L))
})

test_that("a large fit is mapped through a sample of every cluster", {
  study <- simulate_study(300, seed = 1)
  fit <- san(y ~ group, study, method = cavi(1, effort = 0.1), seed = 1)
  figure <- plot(fit, "similarity", level = "observation")
  items <- unique(figure$data$first)
  expect_equal(tabulate(clusters(fit)[items]), round(tabulate(clusters(fit)) / 6))
  expect_match(figure$labels$caption, "of 1,800 observations")
  cells <- plot(fit, "allocation", level = "observation")$data
  expect_equal(cells$value, cluster_probs(fit)[cbind(cells$item, cells$cluster)])
})
