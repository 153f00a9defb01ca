# The limits that `?san` states.
limits <- list(
  responses = 10000,
  full_responses = 500,
  data_cells = 5e8,
  components = 1000,
  sampled_components = 256L, # A stored label takes one byte.
  group_cells = 2.5e8,
  atom_cells = 5e7,
  result_cells = 1e9,
  value = 1e100,
  count = 1e15,
  weights = 1e12,
  sampling_weights = 1e100,
  exposure = 1e100,
  distance = 1e50 # From the centre of a response, in its spreads.
)

check_data_size <- function(n_rows, d) {
  check_limit(
    d, limits$responses, "The number of responses",
    "Put observations in rows, or reduce the dimension with `prcomp()`."
  )
  check_limit(
    as.double(n_rows) * d, limits$data_cells, "Rows times responses",
    "Fit a sample of the rows, or keep them in smaller files and use `grouped_files()`."
  )
}

# `d` responses share a full covariance.
check_model_size <- function(L, K, n_groups, d) {
  check_limit(
    d, limits$full_responses, "The number of responses with full covariance",
    "Use `normal_wishart(covariance = \"diagonal\")`, or reduce the dimension with `prcomp()`."
  )
  check_limit(L, limits$components, "`L`", "Lower `L`.")
  check_limit(K, limits$components, "`K`", "Lower `K`.")
  check_limit(
    as.double(n_groups) * (L + K), limits$group_cells, "Groups times (`L` + `K`)",
    "Lower `L` and `K`, or fit a sample of the groups."
  )
  check_limit(
    L * d^2, limits$atom_cells, "`L` times the squared number of responses",
    "Lower `L`, or reduce the dimension with `prcomp()`."
  )
}

# For a matrix that the user asks for.
check_array_size <- function(rows, columns, what, remedy) {
  check_limit(
    as.double(rows) * columns, limits$result_cells, paste("The number of entries in", what), remedy
  )
}

check_limit <- function(size, limit, what, remedy) {
  if (size > limit) {
    problem <- "{what} is {format_count(size)}, above the limit of {format_count(limit)}."
    sanr_abort(c(problem, i = "{remedy}"), "size")
  }
  check_memory(8 * size, remedy)
}

# Rust cannot recover from the refusal of one large block, so this asks the system beforehand for
# `bytes` and for the copies that working on them takes.
check_memory <- function(bytes, remedy) {
  if (!rust_has_room(bytes)) {
    abort_memory(remedy)
  }
  check_heap(3 * bytes, remedy)
}

# R's vectors may have a limit of their own, as they do by default on macOS. Rust calls this before
# it hands over a result, because R would leave a failed allocation by jumping over Rust's frames.
check_heap <- function(bytes, remedy = "Ask for less at a time.") {
  limit <- mem.maxVSize() * 2^20
  fits <- function(full) bytes + 8 * gc(FALSE, full = full)[["Vcells", "used"]] <= limit
  # A collection costs more than a small block is worth.
  if (is.finite(limit) && bytes > 2^20 && !fits(FALSE) && !fits(TRUE)) {
    abort_memory(paste(remedy, "Or raise R's own limit with `mem.maxVSize()`."))
  }
}

abort_memory <- function(remedy = "Ask for less at a time, or use fewer `threads`.", ...) {
  problem <- "There is not enough memory for this request."
  sanr_abort(c(problem, i = "{remedy}", i = "Or free some memory, and try again."), "memory", ...)
}
