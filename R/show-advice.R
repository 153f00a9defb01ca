# Advice for fits whose OCs make up for a family that does not suit the data.

# An OC sits on a spike if it is this much narrower in a response than another OC that surrounds it.
spike_narrowing <- 5

# NULL, or the number of `ocs` that sit on spikes and, for each response with one, a `min_sd` that
# would keep them whole: the root mean square distance from the spike to the rows around it.
find_spikes <- function(fit) {
  y <- measurements(fit$data)
  members <- split(seq_len(NROW(y)), fit$labels$observation)
  members <- members[lengths(members) >= 10L]
  if (NCOL(y) == 0L || length(members) < 2L) {
    return(NULL)
  }
  samples <- lapply(members, function(rows) y[spaced_rows(rows, NULL, 500L), , drop = FALSE])
  means <- do.call(cbind, lapply(samples, colMeans, na.rm = TRUE))
  squares <- function(rows, oc) colMeans(sweep(rows, 2L, means[, oc])^2, na.rm = TRUE)
  variances <- do.call(cbind, Map(squares, samples, seq_along(samples)))
  sizes <- lengths(members)
  floors_for <- function(oc) {
    gaps <- (means - means[, oc])^2
    around <- colSums(gaps > 2.5^2 * (variances + variances[, oc]), na.rm = TRUE) == 0L
    # A few outlying rows are no sign of a spike.
    around <- rep(around & sizes >= 0.2 * sizes[[oc]], each = nrow(means))
    wider <- around & variances > spike_narrowing^2 * variances[, oc]
    apply(sqrt(gaps + variances) * wider, 1L, max, 0, na.rm = TRUE)
  }
  floors <- do.call(cbind, lapply(seq_along(members), floors_for))
  spiked <- colSums(floors) > 0
  if (sum(sizes[spiked]) >= 0.1 * nrow(y)) {
    typical <- apply(floors, 1L, function(own) stats::median(own[own > 0]))
    list(ocs = sum(spiked), min_sd = typical[!is.na(typical)])
  }
}

describe_spikes <- function(fit, spikes = find_spikes(fit)) {
  if (is.null(spikes)) {
    return(NULL)
  }
  sprintf(
    "%d of the %s %s on a narrow spike of %s", spikes$ocs,
    count_of(max(fit$labels$observation), "OC"), if (spikes$ocs == 1L) "sits" else "sit",
    format_list(names(spikes$min_sd), 60L)
  )
}

note_spikes <- function(fit) {
  spikes <- find_spikes(fit)
  if (is.null(spikes)) {
    return(NULL)
  }
  floors <- paste(deparse(signif(utils::head(spikes$min_sd, 8L), 2L), 500L), collapse = "")
  sprintf(
    paste(
      "Note: %s, inside a wider OC. Spikes cut one kind of row into several OCs. To keep such rows",
      "together, fit again with a floor on the SDs: atom_prior = normal_wishart(min_sd = %s)."
    ),
    describe_spikes(fit, spikes), floors
  )
}

# Atoms absorb tails and dispersion, so only a fit of the wider family can show them. It is quick,
# on a sample of the rows.
note_wider_family <- function(fit) {
  if (all(is.na(wider_families(fit$data))) || nrow(fit$data$y) < 100L || is_from_files(fit)) {
    return(NULL)
  }
  contests <- with_seed(1L, {
    sample <- working_sample(fit, min(1500L, 30000L %/% ncol(fit$data$y)))
    refit_checks(fit, sample, 1L, family_contests, effort = 0.05)
  })
  gains <- contests$observed - contests$expected
  # Learning a tail or a dispersion gains a little even where there is none.
  clear <- gains > 10 + lengths(strsplit(contests$response, ", ", fixed = TRUE))
  findings <- c(
    tails = "the measurements have heavier tails", dispersion = "the counts vary more"
  )[contests$check]
  sprintf(
    paste(
      "Note: %s than their family allows within an OC, and extra OCs may be making up for that. %s",
      "On a sample of %s rows, that raises the ELBO by %s."
    ),
    findings, contests$remedy, format_count(nrow(sample$y)), format_count(round(gains))
  )[clear]
}
