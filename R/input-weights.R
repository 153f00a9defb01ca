# What a row counts for. `data` is shaped like the data of a fit, as new rows are too. Each reader
# gives a number for each row of `data$y`, or NULL where every row counts once.

# How many identical rows each row stands for: the user's `weights`.
frequency_weights <- function(data) {
  if (is.null(sampling_weights(data))) data[["weights"]] else data[["copies"]]
}

# The user's `sampling_weights`, on the scale that they were given.
sampling_weights <- function(data) {
  data[["sampling_weights"]]
}

# Each row's weight in the population, for sizes and shares. The evidence in a row is another
# matter: that is `data$weights`, which the engines read.
population_weights <- function(data) {
  copies <- frequency_weights(data)
  if (is.null(sampling_weights(data))) copies else (copies %||% 1) * sampling_weights(data)
}

# The population's weights, scaled to sum to the number of rows that the data count. So sizes do not
# depend on the scale of the sampling weights.
size_weights <- function(data) {
  weights <- population_weights(data)
  if (is.null(sampling_weights(data))) {
    return(weights)
  }
  weights * (sum(frequency_weights(data) %||% length(weights)) / sum(weights))
}

# The rows that each group counts, on the scale of `size_weights()`.
group_sizes <- function(data) {
  weighted_counts(data$group, length(data$group_names), size_weights(data))
}

# Those of the exposure and the weights that the user gave.
row_amounts <- function(data) {
  amounts <- list(
    weights = frequency_weights(data), sampling_weights = sampling_weights(data),
    exposure = data[["exposure"]]
  )
  Filter(Negate(is.null), amounts)
}

# Sets `data$weights` from the copies that it held and the sampling weights. Within each group those
# are scaled to sum to its effective number of rows (Asparouhov, 2006). Scaled to mean 1, they would
# overstate the evidence in heavy rows, and take a small stratum's sample from it.
with_evidence_weights <- function(data) {
  sampling <- sampling_weights(data)
  if (is.null(sampling)) {
    return(data)
  }
  copies <- data$weights %||% 1
  group <- data$group %||% rep(1L, length(sampling))
  in_group <- function(x) pmax(c(rowsum(x, group)), .Machine$double.xmin)[group]
  relative <- sampling / in_group(sampling)
  scaled <- relative * in_group(copies * relative) / in_group(copies * relative^2)
  # Rounding makes equal weights exactly 1, and the fit the same on any scale.
  weights <- copies * signif(scaled, 10L)
  data[c("copies", "weights")] <- list(data$weights, if (any(weights != 1)) weights)
  data
}

# At most `most` of the `rows`, spread evenly over the rows that they stand for, so with repeats.
spaced_rows <- function(rows, weights, most) {
  if (is.null(weights)) {
    return(rows[spaced_positions(length(rows), most)])
  }
  rows[even_shares(weights[rows], min(round(sum(weights[rows])), most))]
}

# Their internal lists would otherwise be read as columns. `name` is the user's code for `x`.
check_not_survey_design <- function(x, arg, name = NULL) {
  if (!inherits(x, c("survey.design", "svyrep.design", "twophase", "twophase2", "tbl_svy"))) {
    return(invisible())
  }
  name <- if (is.symbol(name)) as.character(name) else "design"
  start <- if (arg == "newdata") "predict(fit, " else "san(responses ~ group, "
  sanr_abort(
    c(
      "{.arg {arg}} is a survey design, not a data frame.",
      i = paste0(
        "Give its variables and its weights: {.code ", start,
        "model.frame({name}), sampling_weights = weights({name}, \"sampling\"))}."
      ),
      i = "Its strata and clusters are not used, unless they are the groups."
    ),
    "argument"
  )
}

# What `print()` says of the rows. `copies` and `effective` are NULL without such weights.
row_totals <- function(data) {
  copies <- frequency_weights(data)
  list(
    n_rows = nrow(data$y), dropped = length(data$na.action),
    missing = if (anyNA(data$y)) sum(is.na(data$y)) else 0L,
    copies = if (!is.null(copies)) sum(copies),
    effective = if (!is.null(sampling_weights(data))) total_weight(data)
  )
}
