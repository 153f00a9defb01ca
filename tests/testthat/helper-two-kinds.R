# Two kinds of row, mixed 85:15 or 15:85 in the odd and even groups.
two_kinds <- function(seed = 1, groups = 8L, rows = 50L) {
  with_seed(seed, {
    g <- rep(seq_len(groups), each = rows)
    n <- length(g)
    z <- 1L + (stats::runif(n) < c(0.15, 0.85)[1L + g %% 2L])
    item <- function() factor(c("no", "yes")[ifelse(stats::runif(n) < 0.93, z, 3L - z)])
    years <- stats::runif(n, 0.5, 3)
    data.frame(
      g, z, years, x = stats::rnorm(n, c(10, 18)[z]), a = item(), b = item(), c = item(),
      visits = stats::rpois(n, years * c(1, 20)[z]), size = 10 * (g %% 2L) + g / 4,
      staff = 20 * (g %% 2L) + g
    )
  })
}
