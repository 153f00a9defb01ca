# What a saved fit must go on giving. New entries may be added; old fixtures lack them.
saved_results <- function(fit) {
  new_rows <- if (ncol(fit$data$y) == 1L) -1:1 else data.frame(a = -1:1, b = 1:3)
  if (identical(discrete_responses(fit$data), variable.names(fit))) {
    new_rows <- fit$data$y[1:3, ]
  }
  if (!is.null(fit$data$group_vars)) {
    new_rows <- mixed_data()[c(1L, 30L, 70L), ]
  }
  has_rows <- is.null(fit[["files"]])
  list(
    observation = if (has_rows) clusters(fit) else tidy(fit)$cluster,
    group = clusters(fit, "group"),
    probs = if (has_rows) cluster_probs(fit) else as.matrix(abundance(fit)),
    similarity = similarity(fit, "group"),
    atoms = as.data.frame(atoms(fit)),
    weights = as.data.frame(weights(fit)),
    density = density(fit, n = 5)$density,
    predicted = predict(fit, new_rows, "density", group = fit$data$group_names[1:3]),
    group_probs = cluster_probs(fit, "group"),
    composition = composition(fit),
    score = if (is.null(fit$draws)) elbo(fit) else chain_diagnostics(fit)$mean
  )
}

# Run once for each new format, in the package's directory, with these helpers loaded.
save_fits <- function() {
  study <- simulate_study(12, d = 2, seed = 1)
  rows <- data.frame(a = study$y[, 1L], b = exp(study$y[, 2L]), school = letters[study$group])
  rows$a[[2L]] <- NA
  formula <- stats::as.formula("cbind(a, log(b)) ~ school", globalenv())
  chains <- gibbs(iter = 220, warmup = 200, chains = 2)
  kinds <- kinds_data(30L, 9L)
  kinds[c("count", "item")] <- list(round(kinds$x), kinds$oc)
  kinds$weight <- 1 + kinds$group %% 2L + kinds$oc
  files <- grouped_files(c("1", "2", "3"), function(dc) kinds[kinds$dc == dc, ], sample_size = 100)
  of <- function(response) stats::as.formula(paste(response, "~ group"), globalenv())
  small <- fisan(6, 5)
  fits <- suppressWarnings(classes = "sanr_warning", list(
    cavi = san(formula, rows, fisan(8, 4), seed = 1, na.action = stats::na.exclude),
    svi = san(study$y[, 1L], study$group, cam(8, 4), method = svi(), seed = 1),
    gibbs = san(formula, rows, fisan(8, 4), method = chains, seed = 1, na.action = stats::na.omit),
    fcam = san(study$y[, 1L], study$group, fcam(8, 4), method = chains, seed = 1),
    doubt = san(x ~ group, kinds_data(8L, 15L, gap = 2.5), fisan(6, 6), seed = 1),
    mixed_cavi = holed_fit("mixed", "both", "cavi"),
    mixed_gibbs = holed_fit("mixed", "both", "gibbs"),
    diagonal = holed_fit("diagonal", "weights", "svi"),
    named = name_clusters(coarsen(san(of("x"), kinds, small, seed = 1), 2, 2), oc = c("a", "b")),
    centred = san(of("x"), kinds, fisan(6, 5, vary = "weights"), seed = 1),
    classes = san(of("x"), kinds, fixed_classes(3, 2), seed = 1, sampling_weights = kinds$weight),
    student = san(of("x"), kinds, small, seed = 1, family = "student"),
    counts = san(of("count"), kinds, small, seed = 1, family = "negative_binomial"),
    ordinal = san(of("item"), kinds, small, seed = 1, family = "ordinal"),
    ndp = san(of("x"), kinds, ndp(L = 4, K = 4), method = chains, seed = 1),
    files = san(of("x"), files, small, seed = 1)
  ))
  saved <- lapply(fits, function(fit) list(fit = fit, results = saved_results(fit)))
  path <- sprintf("tests/testthat/fixtures/format-%d.rds", fits$cavi$format)
  saveRDS(saved, path, compress = "xz")
}
