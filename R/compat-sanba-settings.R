# From sanba's three lists to the settings of one fit. A NULL default is that of the argument of the
# same name in SANvi or SANple, or depends on other settings.

sanba_dirichlet_names <- c(group = "a_dirichlet", observation = "b_dirichlet")

sanba_defaults <- list(
  atoms = list(m0 = 0, tau0 = 0.01, lambda0 = 3, gamma0 = 2),
  both = list(maxL = 50, maxK = 20, seed = NULL, warmstart = TRUE),
  VI = list(epsilon = 1e-6, maxSIM = 1e5, n_runs = 1, verbose = FALSE, print_run_progress = FALSE),
  MCMC = list(
    nrep = 1000, burn = 500, verbose = TRUE, nclus_start = NULL, mu_start = NULL,
    sigma2_start = NULL, M_start = NULL, S_start = NULL, alpha_start = NULL, beta_start = NULL
  )
)

sanba_settings <- function(args, method, families) {
  prior <- sanba_prior_defaults(families)
  fitting <- c(sanba_defaults$both, sanba_defaults[[method]])
  # sanba's variational fits look for some of the prior in `vi_param`, so scripts put it there.
  given <- c(
    list_entries(args, "prior_param", names(prior)),
    switch(method,
      VI = list_entries(args, "vi_param", names(c(fitting, prior))),
      MCMC = list_entries(args, "mcmc_param", names(fitting))
    )
  )
  # sanba reads an entry that has a default through `ifelse()`, which keeps its first value.
  several <- names(given)[lengths(given) > 1L & lengths(c(prior, fitting)[names(given)]) == 1L]
  if (length(several) > 0L) {
    sanr_warn("Only the first value of {.arg {several}} is read.", "argument")
    given[several] <- lapply(given[several], `[[`, 1L)
  }
  settings <- c(given, prior, fitting)
  settings[!duplicated(names(settings))]
}

sanba_prior_defaults <- function(families) {
  weights <- lapply(names(level_symbols), function(level) {
    symbol <- level_symbols[[level]]
    if (families[[level]] == "dirichlet") {
      stats::setNames(list(NULL), sanba_dirichlet_names[[level]])
    } else {
      stats::setNames(list(NULL, 1, 1), c(symbol, paste0("hyp_", symbol, 1:2)))
    }
  })
  do.call(c, c(list(sanba_defaults$atoms), weights))
}

# The entries of the list `args[[arg]]` that are `known`. sanba reads them with `$`, which also
# finds a longer name. That must not let `alpha_start` or `beta0` fix a concentration.
list_entries <- function(args, arg, known) {
  entries <- args[[arg]]
  if (!is.null(entries) && !is.list(entries)) {
    abort_argument(entries, "a list", arg)
  }
  entries <- Filter(Negate(is.null), as.list(entries))
  named <- nzchar(rlang::names2(entries))
  if (!all(named)) {
    sanr_warn("Entries of {.arg {arg}} that have no name are not read.", "argument")
  }
  entries <- entries[named]
  names <- rlang::names2(entries)
  places <- ifelse(known %in% level_symbols, match(known, names), pmatch(known, names))
  warn_about_unread(names[!seq_along(names) %in% places], arg)
  stats::setNames(entries[places], known)[!is.na(places)]
}

warn_about_unread <- function(names, arg) {
  if (length(names) > 0L) {
    sanr_warn("This call does not read {.arg {names}} in {.arg {arg}}.", "argument")
  }
}
