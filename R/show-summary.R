#' Summarise a fit
#'
#' Printing a fit says how many clusters it found and how the fitting went. `summary()` also
#' describes the largest clusters at both levels. For a Gibbs fit it adds the posterior of the
#' numbers of clusters and the [chain_diagnostics()], and it repeats the warnings of [san()].
#'
#' For a fit with [fixed_classes()], or from [coarsen()], it adds the tables that a latent class
#' analysis reports: each class's share with its confidence interval, and the mean probability of
#' each class among the rows or groups with each label. A share is the mean of those probabilities,
#' under any weights. Its interval is clustered by group, as in [class_regression()].
#'
#' Where the model lets groups vary within a DC, both say by how much. An OC that has a share p of
#' the DC has shares in its groups with the SD `sqrt(p * (1 - p) / (tau + 1))`. For p = 30%, the
#' print gives the range of the middle two thirds of the groups, and the column "Varies" of the
#' summary gives that SD in percentage points. The means of a group lie about `1 / sqrt(r)` of an
#' OC's SDs from the OC's. The precisions `tau`, one for each DC, and `r` are learned.
#'
#' @param object A fit from [san()].
#' @param x A fit, or its summary.
#' @inheritParams atoms
#' @param n The most clusters to show at each level. `Inf` shows them all.
#' @param ... Must be empty for `summary()`; ignored by `print()`.
#' @return `summary()` returns a `summary.san_fit` list, and `print()` returns `x` invisibly.
#'
#'   | Field | Content |
#'   |---|---|
#'   | `overview` | The lines that the fit prints. |
#'   | `sizes` | The numbers of `groups` and `observations` in each distributional cluster. |
#'   | `members` | The groups of each distributional cluster, largest first. |
#'   | `atoms`, `weights` | As from [atoms()] and [weights()][weights.san_fit]. |
#'   | `group_vars` | If there are any: as from `atoms(fit, level = "group")`. |
#'   | `variation` | Where the weights vary: each DC's `tau`, and the `share_sd` of a 30% share. |
#'   | `learned` | The `family`, `parameter` and `value` of what the atom prior learned. |
#'   | `notes` | Cautions about reading the clusters, such as that some only reflect ties. |
#'   | `doubt` | The `groups` in doubt with their probabilities, and a 90% range `n_dc`, if known. |
#'   | `classes` | If fixed or coarsened: each level's `shares`, `entropy` and `mean_probs`. |
#'   | `n_clusters` | Gibbs only: the posterior of the number of clusters at each level. |
#'   | `diagnostics` | Gibbs only: as from [chain_diagnostics()]. |
#' @examples
#' fit <- san(cbind(Petal.Length, Petal.Width) ~ Species, data = iris, seed = 1)
#' fit
#' summary(fit)
#' summary(fit)$members
#' @export
summary.san_fit <- function(object, prob = 0.95, ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  dc <- object$labels$group
  by_size <- order(-group_sizes(object$data))
  result <- list(
    overview = format(object),
    sizes = data.frame(groups = tabulate(dc), observations = dc_row_sizes(object)),
    members = split(object$data$group_names[by_size], as_cluster(dc[by_size], object, "group")),
    atoms = atoms(object, prob = prob),
    weights = weights(object, prob = prob)
  )
  if (has_group_vars(object)) {
    result$group_vars <- atoms(object, prob = prob, level = "group")
  }
  tau <- group_precision(object)
  result$variation <- if (!is.null(tau)) data.frame(tau = tau, share_sd = share_sds(object))
  result$learned <- learned_parameters(atom_families(object))
  result$joined <- if (!is.null(object[["fine"]])) joined_members(object)
  fine <- fine_fit(object)
  result$notes <- c(
    character(), note_ties(fine), note_spikes(fine), note_wider_family(fine), note_collinear(fine),
    note_unlisted_weight(result)
  )
  result$doubt <- dc_doubt(object)
  if (has_fixed_classes(object$model) || !is.null(object[["fine"]])) {
    levels <- rlang::set_names(c("observation", "group"))
    result$classes <- lapply(levels, class_summary, fit = object, prob = prob)
  }
  if (is_sampled(object)) {
    result$n_clusters <- lapply(c(observation = "observation", group = "group"), function(level) {
      c(proportions(table(cluster_counts(object, level))))
    })
    result$diagnostics <- chain_diagnostics(object)
    warn_about_fit(object)
  }
  structure(result, class = "summary.san_fit")
}

