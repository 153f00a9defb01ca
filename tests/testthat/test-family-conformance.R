# What every registered family must do. A new family is covered as soon as it is in the registry.

# Eight groups of two kinds, whose three responses all tell two OCs apart.
conformance_data <- function(kind) {
  with_seed(2, {
    g <- rep(1:8, each = 40L)
    oc <- 1L + stats::rbinom(length(g), 1L, ifelse(g <= 4L, 0.1, 0.9))
    time <- stats::runif(length(g), 1, 2)
    draw <- function(high) {
      switch(kind,
        measurement = 100 + 30 * high + 4 * stats::rnorm(length(g)),
        count = stats::rpois(length(g), time * (1 + 19 * high)),
        category = ordered(1L + stats::rbinom(length(g), 3L, 0.05 + 0.9 * high), 1:4, letters[1:4])
      )
    }
    data.frame(u = draw(oc == 2L), v = draw(oc == 1L), w = draw(oc == 2L), g, oc, time)
  })
}

conformance_fit <- function(family, data, method, ...) {
  call <- rlang::expr(san(
    cbind(u, v, w) ~ g, data, fisan(8, 4), method = quick_methods[[method]], seed = 1, threads = 1,
    na.action = stats::na.pass, family = family,
    exposure = !!if (family_kinds(family) == "count") quote(time), !!!list(...)
  ))
  concerns <- paste0("sanr_warning_", c("chains", "truncation", "convergence"))
  suppressWarnings(eval(call), classes = concerns)
}

# The share of rows whose cluster is mostly of their own class.
purity <- function(labels, truth) {
  sum(apply(table(labels, truth), 1L, max)) / length(truth)
}

for (family in registered_families()) {
  kind <- family_kinds(family)
  whole <- conformance_data(kind)
  data <- whole
  hidden <- seq(3L, nrow(data), by = 5L)
  data$u[hidden] <- NA

  for (method in names(quick_methods)) {
    fit <- conformance_fit(family, data, method)
    about <- function(what) paste("the", family, "family", what, "under", method)

    test_that(about("finds the clusters, and describes them"), {
      expect_gt(purity(clusters(fit, "observation"), data$oc), 0.95)
      expect_equal(ari(clusters(fit, "group"), rep(1:2, each = 4L)), 1)
      expect_setequal(as.data.frame(atoms(fit))$variable, c("u", "v", "w"))
      text <- utils::capture.output(suppressWarnings(summary(fit), classes = "sanr_warning"))
      expect_no_match(text, "\\bNaN\\b|\\bNA\\b")
      expect_true(all(is.finite(if (is_sampled(fit)) as_draws(fit, parameters = TRUE) else 0)))
    })

    test_that(about("fills in missing values, and predicts"), {
      filled <- as.numeric(augment(fit, data, fill = TRUE, ndraws = 5)$.filled_u)
      truth <- as.numeric(whole$u)
      expect_identical(filled[-hidden], truth[-hidden])
      expect_lt(mean((filled - truth)[hidden]^2), 0.4 * stats::var(truth))
      new <- transform(whole, g = g + 100L)
      expect_gt(purity(predict(fit, new), new$oc), 0.95)
      expect_equal(ari(predict(fit, new, level = "group"), rep(1:2, each = 4L)), 1)
    })

    test_that(about("has densities that integrate to one, and simulates from them"), {
      curve <- density(fit, "u", "pooled")
      step <- if (kind == "measurement") diff(curve$x[1:2]) else 1
      expect_equal(sum(curve$density) * step, 1, tolerance = 0.02)
      # With its other responses missing, a row has the marginal density.
      at <- which.max(curve$density)
      rows <- data.frame(u = curve$x[at], v = NA, w = NA, g = 1:8, time = 1)
      expect_equal(mean(predict(fit, rows, "density")), curve$density[at], tolerance = 1e-6)
      replicates <- simulate(fit, 10, seed = 1)
      drawn <- vapply(replicates, function(rows) as.numeric(rows[, "u"]), numeric(nrow(data)))
      truth <- as.numeric(whole$u)
      expect_lt(abs(mean(drawn) - mean(truth)), 0.15 * stats::sd(truth))
      expect_equal(stats::sd(drawn), stats::sd(truth), tolerance = 0.2)
    })

    test_that(about("is saved whole"), {
      path <- withr::local_tempfile()
      saveRDS(fit, path)
      expect_identical(atoms(readRDS(path)), atoms(fit))
      expect_identical(predict(readRDS(path), data, "prob"), predict(fit, data, "prob"))
    })
  }

  test_that(paste("the", family, "family takes weights and plots"), {
    fit <- conformance_fit(family, data, "cavi", weights = rep_len(1:2, nrow(data)))
    expect_gt(purity(clusters(fit, "observation"), data$oc), 0.95)
    for (type in c("overview", "profile", if (kind == "measurement") c("density", "scatter"))) {
      expect_draws(plot(fit, type))
    }
    expect_draws(plot(density(fit, "v", "dc")))
  })
}
