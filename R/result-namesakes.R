# A group of new data that has the name of a fitted one takes its DC. But names such as those of
# files recur, so its rows are asked whether they agree.

namesake_settings <- list(
  rows = 100L,
  draws = 20L,
  # The chance of any false warning in a call, if the model holds.
  risk = 1e-3,
  # Real groups all differ a little from their DC, so this many nats a row are excused.
  slack = 0.05
)

warn_of_namesakes <- function(fit, rows, threads) {
  known <- which(!is.na(rows$known))
  if (length(known) == 0L) {
    return(invisible())
  }
  members <- split(seq_along(rows$group), factor(rows$group, known))
  asked <- lapply(members, spaced_rows, rows[["weights"]], namesake_settings$rows)
  sample <- take_data_rows(rows, unlist(asked, use.names = FALSE))
  # Far rows have a warning of their own, and the fit cannot say whose they are.
  far <- far_items(sample, fit$data, atoms(fine_fit(fit)))$items
  sample <- take_data_rows(sample, setdiff(seq_along(sample$group), far))
  known <- intersect(known, sample$group)
  sample["weights"] <- list(NULL)
  sample$known <- replace(rep(1L, length(rows$known)), known, NA)
  probs <- predict_dc(fit, sample, list(ndraws = namesake_settings$draws, threads = threads))$probs
  agreement <- probs[cbind(known, fit$labels$group[rows$known[known]])]
  excused <- namesake_settings$slack * tabulate(sample$group, length(rows$known))[known]
  suspects <- known[log(agreement) + excused < log(namesake_settings$risk / length(known))]
  suspects <- Filter(function(group) {
    own <- members[[as.character(group)]]
    !is_grid(rows, own) && !were_fitted(rows, own, fit$data, rows$known[[group]])
  }, suspects)
  if (length(suspects) > 0L) {
    sanr_warn(
      c(
        "In {.arg newdata}, the rows of {cli::qty(length(suspects))}group{?s}
         {.val {rows$group_names[suspects]}} contradict the DC that the fit gave
         {?that name/those names}, which is used all the same.",
        i = "If a group is new, give it a name that the fit lacks: its own rows then decide its DC."
      ),
      "group"
    )
  }
}

# The points of a curve or a map are no sample of their group.
is_grid <- function(data, rows) {
  is_even <- function(y) {
    values <- sort(unique(y))
    steps <- diff(values)
    all(abs(steps - steps[1L]) < 1e-6 * steps[1L])
  }
  y <- data$y[rows, , drop = FALSE]
  is.null(data[["weights"]]) && !anyNA(y) && all(apply(y, 2L, is_even)) &&
    nrow(y) == prod(distinct_counts(y)) && max(row_codes(y)) == nrow(y)
}

# Nor is a choice of the very rows that were fitted, which only measurements can show.
were_fitted <- function(data, rows, fitted, group) {
  own <- which(fitted$group == group)
  if (length(rows) > length(own) || !"measurement" %in% response_kinds(data)) {
    return(FALSE)
  }
  y <- rbind(data$y[rows, , drop = FALSE], fitted$y[own, , drop = FALSE])
  codes <- row_codes(y)
  new <- seq_along(rows)
  all(tabulate(codes[new], max(codes)) <= tabulate(codes[-new], max(codes)))
}
