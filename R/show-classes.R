# How classes, and their relations to other variables, print.

format_estimates <- function(x, digits = 3L) {
  ifelse(is.na(x), "-", vapply(x, format, "", digits = digits, scientific = 3L))
}

format_decimals <- function(x, decimals) {
  ifelse(is.na(x), "-", format_count(x, decimals))
}

format_p_values <- function(p) {
  ifelse(is.na(p), "-", ifelse(p < 1e-4, "<0.0001", format_estimates(p, 2L)))
}

wrapped <- function(...) {
  strwrap(c(...), console_width())
}

# A user may have dropped columns, or all rows, and then has a plain data frame to print.
has_columns <- function(x, names) {
  nrow(x) > 0L && all(names %in% names(x))
}

# `classes` has a `class_summary()` for each level.
format_class_summaries <- function(classes, n) {
  unlist(lapply(names(classes), function(level) {
    own <- classes[[level]]
    noun <- cluster_nouns[[level]]
    shown <- seq_len(nrow(own$shares))
    # A table of many clusters would be too wide to read.
    if (nrow(own$shares) < 2L || nrow(own$shares) > n) {
      return(NULL)
    }
    names <- shorten(rownames(own$mean_probs)[shown], 16L)
    text <- lapply(own$shares[shown, -1L], format_decimals, 2L)
    columns <- c(
      stats::setNames(
        list(names, text$share, format_interval(text$lower, text$upper)),
        c(noun, "Share", paste(format_prob(own$prob), "interval"))
      ),
      stats::setNames(
        lapply(shown, function(class) format_decimals(own$mean_probs[shown, class], 2L)),
        sprintf("P(%s)", names)
      )
    )
    c(
      sprintf("Shares of the %ss, and how sharply they divide the %ss", noun, level),
      format_table(fitting_columns(columns, at_least = 4L), left = noun),
      strwrap(width = console_width(), prefix = "  ", sprintf(
        "P is the mean probability of each %s among the %ss with that label. The entropy is %.2f,
        where 1 means that every label is certain.", noun, level, own$entropy
      )),
      if (isTRUE(min(rowSums(own$mean_probs)) < 0.98)) {
        sprintf("  What a row lacks of 1 is the probability of %ss that are not listed.", noun)
      },
      ""
    )
  }))
}

#' @export
print.san_comparison <- function(x, ...) {
  measures <- c("log_lik", "aic", "bic", "entropy", "held_out")
  if (!has_columns(x, c("oc", "dc", "df", measures, "empty", "converged"))) {
    return(NextMethod())
  }
  starred <- function(text, best) paste0(text, ifelse(seq_along(text) %in% best, "*", " "))
  notes <- cbind(
    ifelse(x$empty > 0L, paste(x$empty, "empty"), NA), ifelse(x$converged, NA, "not converged")
  )
  columns <- list(
    OCs = x$oc, DCs = x$dc, Parameters = x$df, "Log lik." = format_decimals(x$log_lik, 1L),
    "AIC " = starred(format_decimals(x$aic, 1L), which.min(x$aic)),
    "BIC " = starred(format_decimals(x$bic, 1L), which.min(x$bic)),
    Entropy = format_decimals(x$entropy, 2L),
    "Held out " = starred(format_decimals(x$held_out, 4L), which.max(x$held_out)),
    " " = apply(notes, 1L, function(note) toString(note[!is.na(note)]))
  )
  best <- x[which.min(x$bic), ]
  writeLines(c(
    "Models with fixed numbers of classes (* marks the best in a column)",
    format_table(columns, left = " "),
    wrapped(
      sprintf("BIC is lowest for fixed_classes(oc = %d, dc = %d).", best$oc, best$dc),
      if (any(x$empty > 0L)) "An empty class is the likeliest class of no row or group."
    )
  ))
  invisible(x)
}

#' @rdname dc_differences
#' @param x A result of `dc_differences()`.
#' @param n The most features to print for each DC.
#' @export
print.san_differences <- function(x, n = 5, ...) {
  needed <- c("dc", "kind", "feature", "mean", "rest", "difference", "lower", "upper", "effect")
  if (!has_columns(x, needed)) {
    return(print(as.data.frame(x), ...))
  }
  shown <- x[stats::ave(seq_len(nrow(x)), x$dc, FUN = seq_along) <= check_shown(n), ]
  text <- lapply(shown[needed[4:8]], function(values) {
    ifelse(shown$kind == "oc", format_decimals(values, 3L), format_estimates(values))
  })
  columns <- list(
    DC = ifelse(duplicated(shown$dc), "", shorten(shown$dc, 16L)),
    Feature = shorten(paste0(ifelse(shown$kind == "oc", "share of OC ", ""), shown$feature), 28L),
    Mean = text$mean, Rest = text$rest, Difference = text$difference,
    Interval = format_interval(text$lower, text$upper), Effect = format_decimals(shown$effect, 2L)
  )
  writeLines(c(
    "What sets the groups of each DC apart from the rest",
    format_table(columns, left = c("DC", "Feature")),
    format_omitted(nrow(x) - nrow(shown), "row"),
    "Effect is the difference in standard deviations of the rows."
  ))
  invisible(x)
}

