test_that("every start's ELBO is drawn, and the best ends at elbo()", {
  fit <- plot_fits$three
  figure <- plot(fit, "elbo")
  expect_equal(unname(split(figure$data$elbo, figure$data$start)), fit$variational$traces)
  expect_equal(plotted(figure, "Point", 2L)$elbo, elbo(fit))
})

test_that("long ELBO traces are thinned but keep both ends", {
  traces <- lapply(1:200, function(start) start - 1e4 / seq_len(2000L))
  figure <- elbo_figure(traces, best = 200L)
  steps <- figure$data
  expect_lte(nrow(steps), 1e5)
  expect_equal(steps$elbo, steps$start - 1e4 / steps$step)
  expect_equal(range(steps$step[steps$start == 7L]), c(1, 2000))
  expect_match(figure$labels$subtitle, "number 200, black\\) ends at 195.0, the worst 199.0 lower")
  expect_draws(elbo_figure(list(-3, -2), best = 2L))
})

test_that("the chains' traces are the stored draws, titled with their R-hat", {
  fit <- plot_fits$chains
  figure <- plot(fit, "trace")
  diagnostics <- chain_diagnostics(fit)
  expect_equal(unique(figure$data$variable), diagnostics$variable)
  draws <- figure$data[figure$data$variable == "log_lik", ]
  expect_equal(draws$value, fit$draws$stats$log_lik)
  expect_equal(draws$iteration, rep(seq(102, 200, by = 2), 2L))
  expect_equal(as.integer(draws$chain), rep(1:2, each = 50L))
  expect_match(panel_titles(figure)[[1L]], sprintf("R-hat %.2f", diagnostics$rhat[[1L]]))
})

test_that("parameters are chosen singly or together", {
  fit <- as_sampled(given_fit(), 20L)
  draws <- plot(fit, "trace", parameters = c("mean[3,2]", "pi"))$data
  expect_equal(unique(draws$variable), c("mean[3,2]", "pi[1]", "pi[2]"))
  expect_equal(draws$value, c(fit$draws$mean[2L, 4L, ], t(fit$draws$pi[2:1, ])))
  for (parameters in list("mu", "pi[9]", 1, character())) {
    expect_error(plot(fit, "trace", parameters = parameters), class = "sanr_error_argument")
  }
})
