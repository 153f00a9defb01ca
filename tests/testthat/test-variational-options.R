# Twelve groups that differ a little within three DCs, with overlapping clusters in every family.
varied_rows <- function(n_rows = 240L, seed = 1) {
  withr::with_seed(seed, {
    group <- sample(rep_len(1:12, n_rows))
    oc <- group %% 3L + 1L + stats::rbinom(n_rows, 1L, stats::rbeta(12L, 4, 4)[group])
    noise <- matrix(stats::rnorm(3L * n_rows), n_rows) %*% chol(0.4 + diag(0.6, 3L))
    shifts <- matrix(stats::rnorm(36L, sd = 0.5), 12L)[group, ]
    exposure <- stats::runif(n_rows, 0.5, 3)
    item <- function(n) factor((oc + stats::rbinom(n_rows, 2L, 0.15)) %% n)
    y <- data.frame(
      x = noise + shifts + outer(oc, c(2, -2, 1)),
      hits = stats::rpois(n_rows, exposure * c(0.3, 2, 6, 12)[oc]),
      misses = stats::rpois(n_rows, exposure * c(5, 1, 4, 0.5)[oc]),
      a = item(4L), b = item(3L), c = factor(3L * oc + sample(0:3, n_rows, TRUE))
    )
    holed <- y
    holed[matrix(stats::runif(prod(dim(y))) < 0.2, n_rows) & col(y) != 8L] <- NA
    variables <- data.frame(
      size = replace(1:12 %% 3L + stats::rnorm(12L, sd = 0.5), 5L, NA),
      sector = factor(1:12 %% 3L == 0L), staff = stats::rpois(12L, 3 + 3 * 1:12 %% 3L)
    )
    list(
      y = y, holed = holed, group = group, exposure = exposure, variables = variables[group, ],
      weights = stats::runif(n_rows, 0.3, 2.5)
    )
  })
}

rows <- varied_rows()
counts <- c(hits = "poisson", misses = "poisson")

# The arguments of `san()` for some responses. With holes, rows that are left with nothing go.
case <- function(columns, ..., holes = FALSE, model = fisan(6, 5, b = 0.5), with = character()) {
  y <- rows[[if (holes) "holed" else "y"]][columns]
  has_counts <- any(names(y) %in% names(counts))
  by_row <- list(y = y, group = rows$group, exposure = if (has_counts) rows$exposure)
  by_row[with] <- list(weights = rows$weights, group_vars = rows$variables)[with]
  family <- c(if (has_counts) counts, if ("group_vars" %in% with) c(staff = "poisson"))
  list(
    rows = take_rows(by_row, rowSums(!is.na(y)) > 0L), model = model,
    options = list(family = family, na.action = na.pass, ...)
  )
}

take_rows <- function(by_row, kept) {
  lapply(by_row, function(x) if (is.data.frame(x)) x[kept, , drop = FALSE] else x[kept])
}

fit_case <- function(case, method, ...) {
  fit_rows(c(case$rows, case$options), case$model, method, ...)
}

diagonal <- normal_wishart(covariance = "diagonal")
cases <- list(
  "weights vary" = case(1:2, model = fisan(6, 5, vary = "weights")),
  "weights vary, b given" = case(1:2, model = fisan(6, 5, b = 0.3, vary = "weights")),
  "weights vary, CAM" = case(1L, model = cam(6, 5, vary = "weights")),
  "means vary" = case(1:2, model = fisan(6, 5, vary = "means")),
  "both vary" = case(1:3, model = fsan(6, 5, b = 0.5, vary = "both")),
  "both vary, centred" = case(1:3, model = fsan(6, 5, vary = "both")),
  "HHDP" = case(1:2, model = hhdp(L = 6, K = 5)),
  "HHDP, fixed concentrations" = case(1:2, model = hhdp(1, 3, 2, L = 6, K = 5)),
  "HHDP, both vary" = case(1:2, model = hhdp(L = 6, K = 5, vary = "both")),
  "diagonal" = case(1:3, atom_prior = diagonal),
  "counts" = case(4:5),
  "categories" = case(6:8),
  "mixed" = case(1:8),
  "Gaussian holes" = case(1:3, holes = TRUE),
  "diagonal holes" = case(1:3, holes = TRUE, atom_prior = diagonal),
  "holes in counts" = case(4:5, holes = TRUE),
  "holes in categories" = case(6:8, holes = TRUE),
  "holes, means vary" = case(1:3, holes = TRUE, model = fisan(6, 5, vary = "means")),
  "weighted rows" = case(1:2, with = "weights"),
  "group variables" = case(1L, with = "group_vars"),
  "everything" = case(
    1:8, holes = TRUE, model = fisan(6, 5, vary = "both"), with = c("weights", "group_vars")
  )
)

