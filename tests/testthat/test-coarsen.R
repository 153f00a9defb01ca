# Five round clouds, in three kinds of group whose weights and means vary, so that the paper's model
# needs many clusters at both levels.
varied <- with_seed(1, {
  kinds <- cbind(c(10, 6, 2, 1, 1), c(2, 2, 10, 5, 1), c(2, 6, 1, 2, 9)) / 20
  centres <- cbind(c(0, 5, 0, 5, 10), c(0, 0, 5, 5, 2.5))
  do.call(rbind, lapply(1:24, function(group) {
    dc <- 1L + group %% 3L
    oc <- sample.int(5L, 200L, TRUE, rgamma(5L, 40 * kinds[, dc]))
    y <- (centres + rnorm(10L, sd = 0.4))[oc, ] + rnorm(400L)
    data.frame(x = y[, 1L], w = y[, 2L], group, dc, oc)
  }))
})
quick <- cavi(starts = 1, effort = 0.3, doubt = 0.1)
fine <- san(cbind(x, w) ~ group, varied, fisan(L = 20, K = 25), method = quick, seed = 1)
broad <- coarsen(fine)

membership <- function(level, coarse = broad) {
  unclass(table(clusters(uncoarsen(coarse), level), clusters(coarse, level)) > 0L) + 0
}

test_that("the chosen numbers are the true ones where groups vary in their weights and means", {
  expect_gt(max(clusters(fine, "group")), 3L)
  expect_gt(max(clusters(fine)), 5L)
  expect_identical(ari(clusters(broad, "group"), group_kinds(varied)), 1)
  expect_identical(max(clusters(broad)), 5L)
  expect_gt(ari(clusters(broad), varied$oc), 0.9)
})

test_that("groups of one kind give one DC", {
  for (kind in 1:2) {
    rows <- kinds_data(c(100, 800)[[kind]], 60, tau = 20, shift = 0.3, seed = kind)
    fit <- san(x ~ group, rows[rows$dc == kind, ], method = quick, seed = 1)
    expect_gt(max(clusters(fit, "group")), 1L)
    expect_identical(max(clusters(coarsen(fit), "group")), 1L)
  }
  expect_output(print(fit), "differ by degree")
})

test_that("two skewed clouds give two OCs, each with its own tail", {
  rows <- with_seed(2, {
    side <- runif(3000L) < 0.4
    data.frame(x = rlnorm(3000L) + 50 * side, w = rlnorm(3000L) + 50 * side, group = 1:10, side)
  })
  fit <- expect_silent(san(cbind(x, w) ~ group, rows, fisan(L = 15), method = quick, seed = 1))
  expect_identical(max(clusters(fit)), 15L)
  expect_no_match(format(fit), "Raise")
  expect_identical(ari(clusters(coarsen(fit)), rows$side), 1)
})

test_that("probabilities, weights and shares add up over unions, and densities stay", {
  new <- transform(varied[c(1:30, 201:230), ], group = replace(group, 1:30, 99L))
  for (level in c("observation", "group")) {
    joins <- membership(level)
    expect_true(all(rowSums(joins) == 1))
    expect_false(is.unsorted(-table(clusters(broad, level))))
    for (rows in list(NULL, new)) {
      expect_equal(
        predict(broad, rows, "prob", level), predict(fine, rows, "prob", level) %*% joins,
        ignore_attr = TRUE
      )
      expect_equal(
        predict(broad, rows, level = level), max.col(joins)[predict(fine, rows, level = level)],
        ignore_attr = TRUE
      )
    }
  }
  expect_equal(composition(broad), composition(fine) %*% membership("observation"),
               ignore_attr = TRUE)
  joint <- function(fit) t(weights(fit)$observation) * weights(fit)$group
  expect_equal(joint(broad), t(membership("group")) %*% joint(fine) %*% membership("observation"),
               ignore_attr = TRUE)
  expect_identical(predict(broad, new, "density"), predict(fine, new, "density"))
  curves <- function(fit) {
    matrix(density(fit, by = "dc", grid = -2:12)$density, 15L) %*% diag(weights(fit)$group)
  }
  expect_equal(curves(broad), curves(fine) %*% membership("group"), ignore_attr = TRUE)
  labelled <- augment(broad)
  expect_equal(labelled$.oc_prob, cluster_probs(broad)[cbind(seq_len(4800L), labelled$.oc)])
})