#' @rdname test_abundance
#' @export
print.san_abundance_test <- function(x, n = 20, ...) {
  if (!has_columns(x, c("oc", "term", "estimate", "std.error", "p.value", "p.adjusted", "df"))) {
    return(print(as.data.frame(x), ...))
  }
  shown <- utils::head(x, check_shown(n))
  columns <- list(
    Term = shorten(shown$term, 24L), OC = shorten(shown$oc, 24L),
    Estimate = format_decimals(shown$estimate, 3L),
    "Std. error" = format_decimals(shown$std.error, 3L),
    "p-value" = format_p_values(shown$p.value), Adjusted = format_p_values(shown$p.adjusted)
  )
  writeLines(c(
    "Changes in the log odds of each OC's share, with groups as the units",
    format_table(columns, left = c("Term", "OC")),
    format_omitted(nrow(x) - nrow(shown), "row"),
    wrapped(sprintf(
      "The t-tests have %s of freedom. Adjusted p-values control the false discovery rate over the
      OCs.", count_of(x$df[[1L]], "degree")
    ))
  ))
  invisible(x)
}

#' @export
print.san_class_regression <- function(x, ...) {
  table <- tidy(x)
  noun <- cluster_nouns[[x$level]]
  columns <- list(
    ifelse(duplicated(table$class), "", shorten(table$class, 24L)), Term = shorten(table$term, 28L),
    Estimate = format_estimates(table$estimate), "Std. error" = format_estimates(table$std.error),
    "p-value" = format_p_values(table$p.value)
  )
  names(columns)[[1L]] <- noun
  writeLines(c(
    sprintf("Log odds of each %s against %s %s", noun, noun, x$reference),
    format_table(columns, left = c(noun, "Term")),
    format_basis(x$basis)
  ))
  invisible(x)
}

#' @export
print.san_class_outcomes <- function(x, ...) {
  basis <- attr(x, "basis")
  needed <- c("class", "estimate", "std.error", "conf.low", "conf.high", "outcome")
  if (is.null(basis) || !has_columns(x, needed)) {
    return(NextMethod())
  }
  noun <- cluster_nouns[[basis$level]]
  text <- lapply(x[needed[2:5]], function(values) {
    unsplit(lapply(split(seq_along(values), x$outcome), function(rows) {
      known <- stats::na.omit(c(x$std.error[rows], if (anyNA(x$std.error[rows])) abs(values[rows])))
      ifelse(is.na(values[rows]), "-", format_measure(values[rows], 3 * pmax(known, 1e-6)))
    }), x$outcome)
  })
  columns <- list(
    Outcome = ifelse(duplicated(x$outcome), "", shorten(x$outcome, 28L)), shorten(x$class, 24L),
    Mean = text$estimate, "Std. error" = text$std.error,
    Interval = format_interval(text$conf.low, text$conf.high)
  )
  names(columns)[[2L]] <- noun
  test <- attr(x, "test")
  results <- sprintf(
    "F = %s on %d and %.1f degrees of freedom, p-value %s", format_decimals(test$statistic, 2L),
    test$df, test$df.residual, format_p_values(test$p.value)
  )
  results[is.na(test$p.value)] <- "the classes lie in too few groups to test"
  writeLines(c(
    sprintf("Means in each %s", noun),
    format_table(columns, left = c("Outcome", noun)),
    wrapped(sprintf("Equal means of %s: %s.", test$outcome, results)),
    format_basis(basis)
  ))
  invisible(x)
}

format_basis <- function(basis) {
  groups <- count_of(basis$n_groups, "group")
  wrapped(paste(collapse = " ", c(
    "Estimates are corrected for errors of classification.",
    if (basis$level == "group") {
      sprintf("The units are %s.", groups)
    } else {
      rows <- count_of(basis$n_units, "row")
      sprintf("Standard errors treat the %s as clustered in %s.", rows, groups)
    },
    if (basis$n_groups < 20L) "With so few groups, standard errors can run small.",
    if (basis$classes_known) {
      "The clusters have too many parameters to allow for error in those, so standard errors run
      small where clusters overlap."
    }
  )))
}
