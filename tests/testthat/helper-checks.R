# Groups of three kinds over three OCs, with one `fault` planted or none.
planted_data <- function(kind, fault = "none", n_groups = 30L, size = 60L, seed = 1) {
  with_seed(seed, {
    shares <- rbind(c(0.7, 0.2, 0.1), c(0.1, 0.7, 0.2), c(0.2, 0.1, 0.7))[rep_len(1:3, n_groups), ]
    if (fault == "shares") {
      shares[] <- stats::rgamma(length(shares), 15 * shares)
    }
    g <- rep(seq_len(n_groups), each = size)
    oc <- c(apply(shares, 1L, function(own) sample.int(3L, size, TRUE, own)))
    n <- length(g)
    y <- switch(kind,
      measurement = {
        noise <- if (fault == "tails") stats::rt(2L * n, 4) else stats::rnorm(2L * n)
        shifts <- matrix(stats::rnorm(2L * n_groups, sd = 0.4 * (fault == "means")), n_groups)
        rbind(c(0, 0), c(6, 0), c(2, 6))[oc, ] + noise + shifts[g, ]
      },
      count = {
        rates <- rbind(c(2, 20), c(10, 3), c(30, 30))[oc, ]
        noise <- if (fault == "dispersion") stats::rgamma(2L * n, 5, 5) else 1
        matrix(stats::rpois(2L * n, rates * noise), n)
      },
      category = {
        yes <- rbind(rep(0.2, 6L), rep(0.8, 6L), rep(c(0.2, 0.8), 3L))[oc, ]
        items <- matrix(stats::runif(6L * n), n) < yes
        copied <- fault == "pair" & stats::runif(n) < 0.6
        items[copied, 3L] <- items[copied, 1L]
        items
      }
    )
    data.frame(y = y, g)
  })
}

planted_fit <- function(data, kind, ...) {
  san(. ~ g, data, family = default_family(kind), seed = 1, threads = 1, ...)
}
