# For each response, the family that `widens` its own by heavy tails or extra dispersion, or NA.
wider_families <- function(data) {
  narrower <- unlist(lapply(family_registry(), `[[`, "widens"))
  as.character(names(narrower))[match(response_families(data), narrower)]
}
