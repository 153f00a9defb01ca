# Fits to files, against fits to the same rows in memory.

# The fine OC of each row, file by file.
file_labels <- function(fit, paths) {
  unlist(lapply(paths, function(path) predict(fit, readRDS(path), threads = 1)))
}

expect_agreement <- function(fit, whole, paths, data) {
  testthat::expect_gt(ari(file_labels(fit, paths), predict(whole, data)), 0.98)
  testthat::expect_equal(ari(clusters(fit, "group"), clusters(whole, "group")), 1)
  density <- function(fit) mean(predict(fit, data, "density", log = TRUE))
  testthat::expect_lt(abs(density(fit) - density(whole)), 0.002)
  testthat::expect_lt(abs(elbo(fit) - elbo(whole)) / nrow(data), 0.01)
}

# It starts at the true clusters, so that no poor optimum serves as the reference.
fit_whole <- function(data, formula = cbind(x, z) ~ g, ...) {
  truth <- list(observation = data$oc, group = 1L + seq_along(unique(data$g)) %% 2L)
  san(formula, data, method = cavi(start = truth, doubt = 0), seed = 1, threads = 1, ...)
}

test_that("every row counts in the atoms, the sizes and the shares", {
  data <- file_groups()
  paths <- local_files(data)
  fit <- fit_files(paths)
  whole <- fit_whole(data)
  expect_lt(nrow(fit$data$y), 700L)
  expect_agreement(fit, whole, paths, data)

  labels <- file_labels(fit, paths)
  expect_equal(tidy(fit)$size, tabulate(labels))
  expect_equal(tidy(fit, "group")$observations, c(2400, 2400))
  expect_equal(c(nobs(fit), glance(fit)$nobs), c(4800, 4800))
  expect_equal(sum(fit$posterior$atoms$size), 4800)
  expect_equal(atoms(fit)$mean, atoms(whole)$mean, tolerance = 1e-3)
  expect_equal(composition(fit), composition(whole), tolerance = 1e-3)
  expect_equal(abundance(fit), abundance(fit, data))
  expect_equal(c(rowsum(fit$data$weights, fit$data$group)), rep(400, 12L))
  expect_match(format(fit), "4,800 in 3 OCs", all = FALSE)
  expect_match(format(fit), "Files: +6, ", all = FALSE)
})

test_that("files with no more rows than the sample give the fit in memory", {
  data <- file_groups(6L, 40L)
  fit <- fit_files(local_files(data))
  whole <- san(cbind(x, z) ~ g, data, seed = 1, threads = 1)
  parts <- c("labels", "components", "variational", "posterior", "doubt")
  expect_identical(fit[parts], whole[parts])
  expect_equal(composition(fit), composition(whole))
})

test_that("every model and every way of varying agrees with the fit in memory", {
  data <- file_groups()
  data$x <- data$x + rep(c(-0.3, 0, 0.3), each = 400L)
  paths <- local_files(data)
  for (model in list(cam(vary = "means"), hhdp(vary = "means"), fisan(vary = "both"))) {
    expect_agreement(fit_files(paths, model = model), fit_whole(data, model = model), paths, data)
  }
})

test_that("every family agrees, with missing values, weights, exposures and group variables", {
  data <- withr::with_seed(2, within(file_groups(), {
    time <- stats::runif(length(x), 1, 2)
    count <- stats::rpois(length(x), time * c(1, 5, 12)[oc])
    category <- factor(pmin(oc + stats::rbinom(length(x), 1L, 0.2), 3L))
    copies <- sample(0:2, length(x), TRUE)
    size <- as.integer(factor(g)) %% 2L + as.integer(factor(g)) / 100
    x[stats::runif(length(x)) < 0.1] <- NA
  }))
  paths <- local_files(data)
  column <- c(measurement = "z", count = "count", category = "category")
  for (name in registered_families()) {
    family <- stats::setNames(name, column[[family_kinds(name)]])
    fit_by <- function(fit, source) {
      fit(
        source, formula = cbind(x, z, count, category) ~ g, exposure = time, weights = copies,
        family = c(family, c(count = "poisson")[names(family) != "count"]),
        group_vars = ~size, na.action = na.pass
      )
    }
    fit <- fit_by(fit_files, paths)
    expect_agreement(fit, fit_by(fit_whole, data), paths, data)
    expect_equal(sum(fit$posterior$atoms$size), sum(data$copies))
  }
})

test_that("sampling weights give the shares of the population", {
  data <- transform(file_groups(), w = c(10, 30, 20)[oc])
  paths <- local_files(data)
  fit <- fit_files(paths, sampling_weights = w)
  whole <- fit_whole(data, sampling_weights = w)
  expect_equal(tidy(fit)[1:3], tidy(whole)[1:3], tolerance = 0.002)
  expect_equal(composition(fit), composition(whole), tolerance = 0.002)
  expect_equal(abundance(fit)$share, abundance(whole)$share, tolerance = 0.002)
})

