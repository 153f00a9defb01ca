# What a plot shows: the clusters, groups and responses asked for, cut down to what can be read.

plot_limits <- list(
  panels = 30L, items = 300L, leaves = 2000L, names = 60L, points = 20000L, steps = 200L
)

choose_rows <- function(fit, groups, oc = NULL) {
  in_oc <- fit$labels$observation %in% choose_clusters(fit, oc, "observation")
  rows <- which(fit$data$group %in% groups & in_oc)
  if (length(rows) == 0L) {
    sanr_abort("The chosen groups have no observations in the OCs in {.arg oc}.", "argument")
  }
  rows
}

# The columns of the measurements to draw, with a note of what is left out.
choose_variables <- function(fit, variables, usual, most = 6L) {
  names <- colnames(fit$data$y)
  measured <- which(response_kinds(fit$data) == "measurement")
  columns <- if (!is.null(variables)) match_variables(variables, names, most)
  refused <- names[setdiff(columns %||% if (length(measured) == 0L) seq_along(names), measured)]
  if (length(refused) > 0L) {
    sanr_abort(
      c(
        "This plot is for continuous responses, which {.var {refused}} {?is/are} not.",
        i = "{.code type = \"profile\"} shows counts and categories."
      ),
      "unsupported"
    )
  }
  columns <- columns %||% telling_variables(fit, usual, measured)
  note <- c(
    if (is.null(variables)) subset_note(length(columns), length(names), "responses"),
    if (anyNA(fit$data$y[, columns])) "Missing values are left out."
  )
  list(columns = columns, names = names[columns], note = note)
}

# The `n` of some `columns` with most of their variance between the DCs, or between the OCs of a
# lone DC.
telling_variables <- function(fit, n, columns) {
  if (length(columns) <= n) {
    return(columns)
  }
  labels <- fit$labels
  cluster <- if (max(labels$group) > 1L) labels$group[fit$data$group] else labels$observation
  between <- vapply(columns, function(column) {
    seen <- !is.na(fit$data$y[, column])
    centred <- fit$data$y[seen, column] - mean(fit$data$y[seen, column])
    sums <- rowsum(cbind(centred, 1), cluster[seen])
    sum(sums[, 1L]^2 / sums[, 2L]) / sum(centred^2)
  }, numeric(1L))
  sort(columns[order(-between)[seq_len(n)]])
}

# Those of `rows` that have a value in each of `columns`.
observed_rows <- function(rows, fit, columns) {
  rows[stats::complete.cases(fit$data$y[rows, columns, drop = FALSE])]
}

check_drawable <- function(rows, fit, columns) {
  if (length(rows) == 0L) {
    sanr_abort("No chosen row has {.var {colnames(fit$data$y)[columns]}} to draw.", "argument")
  }
}

# A panel for each of `groups` if they are given, or else for each DC. `members` lists the groups
# of each panel, and `dc` gives its DC.
choose_panels <- function(fit, dc, groups) {
  chosen <- choose_groups(fit, dc, groups)
  labels <- fit$labels$group
  names <- fit$data$group_names
  if (!is.null(groups)) {
    check_panel_count(length(chosen))
    titles <- group_titles(names[chosen], cluster_title(labels[chosen], fit, "group"))
    return(list(members = as.list(chosen), dc = labels[chosen], groups = groups, titles = titles))
  }
  dcs <- choose_clusters(fit, dc, "group")
  shown <- if (is.null(dc)) utils::head(dcs, plot_limits$panels) else dcs
  check_panel_count(length(shown))
  by_size <- order(-group_sizes(fit$data))
  members <- unname(split(by_size, factor(labels[by_size], shown)))
  list(
    members = members,
    dc = shown,
    titles = paste0(
      cluster_title(shown, fit, "group"), ": ", vapply(lengths(members), count_of, "", "group")
    ),
    note = largest_note(length(shown), length(dcs))
  )
}

group_titles <- function(names, dc) {
  sprintf("%s (%s)", shorten(names, 96L %/% panel_columns(length(names)) - 6L), dc)
}

check_panel_count <- function(n) {
  check_limit(n, 144, "The number of panels", "Choose fewer clusters, groups or responses.")
}

# The rows of the data in each of the sets of groups that `members` lists.
panel_rows <- function(fit, members) {
  panel <- rep(NA_integer_, length(fit$data$group_names))
  panel[unlist(members)] <- rep(seq_along(members), lengths(members))
  unname(split(seq_along(fit$data$group), panel[fit$data$group]))
}

group_rows <- function(fit, groups) {
  panel_rows(fit, as.list(groups))
}

row_clusters <- function(fit, rows, level) {
  if (level == "group") fit$labels$group[fit$data$group[rows]] else fit$labels$observation[rows]
}

# Multiples of an irrational number fill (0, 1) evenly and follow no period that data might have.
# They stand in for random numbers, so that a plot is the same each time.
scatter_evenly <- function(n, step = (sqrt(5) - 1) / 2) {
  (seq_len(n) * step) %% 1
}

# At most `most` of `rows`, shuffled so that no cluster is drawn on top of all others.
thin_rows <- function(rows, most) {
  rows[utils::head(order(scatter_evenly(length(rows))), most)]
}

# Sorts `items` by cluster and thins them: each cluster's share, and at least one of each.
thin_by_cluster <- function(items, cluster, most = plot_limits$items) {
  kept <- lapply(split(items, cluster), function(members) {
    quota <- max(1, round(most * (length(members) / length(items))))
    members[spaced_positions(length(members), quota)]
  })
  unlist(kept, use.names = FALSE)
}

# Binds the data frames that `f` makes of each element of `x`.
stack_frames <- function(x, f) {
  frames <- lapply(unname(x), f)
  list2DF(do.call(Map, c(list(f = c), frames)))
}

refuse_arguments <- function(arguments, plot, takes = character()) {
  given <- names(Filter(Negate(is.null), arguments))
  if (length(given) > 0L) {
    hint <- if (length(takes) > 0L) "It takes {.arg {takes}}."
    sanr_abort(c("{.arg {given}} {?does/do} not apply to {plot}.", i = hint), "argument")
  }
}
