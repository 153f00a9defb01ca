# The released samplers and sanr's, on the workloads.

# A function of the number of sweeps, of which it keeps the second half. The peers' other defaults
# are the workloads' atom priors. They start from k-means with as many centres as `work` has OCs.
peer_sampler <- function(work, model = "fiSAN") {
  shared <- list(
    y = work$y, group = work$group, maxK = work$K, maxL = work$L,
    nclus_start = max(work$oc), progress = FALSE
  )
  sampler <- function(fun, ...) {
    own <- list(...)
    function(sweeps, seed = 1) {
      run <- list(nrep = sweeps, burn = sweeps %/% 2L, seed = seed)
      suppressWarnings(do.call(fun, c(run, shared, own)))
    }
  }
  apart <- (seq_len(max(work$group)) - 1L) %% (work$K - 1L)
  if (NCOL(work$y) > 1L) {
    return(sampler(SANplemvt::sample_mvt_overfiSAN, beta = work$b, S_start = apart))
  }
  shared[c("tau0", "S_start")] <- list(0.01, apart)
  switch(model,
    fiSAN = sampler(SANple::sample_fiSAN_sparsemix, beta = work$b),
    CAM = sampler(SANple::sample_CAM),
    fCAM = sampler(SANple::sample_fSAN, eps_alpha = 1, eps_beta = 1)
  )
}

peer_sampler_package <- function(work) {
  if (NCOL(work$y) > 1L) "SANplemvt" else "SANple"
}

# The chains of `method` on one thread, without the search for their partitions.
raw_chains <- function(work, method) {
  problem <- workload_problem(work)
  sanr:::sample_chains(problem, sanr:::resolve_gibbs(method, problem))
}
