# The families that a response can have. Code outside `family-*` names none of them: it asks for a
# response's kind, or calls a generic of `family-generics.R`.

# Each entry is from `family_entry()`. The first of each kind is the default for that kind.
family_registry <- function() {
  list(
    gaussian = gaussian_entry(), student = student_entry(),
    poisson = poisson_entry(), negative_binomial = negative_binomial_entry(),
    categorical = categorical_entry(), ordinal = ordinal_entry()
  )
}

registered_families <- function(kinds = NULL) {
  names(Filter(function(entry) is.null(kinds) || entry$kind %in% kinds, family_registry()))
}

default_family <- function(kind) {
  registered_families(kind)[[1L]]
}

# The names as a choice, for a message.
or_families <- function(kinds = NULL) {
  sub(", ([^,]*)$", " or \\1", toString(dQuote(registered_families(kinds), FALSE)))
}

family_kinds <- function(names) {
  unname(vapply(family_registry(), `[[`, "", "kind")[names])
}

# `data` is anything shaped like a fit's data: new rows and `group_vars` too.
response_families <- function(data) {
  data[["family"]] %||% rep(default_family("measurement"), ncol(data$y))
}

response_kinds <- function(data) {
  family_kinds(response_families(data))
}

measurements <- function(data) {
  measured <- response_kinds(data) == "measurement"
  if (all(measured)) data$y else data$y[, measured, drop = FALSE]
}

# Whether `vary = "means"` moves each response.
can_shift <- function(data) {
  unname(vapply(family_registry(), `[[`, NA, "shifts")[response_families(data)])
}

# `n_shifted` is the number of groups, if each has means of its own.
new_families <- function(data, atom_prior, n_shifted = 0L) {
  entries <- family_registry()
  names <- factor(response_families(data), names(entries))
  responses <- split(seq_along(names), names, drop = TRUE)
  measured <- colnames(data$y)[response_kinds(data) == "measurement"]
  if (length(measured) > 0L) {
    atom_prior <- expand_atom_prior(atom_prior, measured)
  }
  make <- function(name) entries[[name]]$make(data, responses[[name]], atom_prior, n_shifted)
  do.call(c, lapply(names(responses), make))
}

# Those of a fit or a problem. A fit in format 1 has one Gaussian, with the prior that it records.
atom_families <- function(x) {
  x[["families"]] %||%
    list(gaussian_family(x$data, seq_len(ncol(x$data$y)), x$atom_prior, learned = character()))
}

# The groups' own variables are independent within a DC, since there are few groups to learn from.
new_variable_families <- function(data) {
  if (!is.null(data$group_vars)) {
    new_families(data$group_vars, normal_wishart(covariance = "diagonal"))
  }
}
