test_that("boxes are each group's own, sorted by DC and median", {
  fit <- plot_fits$three
  figure <- plot(fit, "boxplot", variables = c("y3", "y1"))
  for (column in c(3L, 1L)) {
    name <- colnames(fit$data$y)[[column]]
    boxes <- figure$data[figure$data$variable == name, ]
    reference <- boxplot(fit$data$y[, column] ~ letters[fit$data$group], plot = FALSE)
    five <- boxes[match(reference$names, boxes$name), c("low", "lower", "median", "upper", "high")]
    expect_equal(unname(t(five)), reference$stats)
    outliers <- plotted(figure, "Point")
    expect_setequal(outliers$value[outliers$variable == name], reference$out)
  }
  boxes <- figure$data[figure$data$variable == "y3", ]
  expect_equal(as.integer(boxes$cluster), unname(clusters(fit, "group")[boxes$name]))
  expect_equal(order(boxes$position), order(boxes$cluster, boxes$median))
  axis <- ggplot2::layer_scales(figure)$x
  expect_equal(unname(axis$get_labels()[match(boxes$position, axis$get_breaks())]), boxes$name)
})

test_that("ECDF steps lie on the ECDF of all rows, ties included", {
  data <- grouped_labels(4L, 2L, 1000L)
  data$data$y[] <- round(data$data$y, 2L)
  y <- data$data$y[, 1L]
  figure <- plot_ecdf(data)
  steps <- figure$data[figure$data$curve == "g3", ]
  expect_lte(nrow(steps), 201L)
  expect_equal(steps$share, c(0, ecdf(y[data$data$group == 3L])(steps$value[-1L])))
  expect_equal(range(steps$value), range(y[data$data$group == 3L]))
  pooled <- plotted(figure, "Step", 2L)
  pooled <- pooled[pooled$cluster == "2", ][-1L, ]
  expect_equal(pooled$share, ecdf(y[data$data$group %in% c(2L, 4L)])(pooled$value))
})

test_that("DCs whose colours repeat get panels of their own", {
  data <- grouped_labels(70L, 35L, 5L)
  expect_match(plot_ecdf(data)$labels$caption, "the 30 largest of 35 DCs")
  figure <- plot_ecdf(data, dc = c(9, 1))
  expect_equal(panel_titles(figure), c("DC 1", "DC 9"))
  expect_setequal(figure$data$curve[figure$data$panel == 2L], c("g9", "g44"))
  expect_draws(figure)
})

test_that("one response is drawn over its group, in the colour of its cluster", {
  fit <- plot_fits$three
  y <- fit$data$y[, 2L]
  figure <- plot(fit, "scatter", variables = 2)
  points <- figure$data
  expect_setequal(points$row, seq_len(nobs(fit)))
  expect_equal(points$value, y[points$row])
  expect_equal(as.integer(points$cluster), clusters(fit)[points$row])
  boxes <- plot(fit, "boxplot", variables = 2)$data
  centres <- boxes$position[match(fit$data$group[points$row], boxes$item)]
  expect_lt(max(abs(points$position - centres)), 0.5)
  expect_equal(plotted(figure, "Hline")$mean, as.vector(tapply(y, clusters(fit), mean)))
  by_dc <- plot(fit, "scatter", variables = 2, oc = 2, level = "group")$data
  expect_setequal(by_dc$row, which(clusters(fit) == 2L))
  expect_equal(as.character(by_dc$cluster), paste(fit$labels$group[fit$data$group[by_dc$row]]))
})

test_that("many groups are thinned, and every DC keeps some", {
  data <- grouped_labels(20000L, 3L, 4L)
  data$labels$group[[777L]] <- 4L
  figure <- plot_boxplot(data)
  boxes <- figure$data
  expect_equal(tabulate(boxes$cluster), c(100L, 100L, 100L, 1L))
  expect_match(figure$labels$caption, "301 of 20,000 groups")
  medians <- tapply(data$data$y, data$data$group, median)
  expect_equal(range(boxes$median[boxes$cluster == "2"]), range(medians[data$labels$group == 2L]))
  expect_length(unique(plot_ecdf(data)$data$curve), 301L)
})

test_that("thinning keeps the shares of rows that come in a cycle", {
  for (period in c(2L, 5L, 10L, 50L)) {
    kept <- thin_rows(rep_len(seq_len(period), 1e5), 2000L)
    expect_lt(max(abs(tabulate(kept, period) * period / 2000 - 1)), 0.1)
  }
  figure <- plot_strips(grouped_labels(3L, 2L, 10000L))
  expect_equal(nrow(figure$data), 20000L)
  expect_match(figure$labels$caption, "20,000 of 30,000 observations")
})
