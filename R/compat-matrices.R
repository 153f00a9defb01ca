# Matrices in the shapes and parametrisations of SANvi and SANple.

# These fits hold every vector as a one-column matrix of doubles.
as_column <- function(x) {
  matrix(as.double(x), ncol = 1L)
}

# Applies `f` to each d by d matrix in an array, and keeps the array's shape.
map_matrices <- function(x, f) {
  d <- nrow(x)
  flat <- matrix(x, d^2)
  array(vapply(seq_len(ncol(flat)), function(i) f(matrix(flat[, i], d)), numeric(d^2)), dim(x))
}

# These two are inverses: between a lower Cholesky factor and the inverse of what it factors.
inverse_from_root <- function(root) {
  chol2inv(t(root))
}

# Factoring in reverse order gives the root without forming the inverse, which may be too
# ill-conditioned to factor. The nudge rescues draws from a vague prior that rounding made singular.
root_from_inverse <- function(inverse) {
  diag(inverse) <- diag(inverse) * (1 + 1e-13)
  reversed <- rev(seq_len(nrow(inverse)))
  backsolve(chol(inverse[reversed, reversed]), diag(nrow(inverse)))[reversed, reversed]
}

# The centre, among the rows of `centres`, that is nearest to each observation.
nearest_centre <- function(data, centres) {
  centres <- standardised(centres, data)
  max.col(
    tcrossprod(cbind(standardised(data$y, data), 1), cbind(centres, -rowSums(centres^2) / 2)),
    ties.method = "first"
  )
}

standardised <- function(y, data) {
  t((t(y) - data$centre) / data$spread)
}
