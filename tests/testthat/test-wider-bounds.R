# The bounds of the wider families, against the plain R of `helper-variational.R`.

# Overlapping clusters, with tails and dispersion.
rows <- with_seed(1, {
  n <- 180L
  group <- sample(rep_len(1:12, n))
  oc <- group %% 3L + 1L + stats::rbinom(n, 1L, 0.5)
  exposure <- stats::runif(n, 0.5, 3)
  noise <- matrix(stats::rnorm(3L * n), n) %*% chol(0.4 + diag(0.6, 3L))
  count <- function(rates) stats::rnbinom(n, 3, mu = exposure * rates[oc])
  item <- function(top, chances) stats::rbinom(n, top, chances[oc])
  y <- data.frame(
    x = noise / sqrt(stats::rgamma(n, 2, 2)) + outer(oc, c(3, -3, 1)),
    hits = count(c(0.2, 1, 3, 8)), misses = count(c(5, 0.5, 3, 0.2)),
    a = item(4L, c(0.1, 0.3, 0.7, 0.97)), b = item(10L, c(0.8, 0.3, 0.6, 0.1)),
    c = item(1L, 1:4 / 5)
  )
  holed <- y
  holed[matrix(stats::runif(prod(dim(y))) < 0.2, n) & col(y) != 8L] <- NA
  variables <- data.frame(
    size = replace(4 * 1:12 %% 3L + stats::rt(12L, 3), 5L, NA), grade = 1:12 %% 3L + 1:12 %% 2L,
    staff = stats::rnbinom(12L, 2, mu = 3 + 9 * 1:12 %% 3L)
  )
  list(
    y = y, holed = holed, group = group, exposure = exposure, group_vars = variables[group, ],
    weights = stats::runif(n, 0.3, 2.5)
  )
})

families <- stats::setNames(
  rep(c("student", "negative_binomial", "ordinal"), c(4L, 3L, 4L)),
  c("x.1", "x.2", "x.3", "size", "hits", "misses", "staff", "a", "b", "c", "grade")
)

case <- function(columns, with = character(), holes = FALSE, vary = "none", family = NULL, ...) {
  y <- rows[[if (holes) "holed" else "y"]][columns]
  named <- c(names(y), if ("group_vars" %in% with) names(rows$group_vars))
  arguments <- list(y = y, family = family %||% families[named], na.action = na.pass, ...)
  list(arguments = c(arguments, rows[c("group", with)]), model = fisan(5, 4, b = 0.5, vary = vary))
}

cases <- list(
  "Student's t" = case(1:3),
  "Student's t, missing values, means vary" = case(c(1:3, 8L), "weights", TRUE, "means"),
  "negative binomial" = case(4:5),
  "negative binomial, exposure" = case(c(4:5, 8L), c("exposure", "weights"), TRUE),
  "ordinal" = case(6:8, "weights", TRUE),
  "group variables" = case(c(1L, 6L), "group_vars"),
  "a floor" = case(1:3, family = "gaussian", atom_prior = normal_wishart(min_sd = c(1.5, 0.3, 1))),
  "a floor under Student's t" = case(1:2, atom_prior = normal_wishart(min_sd = 1))
)

for (name in names(cases)) {
  test_that(paste("the bound climbs to that of plain R, and to its fixed point:", name), {
    fits <- lapply(
      list(
        cavi(1, max_iter = 20000, tol = 1e-12, effort = 0.01),
        cavi(3, max_iter = 20000, tol = 1e-12, refine = FALSE),
        svi(1, max_iter = 20000, tol = 1e-12, effort = 0.01, batches = 4)
      ),
      fit_rows,
      data = cases[[name]]$arguments, model = cases[[name]]$model
    )
    lapply(fits, expect_ascent)
    fit <- fits[[1L]]
    plain <- plain_vi(fit)
    expect_equal(elbo(fit), plain$elbo, tolerance = 1e-8)
    expect_lt(max(abs(plain$xi - cluster_probs(fit, all = TRUE))), 1e-3)
    expect_lt(max(abs(plain$rho - cluster_probs(fit, "group", all = TRUE))), 1e-3)
  })
}
