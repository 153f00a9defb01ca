shared_types <- c(
  "overview", "density", "boxplot", "ecdf", "scatter", "weights", "similarity", "allocation",
  "composition", "map", "tree"
)

test_that("every type draws in silence and leaves the random stream alone", {
  withr::local_options(lifecycle_verbosity = "error")
  lone <- san(c(-2, -1, 0, 0.5, 3), rep("100%s {only}", 5L), seed = 1)
  cases <- list(
    list(plot_fits$three, c(shared_types, "elbo")),
    list(plot_fits$chains, c("overview", "trace")),
    list(lone, c("overview", "scatter", "similarity"))
  )
  withr::local_seed(1)
  stream <- .Random.seed
  for (case in cases) {
    for (type in case[[2L]]) {
      expect_draws(plot(case[[1L]], type))
    }
  }
  expect_identical(.Random.seed, stream)
})

test_that("autoplot() takes what plot() takes", {
  fit <- plot_fits$three
  figure <- ggplot2::autoplot(fit, "boxplot", dc = 2, variables = "y3")
  expect_equal(figure$data, plot(fit, "boxplot", dc = 2, variables = 3)$data)
  expect_setequal(figure$data$name, names(which(clusters(fit, "group") == 2L)))
})

test_that("the overview says what was found and who is in each DC", {
  figure <- plot(given_fit(), dc = 2:1)
  expect_equal(figure$labels$title, "6 groups in 2 distributional clusters (DCs)")
  expect_equal(figure$labels$subtitle, "180 observations in 3 observational clusters (OCs)")
  expect_equal(panel_titles(figure), c("DC 2: 2 groups (5, 6)", "DC 1: 4 groups (1, 2, 3, 4)"))
  expect_setequal(figure$data$row[figure$data$panel == 1L], 121:180)
})

test_that("the overview of one response scales each atom by its weight", {
  fit <- plot_fits$three
  figure <- plot(fit, variables = "y2")
  curves <- figure$data
  expected <- weights(fit)$observation[cbind(curves$oc, curves$panel)] *
    dnorm(curves$x, atoms(fit)$mean[curves$oc, 2L], atoms(fit)$sd[curves$oc, 2L])
  expect_equal(curves$density, unname(expected))
  used <- unique(data.frame(oc = clusters(fit), panel = clusters(fit, "group")[fit$data$group]))
  expect_setequal(paste(curves$oc, curves$panel), paste(used$oc, used$panel))
})

test_that("a cluster has one colour, whatever else is drawn", {
  fit <- plot_fits$three
  member <- names(which(clusters(fit, "group") == 3L))[[1L]]
  colours <- list(
    drawn(plot(fit, dc = 3), "Point", 2L)$colour,
    drawn(plot(fit, "density", dc = 3), "Rect")$fill,
    drawn(plot(fit, "ecdf", groups = member), "Step")$colour,
    drawn(plot(fit, "similarity", dc = 3), "Rect")$colour,
    drawn(plot(density(fit, groups = member)), "Line")$colour
  )
  boxes <- plot(fit, "boxplot")
  in_all <- tapply(drawn(boxes, "Rect")$fill, boxes$data$cluster, unique)
  expect_equal(unique(unlist(colours)), in_all[["3"]])
  expect_length(unique(in_all), 3L)
})

test_that("the default responses are those that separate the DCs", {
  toy <- toy_data()
  fit <- given_fit()
  fit$data$y <- cbind(loud = 1e6 * sin(1:180), z = toy$z, quiet = cos(1:180), x = 1e-6 * toy$x)
  chosen <- choose_variables(fit, NULL, usual = 2L)
  expect_equal(chosen$names, c("z", "x"))
  expect_equal(chosen$note, "Showing 2 of 4 responses.")
})

test_that("a plot says when the OCs leave much of the weight unexplained", {
  expect_null(plot(given_fit(), "weights")$labels$caption)
  fit <- given_fit()
  fit$posterior$omega[, 1L] <- c(0, 0.4, 0.3, 0.3, 0)
  expect_match(plot(fit)$labels$caption, "Up to 40% of a DC's weight")
  expect_match(plot(fit, "weights")$labels$caption, "Up to 40% of a DC's weight")
})

test_that("bad arguments are named, and none is ignored", {
  fit <- plot_fits$three
  refused <- function(pattern, ...) {
    expect_error(plot(fit, ...), pattern, class = "sanr_error_argument")
  }
  refused("`type` must be one of", "box")
  refused("Unknown argument `main`", main = "A")
  refused("too many", "boxplot", 1)
  refused("`oc` does not apply to `type = \"boxplot\"`", "boxplot", oc = 1)
  refused("`dc` and `prob` do not apply", "elbo", dc = 1, prob = 0.5)
  refused("`prob` does not apply", "scatter", variables = 1, prob = 0.5)
  refused("`prob` does not apply", "density", variables = 1:2, prob = 0.5)
  refused("DC 4, but the fit has 3 DCs", dc = 3:4)
  refused("OC 1.5, but", "weights", oc = 1.5)
  refused("vector of DC numbers", dc = "1")
  refused("vector of DC numbers", dc = integer())
  refused("no group \"\\{z\\}\"", "ecdf", groups = "{z}")
  refused("none of the DCs", "ecdf", groups = letters[1:6], dc = 1)
  refused("\"y4\", which the fit lacks", variables = "y4")
  refused("1 to 2 different responses", variables = 1:3)
  refused("different responses", "scatter", variables = c(1, 1))
  refused("`level` must be", "similarity", level = "dc")
  refused("`prob` must be", "density", prob = 90)
  unused <- setdiff(1:5, clusters(fit)[fit$data$group == 1L])[[1L]]
  refused("no observations", "scatter", groups = "a", oc = unused)
  expect_error(plot(fit, "trace"), "no chains", class = "sanr_error_unsupported")
  expect_error(plot(plot_fits$chains, "elbo"), "no ELBO", class = "sanr_error_unsupported")
})
