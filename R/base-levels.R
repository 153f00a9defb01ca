# The words and letters by which users know the two levels.

cluster_nouns <- c(group = "DC", observation = "OC")
component_nouns <- c(group = "distribution", observation = "atom")
level_adjectives <- c(group = "distributional", observation = "observational")
size_symbols <- c(observation = "L", group = "K")
level_symbols <- c(group = "alpha", observation = "beta")

# What a result's numbers count: the clusters, or with `all` the components.
numbered_nouns <- function(all) {
  if (all) component_nouns else cluster_nouns
}

# The argument that chooses or changes the clusters of a level.
level_argument <- function(level) {
  tolower(cluster_nouns[[level]])
}
