# Arguments that the mirrored functions share. Each function passes on its own frame as `args`, so
# an argument that it lacks reads as NULL and a default is evaluated only when needed.

# The named arguments, each passed through `check`.
checked_args <- function(args, names, check, ...) {
  lapply(rlang::set_names(names), function(name) check(args[[name]], ..., arg = name))
}

check_supplied <- function(args, names) {
  for (name in names) {
    if (eval(call("missing", as.symbol(name)), args)) {
      sanr_abort("{.arg {name}} is missing, and has no default.", "argument")
    }
  }
}

# The arguments of the calling function in the order and under the names that its own caller wrote,
# each as the symbol that holds it in the function's frame. They can be matched against another
# signature without evaluating anything twice.
arguments_as_written <- function() {
  call <- match.call(function(...) NULL, sys.call(sys.parent()), envir = parent.frame(2L))
  given <- as.list(call)[-1L]
  places <- stats::setNames(as.list(seq_along(given)), names(given))
  matched <- as.list(match.call(
    sys.function(sys.parent()), as.call(c(quote(f), places)),
    expand.dots = FALSE
  ))[-1L]
  dots <- as.list(matched[["..."]])
  names(dots) <- sprintf("..%d", seq_along(dots))
  symbols <- lapply(names(sort(unlist(c(matched[names(matched) != "..."], dots)))), as.symbol)
  written <- !vapply(given, rlang::is_missing, logical(1L))
  replace(given, written, symbols[written])
}

# As `match.arg()`, which scripts rely on for abbreviations.
match_choice <- function(x, choices, arg = rlang::caller_arg(x)) {
  matched <- if (rlang::is_string(x)) choices[pmatch(x, choices, nomatch = 0L)]
  check_choice(if (length(matched) == 1L) matched else x %||% choices, choices, arg)
}

# Also leaves `args$y` as a fit stores it, and as the multivariate defaults expect it.
compat_data <- function(args, multivariate) {
  check_supplied(args, c("y", "group"))
  data <- withCallingHandlers(
    grouped_data(args$y, args$group, family = default_family("measurement")),
    sanr_error_missing = function(error) {
      hint <- "Drop such rows first, or use {.fn san} with {.code na.action = na.omit}."
      sanr_abort(c("{error$message}", i = hint), "missing")
    }
  )
  if (!multivariate && ncol(data$y) > 1L) {
    sanr_abort(
      c(
        "This function takes one response, but {.arg y} has {ncol(data$y)}.",
        i = "Use {.fn san}, {.fn variational_mvt_fiSAN} or {.fn sample_mvt_overfiSAN}."
      ),
      "data"
    )
  }
  args$y <- if (multivariate) data$y else data$y[, 1L]
  data
}

# `set.seed()` takes fractional and negative numbers, and digits as text, so scripts pass them.
compat_seed <- function(seed, largest = 10000L, arg = rlang::caller_arg(seed)) {
  force(arg)
  if (rlang::is_string(seed) && grepl("^-?[0-9]+$", seed)) {
    seed <- as.double(seed)
  }
  trunc(check_number(seed %||% sample.int(largest, 1L), -2^53, 2^53, arg = arg))
}

compat_threads <- function(ncores) {
  threads <- compat_count(ncores, min = 0L, max = 1024L)
  if (threads == 0L) max(parallel::detectCores(), 1L, na.rm = TRUE) else threads
}

size_params <- function(args, max) {
  lapply(checked_args(args, c("maxK", "maxL"), compat_count, max = max), as.double)
}

atom_params <- function(args) {
  if (!is.matrix(args$y)) {
    return(c(
      checked_args(args, "m0", check_number),
      checked_args(args, "tau0", check_positive),
      checked_args(args, "lambda0", check_number, min = 1e-11, max = 1e11),
      checked_args(args, "gamma0", check_number, min = 1e-250, max = 1e250)
    ))
  }
  d <- ncol(args$y)
  if (!all_finite_numbers(args$m0) || length(args$m0) != d) {
    abort_argument(args$m0, count_of(d, "finite number"), "m0")
  }
  scale <- if (all_finite_numbers(args$W0)) as.matrix(args$W0)
  if (!identical(dim(scale), c(d, d)) || !is_positive_definite(scale)) {
    abort_argument(args$W0, sprintf("a symmetric positive definite %d by %d matrix", d, d), "W0")
  }
  if (!is_number(args$nu0, max = 1e12) || args$nu0 <= d - 1) {
    abort_argument(args$nu0, paste("a number above", d - 1), "nu0")
  }
  c(
    list(m0 = as.double(args$m0)), checked_args(args, "beta0", check_positive),
    list(nu0 = as.double(args$nu0), W0 = scale + 0)
  )
}

check_sim_field <- function(valid, field) {
  if (!isTRUE(valid)) {
    sanr_abort(
      c(
        "The fit's {.code sim${field}} is missing or does not match the rest of the fit.",
        i = "If you drop draws or groups from a fit, drop them from every field."
      ),
      "argument"
    )
  }
}
