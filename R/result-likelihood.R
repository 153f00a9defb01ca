#' The likelihood of a fit with fixed classes
#'
#' Gives the log likelihood of a [fixed_classes()] model at its estimates, with the classes of the
#' rows and of the groups summed out. [AIC()] and [BIC()] follow from it. The other [models] have no
#' fixed number of parameters, so they are refused: compare those by [elbo()].
#'
#' The likelihood is
#' \deqn{\prod_j \sum_k \pi_k \prod_{i \in j} \sum_l \omega_{kl} f_l(y_i),}
#' where group \eqn{j} has the rows \eqn{y_i}, and \eqn{f_l} is the distribution of class \eqn{l}.
#' It is the one that programs for multilevel latent class analysis report. Missing values are
#' integrated out, and any `group_vars` enter with their density in each DC. The estimates are
#' posterior means under weak priors, so the value can lie a little below the maximum.
#'
#' Where groups `vary`, their own weights and means are integrated out too. That is exact if the
#' class of every row is certain, and otherwise an approximation. With `sampling_weights` the value
#' is a weighted pseudo-likelihood, and criteria from it are a rough guide only.
#'
#' `BIC()` takes the number of rows for the sample size, counting their `weights`. For the version
#' that takes the number of groups, write `AIC(fit, k = log(glance(fit)$n_groups))`.
#'
#' @param object A fit of a [fixed_classes()] model.
#' @param ... Must be empty.
#' @return A [logLik][stats::logLik] object, whose attribute `df` counts the free parameters.
#' @seealso [compare_classes()] for a table of these over several numbers of classes.
#' @examples
#' fit <- san(weight ~ feed, data = chickwts, model = fixed_classes(oc = 2, dc = 2), seed = 1)
#' logLik(fit)
#' c(AIC(fit), BIC(fit))
#' @importFrom stats logLik
#' @export
logLik.san_fit <- function(object, ...) {
  check_dots_empty(...)
  fit <- check_fit(object)
  if (!has_fixed_classes(fit$model)) {
    sanr_abort(
      c(
        "A mixture has no maximised likelihood unless its numbers of clusters are fixed.",
        i = "Compare such fits by {.fn elbo}, or fit a {.fn fixed_classes} model."
      ),
      "unsupported"
    )
  }
  structure(
    class_log_lik(point_fit(fit)),
    df = class_parameters(fit), nobs = total_weight(fit$data), class = "logLik"
  )
}

class_parameters <- function(fit) {
  n_oc <- fit$model$observation$size
  n_dc <- fit$model$group$size
  n_dc * n_oc - 1 + varies(fit$model, "weights") * n_dc +
    count_free_parameters(atom_families(fit), n_oc) +
    count_free_parameters(fit$variable_families, n_dc)
}

class_log_lik <- function(fit) {
  posterior <- fit$posterior
  families <- atom_families(fit)
  packed <- engine_atoms(fit, "posterior")
  input <- engine_rows(fit$data, fit, known = seq_along(fit$data$group_names))
  densities <- atom_densities(input, packed$families, packed$atoms, "plugin")
  log_prior <- class_log_prior(fit, posterior$pi, packed$variable_atoms)
  omega <- t(posterior$omega)
  given_means <- if (varies(fit$model, "weights")) {
    by_group <- urn_log_liks(densities$relative, omega * posterior$own$tau, fit$data)
    sum(row_softmax(by_group + log_prior)$log_total, densities$log_scale * fit$data$weights %||% 1)
  } else {
    class_expectation(densities, omega, log_prior, fit$data, 0)$log_lik
  }
  atoms <- atoms_by_family(families, posterior$atoms, "posterior")
  given_means + sum(unlist(Map(log_shift_factor, families, atoms)))
}

# The log likelihood of each group, J by K, if its weights are Dirichlet with the parameters in a
# row of `shapes`. Each row is predicted from the expected counts of those before it.
urn_log_liks <- function(relative, shapes, data) {
  weights <- data$weights %||% rep(1, nrow(relative))
  check_limit(
    sum(ceiling(weights)), limits$result_cells / 100, "The number of rows, with their copies,",
    "Compare models in which the weights do not vary."
  )
  # Sorted and then dealt by the golden ratio, so that the order of the data does not matter.
  rows <- order(data$group, drop(relative %*% sqrt(seq_len(ncol(relative)))))
  rows <- rep(rows, ceiling(weights[rows]))
  turn <- sequence(tabulate(data$group[rows]))
  rows <- rows[order(data$group[rows], (turn * (sqrt(5) - 1) / 2) %% 1)]
  turns <- split(rows, turn)
  part <- weights / ceiling(weights)
  n_groups <- length(data$group_names)
  of_distribution <- function(k) {
    balls <- matrix(shapes[k, ], n_groups, ncol(shapes), byrow = TRUE)
    logs <- numeric(n_groups)
    for (at in turns) {
      groups <- data$group[at]
      held <- balls[groups, , drop = FALSE]
      terms <- relative[at, , drop = FALSE] * held
      logs[groups] <- logs[groups] + part[at] * log(rowSums(terms) / rowSums(held))
      balls[groups, ] <- held + part[at] * terms / rowSums(terms)
    }
    logs
  }
  matrix(vapply(seq_len(nrow(shapes)), of_distribution, numeric(n_groups)), n_groups)
}
