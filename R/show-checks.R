# How `stability()`, `model_checks()` and `novelty()` print: what was found, and what to do next.

# The level at which the prints call a p-value small.
printed_level <- 0.05

format_p <- function(p) {
  ifelse(p < 0.001, "<0.001", sprintf("%.3f", p))
}

format_paragraphs <- function(...) {
  strwrap(c(...), console_width(), exdent = 2L)
}

# The first `n` rows of some `columns`.
format_leading <- function(columns, n, noun, left) {
  shown <- seq_len(min(check_shown(n), length(columns[[1L]])))
  c(
    format_table(lapply(columns, `[`, shown), left),
    format_omitted(length(columns[[1L]]) - length(shown), noun)
  )
}

#' @export
print.san_stability <- function(x, n = 10, ...) {
  parts <- switch(attr(x, "resample"),
    none = "the same data",
    sprintf("%s of the %s", format_prob(attr(x, "share")), attr(x, "resample"))
  )
  clusters <- split(x$clusters, x$clusters$level)
  of_level <- function(noun, counts) {
    own <- clusters[[noun]]
    found <- paste(unique(range(counts)), collapse = " to ")
    columns <- list(
      shorten(own$cluster, 24L), Size = format_count(own$size),
      Similarity = sprintf("%.2f", own$jaccard), `Came back` = sprintf("%.0f%%", 100 * own$returns)
    )
    names(columns)[[1L]] <- noun
    c(
      "", sprintf("The fit has %s, and the refits have %s.", count_of(nrow(own), noun), found),
      format_leading(columns, n, noun, left = noun)
    )
  }
  writeLines(c(
    sprintf("Stability over %s to %s", count_of(nrow(x$refits), "refit"), parts),
    of_level("DC", x$refits$n_dc), of_level("OC", x$refits$n_oc), "", stability_advice(x, clusters)
  ))
  invisible(x)
}

stability_advice <- function(x, clusters) {
  is_shaky <- function(returns) !is.na(returns) & returns < 0.8
  shaky <- vapply(clusters, function(own) sum(is_shaky(own$returns)), integer(1L))
  moving <- x$groups$group[is_shaky(x$groups$returns)]
  format_paragraphs(
    "A cluster comes back when a refit has one with a Jaccard similarity of 0.75 or more.",
    if (any(shaky > 0L)) {
      sprintf(
        "! %s came back in under 80%% of the refits. Do not interpret those alone: join clusters
         with coarsen(), or ask it for fewer, and run stability() again.",
        paste(mapply(count_of, shaky, names(shaky))[shaky > 0L], collapse = " and ")
      )
    } else {
      "Every cluster came back in at least 80% of the refits. Next, run model_checks(fit)."
    },
    if (length(moving) > 0L) {
      sprintf(
        "! The place of %s came back in under 80%% of the refits: %s. See $groups for each.",
        count_of(length(moving), "group"), format_list(moving, 40L)
      )
    }
  )
}

check_findings <- c(
  tails = "The tails are heavier than the family allows",
  dispersion = "The counts vary more than the family allows",
  pair = "Responses are related within OCs, where the model has them independent",
  means = "An OC's mean differs from group to group",
  shares = "The groups of a DC differ in their shares of the OCs",
  margin = "The fit misses the shape of the distribution"
)

#' @export
print.san_checks <- function(x, n = 10, ...) {
  failed <- x[order(x$p_value), ]
  failed <- failed[failed$p_adjusted < printed_level, ]
  title <- sprintf(
    "%s of the model on %s: ", count_of(nrow(x), "check"), count_of(attr(x, "rows"), "row")
  )
  if (nrow(failed) == 0L) {
    writeLines(format_paragraphs(
      paste0(title, "none failed."),
      sprintf("The smallest adjusted p-value is %s.", format_p(min(x$p_adjusted))),
      "Next, stability(fit) shows whether the clusters come back."
    ))
    return(invisible(x))
  }
  digits <- function(x) ifelse(failed$by == "refit", sprintf("%.0f", x), sprintf("%.2f", x))
  columns <- list(
    Check = failed$check, Response = shorten(failed$response, 22L), By = failed$by,
    Observed = digits(failed$observed), Expected = digits(failed$expected),
    `Adjusted p` = format_p(failed$p_adjusted)
  )
  writeLines(c(
    paste0(title, nrow(failed), " failed."),
    format_leading(columns, n, "check", left = c("Check", "Response", "By")),
    if ("refit" %in% failed$by) "  A refit shows the ELBOs of a wider model and of this one.",
    "", checks_advice(failed)
  ))
  invisible(x)
}

checks_advice <- function(failed) {
  failed <- failed[order(match(failed$check, names(check_findings))), ]
  key <- paste(failed$check, failed$remedy)
  advice <- vapply(split(failed, factor(key, unique(key))), function(own) {
    named <- if (own$check[[1L]] == "pair") sub(", ", " with ", own$response) else own$response
    named <- unique(unlist(strsplit(named, ", ", fixed = TRUE)))
    where <- if (length(named) > 0L) sprintf(" (%s)", format_list(named, 50L)) else ""
    sprintf("! %s%s. %s", check_findings[[own$check[[1L]]]], where, own$remedy[[1L]])
  }, "")
  format_paragraphs(
    advice,
    if (length(advice) > 1L) "One fault can fail several checks, so mend the first and check again."
  )
}

#' @export
print.san_novelty <- function(x, n = 10, ...) {
  sorted <- x[order(x$p_value), ]
  new <- sorted$p_value < printed_level
  reasons <- c(shares = "other shares of the OCs", rows = "rows outside the OCs")
  columns <- list(
    Group = shorten(sorted$group, 24L), Rows = format_count(sorted$n),
    `Nearest DC` = shorten(sorted$dc, 16L), p = format_p(sorted$p_value),
    `Differs by` = ifelse(new, reasons[sorted$reason], "")
  )
  writeLines(c(
    sprintf("Of %s, %d of no known kind (p < 0.05):", count_of(nrow(x), "new group"), sum(new)),
    format_leading(columns, n, "group", left = c("Group", "Differs by")), "",
    format_paragraphs(if (any(new)) {
      "! Do not trust the DC that predict() gives such a group. Check its rows for errors, then fit
       again with it, so that it can form a DC of its own. By chance, up to 1 in 20 groups of a
       known kind is flagged."
    } else {
      "No group stands out. predict(fit, newdata, level = \"group\") gives their DCs."
    })
  ))
  invisible(x)
}
