# How atoms print.

#' @export
print.san_atoms <- function(x, n = 10, ...) {
  writeLines(format(x, n = n))
  invisible(x)
}

#' @export
format.san_atoms <- function(x, n = 10, ...) {
  shown <- seq_len(min(check_shown(n), length(x$size)))
  heading <- if (x$all) {
    sprintf("All %ss:", atoms_noun(x))
  } else if (attr(x, "of") == "group") {
    "Group variables in each DC:"
  } else {
    "Observational clusters (OCs):"
  }
  lines <- if (identical(names(x$lower), c("mean", "sd"))) {
    format_measures(x, shown)
  } else {
    format_profiles(x, shown, most_lines = 4 * max(n, 10))
  }
  c(paste(heading, lines[[1L]]), lines[-1L], format_shared(x))
}

# A line for each parameter that all clusters share.
format_shared <- function(x) {
  titles <- c(
    df = "Each SD is the scale of a Student's t, with these degrees of freedom:",
    dispersion = "A count of mean m has the variance m + m^2 times its dispersion:"
  )
  line <- function(name) {
    values <- paste(colnames(x[[name]]), signif(x[[name]][1L, ], 3L))
    strwrap(paste(titles[[name]], format_list(values, 150L)), console_width(), 2L, exdent = 4L)
  }
  unlist(lapply(intersect(names(titles), names(x)), line))
}

# A title, and a row for each cluster.
format_measures <- function(x, shown) {
  noun <- atoms_noun(x)
  columns <- list(atom_names(x)[shown], format_count(x$size[shown]))
  names(columns) <- c(capitalise(noun), size_title(x))
  responses <- shorten(colnames(x$mean), 24L)
  if (length(responses) == 1L) {
    title <- sprintf("%s, with %s intervals", responses, format_prob(x$level))
    columns <- c(columns, atom_interval_columns(x, shown))
  } else {
    title <- paste("mean (SD) of each", described_noun(x))
    cells <- lapply(seq_along(responses), atom_cells, atoms = x, shown = shown)
    columns <- fitting_columns(c(columns, stats::setNames(cells, responses)), at_least = 3L)
  }
  hidden <- if (length(responses) > 1L) length(responses) + 2L - length(columns) else 0L
  c(
    title,
    format_table(columns),
    format_omitted(length(x$size) - length(shown), noun),
    format_omitted(hidden, described_noun(x), whole_table_hint(x))
  )
}

# A title, and a column for each cluster, since categories take many lines.
format_profiles <- function(x, shown, most_lines) {
  table <- profile_table(x)
  lines <- utils::head(table[table$cluster == 1L, ], most_lines)
  noun <- atoms_noun(x)
  cells <- lapply(shown, function(cluster) {
    c(format_count(x$size[[cluster]]), table$text[table$cluster == cluster][seq_len(nrow(lines))])
  })
  keys <- list(
    c(size_title(x), replace(shorten(lines$variable, 24L), duplicated(lines$variable), "")),
    c("", shorten(lines$line, 20L))
  )
  columns <- stats::setNames(c(keys, cells), c("", "", atom_names(x, capitalise(noun))[shown]))
  columns <- fitting_columns(columns, at_least = 3L)
  c(
    toString(shown_parameters[names(shown_parameters) %in% table$kind]),
    format_table(columns, left = ""),
    format_omitted(length(x$size) + 2L - length(columns), noun, whole_table_hint(x)),
    format_omitted(sum(table$cluster == 1L) - nrow(lines), "line")
  )
}

# A variable is shown by the first of these that its family reports.
shown_parameters <- c(mean = "means", rate = "rates", score = "mean scores", prob = "probabilities")

# For each cluster and each `line` of a variable: its `kind` of parameter, `value` and `text`.
profile_table <- function(x) {
  frame <- as.data.frame(x)
  values <- as.matrix(frame[intersect(names(shown_parameters), names(x$lower))])
  first <- max.col(!is.na(values), ties.method = "first")
  shown <- which(first == stats::ave(first, frame$variable, FUN = min))
  frame <- frame[shown, ]
  kind <- colnames(values)[first[shown]]
  value <- values[cbind(shown, first[shown])]
  text <- sprintf("%.2f", value)
  for (variable in colnames(x[["mean"]])) {
    text[frame$variable == variable] <- atom_cells(variable, x, TRUE)
  }
  for (variable in colnames(x[["rate"]])) {
    text[frame$variable == variable] <- format_rates(x$rate[, variable])
  }
  line <- unname(c(mean = "mean (SD)", rate = "rate", score = "mean score")[kind])
  line[kind == "prob"] <- frame[["category"]][kind == "prob"]
  data.frame(cluster = as.integer(frame[[1L]]), variable = frame$variable, line, kind, value, text)
}

# Rates can span many powers of ten, so each keeps its own leading digits.
format_rates <- function(rates) {
  digits <- ifelse(rates < 1, 2L, 3L)
  plain <- sprintf("%.*f", pmin(pmax(digits - 1 - floor(log10(rates)), 0), 5), rates)
  ifelse(rates < 1e-4 | rates >= 1e7, sprintf("%.1e", rates), plain)
}

# Clusters without names go by their numbers, after any `noun`.
atom_names <- function(x, noun = NULL) {
  shorten(attr(x, "cluster_names") %||% trimws(paste(noun, seq_along(x$size))), 20L)
}

size_title <- function(x) {
  if (attr(x, "of") == "group") "Groups" else "Size"
}

described_noun <- function(x) {
  if (attr(x, "of") == "group") "variable" else "response"
}

whole_table_hint <- function(x) {
  level <- if (attr(x, "of") == "group") ", level = \"group\"" else ""
  sprintf("as.data.frame(atoms(fit%s)) has them all", level)
}

atom_interval_columns <- function(atoms, shown) {
  text <- function(values) format_measure(values[shown], atoms$sd[shown])
  interval <- function(part) format_interval(text(atoms$lower[[part]]), text(atoms$upper[[part]]))
  list(
    Mean = text(atoms$mean), Interval = interval("mean"),
    SD = text(atoms$sd), Interval = interval("sd")
  )
}

atom_cells <- function(response, atoms, shown) {
  sd <- atoms$sd[shown, response]
  sd_text <- format(sprintf("(%s)", format_measure(sd, sd)), justify = "right")
  paste(format_measure(atoms$mean[shown, response], sd), sd_text)
}
