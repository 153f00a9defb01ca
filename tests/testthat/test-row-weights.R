# The first kind of row was sampled at a quarter of the rate of the second, and the first group
# stands for ten times as many as each other.
informative_sample <- function() {
  rows <- two_kinds(rows = 160L)
  rows <- rows[rows$z == 2L | seq_len(nrow(rows)) %% 4L == 0L, ]
  cbind(rows, w = ifelse(rows$z == 1L, 4, 1) * ifelse(rows$g == 2L, 10, 1))
}

test_that("sizes, shares, numbers and plots are those of the copies", {
  rows <- two_kinds(rows = 100L)
  rows <- rows[rows$z == 1L | seq_len(800L) %% 3L == 0L, ]
  rows$n <- ifelse(rows$z == 2L, 4L, 1L)
  rows$x <- round(rows$x, 1L)
  copies <- rows[rep(seq_len(nrow(rows)), rows$n), ]
  suppressWarnings(classes = "sanr_warning_truncation", {
    fit <- brief_fit(x ~ g, rows, fisan(L = 2, K = 2), weights = n)
    expected <- brief_fit(x ~ g, copies, fisan(L = 2, K = 2))
  })
  expect_identical(unname(clusters(fit)), 3L - rows$z)
  expect_equal(tidy(fit)[1:3], tidy(expected)[1:3])
  expect_equal(tidy(fit, "group")[1:4], tidy(expected, "group")[1:4])
  expect_equal(summary(fit)[c("sizes", "members")], summary(expected)[c("sizes", "members")])
  expect_equal(atoms(fit)$size, atoms(expected)$size)
  sizes <- function(fit) grep("Observations", format(fit), value = TRUE)
  expect_identical(sizes(fit), sizes(expected))
  expect_equal(plot(fit, "boxplot")$data, plot(expected, "boxplot")$data)
  steps <- function(fit) ecdf_steps(fit$data, group_rows(fit, 1:2), 1L)
  expect_equal(steps(fit), steps(expected))

  saved <- replace(fit, "format", 2L)
  expect_identical(tidy(saved)$size, tabulate(clusters(fit)))
  expect_identical(tidy(saved)$proportion, tidy(fit)$proportion)
})

test_that("weights that are not copies are said aloud, and tables are not", {
  rows <- two_kinds()
  uneven <- with_seed(1, stats::rlnorm(400L))
  said <- function(formula, w, pattern) {
    expect_warning(
      suppressWarnings(brief_fit(formula, rows, weights = w), classes = "sanr_warning_truncation"),
      pattern, class = "sanr_warning_weights"
    )
  }
  for (formula in c(x ~ g, cbind(a, b, c) ~ g)) {
    said(formula, uneven / sum(uneven), "may be merged")
    said(formula, uneven / mean(uneven), "sampling_weights")
    said(formula, round(100 * uneven), "individuals")
  }
  said(x ~ g, replace(rep(1, 400L), 1L, 100), "one row's")
  patterns <- as.data.frame(table(two_kinds(rows = 500L)[c("g", "a", "b", "c")]))
  expect_silent(brief_fit(cbind(a, b, c) ~ g, patterns, weights = patterns$Freq))
  expect_silent(brief_fit(x ~ g, rows, weights = rep(1:2, 200L)))
  sampled <- function(w) san(x ~ g, rows, weights = w, method = gibbs())
  expect_error(sampled(uneven), "sampling_weights", class = "sanr_error_unsupported")
  expect_error(sampled(rep(2e6, 400L)), "`weights`", class = "sanr_error_size")
})