test_that("a union is described by the mean and covariance of its rows", {
  described <- atoms(broad)
  for (oc in 1:5) {
    rows <- cov.wt(varied[c("x", "w")], cluster_probs(broad)[, oc])
    expect_lt(max(abs(described$mean[oc, ] - rows$center)), 0.05)
    expect_equal(described$covariance[, , oc], rows$cov, tolerance = 0.08)
    # The interval of a mean is about that of so many independent rows.
    width <- 2 * 1.96 * sqrt(diag(rows$cov) / described$size[[oc]])
    expect_equal((described$upper$mean - described$lower$mean)[oc, ], width, tolerance = 0.2)
  }
})

test_that("a sampled fit counts a union whenever a draw is in any of its members", {
  method <- gibbs(iter = 150, warmup = 50, chains = 1, max_iter = 150)
  fit <- suppressWarnings(
    san(x ~ group, kinds_data(15, 12, gap = 4), method = method, seed = 1), classes = "sanr_warning"
  )
  joined <- coarsen(fit, dc = list(1:2), oc = list(1:2))
  for (level in c("observation", "group")) {
    draws <- matrix(as.integer(fit$draws[[level]]) + 1L, nrow(fit$draws[[level]]))
    draws[draws == fit$components[[level]][[2L]]] <- fit$components[[level]][[1L]]
    together <- Reduce(`+`, lapply(asplit(draws, 2L), function(z) outer(c(z), c(z), "==")))
    expect_equal(similarity(joined, level), together / ncol(draws), ignore_attr = TRUE)
  }
  labelled <- augment(joined)
  expect_equal(labelled$.oc_prob, cluster_probs(joined)[cbind(1:180, labelled$.oc)])
})

test_that("a given number cuts the trees that as.hclust() gives", {
  groups <- as.hclust(fine, by = "responses")
  ocs <- as.hclust(fine, level = "observation")
  expect_identical(c(groups$chosen, ocs$chosen), c(3L, 5L))
  for (k in c(1L, 2L, 4L)) {
    cut <- coarsen(fine, dc = k, oc = k)
    expect_identical(ari(clusters(cut, "group"), cutree(groups, k)), 1)
    expect_identical(ari(clusters(cut), cutree(ocs, k)[clusters(fine)]), 1)
  }
})

test_that("the distance by responses sees how near two groups lie that share no OC", {
  rows <- with_seed(1, data.frame(x = rnorm(3000L, 4 * rep(1:30, each = 100L)), g = gl(30, 100)))
  fit <- san(x ~ g, rows, fisan(L = 40), method = quick, seed = 1)
  apart <- as.matrix(group_dist(fit, by = "responses"))
  expect_identical(rownames(apart), levels(rows$g))
  expect_lt(mean(apart[abs(row(apart) - col(apart)) == 2L]), 0.9)
  expect_gt(apart[1L, 30L], 0.95)
})

test_that("silhouettes agree with their definition", {
  points <- with_seed(1, matrix(rnorm(24L), 12L))
  cut <- rep(1:3, c(6L, 5L, 1L))
  apart <- as.matrix(dist(points))
  widths <- vapply(1:11, function(i) {
    means <- tapply(apart[i, -i], cut[-i], mean)
    (min(means[-cut[[i]]]) - means[[cut[[i]]]]) / max(min(means[-cut[[i]]]), means[[cut[[i]]]])
  }, numeric(1L))
  expect_equal(silhouettes(list(points = points, weights = rep(1, 12L)), cbind(cut)),
               sum(widths) / 12, ignore_attr = TRUE, tolerance = 1e-6)
})

test_that("a coarsened fit saves, can be coarsened again, and leads back to the fine one", {
  path <- withr::local_tempfile()
  saveRDS(broad, path)
  expect_identical(tidy(readRDS(path)), tidy(broad))
  again <- coarsen(broad, dc = FALSE, oc = list(c(4, 5)))
  expect_identical(ari(clusters(again), pmin(clusters(broad), 4L)), 1)
  expect_identical(clusters(again, "group"), clusters(broad, "group"))
  expect_identical(uncoarsen(again), fine)
  expect_identical(coarsen(fine, FALSE, FALSE), fine)
})

test_that("coarsening leaves R's random stream alone", {
  expect_identical(with_seed(1, list(coarsen(fine), runif(1))), with_seed(1, list(broad, runif(1))))
})

test_that("lists and numbers that cannot be met are refused or explained", {
  refused <- function(code, text) expect_error(code, text, class = "sanr_error_argument")
  refused(coarsen(broad, dc = list(1:2, 2:3)), "DC 2 in more than one")
  refused(coarsen(broad, oc = list(c(1, 6))), "OC 6, but the fit has 5")
  refused(coarsen(broad, oc = list(1, integer())), "at least one cluster")
  refused(coarsen(broad, oc = list(a = 1:2, a = 3:5)), "more than once")
  for (wrong in list(0, 2.5, NA, TRUE, 1:2, "2")) refused(coarsen(broad, dc = wrong), "`dc` must")
  expect_warning(kept <- coarsen(broad, 7, FALSE), "uncoarsen", class = "sanr_warning_clusters")
  expect_identical(kept, broad)
  partly <- coarsen(broad, FALSE, list(rare = 4:5))
  expect_setequal(levels(clusters(partly)), c("rare", "OC 1", "OC 2", "OC 3"))
})

