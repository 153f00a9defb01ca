methods <- list(
  cavi = function() cavi(starts = 2),
  svi = function() svi(starts = 1),
  gibbs = function() gibbs(iter = 60, warmup = 30, chains = 1)
)

# Chains this short need not agree.
quick_fit <- function(..., method) {
  suppressWarnings(san(..., method = method(), seed = 1), classes = "sanr_warning_chains")
}

for (name in names(methods)) {
  method <- methods[[name]]

  test_that(paste("every form of the same data gives the same fit with", name), {
    toy <- toy_data()
    y <- as.matrix(toy[c("x", "z")])
    clean <- quick_fit(y, toy$g, method = method)
    expect_identical(clusters(clean), toy$oc)
    expect_same_fit <- function(fit, rows = 1:180, unit = 1, origin = 0) {
      expect_identical(clusters(fit), clusters(clean)[rows])
      expect_identical(fit$labels$group[fit$data$group], clean$labels$group[toy$g[rows]])
      expect_equal((atoms(fit)$mean - origin) / unit, atoms(clean)$mean, tolerance = 1e-6)
      expect_equal(weights(fit), weights(clean), tolerance = 1e-6)
    }
    for (rows in list(order(rep(1:30, 6L)), with_seed(1, sample(180L)))) {
      expect_same_fit(quick_fit(y[rows, ], toy$g[rows], method = method), rows)
    }
    words <- c("\u00e9t\u00e9", "Z\u00fcrich", "%s", "{x}", "a", "")[toy$g]
    mixed <- ifelse(seq_along(words) %% 2L == 0L, words, iconv(words, "UTF-8", "latin1"))
    for (group in list(mixed, factor(toy$g, 9:0), -toy$g / 7, as.Date("2020-01-01") - toy$g)) {
      expect_same_fit(quick_fit(y, group, method = method))
    }
    expect_same_fit(quick_fit(y * 1e-3, toy$g, method = method), unit = 1e-3)
    expect_same_fit(quick_fit(y + 1e9, toy$g, method = method), origin = 1e9)
    integers <- as.data.frame(lapply(toy, as.integer))
    expect_same_fit(quick_fit(cbind(x, z) ~ g, integers, method = method))
    gappy <- rbind(NA, toy)
    expect_same_fit(quick_fit(cbind(x, z) ~ g, gappy, na.action = na.omit, method = method))
    skip_if_not_installed("tibble")
    skip_if_not_installed("data.table")
    for (convert in c(tibble::as_tibble, data.table::as.data.table)) {
      expect_same_fit(quick_fit(cbind(x, z) ~ g, convert(toy), method = method))
      expect_same_fit(quick_fit(convert(toy[c("x", "z")]), toy$g, method = method))
    }
  })

  test_that(paste("rows in any order give the same fit of uncertain clusters with", name), {
    data <- overlapping_data(200L, 12L, 2L)
    fit <- quick_fit(data$y, data$group, method = method)
    reversed <- quick_fit(data$y[200:1, ], letters[13L - data$group[200:1]], method = method)
    probs <- function(fit) cluster_probs(fit, all = TRUE)
    expect_lt(min(apply(probs(fit), 1L, max)), 0.9)
    expect_equal(sort(probs(reversed)[200:1, ]), sort(probs(fit)), tolerance = 1e-8)
    expect_equal(ari(rev(clusters(reversed)), clusters(fit)), 1)
  })

  test_that(paste("one gross outlier leaves the other clusters as they were with", name), {
    toy <- toy_data()
    toy[1L, c("x", "z")] <- c(1e12, -1e12)
    fit <- quick_fit(cbind(x, z) ~ g, toy, method = method)
    expect_identical(clusters(fit), replace(toy$oc, 1L, 4L))
  })

  test_that(paste("awkward data fit and can be summarised with", name), {
    toy <- toy_data()
    awkward <- list(
      one_group = list(toy$x, rep("all", 180L)),
      groups_of_one = list(toy$x, 1:180),
      two_rows = list(c(0, 1), 1:2),
      two_values = list(rep(0:1, 90L), toy$g),
      nearly_all_tied = list(c(1, numeric(179L)), toy$g),
      rounded = list(round(toy[c("x", "z")] / 40), toy$g),
      collinear = list(cbind(toy$x, toy$x, 1 - 2 * toy$x), toy$g),
      wide = list(with_seed(1, matrix(rnorm(120L), 6L)), rep(1:2, 3L)),
      outlier = list(rbind(c(1e12, -1e12), toy[-1L, c("x", "z")]), toy$g),
      tiny = list(toy$x * 1e-90, toy$g),
      huge = list(toy$x * 1e90, toy$g)
    )
    for (case in names(awkward)) {
      data <- awkward[[case]]
      fit <- suppressWarnings(
        despite_few_values(quick_fit(data[[1L]], data[[2L]], method = method)),
        classes = "sanr_warning_truncation"
      )
      expect_length(clusters(fit), length(data[[2L]]))
      expect_true(all(is.finite(unlist(c(atoms(fit), weights(fit))))), label = case)
      expect_equal(rowSums(cluster_probs(fit, all = TRUE)), rep(1, nobs(fit)), label = case)
      expect_output(print(suppressWarnings(summary(fit), classes = "sanr_warning")), "clusters")
    }
  })

  test_that(paste("`na.exclude` pads the results of", name), {
    toy <- toy_data()
    toy$x[c(2L, 180L)] <- NA
    fit <- quick_fit(x ~ g, toy, na.action = na.exclude, method = method)
    complete <- quick_fit(x ~ g, toy[-c(2L, 180L), ], method = method)
    expect_identical(clusters(fit), append(c(unname(clusters(complete)), NA), NA, 1L))
    padded <- cluster_probs(complete)[c(1L, NA, 2:178, NA), , drop = FALSE]
    expect_identical(unname(cluster_probs(fit)), unname(padded))
    expect_identical(nobs(fit), 178L)
    expect_s3_class(na.action(fit), "exclude")
    expect_output(print(fit), "2 rows with missing values")
  })
}

