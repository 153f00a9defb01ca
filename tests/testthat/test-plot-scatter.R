test_that("each panel holds its DC's rows, on the axes its title names", {
  fit <- plot_fits$three
  figure <- plot(fit, "scatter", dc = c(3, 1))
  axes <- c("y2 vs y1", "y3 vs y1", "y3 vs y2")
  expect_equal(panel_titles(figure), paste0("DC ", rep(c(3, 1), each = 3L), ": 2 groups\n", axes))
  points <- figure$data[figure$data$panel == 5L, ]
  expect_setequal(points$row, which(clusters(fit, "group")[fit$data$group] == 1L))
  expect_equal(cbind(points$x, points$y), unname(fit$data$y[points$row, c(1L, 3L)]))
  ranges <- ggplot2::ggplot_build(figure)$layout$panel_params
  expect_equal(ranges[[2L]][c("x.range", "y.range")], ranges[[5L]][c("x.range", "y.range")])
})

test_that("ellipses hold `prob` of their atom, and are darker the more it weighs", {
  for (fit in list(given_fit(), as_sampled(given_fit(), 100L))) {
    figure <- plot(fit, "scatter", dc = 2:1, variables = 2:1, prob = 0.5)
    outlines <- plotted(figure, "Path")
    atoms <- atoms(fit)
    for (oc in 1:3) {
      on_line <- outlines[outlines$oc == oc, c("y", "x")]
      distances <- mahalanobis(on_line, atoms$mean[oc, ], atoms$covariance[, , oc])
      expect_equal(unname(distances), rep(2 * log(2), nrow(on_line)))
      expect_gt(nrow(on_line), 0L)
    }
    expected <- weights(fit)$observation[cbind(outlines$oc, 3L - outlines$panel)]
    expect_equal(outlines$weight, expected)
    lines <- drawn(figure, "Path")
    expect_equal(cor(sort(lines$alpha), sort(outlines$weight)), 1)
    expect_setequal(outlines$oc[outlines$panel == 1L], c(1L, 3L))
  }
})

test_that("an OC is drawn with its own rows and atom alone", {
  fit <- given_fit()
  figure <- plot(fit, "scatter", oc = 3)
  expect_setequal(figure$data$row, which(toy_data()$oc == 3L))
  expect_equal(unique(plotted(figure, "Path")$oc), 3L)
  expect_equal(panel_titles(figure), "OC 3: 32 obs. from 2 groups")
  expect_setequal(plotted(figure, "Point")$row, 1:180)
  expect_draws(figure)
})

test_that("groups and OCs can be chosen together", {
  toy <- toy_data()
  figure <- plot(given_fit(), "scatter", groups = c(6, 2), oc = 3)
  expect_equal(panel_titles(figure), c("6 (DC 2)", "2 (DC 1)"))
  expect_setequal(figure$data$row, which(toy$g == 6L & toy$oc == 3L))
  expect_draws(figure)
})

test_that("of two numbers that would collide, the heavier atom's stays", {
  outlines <- data.frame(panel = 1L, oc = 3:1, centre_x = c(0, 1, 50), centre_y = 0)
  ranges <- data.frame(panel = 1L, x = c(0, 100), y = c(0, 1))
  expect_equal(spaced_centres(outlines, ranges, room = 0.05)$oc, c(3L, 1L))
})