for (name in names(cases)) {
  test_that(paste("every method climbs to the ELBO and the fixed point of plain R:", name), {
    for (method in list(
      cavi(1, max_iter = 20000, tol = 1e-12, effort = 0.01),
      cavi(2, max_iter = 20000, tol = 1e-12, refine = FALSE),
      svi(1, max_iter = 20000, tol = 1e-12, effort = 0.01, batches = 4)
    )) {
      fit <- fit_case(cases[[name]], method)
      plain <- plain_vi(fit)
      expect_ascent(fit)
      expect_equal(elbo(fit), plain$elbo, tolerance = 1e-8)
      expect_lt(max(abs(plain$xi - cluster_probs(fit, all = TRUE))), 1e-3)
      expect_lt(max(abs(plain$rho - cluster_probs(fit, "group", all = TRUE))), 1e-3)
    }
  })

  test_that(paste("threads, the order of rows and the labels of groups change nothing:", name), {
    method <- cavi(2, effort = 0.003)
    fit <- fit_case(cases[[name]], method)
    expect_identical(fit_case(cases[[name]], method, threads = 2)$variational, fit$variational)
    shuffled <- cases[[name]]
    order <- withr::with_seed(2, sample(nobs(fit)))
    shuffled$rows <- take_rows(shuffled$rows, order)
    shuffled$rows$group <- 13L - shuffled$rows$group
    other <- fit_case(shuffled, method)
    expect_equal(elbo(other), elbo(fit), tolerance = 1e-10)
    expect_equal(ari(clusters(other), clusters(fit)[order]), 1)
    expect_equal(ari(rev(unname(clusters(other, "group"))), clusters(fit, "group")), 1)
  })
}

test_that("a whole weight is that many copies of its row", {
  weighted <- cases$everything
  weighted$rows$weights <- ceiling(weighted$rows$weights)
  copies <- rep(seq_along(weighted$rows$group), weighted$rows$weights)
  copied <- weighted
  copied$rows <- take_rows(weighted$rows[names(weighted$rows) != "weights"], copies)
  first <- fit_case(weighted, cavi(1, effort = 0.01))
  fit_from <- function(case, labels) {
    start <- list(group = clusters(first, "group"), observation = labels)
    fit_case(case, cavi(max_iter = 20000, tol = 1e-12, refine = FALSE, start = start))
  }
  expect_equal(
    elbo(fit_from(weighted, clusters(first))), elbo(fit_from(copied, clusters(first)[copies])),
    tolerance = 1e-6
  )
})

test_that("the HHDP climbs steadily where expected counts are below one", {
  for (seed in 1:4) {
    few <- varied_rows(30L, seed)
    data <- list(y = few$y[1:2], group = few$group, weights = rep(0.05, 30L))
    fit <- fit_rows(data, hhdp(L = 8, K = 6), cavi(1, tol = 1e-10, refine = FALSE))
    expect_ascent(fit)
    expect_equal(elbo(fit), plain_vi(fit)$elbo, tolerance = 1e-6)
  }
})

test_that("labels do not matter where groups have the same rows but other variables", {
  withr::local_seed(1)
  group <- rep(1:30, each = 4L)
  y <- data.frame(answer = stats::runif(120L) < 0.2 + 0.6 * group %% 2L)
  variables <- data.frame(size = stats::rnorm(30L, 2 * 1:30 %% 3L)[group])
  bounds <- replicate(4L, {
    data <- list(y = y, group = sample(30L)[group], group_vars = variables)
    elbo(fit_rows(data, fisan(4, 6), cavi(1, refine = FALSE)))
  })
  expect_equal(bounds, rep(bounds[[1L]], 4L), tolerance = 1e-10)
})

test_that("fits that begin on a subsample carry every option over to all rows", {
  large <- varied_rows(81000L)
  data <- list(
    y = large$y[c("x.1", "a")], group = large$group, weights = large$weights,
    group_vars = large$variables
  )
  for (method in c(cavi, svi)) {
    fit <- fit_rows(data, fisan(3, 3, vary = "both"), method(tol = 1e-8, effort = 0.003))
    expect_ascent(fit)
    expect_equal(elbo(fit), plain_vi(fit)$elbo, tolerance = 1e-6)
  }
})