test_that("set.seed() governs a fit, and `seed` leaves the stream alone", {
  withr::local_preserve_seed()
  toy <- toy_data()
  fit_after <- function(seed) withr::with_seed(seed, san(x ~ g, toy))
  fit <- fit_after(1)
  expect_identical(fit_after(1)$variational, fit$variational)
  expect_false(fit_after(2)$seed == fit$seed)
  set.seed(3)
  before <- .Random.seed
  expect_identical(san(x ~ g, toy, seed = fit$seed)$variational, fit$variational)
  expect_identical(.Random.seed, before)
  rm(".Random.seed", envir = globalenv())
  san(scale(x) ~ g, toy, seed = 1)
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("misspelt, missing and invalid arguments are refused", {
  toy <- toy_data()
  refuse <- function(code, pattern) expect_error(code, pattern, class = "sanr_error_argument")
  refuse(san(x ~ g, toy, modle = cam()), "Unknown argument `modle`")
  refuse(san(toy$x, toy$g, L = 3), "model = fisan\\(L = ")
  refuse(san(x ~ g, toy, chains = 3), "method = gibbs\\(chains = ")
  refuse(san(toy, formula = "x ~ g"), "`formula` must be a formula")
  takers <- c(
    fisan, fsan, cam, fcam, ndp, hhdp, gamma_prior, normal_wishart, normal_inverse_gamma,
    cavi, svi, gibbs, clusters, cluster_probs, atoms
  )
  for (taker in takers) {
    refuse(taker(typo = 1), "Unknown argument `typo`")
  }
  refuse(san(toy$x), "needs responses and their groups")
  refuse(san(toy, x ~ g), "responses ~ group, data")
  refuse(san(x ~ g, toy, model = "cam"), "`model`")
  refuse(san(x ~ g, toy, method = cavi), "`method`")
  refuse(san(x ~ g, toy, atom_prior = list()), "`atom_prior`")
  refuse(san(x ~ g, toy, threads = 0), "`threads`")
  refuse(san(x ~ g, toy, progress = NA), "`progress`")
  refuse(san(x ~ g, toy, seed = 0.5), "`seed`")
})

test_that("a named formula may follow the data", {
  toy <- toy_data()
  call <- quote(san(formula = x ~ g, data = toy))
  expect_identical(san(data = toy, formula = x ~ g)$call, call)
  expect_identical((toy |> san(formula = x ~ g))$call, call)
})

test_that("a saved fit holds none of its caller's data, and can be updated", {
  toy <- toy_data()
  fit_beside <- function(bulk) {
    force(bulk)
    do.call(san, list(x ~ g, cbind(toy, bulk), seed = 1))
  }
  saved <- serialize(fit_beside(matrix(0, 180L, 1000L)), NULL)
  expect_lt(length(saved), 1e5)
  expect_identical(clusters(unserialize(saved)), toy$oc)
  expect_identical(update(san(x ~ g, toy, seed = 1), model = cam())$model$name, "CAM")
})

test_that("a summary stays within a screen however many clusters there are", {
  data <- with_seed(1, {
    group <- rep(1:150, each = 20L)
    centres <- matrix(rnorm(60L * 8L, sd = 30), 60L)
    list(y = centres[group %% 60L + 1L, ] + rnorm(24000L), group = paste("A long name", group))
  })
  start <- list(group = 1:150 %% 60L + 1L, observation = rep(1:150, each = 20L) %% 60L + 1L)
  fit <- san(
    data$y, data$group, fisan(L = 70, K = 70), normal_wishart(scale = 0.1),
    cavi(start = list(group = start$group[order(paste(1:150))], observation = start$observation),
         refine = FALSE),
    seed = 1
  )
  expect_identical(lengths(fit$components), c(observation = 60L, group = 60L))
  for (x in list(fit, summary(fit), atoms(fit), weights(fit))) {
    lines <- capture.output(print(x))
    expect_lte(length(lines), 36L)
    expect_lte(max(nchar(lines)), 80L)
  }
})

test_that("a fit to rows in another order is refused as a start", {
  toy <- toy_data()
  fit <- san(x ~ g, toy, seed = 1)
  expect_error(
    san(x ~ g, toy[180:1, ], method = cavi(start = fit)), "another order",
    class = "sanr_error_argument"
  )
})