test_that("a population that the sample missed is found, and the tails earn no atom", {
  data <- file_groups(20L, 2000L)
  # One row in a thousand, in three of the files.
  rare <- which(data$g %in% c("g03", "g08", "g15"))[seq(1L, 6000L, length.out = 40L)]
  data[rare, c("x", "z")] <- withr::with_seed(1, stats::rnorm(80L, 7, 0.5))
  data$oc[rare] <- 4L
  paths <- local_files(data, per_file = 1L)
  fit <- fit_files(paths, sample_size = 400)
  labels <- file_labels(fit, paths)
  expect_identical(max(labels), 4L)
  expect_identical(which(labels == 4L), rare)
  expect_gte(sum(fit$labels$observation == 4L), 40L)
  expect_equal(sum(fit$data$weights[fit$labels$observation == 4L]), 40, tolerance = 0.2)
})

test_that("all rows tell apart groups that their samples could not", {
  data <- withr::with_seed(1, {
    g <- rep(1:12, each = 4000L)
    oc <- stats::rbinom(48000L, 1L, 0.46 + 0.08 * g %% 2L)
    data.frame(x = stats::rnorm(48000L, 6 * oc), g = g)
  })
  fit <- fit_files(local_files(data), formula = x ~ g, sample_size = 300)
  expect_equal(ari(clusters(fit, "group"), 1:12 %% 2L), 1)
})

test_that("a formula's constants and a factor's levels are those of all files", {
  data <- file_groups()
  data$x <- data$x + 30 * (data$g > "g06")
  data$answer <- c("no", "yes", "perhaps")[replace(1L + data$oc %% 2L, 4000L, 3L)]
  paths <- local_files(data)
  read <- function(path) transform(readRDS(path), answer = factor(answer))
  fit <- fit_files(paths, read, cbind(x = scale(x), z = log(z - min(z) + 1), answer) ~ g)
  expect_setequal(fit$data$levels$answer, c("no", "yes", "perhaps"))
  mean_of <- function(column) stats::weighted.mean(atoms(fit)$mean[, column], tidy(fit)$size)
  expect_equal(mean_of("z"), mean(log(data$z - min(data$z) + 1)), tolerance = 0.01)
  expect_equal(range(fit$data$y[, "x"]), range(scale(data$x)), tolerance = 0.05)
  # Scaled file by file, the two halves would have the same atoms.
  halves <- table(predict(fit, data), data$g > "g06")
  expect_true(all(halves[, 1L] == 0L | halves[, 2L] == 0L))
})

test_that("a subset and the dropping of rows apply in each file", {
  data <- file_groups()
  data$x[c(5L, 2000L)] <- NA
  paths <- local_files(data)
  expect_message(
    fit <- fit_files(paths, subset = g > "g02" & z < 7, na.action = na.omit),
    "part01", class = "sanr_message_file"
  )
  expect_equal(nobs(fit), with(data, sum(g > "g02" & z < 7 & !is.na(x))))
  expect_match(format(fit), "Dropped: +1 row ", all = FALSE)
})

test_that("the fit needs no files, and sends those who want rows' labels to predict()", {
  data <- file_groups()
  paths <- local_files(data)
  saved <- withr::local_tempfile()
  saveRDS(fit_files(paths), saved)
  unlink(paths)
  fit <- readRDS(saved)

  broad <- coarsen(fit, oc = 2) |> name_clusters(oc = c("a", "b"))
  expect_equal(tidy(broad)$size, as.vector(table(predict(broad, data))))
  design <- data.frame(g = sprintf("g%02d", 1:12), odd = 1:12 %% 2L)
  expect_lt(min(test_abundance(fit, ~odd, design)$p.value), 1e-6)
  expect_identical(nrow(test_abundance(broad, ~odd, design)), 2L)
  expect_equal(summary(fit)$sizes$observations, c(2400, 2400))
  expect_s3_class(dc_differences(fit), "data.frame")
  for (type in c("overview", "composition", "heatmap", "scatter", "density", "map", "elbo")) {
    expect_s3_class(ggplot2::ggplot_build(plot(fit, type))$plot, "ggplot")
  }

  of_rows <- list(
    clusters, cluster_probs, predict, augment, similarity, simulate, model.frame, case.names,
    function(fit) predict(fit, type = "density"), function(fit) class_regression(fit, ~z, data)
  )
  for (result in of_rows) {
    expect_error(result(fit), "predict", class = "sanr_error_unsupported")
  }
  for (refitting in list(stability, model_checks, compare_classes)) {
    expect_error(refitting(fit), "refit", class = "sanr_error_unsupported")
  }
})