# A row for each number that was learned. A matrix gives its diagonal.
learned_parameters <- function(families) {
  do.call(rbind, lapply(families, function(family) {
    values <- lapply(family$prior[family$learned], function(x) if (is.matrix(x)) diag(x) else x)
    data.frame(
      family = rep(family$name, sum(lengths(values))),
      parameter = rep(as.character(family$learned), lengths(values)),
      value = as.double(unlist(values))
    )
  }))
}

#' @rdname summary.san_fit
#' @export
print.summary.san_fit <- function(x, n = 8, ...) {
  n <- check_shown(n)
  writeLines(c(
    x$overview,
    "",
    format_distributions(x, n),
    format_doubt(x$doubt, nrow(x$sizes)),
    "",
    if (!is.null(x$group_vars)) c(format(x$group_vars, n = n), ""),
    format(x$atoms, n = n),
    "",
    format_class_summaries(x$classes, n),
    format_joined(x$joined, n),
    if (NROW(x$learned) > 0L) format_learned(x$learned),
    strwrap(x$notes, width = console_width(), exdent = 2L),
    "For credible intervals, see weights(fit) and as.data.frame(atoms(fit)).",
    strwrap(attr(x$weights, "meaning"), console_width()),
    if (!is.null(x$diagnostics)) {
      c("", format_n_clusters(x$n_clusters), "", format_diagnostics(x$diagnostics))
    }
  ))
  invisible(x)
}

format_distributions <- function(x, n) {
  shown <- seq_len(min(n, nrow(x$sizes)))
  columns <- c(
    list(
      DC = shorten(names(x$members)[shown], 20L),
      Groups = format_count(x$sizes$groups[shown]),
      Obs. = format_count(x$sizes$observations[shown])
    ),
    dc_weight_columns(x$weights, shown)[1L],
    if (!is.null(x$variation)) list(Varies = format_points(x$variation$share_sd[shown])),
    list("Main OCs" = vapply(shown, format_main_atoms, "", x$weights$observation))
  )
  room <- console_width() - max(text_width(format_table(columns, left = "Main OCs"))) - 2L
  columns$Members <- vapply(x$members[shown], format_list, character(1L), width = max(room, 12L))
  c(
    "Distributional clusters (DCs)",
    format_table(columns, left = c("Main OCs", "Members")),
    format_omitted(nrow(x$sizes) - length(shown), "DC"),
    if (!is.null(x$variation)) {
      share <- format_share(example_share)
      sprintf("  Varies: the SD of a share of %s between the DC's groups, in points.", share)
    }
  )
}

format_learned <- function(learned) {
  names <- paste(capitalise(chartr("_", " ", learned$family)), learned$parameter)
  values <- split(as.character(signif(learned$value, 3L)), factor(names, unique(names)))
  parts <- paste(names(values), vapply(values, format_list, "", width = 40L), collapse = "; ")
  end <- if (endsWith(parts, "...")) "" else "."
  strwrap(paste0("Learned in the prior on the atoms: ", parts, end), console_width(), exdent = 2L)
}

format_main_atoms <- function(dc, weights) {
  weights <- stats::setNames(weights[, dc], rownames(weights))
  main <- utils::head(order(-weights), 3L)
  main <- main[weights[main] >= min(0.05, max(weights))]
  toString(sprintf("%s (%.0f%%)", shorten(names(weights)[main], 12L), 100 * weights[main]))
}

format_n_clusters <- function(n_clusters) {
  describe <- function(posterior) {
    likely <- sort(utils::head(order(-posterior), 6L))
    text <- toString(sprintf("%s (%s)", names(posterior)[likely], format_share(posterior[likely])))
    if (length(posterior) > 6L) paste0(text, ", ...") else text
  }
  c(
    "Posterior of the number of clusters",
    paste("  DCs:", describe(n_clusters$group)),
    paste("  OCs:", describe(n_clusters$observation))
  )
}

format_diagnostics <- function(diagnostics) {
  each <- function(values) vapply(values, format, character(1L), digits = 3L, scientific = 4L)
  or_dash <- function(text, values) replace(text, is.na(values), "-")
  columns <- list(
    Quantity = diagnostics$variable,
    Mean = each(diagnostics$mean),
    SD = each(diagnostics$sd),
    "R-hat" = or_dash(sprintf("%.2f", diagnostics$rhat), diagnostics$rhat),
    "Bulk ESS" = or_dash(format_count(diagnostics$ess), diagnostics$ess),
    "Tail ESS" = or_dash(format_count(diagnostics$ess_tail), diagnostics$ess_tail)
  )
  c("Chains", format_table(columns, left = "Quantity"))
}
