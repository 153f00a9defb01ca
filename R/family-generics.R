# A family of atoms is an S3 class, with a file of its own. Its objects hold the `responses` that
# they model, as positions in the data, their `prior`, and the names of its `learned` parts.
#
# `atoms` is a list of arrays in the data's units, whose last indices run over the atoms and then
# any draws. Their `kind` is "posterior" in a variational fit and "draw" in a Gibbs fit.

# What the rest of the package must know of a family before it has data.
#   title   its name in print
#   kind    what it models. A "measurement" is standardised, and drawn on a continuous axis. A
#           "count" is a whole number, and may have an exposure. A "category" is coded from 1.
#   make    `function(data, responses, atom_prior, n_shifted)`, which returns a list of its objects:
#           one for all the `responses`, or one for each
#   shifts  whether `vary = "means"` moves it
#   widens  the name of a family that is a special case of it
family_entry <- function(title, kind, make, shifts = FALSE, widens = NULL) {
  list(title = title, kind = kind, make = make, shifts = shifts, widens = widens)
}

# A family takes the methods that it lacks from the one that it `extends`.
new_family <- function(name, responses, data, ..., extends = NULL) {
  family <- list(
    name = name, responses = responses, labels = colnames(data$y)[responses],
    centre = data$centre[responses], spread = data$spread[responses], width = length(responses), ...
  )
  structure(family, class = c(paste0("san_", c(name, extends)), "san_family"))
}

# The prior, as the numbers that the family's Rust file reads.
engine_settings <- function(family) {
  UseMethod("engine_settings")
}

# The prior that such numbers stand for.
learned_prior <- function(family, settings) {
  UseMethod("learned_prior")
}

# The `width` columns that the family's Rust file reads, its responses first.
engine_columns <- function(family, rows) {
  UseMethod("engine_columns")
}

#' @export
engine_columns.san_family <- function(family, rows) {
  rows$y[, family$responses, drop = FALSE]
}

# The extents of each array for one atom, in the order of the family's Rust file.
atom_shapes <- function(family, kind) {
  UseMethod("atom_shapes")
}

# The atoms on the engine's standardised scale, and back.
standardise_atoms <- function(family, atoms) {
  UseMethod("standardise_atoms")
}

restore_atoms <- function(family, atoms) {
  UseMethod("restore_atoms")
}

#' @export
standardise_atoms.san_family <- function(family, atoms) {
  atoms
}

#' @export
restore_atoms.san_family <- function(family, atoms) {
  atoms
}

# The quantiles `probs` of one atom's parameters: a list of matrices with a row for each response.
# `draws` are those to use, or NULL for a posterior. Prints and plots show each response by the
# first of `mean` (with `sd`), `rate`, `score` and `prob` that it has; the rest are only tabulated.
describe_atom <- function(family, atoms, atom, draws, probs) {
  UseMethod("describe_atom")
}

# The family's fields of `atoms()`, from one `column` of the descriptions of `each` atom.
atom_fields <- function(family, each, column) {
  UseMethod("atom_fields")
}

#' @export
atom_fields.san_family <- function(family, each, column) {
  lapply(rlang::set_names(names(each[[1L]])), function(part) {
    gather_atoms(each, part, column, family$labels)
  })
}

gather_atoms <- function(each, part, column, labels) {
  values <- do.call(rbind, lapply(each, function(atom) atom[[part]][, column]))
  structure(values, dimnames = list(names(each), labels))
}

# A field of `atoms()` for a parameter that all atoms share. It is learned, and so has no interval.
shared_field <- function(family, each, column, ...) {
  names <- list(names(each), family$labels)
  as_matrix <- function(values) matrix(values, length(each), length(names[[2L]]), TRUE, names)
  if (column == 1L) lapply(list(...), as_matrix)
}

# Named arrays of the draws of some atoms, `kept`, whose first index is the atom. An index that runs
# over responses is named by their positions in the data.
atom_draws <- function(family, atoms, kept) {
  UseMethod("atom_draws")
}

# The `family` and `atoms` for some of its own responses, with the others integrated out.
marginal_family <- function(family, atoms, responses) {
  UseMethod("marginal_family")
}

# The values at which `density()` evaluates a family of one response, `n` if it has a choice.
default_axis <- function(family, atoms, data, n) {
  UseMethod("default_axis")
}

# What the family expects of the missing cells of `rows`, given their other cells, the `probs` of
# their atoms and any `keys` of their groups. `draw` is the one to use, or NULL for a posterior.
expect_cells <- function(family, atoms, draw, rows, probs) {
  UseMethod("expect_cells")
}

# The value for each of its responses, from an average of such expectations.
filled_cells <- function(family, expected) {
  UseMethod("filled_cells")
}

#' @export
filled_cells.san_family <- function(family, expected) {
  expected
}

# How far a group sees an atom from where it is, in the atom's SDs. NULL if all see it alike.
shift_sd <- function(family) {
  UseMethod("shift_sd")
}

#' @export
shift_sd.san_family <- function(family) {
  NULL
}
