# The seed of a computation: one whole double from 0 to 2^53. Without one, R's stream supplies it,
# so `set.seed()` governs the result. Negative seeds, which `set.seed()` takes too, wrap around.
resolve_seed <- function(seed) {
  if (is.null(seed)) {
    return(sum(floor(stats::runif(2L) * 2^26) * c(2^26, 1)))
  }
  if (!is_number(seed, -2^53, 2^53) || seed != trunc(seed)) {
    abort_argument(seed, "NULL or a whole number from -2^53 to 2^53", "seed")
  }
  if (seed < 0) seed + 2^53 else as.double(seed)
}

# Evaluates `code` with R's default generators seeded by `seed`, and puts the user's generators and
# stream back. With `seed = NULL` the code draws from the user's stream.
with_seed <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  with_stream(seeded_stream(resolve_seed(seed) %% .Machine$integer.max), code)
}

# `state` is a value of `.Random.seed`.
with_stream <- function(state, code) {
  force(state)
  preserve_stream({
    global <- globalenv()
    global[[".Random.seed"]] <- state
    code
  })
}

# The `.Random.seed` that `set.seed(seed)` gives the default generators. Calling that would also
# discard the spare normal that Box-Muller keeps outside `.Random.seed`, and so shift its stream.
seeded_stream <- function(seed) {
  words <- numeric(675L)
  for (i in seq_along(words)) {
    words[[i]] <- seed <- (69069 * seed + 1) %% 2^32
  }
  words <- utils::tail(words, 624L)
  # R reads the bits of 2^31 as NA.
  c(10403L, 624L, as.integer(ifelse(words == 2^31, NA, words - 2^32 * (words > 2^31))))
}

preserve_stream <- function(code) {
  global <- globalenv()
  state <- global[[".Random.seed"]]
  kinds <- RNGkind()
  on.exit({
    if (is.null(state)) {
      # With no state to put back, only `RNGkind()` remembers the user's generators.
      suppressWarnings(do.call(RNGkind, as.list(kinds)))
      rm(".Random.seed", envir = global)
    } else {
      global[[".Random.seed"]] <- state
    }
  })
  code
}