test_that("sampling weights are scaled to each group's effective number of rows", {
  rows <- data.frame(x = 1:7, g = c(1, 1, 1, 2, 2, 2, 2), w = c(1, 1, 4, 500, 500, 0, NA), n = 1:7)
  read <- function(...) despite_dropped(grouped_data(rows$x, rows$g, na.omit, ...))
  data <- read(sampling_weights = rows$w)
  expect_equal(data$weights, c(1 / 3, 1 / 3, 4 / 3, 1, 1))
  expect_identical(population_weights(data), rows$w[1:5])
  expect_null(frequency_weights(data))
  for (scale in c(1e-90, pi, 1e90)) {
    expect_identical(read(sampling_weights = scale * rows$w)$weights, data$weights)
  }
  both <- read(weights = rows$n, sampling_weights = rows$w, subset = -4L)
  copies <- rep(c(1:3, 5L), c(1:3, 5L))
  expanded <- grouped_data(copies, rows$g[copies], sampling_weights = rows$w[copies])
  expect_equal(both$weights, c(rowsum(expanded$weights, copies)))
  expect_equal(size_weights(both), c(rowsum(size_weights(expanded), copies)))
  expect_identical(frequency_weights(take_data_rows(both, 4L)), 5)
  expect_error(read(sampling_weights = -rows$w), "`sampling_weights` is -1 in row 1")
  expect_error(read(sampling_weights = 1:2), "each of the 7 rows", class = "sanr_error_argument")
  expect_error(
    grouped_data(rows$x, rows$g, sampling_weights = rows$w), "`sampling_weights` is missing"
  )
})

test_that("informative sampling weights give the population's shares", {
  rows <- informative_sample()
  share <- sum(rows$w[rows$z == 1L]) / sum(rows$w)
  expect_gt(share - mean(rows$z == 1L), 0.4)
  for (method in quick_methods[c("cavi", "svi")]) {
    expect_silent(
      fit <- san(. ~ g, rows[c("x", "g", "w")], sampling_weights = w, method = method, seed = 1)
    )
    expect_identical(unname(clusters(fit)), rows$z)
    expect_equal(tidy(fit)$proportion, c(share, 1 - share))
    expect_equal(sum(tidy(fit, "group")$observations), nrow(rows))
    expect_equal(range(weights(fit)$observation[1L, ]), c(0.15, 0.85), tolerance = 0.1)
    own <- c(rowsum(rows$w * (rows$z == 1L), rows$g) / rowsum(rows$w, rows$g))
    expect_equal(unname(composition(fit)[, 1L]), own, tolerance = 0.01)
    pooled <- density(fit, by = "pooled", grid = seq(5, 14, 0.05))
    expect_equal(0.05 * sum(pooled$density), share, tolerance = 0.08)
  }
  curve <- ecdf_steps(fit$data, list(seq_len(nrow(rows))), 1L)
  below <- vapply(curve$value[-1L], function(x) weighted.mean(rows$x <= x, rows$w), 0)
  expect_equal(curve$share[-1L], below)
  expect_identical(model.frame(fit)[["(sampling_weights)"]], rows$w)
  expect_match(format(fit), "sampling weights, worth", all = FALSE)
  expect_match(format(fit), "2 OCs of sizes [0-9]+, [0-9]+$", all = FALSE)
  expect_length(summary(fit)$doubt$n_dc, 2L)

  # Unweighted, the rows of an even group would pass for those of an odd one.
  new <- transform(rows[rows$g == 4L, ], g = 99L, w = w * ifelse(z == 1L, 10, 1))
  new <- new[c(which(new$z == 1L)[1:5], which(new$z == 2L)), ]
  dcs <- unname(clusters(fit, "group"))
  expect_identical(unname(predict(fit, new, level = "group")), dcs[[4L]])
  expect_identical(unname(predict(fit, new, level = "group", sampling_weights = 1)), dcs[[3L]])
})

test_that("sampling weights that are equal within groups leave the fit as it was", {
  rows <- two_kinds()
  for (method in quick_methods) {
    fit <- function(...) {
      suppressWarnings(san(rows$x, rows$g, method = method, seed = 1, ...), "sanr_warning_chains")
    }
    parts <- c("variational", "draws", "doubt")
    expect_identical(fit(sampling_weights = 0.1 * rows$g^3)[parts], fit()[parts])
  }
  expect_error(
    san(x ~ g, rows, sampling_weights = years, method = gibbs()), "differ within a",
    class = "sanr_error_unsupported"
  )
})

test_that("a survey design gets the call to make", {
  survey <- structure(list(variables = two_kinds()), class = c("survey.design2", "survey.design"))
  call <- "model.frame\\(survey\\),\\s+sampling_weights\\s+=\\s+weights\\(survey,"
  expect_error(san(x ~ g, survey), call, class = "sanr_error_argument")
  expect_error(survey |> san(formula = x ~ g), call, class = "sanr_error_argument")
  expect_error(san(survey, 1:400), "survey design", class = "sanr_error_argument")
  expect_error(predict(given_fit(), survey), "survey design", class = "sanr_error_argument")
})
