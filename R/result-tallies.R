# Each group's counts of the fine OCs, estimated from its own rows.
#
# A row's label leans on the weights of its group's DC, so counting labels exaggerates the gaps
# between DCs. Here every group has the same prior: one row, divided as all the fit's rows are.
#
# Tallies are matrices with a row for each group. With U fine OCs they are
#   counts     the expected rows in each, G by U
#   products   the sums over rows of the products of those probabilities, G by U^2
#   sizes      the group's `total` of rows, its `effective` number under sampling weights, to which
#              the counts add up, and its `population`, the sum of its weights

# A fit that holds no rows has them stored.
group_tallies <- function(fit) {
  fit[["tallies"]] %||% tally_groups(fit, own_rows(fit))
}

# `rows` are as for `oc_densities()`. About `cells` densities exist at once.
tally_groups <- function(fit, rows, cells = 2^22) {
  fit <- point_fit(fit)
  prior <- pooled_shares(fit)
  members <- split(seq_along(rows$group), rows$group)
  check_array_size(
    length(members), length(prior)^2, "the groups' tallies", "Take part of the groups at a time."
  )
  rows$known <- rows$known %||% rep(NA_integer_, length(members))
  copies <- frequency_weights(rows) %||% rep(1, nrow(rows$y))
  sampled <- sampling_weights(rows) %||% rep(1, nrow(rows$y))
  tally_block <- function(block) {
    at <- unlist(block, use.names = FALSE)
    densities <- oc_densities(fit, take_data_rows(rows, at))
    places <- split(seq_along(at), rep(seq_along(block), lengths(block)))
    bind_tallies(lapply(places, function(own) {
      tally_group(densities[own, , drop = FALSE], copies[at[own]], sampled[at[own]], prior)
    }))
  }
  blocks <- split(members, (cumsum(as.double(lengths(members))) * length(prior)) %/% cells)
  bind_tallies(lapply(blocks, tally_block))
}

bind_tallies <- function(parts) {
  lapply(rlang::set_names(c("counts", "products", "sizes")), function(name) {
    do.call(rbind, lapply(unname(parts), `[[`, name))
  })
}

tally_group <- function(densities, copies, sampled, prior) {
  relative <- sampled / max(sampled)
  weights <- copies * relative * sum(copies * relative) / sum(copies * relative^2)
  c(
    own_mixture(densities, weights, prior)[c("counts", "products")],
    list(sizes = c(
      total = sum(copies), effective = sum(weights), population = sum(copies * sampled)
    ))
  )
}

# Newton's method for the weights of a mixture of known `densities`, with `prior` rows added to
# each. Plain EM would take thousands of steps where OCs overlap.
own_mixture <- function(densities, weights, prior) {
  mass <- sum(weights, prior)
  # Its maximum over all positive shares is where they sum to one.
  objective <- function(shares) {
    sum(weights * log(densities %*% shares), prior * log(shares)) - mass * sum(shares)
  }
  tally <- function(shares) {
    probs <- times_columns(densities, shares) / drop(densities %*% shares)
    list(counts = drop(weights %*% probs), products = c(crossprod(probs * sqrt(weights))))
  }
  em_step <- function(shares) {
    (shares * drop(crossprod(densities, weights / drop(densities %*% shares))) + prior) / mass
  }
  shares <- prior
  for (round in 1:100) {
    shares <- em_step(em_step(shares))
    found <- tally(shares)
    slope <- found$counts + prior - mass * shares
    step <- solve_scaled(share_information(found$products, prior), slope)
    if (sum(step * slope) < 1e-9) break
    level <- objective(shares)
    for (stride in 2^-(0:8)) {
      # Either form moves by the step to first order, and neither reaches zero.
      moved <- shares * (1 + stride * pmax(step, 0)) / (1 - stride * pmin(step, 0))
      if (objective(moved) > level) {
        shares <- moved
        break
      }
    }
  }
  found
}

# The information about relative changes in a group's shares.
share_information <- function(products, prior) {
  matrix(products, length(prior)) + diag(prior, length(prior))
}

# Solves a positive definite system whose diagonal may span many orders of magnitude.
solve_scaled <- function(matrix, target) {
  scale <- 1 / sqrt(diag(matrix))
  scale * solve(matrix * tcrossprod(scale) + diag(1e-13, length(scale)), scale * target, tol = 0)
}

# The `share` of each OC shown in each group, G by OCs, and the `rows` with certain labels that
# would estimate it as precisely. Those are fewer than the group has where the OCs overlap.
tallied_shares <- function(tallies, fit) {
  prior <- pooled_shares(point_fit(fit))
  members <- fine_members(fit, "observation")
  joins <- sum_columns(diag(length(prior)), members)
  effective <- tallies$sizes[, "effective"]
  precision <- function(group) {
    mass <- effective[[group]] + 1
    parts <- joins * (tallies$counts[group, ] + prior) / mass
    shares <- colSums(parts)
    # Changes of all shares alike are no part of the variance, and would swamp it in rounding.
    parts <- parts - outer(rowSums(parts), shares)
    information <- share_information(tallies$products[group, ], prior)
    variance <- colSums(parts * solve_scaled(information, parts))
    pmin(shares * (1 - shares) / (mass * variance), 1, na.rm = TRUE)
  }
  kept <- vapply(seq_along(effective), precision, numeric(length(members)))
  list(
    share = pmin(sum_columns(tallies$counts, members) / effective, 1),
    rows = effective * matrix(kept, ncol = length(members), byrow = TRUE)
  )
}
