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
