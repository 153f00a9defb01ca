#' Compare numbers of classes
#'
#' Fits the data of `fit` with [fixed_classes()] for each pair of numbers, and gives the table by
#' which latent class analysts choose among them.
#'
#' Prefer a low `bic` and a high `held_out`. The second is slow to fall when there are too many
#' classes, so look for where it stops rising. On large data both can go on improving, because real
#' classes are never exactly of the model's family; then choose by what you can interpret. The
#' entropy says how sharply the rows are divided, and is no measure of fit.
#'
#' `held_out` comes from cross-validation. The rows of each group are dealt into `folds` parts, each
#' part is predicted from a fit to the others, and the same parts serve all models. A row with
#' `weights` is dealt copy by copy. Every group keeps one row in all the fits.
#'
#' The models keep the fit's families, weights, `group_vars`, `vary` and seed. So to get the one
#' that you choose, call `update(fit, model = fixed_classes(oc, dc))`. Under a non-sequential
#' `future::plan()`, the models are divided among its workers.
#'
#' @inheritParams san
#' @param fit A fit from [san()], of any model.
#' @param oc,dc The numbers of classes of rows and of groups to try, in every combination. By
#'   default they are 1 to 5 and 1 to 3, as far as the data allow.
#' @param folds The number of parts for `held_out`. With 0 that is skipped, which saves about half
#'   of the time.
#' @param method How to fit each model, as from [cavi()]. Fewer `starts` are quicker, and more
#'   often end at a poor optimum.
#' @param x A result of `compare_classes()`.
#' @return A data frame with a row for each pair of numbers, which prints and plots.
#'
#'   | Column | Content |
#'   |---|---|
#'   | `oc`, `dc` | The numbers of classes. |
#'   | `log_lik`, `bic` | As from [logLik()][logLik.san_fit] and `BIC()`. |
#'   | `entropy` | That of the OCs, as in [glance()][glance.san_fit]; `NA` with one OC. |
#'   | `held_out` | The mean log density of a row that the fit did not see. |
#'   | `df`, `aic` | The number of parameters, and `AIC()`. |
#'   | `empty` | How many of the classes are the likeliest for no row or group. |
#'   | `converged` | Whether the fit converged. |
#' @examples
#' fit <- san(Petal.Length ~ Species, data = iris, seed = 1)
#' comparison <- compare_classes(fit, oc = 2:4, dc = 2:3, folds = 2, method = cavi(starts = 1))
#' comparison
#' plot(comparison)
#' @export
compare_classes <- function(fit, oc = NULL, dc = NULL, ..., folds = 5, method = cavi(),
                            threads = getOption("mc.cores", 2L), progress = interactive()) {
  check_dots_empty(...)
  fit <- check_refittable(check_fit(fit))
  data <- fit$data
  pairs <- expand.grid(
    oc = class_numbers(oc %||% seq_len(min(5L, nrow(data$y))), "oc"),
    dc = class_numbers(dc %||% seq_len(min(3L, length(data$group_names))), "dc"),
    KEEP.OUT.ATTRS = FALSE
  )
  check_class_numbers(fixed_classes(max(pairs$oc), max(pairs$dc)), data)
  if (check_count(folds, min = 0L, max = 100L) == 1L) {
    abort_argument(folds, "0, or a whole number from 2 to 100", "folds")
  }
  seed <- fit$seed %||% 1
  args <- list(
    data = data, vary = fit$model$vary, atom_prior = given_atom_prior(fit), seed = seed,
    method = check_method(method), held = with_seed(seed, held_shares(data, folds)),
    # Workers take runs of models, so small and large ones are mixed.
    pairs = pairs[order((rank(pairs$oc * pairs$dc, ties.method = "first") * 0.618) %% 1), ]
  )
  rows <- map_jobs(
    nrow(pairs), comparison_rows, args, check_threads(threads), check_flag(progress), "Comparing"
  )
  result <- do.call(rbind, rows)
  result <- result[order(result$dc, result$oc), ]
  structure(result, class = c("san_comparison", "data.frame"), row.names = seq_len(nrow(result)))
}

class_numbers <- function(x, arg) {
  if (!all_finite_numbers(x)) {
    abort_argument(x, "a vector of whole numbers", arg)
  }
  sort(unique(vapply(x, check_count, 1L, max = limits$components, arg = arg)))
}

# A job for `map_jobs()`.
comparison_rows <- function(indices, args, threads, report) {
  lapply(seq_along(indices), function(place) {
    pair <- args$pairs[indices[[place]], ]
    model <- fixed_classes(pair$oc, pair$dc, vary = args$vary)
    refit <- function(data, method) {
      fit_model(new_problem(data, model, args$atom_prior, args$seed, threads), method)
    }
    fit <- refit(args$data, args$method)
    log_lik <- stats::logLik(fit)
    row <- data.frame(
      oc = pair$oc, dc = pair$dc, log_lik = c(log_lik), bic = stats::BIC(log_lik),
      entropy = class_entropy(fit, "observation"),
      held_out = held_out_density(fit, args$held, refit, threads),
      df = attr(log_lik, "df"), aic = stats::AIC(log_lik),
      empty = pair$oc + pair$dc - sum(lengths(fit$components)),
      converged = fit$variational$converged %||% NA
    )
    if (!is.null(report)) {
      report(place / length(indices))
    }
    row
  })
}

# The share of each row's copies that each fold holds out, rows by folds.
held_shares <- function(data, folds) {
  n <- nrow(data$y)
  if (folds == 0L) {
    return(matrix(0, n, 0L))
  }
  copies <- ceiling(frequency_weights(data) %||% rep(1, n))
  rows <- order(data$group, stats::runif(n))
  spare <- copies[rows] - !duplicated(data$group[rows])
  dealt <- cumsum(spare)
  in_fold <- function(fold) (dealt + fold) %/% folds - (dealt - spare + fold) %/% folds
  vapply(seq_len(folds), in_fold, numeric(n))[order(rows), , drop = FALSE] / copies
}

held_out_density <- function(fit, held, refit, threads) {
  data <- fit$data
  weights <- data$weights %||% rep(1, nrow(data$y))
  labels <- fitted_components(fit)
  of_fold <- function(share) {
    kept <- share < 1
    training <- take_data_rows(replace(data, "weights", list(weights * (1 - share))), kept)
    training[c("na.action", "subset", "row_names")] <- NULL
    start <- list(group = unname(labels$group), observation = labels$observation[kept])
    trained <- refit(training, cavi(start = start, tol = 1e-6))
    logs <- predict_log_density(trained, own_rows(fit, share > 0), prediction_settings(1L, threads))
    sum((weights * share)[share > 0] * logs)
  }
  used <- Filter(function(share) any(share > 0), matrix_columns(held))
  if (length(used) == 0L) NA_real_ else sum(vapply(used, of_fold, 0)) / sum(weights * held)
}
