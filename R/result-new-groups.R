# The groups of new rows: which of them the fit knows, and the DCs of the others.

# The rows of `known` groups, of `unseen` ones, and `ungrouped` rows, as far as there are any. Each
# part has the places `at` of its rows, the `groups` of `rows` that it covers, and its `input`.
split_rows <- function(fit, rows) {
  part <- function(groups) {
    group <- match(rows$group %||% rep(1L, nrow(rows$y)), groups)
    at <- which(!is.na(group))
    if (length(at) > 0L) {
      own <- if (length(at) < length(group)) take_data_rows(rows, at) else rows
      own$group <- group[at]
      known <- rows$known[groups]
      input <- engine_rows(own, fit, known = if (!anyNA(known)) known)
      input$weights <- if (anyNA(known)) own[["weights"]]
      if (anyNA(known) && !is.null(rows$group_vars)) {
        values <- list(y = rows$group_vars$y[groups, , drop = FALSE])
        input$variables <- engine_variables(fit, values)
      }
      list(at = at, groups = groups, rows = own, input = input)
    }
  }
  parts <- if (is.null(rows$group)) {
    list(ungrouped = part(1L))
  } else {
    list(known = part(which(!is.na(rows$known))), unseen = part(which(is.na(rows$known))))
  }
  Filter(Negate(is.null), parts)
}

# Where groups vary, each new one is fitted under every draw, so fewer draws are used.
newcomer_mixtures <- function(fit, settings) {
  ndraws <- min(settings$ndraws, if (fit$model$vary != "none") 100L)
  with_membership(predictive_mixtures(fit, integer(), ndraws))
}

# Each group's `cluster`, and the `probs` of all clusters.
predict_dc <- function(fit, rows, settings) {
  if (is.null(rows$group)) {
    sanr_abort(
      c(
        "{.code level = \"group\"} needs the group of each row.",
        i = "Add {.var {fit$data$group_variable}} to {.arg newdata}, or give {.arg group}."
      ),
      "data"
    )
  }
  components <- fit$components$group
  cluster <- fit$labels$group[rows$known]
  probs <- sum_by_cluster(component_probs(fit, "group")[rows$known, , drop = FALSE], fit, "group")
  unseen <- split_rows(fit, rows)$unseen
  if (!is.null(unseen)) {
    check_array_size(
      length(unseen$groups), fit$model$group$size, "the matrix of probabilities",
      "Predict part of the groups at a time."
    )
    mixtures <- newcomer_mixtures(fit, settings)
    labels <- run_engine(rust_label_groups(unseen$input, mixtures, components, settings$threads))
    cluster[unseen$groups] <- fine_to_shown(fit, "group")[labels$cluster]
    probs[unseen$groups, ] <- sum_fine_columns(labels$probs, fit, "group")
  }
  list(cluster = cluster, probs = probs)
}
