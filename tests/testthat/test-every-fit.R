# Every family meets every `vary` and every method, and the models take turns.
cases <- expand.grid(
  kind = names(mixed_responses), vary = c("none", "weights", "means", "both"),
  method = names(quick_methods), stringsAsFactors = FALSE
)
cases <- cases[
  !cases$kind %in% c("poisson", "categorical") | cases$vary %in% c("none", "weights"),
]
cases <- cases[cases$method != "svi" | cases$kind == "mixed", ]
cases$model <- rep_len(c("fisan", "hhdp", "cam", "fsan", "hhdp", "fcam", "fisan"), nrow(cases))
cases$model[cases$model == "fcam" & cases$method != "gibbs"] <- "cam"
cases$extras <- rep_len(c(TRUE, TRUE, FALSE), nrow(cases))

expect_numbers <- function(x) {
  numbers <- rapply(list(unclass(x)), as.double, c("numeric", "integer", "matrix", "array"))
  testthat::expect_true(length(numbers) > 0L && all(is.finite(numbers)))
}

expect_ones <- function(x, tolerance = 1e-8) {
  testthat::expect_lt(max(abs(x - 1)), tolerance)
}

check_descriptions <- function(fit) {
  described <- atoms(fit)
  expect_numbers(described[c(names(described$lower), "lower", "upper")])
  for (item in if (is.list(described$prob)) described$prob) expect_ones(rowSums(item))
  testthat::expect_setequal(as.data.frame(described)$variable, variable.names(fit))
  expect_ones(colSums(weights(fit, all = TRUE)$observation))
  expect_ones(rowSums(composition(fit)))
  for (level in c("observation", "group")) {
    expect_ones(rowSums(stats::na.omit(cluster_probs(fit, level, all = TRUE))))
    expect_numbers(tidy(fit, level, conf.int = TRUE))
  }
  variation <- unlist(glance(fit)[c("share_sd", "shift_sd")], use.names = FALSE)
  varied <- c(varies(fit$model, "weights"), varies(fit$model, "means"))
  testthat::expect_identical(!is.na(variation), varied)
  text <- utils::capture.output(suppressWarnings(summary(fit), classes = "sanr_warning"))
  testthat::expect_no_match(text, "\\bNaN\\b|\\bNA\\b")
  if (is_sampled(fit)) {
    expect_numbers(as_draws(fit, parameters = TRUE))
  }
}

check_predictions <- function(fit, data) {
  new <- data[c(1:10, 101:110, 141:150), ]
  new <- new[rowSums(!is.na(new[variable.names(fit)])) > 0L, ]
  new$g[new$g == "h"] <- "unseen"
  for (rows in list(new, new[names(new) != "g"])) {
    probs <- predict(fit, rows, "prob")
    testthat::expect_true(all(probs >= 0 & rowSums(probs) < 1 + 1e-8))
    testthat::expect_gt(mean(rowSums(probs)), 0.3)
    expect_numbers(predict(fit, rows, "density", log = TRUE))
    filled <- augment(fit, newdata = rows, fill = TRUE, ndraws = 3)
    testthat::expect_false(anyNA(filled[c(".oc", paste0(".filled_", variable.names(fit)))]))
  }
  expect_numbers(predict(fit, new, "prob", "group"))
  testthat::expect_identical(nrow(augment(fit, data)), nrow(data))
  replicate <- as.data.frame(simulate(fit, 2, seed = 1)$sim_2)
  testthat::expect_identical(names(replicate), variable.names(fit))
  testthat::expect_identical(sum(stats::complete.cases(replicate)), nobs(fit))
}

check_densities <- function(fit) {
  for (name in utils::head(variable.names(fit), 3L)) {
    for (by in c("group", "dc", "pooled")) {
      curves <- density(fit, name, by, prob = 0.8, ndraws = 10)
      expect_numbers(curves[c("density", "lower", "upper")])
      mass <- rowsum(curves$density, as_curves(curves)$curve)
      if (name %in% c("x", "z")) {
        expect_ones(mass * diff(curves$x[1:2]), 0.1)
      } else {
        expect_ones(mass, 2e-6)
      }
    }
  }
  expect_numbers(density(fit, 2:1, "dc", n = 5, estimate = "plugin")$density)
}

for (case in split(cases, seq_len(nrow(cases)))) {
  test_that(paste("every result works for", toString(case)), {
    data <- mixed_data(holes = 0.12 * case$extras)
    fit <- mixed_fit(
      case$kind, get(case$model)(L = 6, K = 4, vary = case$vary), case$method, data,
      weights = if (case$extras) data$w, group_vars = if (case$extras) ~ sector + age
    )
    check_descriptions(fit)
    check_predictions(fit, data)
    check_densities(fit)
  })
}

gaussian_plots <- c("density", "boxplot", "ecdf", "scatter")

test_that("every plot draws with holes, weights and mixed responses", {
  fit <- holed_fit("mixed", "both", "gibbs")
  others <- c("profile", "weights", "similarity", "allocation", "composition", "map", "tree")
  for (type in c("overview", gaussian_plots, others, "trace")) {
    expect_draws(plot(fit, type))
  }
  for (type in c("overview", "density", "scatter")) {
    expect_draws(plot(fit, type, variables = "x"))
    expect_draws(plot(fit, type, variables = c("z", "x")))
  }
  expect_draws(plot(density(fit, "visits", "dc", prob = 0.9, ndraws = 10)))
  expect_draws(plot(density(fit, "answer", "pooled")))
  expect_error(plot(density(fit, 1:2, n = 3)), "`answer`", class = "sanr_error_unsupported")
  for (type in gaussian_plots) {
    expect_error(plot(fit, type, variables = "visits"), "`visits` is not", class = "sanr_error")
    expect_error(plot(fit, type, groups = "c", variables = "x"), "No chosen row has `x`")
  }
})

test_that("plots draw diagonal fits, and those for measurements refuse a fit without any", {
  diagonal <- holed_fit("diagonal", "means")
  for (type in c("overview", "profile", "elbo")) expect_draws(plot(diagonal, type))
  fit <- holed_fit("categorical", "weights")
  expect_draws(plot(fit))
  for (type in gaussian_plots) {
    expect_error(plot(fit, type), "`answer` and `agrees`", class = "sanr_error_unsupported")
  }
})
