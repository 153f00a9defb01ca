# The data that the `n`-th layer with this geom was given, such as "Rect".
plotted <- function(figure, geom, n = 1L) {
  layer <- figure$layers[[layer_index(figure, geom, n)]]
  if (is.data.frame(layer$data)) layer$data else figure$data
}

# The same layer as ggplot2 draws it.
drawn <- function(figure, geom, n = 1L) {
  ggplot2::layer_data(figure, layer_index(figure, geom, n))
}

layer_index <- function(figure, geom, n) {
  geoms <- vapply(figure$layers, function(layer) class(layer$geom)[[1L]], "")
  which(geoms == paste0("Geom", geom))[[n]]
}

panel_titles <- function(figure) {
  layout <- ggplot2::ggplot_build(figure)$layout
  unname(unlist(layout$facet_params$labeller(layout$layout["panel"])))
}

expect_draws <- function(figure) {
  withr::local_pdf(NULL)
  testthat::expect_silent(ggplot2::ggplotGrob(figure))
}

# Real fits that the plot tests share, made when first used.
plot_fits <- new.env()

delayedAssign("three", assign.env = plot_fits, {
  study <- simulate_study(40, d = 3, seed = 1)
  rows <- order(rep(1:40, 6L))
  san(study$y[rows, ], letters[study$group[rows]], method = cavi(3, effort = 0.1), seed = 1)
})

delayedAssign("chains", assign.env = plot_fits, {
  method <- gibbs(iter = 200, thin = 2, chains = 2)
  suppressWarnings(san(y ~ group, simulate_study(15, seed = 1), fcam(), method = method, seed = 1))
})

# Just the data and labels of a fit, of any size.
grouped_labels <- function(n_groups, n_dcs, size) {
  group <- rep(seq_len(n_groups), size)
  dc <- rep_len(seq_len(n_dcs), n_groups)
  y <- cbind(y = with_seed(1, stats::rnorm(length(group), dc[group])))
  list(
    data = list(y = y, group = group, group_names = paste0("g", seq_len(n_groups))),
    labels = list(observation = 1L + (y[, 1L] > n_dcs / 2), group = dc)
  )
}
