#' The words that sanr uses
#'
#' sanr clusters at two levels: the rows of the data, and the groups that hold them. Other fields
#' have their own words for both.
#'
#' | In sanr | In multilevel latent class analysis | In cytometry |
#' |---|---|---|
#' | Row, or observation | Individual, or level-1 unit | Cell, or event |
#' | Group | Level-2 unit, such as a school | Sample, or patient |
#' | Response | Indicator, or item | Marker, or channel |
#' | Observational cluster (OC) | Individual-level latent class | Cell cluster |
#' | OC after [coarsen()] | Classes that were merged | Metacluster, or population |
#' | Distributional cluster (DC) | Group-level latent class | A type of sample |
#' | Atom | A class's item probabilities or means | A cluster's means and covariance |
#' | Weights of the OCs in a DC | Class sizes within a group-level class | Typical frequencies |
#' | [abundance()] of an OC | A class's share in one unit | A population's frequency in one sample |
#' | [cluster_probs()] | Posterior class probabilities | Soft assignments |
#' | [clusters()] | Class assignment | Cluster labels |
#'
#' # Clusters and components
#'
#' An *atom* is one component of the mixture: a simple distribution of the responses, such as a
#' Gaussian. All groups share the same atoms. A *distribution* is one set of weights on them.
#'
#' A model has room for `L` atoms and `K` distributions, and normally leaves most of them empty. An
#' atom that holds some rows is an OC. A distribution that holds some groups is a DC, so the groups
#' of a DC mix the OCs in the same proportions. With `vary`, their proportions need only be alike.
#'
#' Real kinds of row are seldom exactly Gaussian, so one kind often takes several atoms, and groups
#' of one kind are often split into several DCs. [coarsen()] joins them.
#'
#' # Other terms
#'
#' | Term | Meaning |
#' |---|---|
#' | Family | The form of the atoms for a response, such as Gaussian or Poisson. |
#' | Concentration | A parameter of the prior on weights. A larger one favours more clusters. |
#' | Stick-breaking | A prior in which each weight is a random share of what is left. |
#' | Variational fit | A quick approximation to the posterior, from [cavi()] or [svi()]. |
#' | ELBO | The lower bound on the log marginal likelihood that a variational fit maximises. |
#' | Nat | A unit of natural logarithms. Three nats are a factor of about 20. |
#' | Start | One search for the highest ELBO, from its own first guess. |
#' | Chain | One run of a sampler: a long one in [gibbs()], or a short one that ends [cavi()]. |
#' | ARI | The adjusted Rand index, [ari()]: 1 for equal clusterings, about 0 by chance. |
#' @name sanr-glossary
NULL