test_that("names replace the numbers in labels, tables and plots", {
  dcs <- c("north", "south", "east")
  ocs <- c("ant", "bee", "cat", "dog", "eel")
  named <- name_clusters(broad, dc = dcs, oc = ocs)
  expect_identical(clusters(named), factor(ocs[clusters(broad)], ocs))
  expect_identical(names(clusters(named, "group")), names(clusters(broad, "group")))
  expect_identical(levels(predict(named, varied[1:3, ], level = "group")), dcs)
  expect_identical(lapply(augment(named)[c(".oc", ".dc")], levels), list(.oc = ocs, .dc = dcs))
  expect_identical(unname(dimnames(weights(named)$observation)), list(ocs, dcs))
  for (columns in list(cluster_probs(named), composition(named), t(atoms(named)$mean))) {
    expect_identical(colnames(columns), ocs)
  }
  frames <- c(tidy(named)[1L], as.data.frame(atoms(named))[1L], as.data.frame(weights(named))[2L])
  for (column in frames) expect_identical(levels(column), ocs)
  expect_identical(unique(density(named, by = "dc", dc = "south")$dc), factor("south", dcs))
  for (shown in list(named, summary(named), atoms(named), weights(named))) {
    expect_output(print(shown), "bee")
  }
  withr::local_pdf(NULL)
  words <- function(grob) c(grob$label, unlist(lapply(c(grob$grobs, grob$children), words)))
  types <- c(
    "overview", "profile", "heatmap", "density", "boxplot", "ecdf", "scatter", "weights",
    "similarity", "allocation", "composition", "map", "tree"
  )
  for (type in types) {
    text <- words(ggplot2::ggplotGrob(plot(named, type)))
    expect_match(text, "south|bee", all = FALSE, info = type)
    expect_no_match(text, "[DO]C [1-5]\\b", info = type)
  }
})

test_that("some clusters can be named, and bad names are refused", {
  named <- name_clusters(broad, dc = c("2" = "middle"))
  expect_identical(levels(clusters(named, "group")), c("DC 1", "middle", "DC 3"))
  expect_type(clusters(named), "integer")
  joined <- coarsen(named, dc = list(c("middle", "DC 3")), oc = FALSE)
  expect_identical(levels(clusters(joined, "group")), c("middle + DC 3", "DC 1"))
  refused <- function(dc, text) {
    expect_error(name_clusters(broad, dc = dc), text, class = "sanr_error_argument")
  }
  refused(c("a", "b"), "2 names, but the fit has 3 DCs")
  refused(c("a", "b", "a"), "more than once")
  refused(c("a", NA, ""), "empty")
  refused(c("4" = "a"), "DC 4")
  refused(c("1" = "a", "1" = "b"), "twice")
  refused(1:3, "text")
})

test_that("printing says what coarsening would give, and asks for room only for distinct OCs", {
  expect_output(print(fine), "coarsen(fit) would join these into 3 DCs and 5 OCs.", fixed = TRUE)
  expect_output(print(broad), "uncoarsen(fit)", fixed = TRUE)
  apart <- with_seed(1, data.frame(x = rnorm(1000L, 30 * (1:20)), group = rep(1:2, each = 500L)))
  start <- cavi(start = list(observation = rep_len(pmin(1:20, 15L), 1000L)), refine = FALSE)
  expect_output(print(san(x ~ group, apart, fisan(L = 15), method = start, seed = 1)), "Raise `L`")
})

test_that("the heat map shows every OC with its share, and the trees their cuts", {
  cells <- plotted(plot(fine, "heatmap"), "Tile")
  expect_setequal(cells$cluster, clusters(fine))
  means <- atoms(fine)$mean[, "x"]
  expect_equal(
    cells$z[cells$variable == "x"], (means - mean(varied$x)) / sd(varied$x),
    ignore_attr = TRUE, tolerance = 0.02
  )
  expect_identical(plotted(plot(fine, "cuts"), "Point", 2L)$number, c(3L, 5L))
  expect_draws(plot(fine, "tree", by = "responses"))
  expect_draws(plot(fine, "tree", level = "observation"))
  single <- coarsen(fine, 1, 1)
  for (type in c("heatmap", "cuts", "overview")) expect_draws(plot(single, type))
  expect_draws(plot(single, "tree", level = "observation"))
})
